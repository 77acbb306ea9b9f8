// Which duties the filters and the search let pass, and how that is put in words.

const CHOICES = ["type", "rotation", "station", "route"];
const FILTERS = ["search", "show", ...CHOICES];
const anyRow = (has) => (duty) => rowsOf(duty).some((row) => rows.start[row] >= 0 && has(row));
const SHOW = {
  all: () => true,
  coupled: anyRow((row) => rows.units[row] > 1 || rows.coupledWith[row]),
  empty: anyRow((row) => rows.activity[row] === "empty"),
  service: anyRow((row) => rows.services[row]),
  changed: anyRow((row) => rows.change[row]),
  locked: anyRow((row) => rows.lock[row]),
  faulty: (duty) => duties.faulty[duty],
};

// The duties `shown`, the `matches` of the search, and the rows whose run is `found` or whose stand is `standing`.
function applyFilters(view) {
  const [type, rotation, station, route] = CHOICES.map((id) => byId(id).value);
  const windows = view.windows();
  const stands = (row) =>
    rows.destination[row] === station && windows.some(([from, to]) => rows.end[row] <= to && rows.until[row] >= from);
  let shown = range(0, duties.name.length).filter(
    (duty) =>
      (!type || duties.type[duty] === type) &&
      (!rotation || duties.rotation[duty] === rotation) &&
      (!station || rowsOf(duty).some(stands)) &&
      (!route || ownRunsOf(duty).some((row) => rows.route[row] === route)) &&
      SHOW[byId("show").value](duty),
  );
  const query = byId("search").value.trim();
  let [matches, when] = [[], ""];
  if (view.pinned) {
    matches = view.pinned.map((row) => ({ duty: rows.duty[row], row })).filter(({ duty }) => shown.includes(duty));
  } else if (query) {
    [matches, when] = onDay(search(query, shown), view.day);
  }
  if (query) {
    const matching = new Set(matches.map(({ duty }) => duty));
    shown = shown.filter((duty) => matching.has(duty));
  }
  const total = count(duties.name.length, "duty", "duties");
  const counted = [
    shown.length < duties.name.length ? `${number(shown.length)} of ${total}` : total,
    station && view.zoomed && ` at ${station}, ${view.hours()}`,
    query && `, ${count(matches.length, "match", "matches")}${when}`,
  ];
  return {
    shown,
    matches,
    found: new Set(matches.map(({ row }) => row)),
    standing: new Set(station ? shown.flatMap(rowsOf).filter(stands) : []),
    counted: counted.filter(Boolean).join(""),
  };
}

// The matches of the chosen day. If it has none, it is more use to see those of the other days.
function onDay(matches, day) {
  if (day === null || matches.every(({ row }) => row < 0)) return [matches, ""];
  const own = matches.filter(({ row }) => row < 0 || Math.floor(rows.start[row] / DAY) === day);
  return own.length ? [own, ` on ${dayName(day)}`] : [matches, `, none on ${dayName(day)}`];
}

function filtersInWords() {
  const [query, show] = [byId("search").value.trim(), byId("show")];
  return [
    ...CHOICES.map((id) => byId(id).value && `${id} ${byId(id).value}`),
    show.value !== "all" && show.selectedOptions[0].text.toLowerCase(),
    query && `search “${query}”`,
  ].filter(Boolean);
}
