// The rotation diagram on the screen: what is in view, and what is selected. Only the lines in sight are in the page.

const SHORTEST_VIEW = HOUR / 2;
const SPARE_LINES = 3;
const LEGIBLE_BAR = 40; // pixels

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
  moved = false;
  day = null; // of a week, once the view has been narrowed to one
  pinned = null; // the rows of a link that leads to several
  selected = -1;
  selectedRow = -1;
  drawn = new Map();
  redrawSoon = oncePerFrame(() => this.redraw());

  // The first view leaves out the night, and shows one day of a week whose runs would be too thin to read.
  constructor() {
    this.scroller = byId("lines");
    this.sheet = byId("sheet");
    const meanLength = RUNS.reduce((sum, row) => sum + rows.end[row] - rows.start[row], 0) / RUNS.length;
    [this.from, this.to] = isWeek && meanLength > period / 80 ? [0, period] : workingHours();
    this.filter();
  }

  get extent() {
    return this.byDay ? DAY : period;
  }

  get span() {
    return this.to - this.from;
  }

  get zoomed() {
    return this.moved && this.span < this.extent;
  }

  // The stretches of the horizon that the planner has chosen to look at.
  windows() {
    if (!this.zoomed) return [[0, period]];
    return range(0, period / this.extent).map((day) => [this.from + day * DAY, this.to + day * DAY]);
  }

  hours() {
    return hoursInWords(this.from, this.to, this.byDay);
  }

  state() {
    const { from, to, byDay, moved, day, pinned, selected, selectedRow } = this;
    const view = { from, to, byDay, moved, day, pinned, selected, selectedRow };
    const filters = FILTERS.map((id) => byId(id).value);
    return { period, rows: rows.start.length, view, filters, top: this.scroller.scrollTop };
  }

  restore({ view, filters, top }) {
    Object.assign(this, view);
    FILTERS.forEach((id, place) => {
      byId(id).value = filters[place];
      if (byId(id).selectedIndex < 0) byId(id).selectedIndex = 0; // the file has been written anew
    });
    this.filter();
    this.select(this.selected < duties.name.length ? this.selected : -1, this.selectedRow);
    this.scroller.scrollTop = top;
  }

  filter() {
    Object.assign(this, applyFilters(this));
    this.lines = this.linesOf(this.byDay);
    byId("counted").textContent = this.counted;
    byId("nothing").hidden = this.shown.length > 0;
    this.sheet.style.height = `${this.lines.length * LINE_HEIGHT}px`;
    this.redraw();
  }

  linesOf(byDay) {
    const offsets = range(0, byDay ? period / DAY : 1).map((day) => day * DAY);
    return this.shown.flatMap((duty) => offsets.map((offset) => ({ duty, offset, byDay })));
  }

  clearFilters() {
    for (const id of FILTERS) byId(id).value = id === "show" ? "all" : "";
    this.pinned = null;
    this.filter();
  }

  layOut(byDay, from, span) {
    this.byDay = byDay;
    this.look(from, span);
    this.filter();
  }

  look(from, span, choosesDay = true) {
    span = clamp(span, SHORTEST_VIEW, this.extent);
    this.from = clamp(from, 0, this.extent - span);
    this.to = this.from + span;
    this.moved = true;
    const day = this.day;
    if (choosesDay || day !== null) this.day = this.dayInView();
    if (byId("station").value || day !== this.day) this.filter();
    else this.redrawSoon();
  }

  // The chosen day stays chosen while it fills a quarter of the view.
  dayInView() {
    if (!isWeek || this.byDay || this.span > DAY + 1) return null;
    const overlap = Math.min(this.to, (this.day + 1) * DAY) - Math.max(this.from, this.day * DAY);
    return this.day !== null && overlap > this.span / 4 ? this.day : Math.floor((this.from + this.to) / 2 / DAY);
  }

  zoom(factor, about = 0.5) {
    const span = clamp(this.span / factor, SHORTEST_VIEW, this.extent);
    this.look(this.from + (this.span - span) * about, span);
  }

  // At most a day, and short enough for the run to have its label.
  legibleSpan(row) {
    const length = row < 0 ? DAY : rows.end[row] - rows.start[row];
    return Math.min(DAY, Math.max(this.span, 4 * HOUR), Math.max(2 * HOUR, (length * this.width) / LEGIBLE_BAR));
  }

  centre(time, span) {
    const day = Math.floor(clamp(time, 0, period - 1) / DAY);
    const from = span >= DAY ? day * DAY : time - span / 3;
    this.day = isWeek ? day : null;
    this.look(from - (this.byDay ? day * DAY : 0), span);
  }

  // Selects a duty and brings `time` in it into sight, lifting filters that hide it.
  goTo(duty, time, row = -1) {
    const offset = this.byDay ? clamp(Math.floor(time / DAY) * DAY, 0, period - DAY) : 0;
    if (time - offset < this.from || time - offset > this.to) this.look(time - offset - this.span / 3, this.span, false);
    if (!this.shown.includes(duty)) this.clearFilters();
    this.select(duty, row);
    const top = this.lines.findIndex((line) => line.duty === duty && line.offset === offset) * LINE_HEIGHT;
    const { scrollTop, clientHeight } = this.scroller;
    if (top < scrollTop || top + LINE_HEIGHT > scrollTop + clientHeight) {
      this.scroller.scrollTop = top - clientHeight / 3;
    }
  }

  // Following a unit leads to its first run in the next duty, or back to its last in the one before.
  follow(duty, backwards = false) {
    const row = ownRunsOf(duty).at(backwards ? -1 : 0);
    this.goTo(duty, rows.start[row] ?? this.from, row);
  }

  select(duty, row = -1) {
    [this.selected, this.selectedRow] = [duty, row];
    if (byId("duty").contains(document.activeElement)) this.scroller.focus({ preventScroll: true });
    showDuty(duty, row, (other, button) => {
      if (other < 0) return this.select(-1);
      this.follow(other, button === "duty-before");
      byId(button)?.focus({ preventScroll: true });
    });
    this.redraw();
  }

  nextMatch(step) {
    if (!this.matches.length) return;
    const current = this.matches.findIndex(({ duty, row }) => duty === this.selected && row === this.selectedRow);
    const { duty, row } = this.matches[modulo(Math.max(current + step, -1), this.matches.length)];
    this.goTo(duty, row < 0 ? this.from : rows.start[row], row);
  }

  // On paper, `abbreviated` gathers the stations that go by their codes.
  line({ duty, offset, byDay }, from, to, width, abbreviated = null) {
    const [next, last] = [duties.next[duty], !byDay || offset + DAY === period];
    const opens = offset === 0 && duties.rotation[duty] !== duties.rotation[duty - 1];
    const marks = { opens, selected: duty === this.selected, faulty: duties.faulty[duty] };
    const day = byDay || !isWeek ? offset / DAY : this.day;
    const diagram = duties.diagrams[duty][day];
    const name = element(
      "button",
      { class: "name", title: `Duty ${duties.name[duty]}`, onclick: () => this.goTo(duty, offset + (from + to) / 2) },
      element("b", {}, duties.name[duty]),
      element("small", {}, [duties.type[duty], byDay && weekday(offset), diagram && `#${diagram}`].filter(Boolean).join(" · ")),
    );
    const onward = element(
      "button",
      next < 0
        ? { class: "next", title: "The duty that this unit takes up afterwards", disabled: "" }
        : { class: "next", title: "Follow this unit into its next duty", onclick: () => this.follow(next) },
      duties.nextName[duty] && `→ ${duties.nextName[duty]}`,
    );
    const bars = drawLine(duty, from + offset, to + offset, width, this, abbreviated);
    const classes = ["line", `colour-${duties.colour[duty]}`, ...Object.keys(marks).filter((mark) => marks[mark])];
    return element("div", { class: classes.join(" ") }, name, bars, last && onward);
  }

  redraw() {
    const { from, to } = this;
    this.width = Math.max(1, byId("axis").clientWidth);
    const ticks = timeTicks(from, to, this.width, { days: isWeek && !this.byDay });
    byId("axis").replaceChildren(drawAxis(ticks, from, to, this.width));
    byId("corner").textContent = isWeek && !this.byDay ? `from ${weekday(from)}` : "Duty";
    const room = this.extent - this.span;
    Object.assign(byId("pan"), { max: room, value: from, disabled: room < 1 });
    byId("pan").style.setProperty("--in-view", `${Math.max(24, (this.width * this.span) / this.extent)}px`);
    if (isWeek) byId("by-day").checked = this.byDay;
    for (const button of document.querySelectorAll("[data-day]")) {
      button.setAttribute("aria-pressed", Number(button.dataset.day) === this.day);
    }
    for (const index of this.drawn.keys()) this.erase(index);
    this.sheet.replaceChildren(drawGrid(ticks, from, to, this.width));
    this.drawInSight();
    hideTip();
    dispatchEvent(new Event("diagramchange"));
  }

  // The keys would go unheard if the focus went with the line.
  erase(index) {
    const line = this.drawn.get(index);
    if (line.contains(document.activeElement)) this.scroller.focus({ preventScroll: true });
    line.remove();
    this.drawn.delete(index);
  }

  drawInSight() {
    const { scrollTop, clientHeight } = this.scroller;
    const first = Math.max(0, Math.floor(scrollTop / LINE_HEIGHT) - SPARE_LINES);
    const end = Math.min(this.lines.length, Math.ceil((scrollTop + clientHeight) / LINE_HEIGHT) + SPARE_LINES);
    for (const index of this.drawn.keys()) if (index < first || index >= end) this.erase(index);
    // From the bottom up, so that the page's order, which the Tab key follows, is that on the screen.
    for (const index of range(first, end).reverse()) {
      if (this.drawn.has(index)) continue;
      const line = this.line(this.lines[index], this.from, this.to, this.width);
      line.style.top = `${index * LINE_HEIGHT}px`;
      this.sheet.insertBefore(line, this.drawn.get(index + 1) ?? null);
      this.drawn.set(index, line);
    }
  }

  across(event) {
    return (event.clientX - byId("axis").getBoundingClientRect().left) / this.width;
  }

  under(event) {
    const line = this.lines[Math.floor((event.clientY - this.sheet.getBoundingClientRect().top) / LINE_HEIGHT)];
    const across = this.across(event);
    if (!line || across < 0 || across > 1) return null;
    const time = line.offset + this.from + across * this.span;
    const row = rowsOf(line.duty).find((row) => rows.start[row] <= time && time < rows.until[row]);
    return row === undefined ? null : { row, time, running: isRun(row) && time <= rows.end[row] };
  }
}
