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
  if (!runs.length) return element("p", {}, "No departure in this duty.");
  if (runs.some((row) => rows.change[row])) columns.push(["Change", (row) => rows.change[row]]);
  const line = (row) =>
    element(
      "tr",
      { class: row === selectedRow ? "selected" : "" },
      columns.map(([, cell]) => element("td", {}, cell(row))),
    );
  const titles = columns.map(([title]) => element("th", {}, title));
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, titles)),
    element("tbody", {}, runs.map(line)),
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
