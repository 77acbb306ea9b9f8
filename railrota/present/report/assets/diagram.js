// The rotation diagram: filters, search, zoom and printing. Only the lines in sight are in the page.

const SHORTEST_VIEW = HOUR / 2;
const SPARE_LINES = 3;
const PAPER_WIDTH = 1000;

const CHOICES = ["type", "rotation", "station", "route"];
const SHOW = {
  all: null,
  coupled: (row) => rows.units[row] > 1 || rows.coupledWith[row],
  empty: (row) => rows.activity[row] === "empty",
  service: (row) => rows.services[row],
  changed: (row) => rows.change[row],
};

const RUNS = range(0, rows.start.length).filter(isRun);

// The part of the day in which anything runs, on any day.
function workingHours() {
  const from = smallest(RUNS.map((row) => modulo(rows.start[row], DAY)));
  const to = largest(RUNS.map((row) => modulo(rows.start[row], DAY) + rows.end[row] - rows.start[row]));
  return to && to <= DAY ? [Math.max(0, from - HOUR), Math.min(DAY, to + HOUR)] : [0, DAY];
}

class Diagram {
  from = 0;
  to = period;
  byDay = false;
  selected = -1;
  matches = [];
  match = -1;
  drawn = new Map();
  redrawSoon = oncePerFrame(() => this.redraw());

  constructor() {
    this.scroller = byId("lines");
    this.sheet = byId("sheet");
    this.listenToControls();
    this.listenToPointer();
    this.open();
    this.filter();
  }

  // The first view leaves out the night, and shows one day of a week whose runs would be too thin to read.
  open() {
    const meanLength = RUNS.reduce((sum, row) => sum + rows.end[row] - rows.start[row], 0) / RUNS.length;
    const [from, to] = isWeek && meanLength > period / 80 ? [0, period] : workingHours();
    this.look(from, to - from);
    this.moved = false;
  }

  get extent() {
    return this.byDay ? DAY : period;
  }

  filter() {
    const [type, rotation, station, route] = CHOICES.map((id) => byId(id).value);
    const wanted = SHOW[byId("show").value];
    const query = byId("search").value.trim().toLowerCase();
    const has = (text) => text.toLowerCase().includes(query);
    const is = (text) => text.toLowerCase() === query;
    const calls = (row) => rows.destination[row] === station || (rows.origin[row] === station && rows.end[row] > 0);
    this.shown = range(0, duties.name.length).filter(
      (duty) =>
        (!type || duties.type[duty] === type) &&
        (!rotation || duties.rotation[duty] === rotation) &&
        (!station || rowsOf(duty).some(calls)) &&
        (!route || ownRunsOf(duty).some((row) => rows.route[row] === route)) &&
        (!wanted || rowsOf(duty).some((row) => rows.start[row] >= 0 && wanted(row))),
    );
    this.matches = [];
    if (query) {
      const runs = this.shown.flatMap(ownRunsOf).filter((row) => has(rows.train[row]) || has(rows.number[row]));
      const exact = runs.filter((row) => is(rows.train[row]) || is(rows.number[row]));
      this.matches = (exact.length ? exact : runs).sort((a, b) => rows.start[a] - rows.start[b]);
      const running = new Set(this.matches.map((row) => rows.duty[row]));
      this.shown = this.shown.filter((duty) => running.has(duty) || is(duties.name[duty]));
    }
    this.found = new Set(this.matches);
    this.match = -1;
    this.lines = this.linesOf(this.byDay);
    const total = count(duties.name.length, "duty", "duties");
    byId("counted").textContent =
      (this.shown.length < duties.name.length ? `${number(this.shown.length)} of ${total}` : total) +
      (query ? `, ${count(this.matches.length, "match", "matches")}` : "");
    byId("nothing").hidden = this.shown.length > 0;
    this.sheet.style.height = `${this.lines.length * LINE_HEIGHT}px`;
    this.redraw();
  }

  linesOf(byDay) {
    const offsets = range(0, byDay ? period / DAY : 1).map((day) => day * DAY);
    return this.shown.flatMap((duty) => offsets.map((offset) => ({ duty, offset, byDay })));
  }

  clearFilters() {
    for (const id of ["search", ...CHOICES]) byId(id).value = "";
    byId("show").value = "all";
    this.filter();
  }

  look(from, span) {
    span = clamp(span, SHORTEST_VIEW, this.extent);
    this.from = clamp(from, 0, this.extent - span);
    this.to = this.from + span;
    this.moved = true;
    this.redrawSoon();
  }

  zoom(factor, about = 0.5) {
    const before = this.to - this.from;
    const span = clamp(before / factor, SHORTEST_VIEW, this.extent);
    this.look(this.from + (before - span) * about, span);
  }

  // Selects a duty and brings `time` in it into sight, lifting filters that hide it.
  goTo(duty, time, row = -1) {
    if (!this.shown.includes(duty)) this.clearFilters();
    this.select(duty, row);
    const offset = this.byDay ? Math.min(period - DAY, Math.floor(time / DAY) * DAY) : 0;
    const top = this.lines.findIndex((line) => line.duty === duty && line.offset === offset) * LINE_HEIGHT;
    const { scrollTop, clientHeight } = this.scroller;
    if (top < scrollTop || top + LINE_HEIGHT > scrollTop + clientHeight) {
      this.scroller.scrollTop = top - clientHeight / 3;
    }
    const span = this.to - this.from;
    if (time - offset < this.from || time - offset > this.to) this.look(time - offset - span / 3, span);
  }

  // Following a unit leads to its first run in the next duty, or back to its last in the one before.
  follow(duty, backwards = false) {
    const row = ownRunsOf(duty).at(backwards ? -1 : 0);
    this.goTo(duty, rows.start[row] ?? this.from, row);
  }

  select(duty, row = -1) {
    this.selected = duty;
    showDuty(duty, row, (other, button) => {
      if (other < 0) return this.select(-1);
      this.follow(other, button === "duty-before");
      byId(button)?.focus({ preventScroll: true });
    });
    for (const [index, line] of this.drawn) line.classList.toggle("selected", this.lines[index].duty === duty);
  }

  nextMatch(step) {
    if (!this.matches.length) return;
    this.match = modulo(Math.max(this.match + step, -1), this.matches.length);
    const row = this.matches[this.match];
    this.goTo(rows.duty[row], rows.start[row], row);
  }

  line({ duty, offset, byDay }, from, to, width) {
    const [next, last] = [duties.next[duty], !byDay || offset + DAY === period];
    const opens = offset === 0 && duties.rotation[duty] !== duties.rotation[duty - 1];
    const marks = `colour-${duties.colour[duty]} ${opens ? "opens" : ""} ${duty === this.selected ? "selected" : ""}`;
    const name = element(
      "button",
      { class: "name", title: `Duty ${duties.name[duty]}`, onclick: () => this.goTo(duty, offset + (from + to) / 2) },
      element("b", {}, duties.name[duty]),
      element("small", {}, duties.type[duty] + (byDay ? ` · ${weekday(offset)}` : "")),
    );
    const onward = element(
      "button",
      next < 0
        ? { class: "next", title: "The reference duty that this unit takes up afterwards", disabled: "" }
        : { class: "next", title: "Follow this unit into its next duty", onclick: () => this.follow(next) },
      `→ ${duties.nextName[duty]}`,
    );
    const bars = drawLine(duty, from + offset, to + offset, width, this.found);
    return element("div", { class: `line ${marks}` }, name, bars, last && onward);
  }

  redraw() {
    const { from, to } = this;
    this.width = Math.max(1, byId("axis").clientWidth);
    const ticks = timeTicks(from, to, this.width, { days: isWeek && !this.byDay });
    byId("axis").replaceChildren(drawAxis(ticks, from, to, this.width));
    byId("corner").textContent = isWeek && !this.byDay ? `from ${weekday(from)}` : "Duty";
    const room = this.extent - (to - from);
    Object.assign(byId("pan"), { max: room, value: from, disabled: room < 1 });
    byId("pan").style.setProperty("--in-view", `${Math.max(24, (this.width * (to - from)) / this.extent)}px`);
    this.sheet.replaceChildren(drawGrid(ticks, from, to, this.width));
    this.drawn.clear();
    this.drawInSight();
  }

  drawInSight() {
    const { scrollTop, clientHeight } = this.scroller;
    const first = Math.max(0, Math.floor(scrollTop / LINE_HEIGHT) - SPARE_LINES);
    const end = Math.min(this.lines.length, Math.ceil((scrollTop + clientHeight) / LINE_HEIGHT) + SPARE_LINES);
    for (const [index, line] of this.drawn) {
      if (index >= first && index < end) continue;
      line.remove();
      this.drawn.delete(index);
    }
    // From the bottom up, so that the page's order, which the Tab key follows, is that on the screen.
    for (const index of range(first, end).reverse()) {
      if (this.drawn.has(index)) continue;
      const line = this.line(this.lines[index], this.from, this.to, this.width);
      line.style.top = `${index * LINE_HEIGHT}px`;
      this.sheet.insertBefore(line, this.drawn.get(index + 1) ?? null);
      this.drawn.set(index, line);
    }
  }

  // Every duty that passes the filters, at the chosen zoom. A whole week gets a line a day, to fit its labels.
  drawForPaper() {
    const wrap = isWeek && (!this.moved || this.to - this.from > 6 * DAY);
    const [from, to, byDay] = wrap ? [...workingHours(), true] : [this.from, this.to, this.byDay];
    const ticks = timeTicks(from, to, PAPER_WIDTH, { days: isWeek && !byDay });
    const axis = element("div", { class: "axis" }, element("span"), drawAxis(ticks, from, to, PAPER_WIDTH));
    const body = element("tbody");
    for (const line of this.linesOf(byDay)) {
      const drawn = this.line(line, from, to, PAPER_WIDTH);
      drawn.prepend(drawGrid(ticks, from, to, PAPER_WIDTH));
      body.append(element("tr", {}, element("td", {}, drawn)));
    }
    byId("paper").replaceChildren(element("thead", {}, element("tr", {}, element("td", {}, axis))), body);
  }

  across(event) {
    return (event.clientX - byId("axis").getBoundingClientRect().left) / this.width;
  }

  under(event) {
    const line = this.lines[Math.floor((event.clientY - this.sheet.getBoundingClientRect().top) / LINE_HEIGHT)];
    const across = this.across(event);
    if (!line || across < 0 || across > 1) return null;
    const time = line.offset + this.from + across * (this.to - this.from);
    const row = rowsOf(line.duty).find((row) => rows.start[row] <= time && time < rows.until[row]);
    return row === undefined ? null : { row, time, running: time <= rows.end[row] };
  }

  listenToControls() {
    for (const id of ["search", "show", ...CHOICES]) {
      byId(id).oninput = () => {
        this.scroller.scrollTop = 0;
        this.filter();
      };
    }
    byId("search").onkeydown = (event) => event.key === "Enter" && this.nextMatch(event.shiftKey ? -1 : 1);
    byId("clear").onclick = () => this.clearFilters();
    byId("zoom-in").onclick = () => this.zoom(2);
    byId("zoom-out").onclick = () => this.zoom(0.5);
    byId("zoom-all").onclick = () => this.look(0, this.extent);
    byId("pan").oninput = ({ target }) => this.look(Number(target.value), this.to - this.from);
    byId("print").onclick = () => print();
    const layout = (byDay, from, span) => {
      byId("by-day").checked = this.byDay = byDay;
      this.look(from, span);
      this.filter();
    };
    if (isWeek) byId("by-day").onchange = ({ target }) => layout(target.checked, 0, period);
    for (const button of document.querySelectorAll("[data-day]")) {
      button.onclick = () => layout(false, button.dataset.day * DAY, DAY);
    }
    for (const button of document.querySelectorAll("[data-train]")) {
      button.onclick = () => {
        this.clearFilters();
        byId("search").value = button.dataset.train;
        this.filter();
        byId("diagram").scrollIntoView();
      };
    }
    this.scroller.onscroll = oncePerFrame(() => this.drawInSight());
    this.scroller.onkeydown = (event) => {
      const span = this.to - this.from;
      const action = {
        "+": () => this.zoom(2),
        "-": () => this.zoom(0.5),
        ArrowLeft: () => this.look(this.from - span / 8, span),
        ArrowRight: () => this.look(this.from + span / 8, span),
        Escape: () => this.select(-1),
      }[event.key];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    };
    new ResizeObserver(this.redrawSoon).observe(this.scroller);
    addEventListener("beforeprint", () => {
      this.drawForPaper();
      document.querySelector("#violations details")?.setAttribute("open", "");
    });
    addEventListener("afterprint", () => byId("paper").replaceChildren());
  }

  listenToPointer() {
    let grip = null;
    const pan = (from, pixels) => {
      const span = this.to - this.from;
      this.look(from + (pixels / this.width) * span, span);
    };
    this.sheet.onpointerdown = (event) => {
      if (event.button || event.target.closest("button")) return;
      grip = { x: event.clientX, from: this.from, moved: false };
      this.sheet.setPointerCapture(event.pointerId);
    };
    this.sheet.onpointermove = (event) => {
      if (grip && (grip.moved ||= Math.abs(event.clientX - grip.x) > 4)) pan(grip.from, grip.x - event.clientX);
      const hit = !grip && this.under(event);
      showTip(event, hit && (hit.running ? describeRun(hit.row) : [rows.destination[hit.row], standOf(hit.row)]));
    };
    this.sheet.onpointerup = (event) => {
      const hit = grip && !grip.moved && this.under(event);
      if (hit) this.goTo(rows.duty[hit.row], hit.time, hit.row);
      grip = null;
    };
    this.sheet.onpointercancel = () => (grip = null);
    this.sheet.onpointerleave = (event) => showTip(event, null);
    const wheel = (event) => {
      const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
      if (event.ctrlKey || event.metaKey) this.zoom(Math.exp(-event.deltaY / 250), clamp(this.across(event), 0, 1));
      else if (sideways) pan(this.from, event.deltaX || event.deltaY);
      else return;
      event.preventDefault();
    };
    this.scroller.addEventListener("wheel", wheel, { passive: false });
  }
}

new Diagram();
