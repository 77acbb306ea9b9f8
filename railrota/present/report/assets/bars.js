// One line of the rotation diagram, for the screen and for paper, and the words for a run.

const LINE_HEIGHT = 40;
const BAR_TOP = 8;
const BAR_HEIGHT = 17;
const BAR_MIDDLE = BAR_TOP + BAR_HEIGHT / 2;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `10.5px ${getComputedStyle(document.body).fontFamily}`;
const textWidths = new Map();

function textWidth(text) {
  if (!textWidths.has(text)) textWidths.set(text, ruler.measureText(text).width);
  return textWidths.get(text);
}

// The text, or as much of it as is worth reading.
function fitted(text, width) {
  if (width < 8) return "";
  if (textWidth(text) <= width) return text;
  const letters = Math.floor(((width - 12) / textWidth(text)) * text.length);
  return letters >= 3 ? `${text.slice(0, letters).trimEnd()}…` : "";
}

// A train's public number, if it has one. The departure in a pattern's train shows in the bar's place.
function shortName(row) {
  if (rows.activity[row] === "empty") return "empty";
  return /\d/.test(rows.number[row]) ? rows.number[row] : rows.train[row].replace(/@[\d:]+$/, "");
}

function barLabel(row, width) {
  if (width < 8) return "";
  const train = shortName(row);
  const placed = rows.units[row] > 1 ? `${train} ${rows.position[row]}/${rows.units[row]}` : train;
  if (textWidth(placed) + 2 * textWidth("00:00   ") <= width) {
    return `${clock(rows.start[row])}   ${placed}   ${clock(rows.end[row])}`;
  }
  // The start of a long id from a feed says less than the route.
  return [placed, train].find((text) => textWidth(text) <= width) ?? fitted(rows.route[row] || train, width);
}

// All shapes of one kind share a path, so a line has few elements however many runs it shows.
function drawLine(duty, from, to, width, found) {
  const x = (time) => Math.round(((clamp(time, from, to) - from) / (to - from)) * width * 10) / 10;
  const box = (left, right, top, height) => `M${left} ${top}H${Math.max(right, left + 1)}v${height}H${left}z`;
  const paths = { turn: "", depot: "", found: "", trip: "", empty: "", coupled: "", service: "", changed: "" };
  const labels = [];
  const label = (kind, text, at, y) => text && labels.push(element("text", { class: kind, x: at, y }, text));
  const shown = rowsOf(duty).filter((row) => rows.until[row] > from && rows.start[row] < to);
  const middle = (row) => (x(rows.start[row]) + x(rows.end[row])) / 2;

  shown.forEach((row, index) => {
    const [left, right, until] = [x(rows.start[row]), x(rows.end[row]), x(rows.until[row])];
    const running = isRun(row) && rows.end[row] > from;
    if (running) {
      paths[rows.activity[row]] += box(left, right, BAR_TOP, BAR_HEIGHT);
      if (rows.units[row] > 1) paths.coupled += box(left, right, BAR_TOP + BAR_HEIGHT - 2, 3.5);
      if (found.has(row)) paths.found += box(left - 3, right + 3, BAR_TOP - 4, BAR_HEIGHT + 8);
      if (rows.change[row]) paths.changed += `M${middle(row) - 5} 1h10l-5 8z`;
      label(`train ${rows.activity[row]}`, barLabel(row, right - left - 1), middle(row), BAR_MIDDLE + 3.5);
    }
    if (rows.end[row] > to) return;
    const centre = (right + until) / 2;
    paths[rows.then[row] === "depot" ? "depot" : "turn"] += `M${right} ${BAR_MIDDLE}H${until}`;
    if (rows.services[row]) {
      paths.service += `M${centre} ${BAR_MIDDLE - 6}l6 6l-6 6l-6 -6z`;
      const fits = textWidth(rows.services[row]) <= (until - right) / 2 - 12;
      if (fits) label("serviced", rows.services[row], centre + 9, BAR_MIDDLE - 3);
    }
    // A station's name may reach to the middle of the runs on either side.
    const [low, high] = [middle(row), index + 1 < shown.length ? middle(shown[index + 1]) : width];
    const name = fitted(rows.destination[row], high - low - 5);
    const half = textWidth(name) / 2 + 2;
    label("station", name, clamp(centre, low + half, high - half), LINE_HEIGHT - 4);
  });

  const shapes = Object.entries(paths).map(([kind, d]) => d && element("path", { class: kind, d }));
  return element("svg", { viewBox: `0 0 ${width} ${LINE_HEIGHT}`, "aria-hidden": true }, shapes, labels);
}

function drawGrid(ticks, from, to, width) {
  const lines = (major) =>
    ticks
      .filter((tick) => tick.major === major)
      .map((tick) => `M${((tick.at - from) / (to - from)) * width} 0v1`)
      .join("");
  return element(
    "svg",
    { class: "grid", viewBox: `0 0 ${width} 1`, preserveAspectRatio: "none", "aria-hidden": true },
    element("path", { d: lines(false) }),
    element("path", { class: "major", d: lines(true) }),
  );
}

function drawAxis(ticks, from, to, width) {
  const labels = ticks.map(({ at, major, label }) =>
    element("text", { class: major ? "major" : "", x: ((at - from) / (to - from)) * width, y: 17 }, label),
  );
  return element("svg", { viewBox: `0 0 ${width} 24` }, labels);
}

function runName(row) {
  if (rows.activity[row] === "empty") return "Empty run";
  return [...new Set([rows.train[row], rows.number[row], rows.route[row]])].filter(Boolean).join(" · ");
}

function compositionOf(row) {
  const place = rows.units[row] > 1 ? `, unit ${rows.position[row]} of ${rows.units[row]}` : "";
  const partner = rows.coupledWith[row] && `, coupled with ${rows.coupledWith[row]}`;
  return rows.composition[row] + place + partner;
}

function standOf(row) {
  const place = rows.then[row] === "depot" ? "in the depot" : "at the platform";
  const services = rows.services[row] && `, ${rows.services[row]}`;
  return `${duration(rows.until[row] - rows.end[row])} ${place}${services}`;
}

function describeRun(row) {
  return [
    runName(row),
    `${rows.origin[row]} ${moment(rows.start[row])} → ${rows.destination[row]} ${moment(rows.end[row])}`,
    `${number(rows.km[row])} km, ${compositionOf(row)}`,
    rows.markedEnd[row] && `Marked end ${rows.markedEnd[row]}`,
    `Then ${standOf(row)}`,
    rows.change[row] && `Changed: ${rows.change[row]}`,
  ];
}
