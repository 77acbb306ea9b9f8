// What the buttons, the links, the keys, the pointer and the browser's Back button do to the diagram.

const REMEMBER_AFTER = 300; // milliseconds; browsers limit how often the history may be written

function listenToControls(diagram) {
  for (const id of FILTERS) {
    byId(id).oninput = () => {
      if (id === "search") diagram.pinned = null;
      diagram.scroller.scrollTop = 0;
      diagram.filter();
    };
  }
  byId("search").onkeydown = (event) => {
    if (event.key === "Enter") diagram.nextMatch(event.shiftKey ? -1 : 1);
  };
  byId("clear").onclick = () => diagram.clearFilters();
  byId("zoom-in").onclick = () => diagram.zoom(2);
  byId("zoom-out").onclick = () => diagram.zoom(0.5);
  byId("zoom-all").onclick = () => diagram.look(0, diagram.extent);
  byId("pan").oninput = ({ target }) => diagram.look(Number(target.value), diagram.span);
  byId("print").onclick = () => print();
  if (isWeek) byId("by-day").onchange = ({ target }) => diagram.layOut(target.checked, 0, period);
  for (const button of document.querySelectorAll("[data-day]")) {
    button.onclick = () => diagram.layOut(false, button.dataset.day * DAY, DAY);
  }
  diagram.scroller.onscroll = oncePerFrame(() => diagram.drawInSight());
  new ResizeObserver(diagram.redrawSoon).observe(diagram.scroller);
  addEventListener("beforeprint", () => {
    drawForPaper(diagram);
    for (const part of document.querySelectorAll(":is(#violations, #faults) details")) part.open = true;
  });
  addEventListener("afterprint", () => byId("paper").replaceChildren());
}

// On the whole section, since a click on a duty may leave the focus in its table or on a button.
function listenToKeys(diagram) {
  byId("diagram").onkeydown = (event) => {
    const action = {
      "+": () => diagram.zoom(2),
      "-": () => diagram.zoom(0.5),
      ArrowLeft: () => diagram.look(diagram.from - diagram.span / 8, diagram.span),
      ArrowRight: () => diagram.look(diagram.from + diagram.span / 8, diagram.span),
      Escape: () => diagram.select(-1),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.target.matches("select, input:not([type=checkbox])")) return;
    event.preventDefault();
    action();
  };
}

function listenToPointer(diagram) {
  const { sheet, scroller } = diagram;
  let grip = null;
  const pan = (from, pixels) => diagram.look(from + (pixels / diagram.width) * diagram.span, diagram.span);
  sheet.onpointerdown = (event) => {
    if (event.button || event.target.closest("button")) return;
    grip = { x: event.clientX, from: diagram.from, moved: false };
    sheet.setPointerCapture(event.pointerId);
  };
  sheet.onpointermove = (event) => {
    if (grip && (grip.moved ||= Math.abs(event.clientX - grip.x) > 4)) pan(grip.from, grip.x - event.clientX);
    const hit = !grip && diagram.under(event);
    showTip(event, hit && (hit.running ? describeRun(hit.row) : [rows.destination[hit.row], standOf(hit.row)]));
  };
  sheet.onpointerup = (event) => {
    const hit = grip && !grip.moved && diagram.under(event);
    if (hit) diagram.goTo(rows.duty[hit.row], hit.time, hit.row);
    grip = null;
  };
  sheet.onpointercancel = () => (grip = null);
  sheet.onpointerleave = hideTip;
  const wheel = (event) => {
    const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (event.ctrlKey || event.metaKey) {
      diagram.zoom(Math.exp(-event.deltaY / 250), clamp(diagram.across(event), 0, 1));
    } else if (sideways) pan(diagram.from, event.deltaX || event.deltaY);
    else return;
    event.preventDefault();
  };
  scroller.addEventListener("wheel", wheel, { passive: false });
  addEventListener("scroll", hideTip, true);
}

// The browser would restore the controls and not the diagram. So it restores neither, and the history has both.
function listenToHistory(diagram) {
  let timer;
  const remember = () => {
    clearTimeout(timer);
    history.replaceState(diagram.state(), "");
  };
  const recall = () => {
    clearTimeout(timer);
    if (history.state?.period === period && history.state.rows === rows.start.length) diagram.restore(history.state);
  };
  recall();
  addEventListener("popstate", recall);
  addEventListener("beforeunload", remember);
  addEventListener("diagramchange", () => {
    clearTimeout(timer);
    timer = setTimeout(remember, REMEMBER_AFTER);
  });
  for (const anchor of document.querySelectorAll("nav a")) anchor.addEventListener("click", remember);
  return remember;
}

// A link's target has a `row`, several `rows`, or a `time` with a `duty` or a `station`.
function followLink({ row, rows: several, duty, time, station }, name = "") {
  rememberView();
  history.pushState(null, "");
  const pinned = several?.split(" ").map(Number).sort((a, b) => rows.start[a] - rows.start[b]);
  row = Number(row ?? pinned?.[0] ?? -1);
  time = row < 0 ? Number(time) : rows.start[row];
  diagram.clearFilters();
  diagram.centre(time, station === undefined ? diagram.legibleSpan(row) : 2 * HOUR);
  if (pinned) [diagram.pinned, byId("search").value] = [pinned, name];
  if (DATA.stations.some((each) => each.name === station)) byId("station").value = station;
  diagram.filter();
  if (station === undefined) diagram.goTo(row < 0 ? Number(duty) : rows.duty[row], time, row);
  else diagram.select(-1);
  diagram.scroller.focus({ preventScroll: true });
  byId("diagram").scrollIntoView();
  rememberView();
}

const diagram = new Diagram();
listenToControls(diagram);
listenToKeys(diagram);
listenToPointer(diagram);
const rememberView = listenToHistory(diagram);
for (const link of document.querySelectorAll("button.link")) {
  link.onclick = () => followLink(link.dataset, link.textContent);
}
