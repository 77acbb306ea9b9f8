// The plan's data, and helpers shared by the diagram and the charts.

const DATA = JSON.parse(document.getElementById("data").textContent);
const HOUR = 3600;
const DAY = 24 * HOUR;
const DAYS_BESIDE = 7; // `DATA.days` names so many before and after the horizon
const SVG_TAGS = new Set(["svg", "g", "path", "rect", "text"]);

// Times are seconds since the horizon began. Rows and duties are indices into these columns.
const { rows, duties, period } = DATA;
const isWeek = DATA.days !== null; // or an allocation: times need their day

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const modulo = (value, by) => ((value % by) + by) % by;
const range = (from, to) => Array.from({ length: Math.max(0, to - from) }, (_, i) => from + i);
const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const numbers = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const number = (value) => numbers.format(value);
const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

const rowsOf = (duty) => range(duties.firstRow[duty], duties.firstRow[duty + 1]);
const isRun = (row) => rows.activity[row] === "trip" || rows.activity[row] === "empty";
const ownRunsOf = (duty) => rowsOf(duty).filter((row) => isRun(row) && rows.start[row] >= 0);
const dayOf = (row) => Math.floor(rows.start[row] / DAY);
const diagramOf = (row) => duties.diagrams[rows.duty[row]][dayOf(row)] ?? "";

// The rows of the duty that are one through train with this one.
function legsOf(row) {
  const goesOn = (leg) => rows.through[leg] && rows.duty[leg] === rows.duty[leg + 1];
  let [first, last] = [row, row];
  while (goesOn(first - 1)) first--;
  while (goesOn(last)) last++;
  return range(first, last + 1);
}

// Repeated text is sent once, with a code for each row.
for (const table of [rows, duties]) {
  for (const [name, column] of Object.entries(table)) {
    if (column.codes) table[name] = column.codes.map((code) => column.texts[code]);
  }
}

// Strings among the children become text nodes, so a name can never turn into markup.
function element(tag, attributes = {}, ...children) {
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

const dayName = (day) => DATA.days?.[DAYS_BESIDE + day] ?? "";

function weekday(time) {
  return dayName(Math.floor((time + DATA.dayStarts) / DAY));
}

function clock(time) {
  const minutes = Math.floor(modulo(time + DATA.dayStarts, DAY) / 60);
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

function moment(time) {
  return isWeek ? `${weekday(time)} ${clock(time)}` : clock(time);
}

// With `everyDay`, the same hours are meant on each day of the week.
function hoursInWords(from, to, everyDay) {
  if (!isWeek || everyDay) return `${clock(from)} to ${clock(to)}`;
  return `${moment(from)} to ${weekday(from) === weekday(to) && to - from < DAY ? clock(to) : moment(to)}`;
}

function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

// Round times of day, at least `room` pixels apart. Midnights of a week are named by their day.
function timeTicks(from, to, width, { room = 52, days = isWeek } = {}) {
  if (days) room = Math.max(room, 6.5 * dayName(0).length);
  const steps = [5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 20160].map((minutes) => minutes * 60);
  const step = steps.find((seconds) => (seconds / (to - from)) * width >= room) ?? steps.at(-1);
  const ticks = [];
  for (let at = from + modulo(-from - DATA.dayStarts, step); at <= to; at += step) {
    const major = modulo(at + DATA.dayStarts, DAY) === 0;
    ticks.push({ at, major, label: major && days ? weekday(at) : clock(at) });
  }
  return ticks;
}

function hideTip() {
  byId("tip").hidden = true;
}

function showTip(event, lines) {
  const tip = byId("tip");
  tip.hidden = !lines;
  if (!lines) return;
  tip.replaceChildren(...lines.filter(Boolean).map((line) => element("div", {}, line)));
  const { width, height } = tip.getBoundingClientRect();
  const below = event.clientY + 18;
  tip.style.left = `${clamp(event.clientX + 12, 4, innerWidth - width - 20)}px`;
  tip.style.top = `${below + height < innerHeight ? below : event.clientY - height - 12}px`;
}

// Many events between two frames cost one drawing.
function oncePerFrame(draw) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      draw();
    });
  };
}
