// One line of the rotation diagram, for the screen and for paper, and the words for a run.

const LINE_HEIGHT = 40;
const BAR_TOP = 8;
const BAR_HEIGHT = 17;
const BAR_MIDDLE = BAR_TOP + BAR_HEIGHT / 2;
const TIER_HEIGHT = 9;
const SMALL_TEXT = 0.8; // of the size of the text in a bar
const LONGEST_NAME = 14;

const STATION_CODES = new Map(DATA.stations.map(({ name, code }) => [name, code]));
const stationCode = (name) => STATION_CODES.get(name) ?? name;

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
  return /\d/.test(rows.number[row]) ? rows.number[row] : rows.train[row].replace(/(@[\d:]+)?(#\d+)?$/, "");
}

// The start of a long id from a feed says less than the route.
function briefName(row) {
  const train = shortName(row);
  return train.length > LONGEST_NAME && rows.route[row] ? rows.route[row] : train;
}

function placeInTrain(row) {
  return [rows.units[row] > 1 && `${rows.position[row]}/${rows.units[row]}`, rows.portion[row]].filter(Boolean);
}

// The longest label that fits whole. On paper the place in the train is never left out.
function barLabel(row, last, width, onPaper) {
  if (width < 8) return "";
  const placed = (name) => [name, ...placeInTrain(row)].join(" ");
  const [train, brief] = [[...new Set(range(row, last + 1).map(shortName))].join(" / "), briefName(row)];
  const timed = `${clock(rows.start[row])}   ${placed(train)}   ${clock(rows.end[last])}`;
  const labels = [timed, placed(train), placed(brief), ...(onPaper ? [] : [train, brief])];
  return labels.find((text) => textWidth(text) <= width) ?? "";
}

// Rows of labels beside the bars. Each label goes to the first row in which it touches no other.
class Tiers {
  ends = [];

  constructor(most) {
    this.most = most;
  }

  place(left, right) {
    const free = this.ends.findIndex((end) => end + 2 <= left);
    const tier = free < 0 ? this.ends.length : free;
    if (tier >= this.most) return -1;
    this.ends[tier] = right;
    return tier;
  }
}

// All shapes of one kind share a path, so a line has few elements however many runs it shows.
// On paper, where `abbreviated` gathers the stations that go by their codes, the line grows to hold every label.
function drawLine(duty, from, to, width, { found, standing, selectedRow }, abbreviated) {
  const onPaper = Boolean(abbreviated);
  const x = (time) => Math.round(((clamp(time, from, to) - from) / (to - from)) * width * 10) / 10;
  const box = (left, right, top, height) => `M${left} ${top}H${Math.max(right, left + 1)}v${height}H${left}z`;
  const kinds = "standing turn depot found trip empty through locked coupled portion booked service faulty chosen changed";
  const paths = Object.fromEntries(kinds.split(" ").map((kind) => [kind, ""]));
  const labels = [];
  const label = (kind, text, at, y) => labels.push(element("text", { class: kind, x: at, y }, text));
  const [above, below] = [0, 1].map(() => new Tiers(onPaper ? Infinity : 1));
  const shown = rowsOf(duty).filter((row) => rows.until[row] > from && rows.start[row] < to);
  const middle = (row) => (x(rows.start[row]) + x(rows.end[row])) / 2;

  const running = new Set(shown.filter((row) => isRun(row) && rows.end[row] > from));
  const barEnd = (row) => x(rows.through[row] ? rows.until[row] : rows.end[row]);
  const samePlace = (one, other) => String(placeInTrain(one)) === String(placeInTrain(other));

  const drawRun = (row, left, right) => {
    const frame = box(left - 3, right + 3, BAR_TOP - 4, BAR_HEIGHT + 8);
    const legs = legsOf(row).filter((leg) => running.has(leg));
    if (row === legs[0]) paths[rows.activity[row]] += box(left, barEnd(legs.at(-1)), BAR_TOP, BAR_HEIGHT);
    for (const time of rows.through[row] ? [rows.end[row], rows.until[row]] : []) {
      if (time < to) paths.through += `M${x(time)} ${BAR_TOP}v${BAR_HEIGHT}`;
    }
    if (rows.units[row] > 1) paths.coupled += box(left, right, BAR_TOP + BAR_HEIGHT - 2, 3.5);
    if (rows.coupledWith[row]) {
      const together = { split: [left, middle(row)], join: [middle(row), right] }[rows.portionKind[row]];
      paths.portion += box(...(together ?? [left, right]), BAR_TOP - 1, 3.5);
    }
    if (rows.lock[row]) paths.locked += `M${left} ${BAR_TOP}h${Math.min(6, right - left)}L${left} ${BAR_TOP + 6}z`;
    if (found.has(row)) paths.found += frame;
    if (rows.fault[row]) paths.faulty += box(left - 1, right + 1, BAR_TOP - 1, BAR_HEIGHT + 2);
    if (row === selectedRow && !onPaper) paths.chosen += frame;
    if (rows.change[row]) {
      paths.changed += `M${middle(row) - 5} 1h10l-5 8z`;
      above.ends[0] = Math.max(above.ends[0] ?? 0, middle(row) + 5);
    }
    // A through train has one label for as long as the unit keeps its place.
    if (row !== legs[0] && samePlace(row - 1, row)) return;
    let last = row;
    while (last < legs.at(-1) && samePlace(last, last + 1)) last++;
    nameRun(row, last, left, x(rows.end[last]));
  };

  const nameRun = (row, last, left, right) => {
    const inside = barLabel(row, last, right - left - 1, onPaper);
    if (inside) return label(`train ${rows.activity[row]}`, inside, (left + right) / 2, BAR_MIDDLE + 3.5);
    if (rows.activity[row] === "empty" || (!onPaper && right - left < 4)) return;
    const text = [briefName(row), ...(onPaper ? placeInTrain(row) : [])].join(" ");
    const half = (SMALL_TEXT * textWidth(text)) / 2;
    const at = clamp((left + right) / 2, half, width - half);
    const tier = above.place(at - half, at + half);
    if (tier >= 0) label("train small", text, at, BAR_TOP - 1.5 - tier * TIER_HEIGHT);
  };

  // The diamond is where the first booked service begins, and a heavy line shows how long each takes.
  const drawServices = (row, centre, until) => {
    const booked = bookedServices(row).filter(({ begins, ends }) => ends > from && begins < to);
    for (const { begins, ends } of booked) paths.booked += box(x(begins), x(ends), BAR_MIDDLE - 1.5, 3);
    if (rows.booked[row] && !booked.length) return;
    const at = booked.length ? x(smallest(booked.map(({ begins }) => begins))) : centre;
    paths.service += `M${at} ${BAR_MIDDLE - 6}l6 6l-6 6l-6 -6z`;
    if (textWidth(rows.services[row]) <= until - at - 12) label("serviced", rows.services[row], at + 9, BAR_MIDDLE - 3);
  };

  // A station's name may reach to the middle of the runs on either side; a longer one gives way to its code.
  const nameStation = (station, centre, low, high) => {
    const name = textWidth(station) <= high - low - 4 ? station : stationCode(station);
    const half = textWidth(name) / 2;
    const fits = 2 * half <= high - low - 4;
    const at = fits ? clamp(centre, low + half + 2, high - half - 2) : clamp(centre, half, width - half);
    const tier = fits || onPaper ? below.place(at - half, at + half) : -1;
    if (tier >= 0) label("station", name, at, LINE_HEIGHT - 4 + tier * TIER_HEIGHT);
    if (name !== station) abbreviated?.add(station);
  };

  shown.forEach((row, index) => {
    const [left, right, until] = [x(rows.start[row]), x(rows.end[row]), x(rows.until[row])];
    if (running.has(row)) drawRun(row, left, right);
    if (rows.end[row] > to) return;
    if (rows.through[row] && !rows.services[row] && samePlace(row, row + 1)) return;
    const centre = (right + until) / 2;
    paths[rows.then[row] === "depot" ? "depot" : "turn"] += `M${right} ${BAR_MIDDLE}H${until}`;
    if (standing.has(row)) paths.standing += box(right, until, BAR_MIDDLE - 4, 8);
    if (rows.services[row]) drawServices(row, centre, until);
    nameStation(rows.destination[row], centre, middle(row), index + 1 < shown.length ? middle(shown[index + 1]) : width);
  });

  const shapes = Object.entries(paths).map(([kind, d]) => d && element("path", { class: kind, d }));
  const [over, under] = [above, below].map(({ ends }) => Math.max(0, ends.length - 1) * TIER_HEIGHT);
  const viewBox = `0 ${-over} ${width} ${over + LINE_HEIGHT + under}`;
  return element("svg", { viewBox, "aria-hidden": true }, shapes, labels);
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
  return rows.composition[row] + place + (rows.coupledWith[row] && `, ${portionOf(row)}`);
}

function portionOf(row) {
  if (!rows.portion[row]) return `coupled with ${rows.coupledWith[row]}`;
  const order = rows.portion[row] === "front" ? "ahead of" : "behind";
  const together = rows.portionKind[row] === "split" ? `from ${rows.origin[row]}` : `into ${rows.destination[row]}`;
  return `${rows.portion[row]} portion, ${order} ${rows.coupledWith[row]} ${together}`;
}

function bookedServices(row) {
  return (rows.booked[row] ?? []).map(([name, from, to]) => ({ name, begins: rows.end[row] + from, ends: rows.end[row] + to }));
}

function standOf(row) {
  const place = rows.through[row] ? "stop, and goes on" : rows.then[row] === "depot" ? "in the depot" : "at the platform";
  const booked = bookedServices(row).map(({ name, begins, ends }) => `${name} ${moment(begins)} to ${clock(ends)}`);
  const services = rows.services[row] && `, ${booked.join(", ") || rows.services[row]}`;
  return `${duration(rows.until[row] - rows.end[row])} ${place}${services}`;
}

function describeRun(row) {
  const way = (first, last) =>
    `${rows.origin[first]} ${moment(rows.start[first])} → ${rows.destination[last]} ${moment(rows.end[last])}`;
  const [legs, shift] = [legsOf(row), rows.shift[row]];
  return [
    runName(row),
    way(row, row),
    legs.length > 1 && `Part of the through train ${way(legs[0], legs.at(-1))}`,
    shift && `Runs ${Math.abs(shift)} min ${shift > 0 ? "later" : "earlier"} than timetabled`,
    `${number(rows.km[row])} km, ${compositionOf(row)}`,
    rows.markedEnd[row] && `Marked end ${rows.markedEnd[row]}`,
    `Then ${standOf(row)}`,
    diagramOf(row) && `Diagram ${diagramOf(row)}`,
    rows.lock[row] && `Locked: ${rows.lock[row]}`,
    rows.change[row] && `Changed: ${rows.change[row]}`,
    rows.fault[row],
  ];
}
