// A small chart of lines, steps and dots, and a searchable gallery of such charts.

const CHART_MARGIN = { left: 58, right: 16, top: 12, bottom: 24 };
const GALLERY_PAGE = 6;
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });

// Round values that enclose low and high.
function valueTicks(low, high, { least = 0, about = 5 } = {}) {
  const rough = Math.max((high - low || Math.abs(high) / 100 || 1) / about, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.floor(low / step);
  const values = range(first, Math.max(Math.ceil(high / step), first + 1) + 1).map((i) => i * step);
  const exact = (at) => at.toLocaleString("en", { maximumFractionDigits: 3 });
  const short = high >= 1e6 && step * 1000 >= high;
  return values.map((at) => ({ at, label: short ? compact.format(at) : exact(at) }));
}

// A series has a name, a style, a shape (line, steps, area, dots, crosses) and points [x, y] in order of x.
// Without `xTicks` the x axis is numeric, and `xName` names it; `xLabel` words an x for the tooltip.
// `onPick` is given the x of a click.
function chart({ title, note, series, limit, from = 0, to, xTicks, xName, xLabel, onPick, ...looks }) {
  const { fromZero = true, wide = false } = looks;
  const [width, height] = wide ? [620, 250] : [410, 160];
  const { left, right, top, bottom } = CHART_MARGIN;
  series = series.filter(({ points }) => points.length);
  const all = series.flatMap(({ points }) => points);
  const values = all.map(([, y]) => y).concat(limit ? [limit.value] : []);
  const yTicks = valueTicks(fromZero ? 0 : smallest(values), largest(values), { least: fromZero ? 1 : 0 });
  const ticks = xTicks?.(width - left - right) ?? valueTicks(0, largest(all.map(([x]) => x)), { about: 7 });
  to ??= ticks.at(-1).at;
  const [low, high] = [yTicks[0].at, yTicks.at(-1).at];
  const x = (value) => +(left + ((clamp(value, from, to) - from) / (to - from)) * (width - left - right)).toFixed(1);
  const y = (value) => +(height - bottom - ((value - low) / (high - low)) * (height - top - bottom)).toFixed(1);

  const outline = ({ shape, points }) => {
    if (shape === "dots") return [...new Set(points.map(([a, b]) => `M${x(a)} ${y(b)}h0`))].join("");
    if (shape === "crosses") return points.map(([a, b]) => `M${x(a) - 3} ${y(b) - 3}l6 6m0 -6l-6 6`).join("");
    const start = `M${x(points[0][0])} ${y(shape === "area" ? low : points[0][1])}`;
    if (shape === "line") return start + points.map(([a, b]) => `L${x(a)} ${y(b)}`).join("");
    const steps = `${start}${points.map(([a, b]) => `H${x(a)}V${y(b)}`).join("")}H${x(to)}`;
    return shape === "area" ? `${steps}V${y(low)}` : steps;
  };
  const rule = (value) => `M${left} ${y(value)}H${width - right}`;
  const picture = element(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${title}. ${note.textContent ?? note}` },
    element("path", { class: "rules", d: yTicks.map(({ at }) => rule(at)).join("") }),
    element("path", { class: "rules", d: ticks.map(({ at }) => `M${x(at)} ${top}V${y(low) + 4}`).join("") }),
    yTicks.map(({ at, label }) => element("text", { class: "y", x: left - 6, y: y(at) + 3.5 }, label)),
    ticks.map(({ at, label }) => element("text", { x: x(at), y: height - 7 }, label)),
    xName && element("text", { class: "y", x: width - right, y: height + 9 }, xName),
    series.map((one) => element("path", { class: `${one.shape} ${one.style}`, d: outline(one) })),
    limit && element("path", { class: "limit", d: rule(limit.value) }),
    limit && element("text", { class: "limit-name", x: width - right, y: y(limit.value) - 3 }, limit.name),
  );
  const pointedAt = (event) => {
    const box = picture.getBoundingClientRect();
    const across = ((event.clientX - box.left) / box.width) * width;
    return from + clamp((across - left) / (width - left - right), 0, 1) * (to - from);
  };
  if (onPick) {
    picture.classList.add("picks");
    picture.onclick = (event) => onPick(pointedAt(event));
  }
  if (xLabel) {
    picture.onpointermove = (event) => {
      const at = pointedAt(event);
      const readings = series.map((one) => {
        const value = valueAt(one, at);
        return value !== null && `${one.name}: ${number(value)}`;
      });
      showTip(event, [xLabel(at), ...readings]);
    };
    picture.onpointerleave = hideTip;
  }
  const caption = element("figcaption", {}, element("b", {}, title), element("span", { class: "quiet" }, note));
  return element("figure", { class: "chart" }, caption, picture, series.length > 1 && legend(series));
}

function valueAt({ shape, points }, at) {
  const index = points.findLastIndex(([x]) => x <= at);
  if (index < 0) return null;
  const [[x0, y0], next] = [points[index], points[index + 1]];
  return shape === "line" && next ? y0 + ((next[1] - y0) * (at - x0)) / (next[0] - x0) : y0;
}

function legend(series) {
  const samples = { area: "M1 11V3H23V11", dots: "M12 6h0", crosses: "M9 3l6 6m0 -6l-6 6" };
  const entry = ({ name, shape, style }) => {
    const sample = element("path", { class: `${shape} ${style}`, d: samples[shape] ?? "M0 6H24" });
    return element("li", {}, element("svg", { viewBox: "0 0 24 12" }, sample), name);
  };
  return element("ul", { class: "legend" }, series.map(entry));
}

// Items have `words` to be found by and a `draw`; only those shown are drawn. Returns a way to draw them anew.
function gallery(section, items) {
  const [search, charts, more] = ["input", ".charts", ".more"].map((part) => section.querySelector(part));
  let passing = [];
  const extend = () => {
    const shown = charts.childElementCount;
    charts.append(...passing.slice(shown, 2 * shown + GALLERY_PAGE).map((item) => item.draw()));
    const rest = passing.length - charts.childElementCount;
    more.hidden = !rest;
    more.textContent = `Show more (${number(rest)} left)`;
  };
  more.onclick = extend;
  search.oninput = () => {
    const query = folded(search.value);
    passing = items.filter(({ words }) => folded(words).includes(query));
    charts.replaceChildren();
    extend();
  };
  search.oninput();
  return () => charts.replaceChildren(...passing.slice(0, charts.childElementCount).map((item) => item.draw()));
}
