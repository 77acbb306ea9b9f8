// The diagram on paper: every duty that passes the filters, with every train and station named.

const PAPER_WIDTH = 1000;

// At the chosen zoom. A whole week gets a line a day, to fit its labels.
function drawForPaper(diagram) {
  const wrap = isWeek && (!diagram.moved || diagram.to - diagram.from > 6 * DAY);
  const [from, to, byDay] = wrap ? [...workingHours(), true] : [diagram.from, diagram.to, diagram.byDay];
  const ticks = timeTicks(from, to, PAPER_WIDTH, { days: isWeek && !byDay });
  const abbreviated = new Set();
  const body = element("tbody");
  for (const line of diagram.linesOf(byDay)) {
    const drawn = diagram.line(line, from, to, PAPER_WIDTH, abbreviated);
    drawn.prepend(drawGrid(ticks, from, to, PAPER_WIDTH));
    body.append(element("tr", {}, element("td", {}, drawn)));
  }
  // The head is repeated on each page, so that a loose sheet says what it is.
  const filters = filtersInWords();
  const about = [
    document.querySelector("h1").textContent,
    byId("faults") && "FAILS THE CHECK",
    (byDay ? `${dayName(0)} to ${dayName(period / DAY - 1)}, ` : "") + hoursInWords(from, to, byDay),
    filters.length ? `only ${filters.join(", ")}` : "all duties",
  ];
  const caption = element("div", { class: "about" }, about.filter(Boolean).join(" · "));
  const axis = element("div", { class: "axis" }, element("span"), drawAxis(ticks, from, to, PAPER_WIDTH));
  byId("paper").replaceChildren(element("thead", {}, element("tr", {}, element("td", {}, caption, axis))), body);
  const key = [...abbreviated].map((name) => `${stationCode(name)} ${name}`).sort();
  byId("codes").textContent = key.length ? `Stations: ${key.join(" · ")}` : "";
}
