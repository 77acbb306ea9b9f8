// The charts under the diagram.

function timeAxis(from, to) {
  return { from, to, xTicks: (width) => timeTicks(from, to, width, { room: 44 }), xLabel: moment };
}

const horizonAxis = timeAxis(0, period);

// With a line for each day the diagram shows the same hours of all days, so the charts keep the whole week.
const inView = () => (diagram.zoomed && !diagram.byDay ? [diagram.from, diagram.to] : [0, period]);

// The steps that are in view.
function stepsInView(points) {
  const [from, to] = inView();
  const inside = points.filter(([time]) => time > from && time < to);
  return [[from, valueAt({ shape: "steps", points }, from)], ...inside];
}

// How many of the half-open spans [from, to) cover each time of the horizon.
function coverage(spans) {
  const changes = new Map([[0, 0]]);
  const change = (time, by) => time < period && changes.set(time, (changes.get(time) ?? 0) + by);
  for (const [from, to, weight = 1] of spans) {
    if (to <= Math.max(from, 0)) continue;
    change(Math.max(from, 0), weight);
    change(to, -weight);
  }
  let level = 0;
  return [...changes].sort(([a], [b]) => a - b).map(([time, by]) => [time, (level += by)]);
}

const peak = (points) => points.reduce((best, point) => (point[1] > best[1] ? point : best));

function stationChart({ name, standing, stabled, capacity }) {
  [standing, stabled] = [standing, stabled].map(stepsInView);
  const [when, most] = peak(standing);
  return chart({
    title: name,
    note: `at most ${most}, at ${moment(when)}`,
    series: [
      { name: "Standing", shape: "area", style: "first", points: standing },
      { name: "In the depot", shape: "steps", style: "second", points: peak(stabled)[1] ? stabled : [] },
    ],
    limit: capacity !== null && { name: `depot capacity ${capacity}`, value: capacity },
    onPick: (time) => followLink({ station: name, time }),
    ...timeAxis(...inView()),
  });
}

function drawStations() {
  const everyRow = range(0, rows.start.length);
  const arrivals = new Map(DATA.stations.map(({ name }) => [name, []]));
  for (const row of everyRow) arrivals.get(rows.destination[row])?.push(row);
  const stations = DATA.stations.map(({ name, shunt, capacity }) => {
    const stands = arrivals.get(name);
    // A stand that is cut off by an end of the horizon has no shunting move at that end.
    const inDepot = (row) => [
      rows.end[row] + (isRun(row) ? shunt : 0),
      rows.until[row] - (rows.until[row] === period ? 0 : shunt),
    ];
    const standing = coverage(stands.map((row) => [rows.end[row], rows.until[row]]));
    const stabled = coverage(stands.filter((row) => rows.then[row] === "depot").map(inDepot));
    return { name, capacity, standing, stabled, most: peak(standing)[1] };
  });
  stations.sort((a, b) => b.most - a.most);

  const running = coverage(everyRow.map((row) => [rows.start[row], rows.end[row]]));
  const items = stations.map((station) => ({ words: station.name, draw: () => stationChart(station) }));
  followZoom(gallery(byId("stations"), [{ words: "", draw: () => networkChart(running) }, ...items]));
}

function followZoom(redraw) {
  let drawnFor = String(inView());
  addEventListener("diagramchange", () => {
    if (drawnFor !== String(inView())) redraw();
    drawnFor = String(inView());
  });
}

function limitChart({ station, what, limit, steps }) {
  const points = stepsInView(steps);
  const [when, most] = peak(points);
  return chart({
    title: `${station}: ${what}`,
    note: `at most ${number(most)} of ${number(limit)}, at ${moment(when)}`,
    series: [{ name: "In use", shape: "area", style: "first", points }],
    limit: { name: `${number(limit)} ${what}`, value: limit },
    onPick: (time) => followLink({ station, time }),
    ...timeAxis(...inView()),
  });
}

function drawLimits() {
  const used = ({ steps, limit }) => peak(steps)[1] / limit || 0;
  const fullest = DATA.limits.toSorted((a, b) => used(b) - used(a) || b.limit - a.limit);
  const items = fullest.map((each) => ({ words: `${each.station} ${each.what}`, draw: () => limitChart(each) }));
  followZoom(gallery(byId("limits"), items));
}

function networkChart(running) {
  const points = stepsInView(running);
  const [when, most] = peak(points);
  return chart({
    title: "On the line",
    note: `at most ${most}, at ${moment(when)}`,
    series: [{ name: "Running", shape: "steps", style: "first", points }],
    limit: { name: count(duties.name.length, "unit"), value: duties.name.length },
    ...timeAxis(...inView()),
  });
}

// A week of one unit's work: a duty of a week plan, or up to seven that follow each other in a day plan.
function weeksOfWork() {
  const weeks = [];
  for (const duty of range(0, duties.name.length)) {
    const continues = duties.next[duty - 1] === duty && weeks.at(-1).length * period < 7 * DAY;
    if (continues) weeks.at(-1).push(duty);
    else weeks.push([duty]);
  }
  return weeks;
}

function wearPoints({ unit, onArrival, done }, week) {
  const points = [];
  week.forEach((duty, place) => {
    for (const row of rowsOf(duty)) {
      if (onArrival[row] === null || (place > 0 && rows.start[row] < 0)) continue;
      const [start, end, until] = [rows.start, rows.end, rows.until].map((times) => times[row] + place * period);
      const [running, standing] = unit === "km" ? [rows.km[row], 0] : [(end - start) / HOUR, (until - end) / HOUR];
      const reading = onArrival[row];
      points.push([start, Math.max(0, reading - running)], [end, reading]);
      points.push(...(done[row] ? [end, until].map((time) => [time, 0]) : [[until, reading + standing]]));
    }
  });
  const to = week.length * period;
  const at = (time) => [time, valueAt({ shape: "line", points }, time)];
  const inside = points.filter(([time]) => time > 0 && time <= to);
  return [at(0), ...inside, at(to)].filter(([, value]) => value !== null);
}

function wearChart({ service, unit, limit }, week, points) {
  const names = week.map((duty) => duties.name[duty]);
  const placeAt = (time) => Math.min(week.length - 1, Math.floor(time / period));
  const dutyAt = (time) => names[placeAt(time)];
  const show = (at) => {
    const [duty, time] = [week[placeAt(at)], at - placeAt(at) * period];
    const row = ownRunsOf(duty).findLast((row) => rows.start[row] <= time && time <= rows.end[row]);
    followLink(row === undefined ? { duty, time } : { row });
  };
  const [when, most] = peak(points);
  const worst = `up to ${number(most)} ${unit}${most > limit ? `, ${number(most - limit)} over the limit` : ""}`;
  const dutyTicks = () => names.map((name, i) => ({ at: i * period, label: fitted(name, 48) }));
  return chart({
    title: `${names.length > 1 ? `${names[0]} to ${names.at(-1)}` : names[0]}: ${service}`,
    note: element("button", { class: "link", onclick: () => show(when) }, worst),
    onPick: show,
    series: [{ name: `${unit} since ${service}`, shape: "line", style: "first", points }],
    limit: { name: `limit ${number(limit)} ${unit}`, value: limit },
    to: names.length * period,
    xTicks: names.length > 1 ? dutyTicks : horizonAxis.xTicks,
    xLabel: (time) => `${dutyAt(time)}, ${moment(time)}`,
  });
}

function drawWear() {
  const items = weeksOfWork().flatMap((week) =>
    DATA.wear.map((wear) => {
      const [names, points] = [week.map((duty) => duties.name[duty]), wearPoints(wear, week)];
      const most = largest(points.map(([, value]) => value));
      const words = [wear.service, ...names].join(" ");
      return { words, used: most / wear.limit, draw: () => wearChart(wear, week, points) };
    }),
  );
  const worn = items.filter(({ used }) => used > 0).sort((a, b) => b.used - a.used);
  gallery(byId("maintenance"), worn);
}

function drawSeats() {
  const trips = DATA.loads;
  // A trip that passes the end of the horizon is also under way at its start.
  const underWay = (value) =>
    coverage(trips.flatMap((trip) => [0, period].map((by) => [trip[0] - by, trip[1] - by, trip[value]])));
  const pairs = trips.map(([, , seats, demand]) => [demand, seats]);
  const most = largest(pairs.map(([demand]) => demand));
  const overTime = chart({
    title: "Over time",
    note: "on all trains under way",
    series: [
      { name: "Seats", shape: "area", style: "first", points: underWay(2) },
      { name: "Demand", shape: "steps", style: "second", points: underWay(3) },
    ],
    wide: true,
    ...horizonAxis,
  });
  const byTrip = chart({
    title: "Trip by trip",
    note: "seats",
    xName: "demand",
    series: [
      { name: "Enough seats", shape: "dots", style: "first", points: pairs.filter(([d, s]) => d <= s) },
      { name: "Too few", shape: "crosses", style: "", points: pairs.filter(([d, s]) => d > s) },
      { name: "Seats = demand", shape: "line", style: "second", points: [0, most].map((n) => [n, n]) },
    ],
    wide: true,
  });
  byId("seats").querySelector(".charts").append(overTime, byTrip);
}

function drawProgress() {
  const { cost, bound } = DATA.progress;
  const draw = (title, from) => {
    const since = (points) => points.filter((_, i) => !(points[i + 1]?.[0] <= from));
    const series = [
      { name: "Cost of the best plan", shape: "steps", style: "first", points: since(cost) },
      { name: "Proved bound", shape: "steps", style: "second", points: since(bound) },
    ];
    for (const one of series) one.points = one.points.map(([x, y]) => [Math.max(x, from), y]);
    const xLabel = (seconds) => `After ${number(seconds)} s`;
    return chart({ title, note: "", series, xName: "seconds", xLabel, fromZero: false, wide: true });
  };
  // The first plans are often so dear that the rest of the search looks flat beside them.
  const close = cost.find(([, value]) => value <= 1.05 * cost.at(-1)[1]);
  const charts = [draw("The whole search", 0)];
  if (close && close !== cost[0]) charts.push(draw("Within 5 % of the final cost", close[0]));
  byId("search-progress").querySelector(".charts").append(...charts);
}

const FIGURES = {
  stations: drawStations,
  limits: drawLimits,
  maintenance: drawWear,
  seats: drawSeats,
  "search-progress": drawProgress,
};
for (const [section, draw] of Object.entries(FIGURES)) if (byId(section)) draw();
