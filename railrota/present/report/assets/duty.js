// The selected duty as a table, with the way into the duties before and after it.

function dutyTable(duty, selectedRow) {
  const columns = [
    ["Train", runName],
    ["From", (row) => rows.origin[row]],
    ["Departs", (row) => moment(rows.start[row])],
    ["To", (row) => rows.destination[row]],
    ["Arrives", (row) => moment(rows.end[row])],
    ["km", (row) => number(rows.km[row])],
    ["Composition", compositionOf],
    ["Then", standOf],
  ];
  const runs = ownRunsOf(duty);
  columns.push(["Diagram", diagramOf]);
  if (runs.some((row) => rows.change[row])) columns.push(["Change", (row) => rows.change[row]]);
  if (runs.some((row) => rows.fault[row])) columns.push(["Fault", (row) => rows.fault[row]]);
  const line = (row, cells) =>
    element("tr", { class: row === selectedRow ? "selected" : "" }, cells.map((cell) => element("td", {}, cell)));
  const lines = runs.map((row) => line(row, columns.map(([, cell]) => cell(row))));
  // The stand in which the duty begins: an exception plans it, and a cyclic duty takes it over from the one before.
  const first = duties.firstRow[duty];
  if (!runs.includes(first) && (!isRun(first) || rows.services[first] || !runs.length)) {
    const opening = { Train: runs.length ? "Opening stand" : "No departure", To: rows.destination[first] };
    lines.unshift(line(first, columns.map(([title]) => (title === "Then" ? standOf(first) : opening[title]))));
  }
  const titles = columns.map(([title]) => element("th", {}, title));
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, titles)),
    element("tbody", {}, lines),
  );
}

function showDuty(duty, selectedRow, follow) {
  const panel = byId("duty");
  const opens = panel.hidden;
  panel.hidden = duty < 0;
  if (duty < 0) return;
  const runs = ownRunsOf(duty);
  const km = runs.reduce((sum, row) => sum + rows.km[row], 0);
  const about = `${duties.type[duty]}, rotation ${duties.rotation[duty]}, ${count(runs.length, "run")}`;
  const step = (id, to, text) => to >= 0 && element("button", { id, onclick: () => follow(to, id) }, text);
  const [before, after] = [duties.next.indexOf(duty), duties.next[duty]];
  const table = element("div", { class: "scrolls" }, dutyTable(duty, selectedRow));
  panel.replaceChildren(
    element(
      "header",
      {},
      element("h3", {}, `Duty ${duties.name[duty]}`),
      element("span", { class: "quiet" }, `${about}, ${number(km)} km`),
      step("duty-before", before, `← Comes from ${duties.name[before]}`),
      step("duty-after", after, `Goes on as ${duties.name[after]} →`),
      element("button", { onclick: () => follow(-1) }, "Close"),
    ),
    table,
  );
  table.scrollTop = (table.querySelector(".selected")?.offsetTop ?? 0) - 80;
  if (opens) panel.scrollIntoView({ block: "nearest" });
}
