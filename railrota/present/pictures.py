"""Small SVG pictures that need no script or style sheet."""

import math
from html import escape

import pandas as pd

from railrota.plan.plan import Plan
from railrota.present.days import DayNames
from railrota.present.text import STATUS, figure, printable, time_of_day, words
from railrota.present.timeline import Stretch, Timeline
from railrota.scenario import DAY, Scenario, Settings
from railrota.tables.findings import counted

INK, QUIET, RULE, ACCENT = "#1c2430", "#5b6675", "#dfe3e9", "#1f5fa8"
TYPE_COLOURS = ("#a9cdf0", "#f7c98b", "#a8dcc0", "#dcbfe8", "#f3b3ae", "#e6df8f", "#9fdbe0", "#cfc5b8")
LETTER_WIDTH = 5.8

MOST_DUTIES = 40
LEFT, WIDTH, TOP, LINE, BAR = 130, 960, 26, 20, 14

PANEL, SWEEP_LEFT, SWEEP_WIDTH = 130, 90, 600


def rotation_svg(scenario: Scenario, plan: Plan) -> str:
    """The first duties of the rotation diagram."""
    if not plan.found:
        return _svg(400, 40, "Rotation diagram", [_text(10, 24, STATUS[plan.status])])
    timeline = Timeline(scenario, plan)
    duties = list(timeline.duties)[:MOST_DUTIES]
    bottom = TOP + LINE * len(duties)
    colours = type_colours(plan)
    parts = _time_axis(scenario.settings, bottom)
    for number, duty in enumerate(duties):
        unit_type, top = timeline.head(duty).unit_type, TOP + LINE * number + 3
        parts.append(_text(6, top + 11, _fitted(f"{duty} · {unit_type}", LEFT - 10)))
        for stretch in timeline.duties[duty]:
            parts += _stretch(timeline, stretch, top, TYPE_COLOURS[colours[unit_type]])
    key = "Filled: trip. Hollow: empty run. Underlined: coupled units. Dotted line: depot. Diamond: service."
    if len(duties) < len(timeline.duties):
        key += f" The first {len(duties)} of {len(timeline.duties):,} duties; report.html has them all."
    parts.append(_text(LEFT, bottom + 18, key, fill=QUIET))
    return _svg(LEFT + WIDTH + 20, bottom + 28, "Rotation diagram", parts)


def type_colours(plan: Plan) -> dict[str, int]:
    """Each unit type's place in `TYPE_COLOURS`."""
    names = sorted(plan.duties["unit_type"].unique())
    return {name: number % len(TYPE_COLOURS) for number, name in enumerate(names)}


def _time_axis(settings: Settings, bottom: int) -> list[str]:
    step = DAY * -(-settings.days // 14) if settings.horizon == "week" else 2 * 3600
    parts = []
    for time in range(-settings.day_starts % step, settings.period + 1, step):
        x, clock = LEFT + WIDTH * time / settings.period, time + settings.day_starts
        label = DayNames(settings).of(1, clock) if step >= DAY else time_of_day(clock)
        parts += [_path(f"M{x:.1f} {TOP - 4}V{bottom}", RULE), _text(x, TOP - 9, label, "middle", QUIET)]
    return parts


def _stretch(timeline: Timeline, stretch: Stretch, top: int, colour: str) -> list[str]:
    row, period, middle = stretch.row, timeline.settings.period, top + BAR // 2
    left, right, until = (round(LEFT + WIDTH * min(max(t / period, 0), 1), 1) for t in stretch[1:])
    parts = [_path(f"M{right} {middle}H{until}", QUIET, dashed=row.then == "depot")]
    if row.is_run and right > left:
        empty = row.activity == "empty"
        parts.append(_path(f"M{left} {top}H{right}v{BAR}H{left}z", QUIET, "#fff" if empty else colour, empty))
        if len(timeline.compositions[row.key]) > 1:
            parts.append(_path(f"M{left} {top + BAR - 1}H{right}v2H{left}z", INK, INK))
        if not empty and (label := _fitted(row.train.partition("@")[0], right - left)):
            parts.append(_text((left + right) / 2, top + 10, label, "middle"))
    if row.services and until > right:
        parts.append(_path(f"M{(right + until) / 2:.1f} {middle - 5}l5 5l-5 5l-5 -5z", "#fff", INK))
    return parts


def sweep_chart(frame: pd.DataFrame, setting: str) -> str:
    """Cost and units against a swept setting, from the columns value, status, objective and units.

    Values stand at even steps in the frame's order, since they may be words or "no limit".
    """
    step = SWEEP_WIDTH / max(1, len(frame))
    xs = [SWEEP_LEFT + step * (number + 0.5) for number in range(len(frame))]
    found = frame["status"].isin(["optimal", "feasible"])
    parts = []
    for number, (title, column) in enumerate((("Cost", "objective"), ("Units", "units"))):
        values = pd.to_numeric(frame[column]).astype(float).where(found).tolist()
        parts += _panel(title, xs, values, frame["status"].tolist(), 30 + number * (PANEL + 36), step)
    bottom = 66 + 2 * PANEL
    for x, value in list(zip(xs, frame["value"], strict=True))[:: math.ceil(50 / step)]:
        label = f"{value:,.10g}".replace("inf", "no limit") if isinstance(value, float) else str(value)
        parts.append(_text(x, bottom + 16, _fitted(label, max(step, 50)), "middle"))
    parts.append(_text(SWEEP_LEFT + SWEEP_WIDTH / 2, bottom + 36, setting, "middle"))
    key = "Filled: optimal. Hollow: feasible, so a cheaper plan may exist. Cross: no plan."
    parts.append(_text(SWEEP_LEFT, bottom + 58, key, fill=QUIET))
    title = f"Cost and units for {counted(len(frame), 'value')} of {setting}"
    return _svg(SWEEP_LEFT + SWEEP_WIDTH + 20, bottom + 70, title, parts)


def changes_chart(frame: pd.DataFrame, setting: str) -> str:
    """The cost without the prices of changes, against their number: a point for each value with a plan."""
    points = frame.dropna(subset="changes").groupby(["changes", "cost_without_changes"])["value"].agg(list)
    changes, costs = (points.index.get_level_values(level).to_numpy(float) for level in (0, 1))
    top, bottom = 30, 30 + 2 * PANEL
    xs = SWEEP_LEFT + 30 + (SWEEP_WIDTH - 60) * changes / max(changes.max(), 1)
    ys = bottom - 22 - (bottom - top - 44) * (costs - costs.min()) / max(costs.max() - costs.min(), 1)
    parts = [
        _text(SWEEP_LEFT, top - 8, "Cost, without the prices of changes"),
        _path(f"M{SWEEP_LEFT} {top}V{bottom}h{SWEEP_WIDTH}", QUIET),
        _path("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in zip(xs, ys, strict=True)), ACCENT),
        _text(SWEEP_LEFT + SWEEP_WIDTH / 2, bottom + 36, "Changes", "middle"),
        _text(SWEEP_LEFT, bottom + 58, f"Each point is marked with its values of {setting}.", fill=QUIET),
    ]
    for x, y, values in zip(xs, ys, points, strict=True):
        parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="{ACCENT}"/>')
        parts.append(_text(x + 6, y - 7, _fitted(", ".join(map(figure, values)), 90)))
    for end in {changes.argmin(), changes.argmax()}:
        parts.append(_text(xs[end], bottom + 16, figure(changes[end]), "middle", QUIET))
    for end in {costs.argmin(), costs.argmax()}:
        parts.append(_text(SWEEP_LEFT - 6, ys[end] + 3, figure(costs[end]), "end", QUIET))
    return _svg(SWEEP_LEFT + SWEEP_WIDTH + 80, bottom + 70, f"Cost against changes, by {setting}", parts)


def _panel(
    title: str, xs: list[float], values: list[float], statuses: list[str], top: int, step: float
) -> list[str]:
    known = [value for value in values if math.isfinite(value)]
    low, high, bottom = min(known, default=0), max(known, default=0), top + PANEL

    def y(value: float) -> float:
        return bottom - 22 - (PANEL - 44) * ((value - low) / (high - low) if high > low else 0.5)

    parts = [_text(SWEEP_LEFT, top - 8, title), _path(f"M{SWEEP_LEFT} {top}V{bottom}h{SWEEP_WIDTH}", QUIET)]
    for value in sorted({low, high}) if known else []:
        parts.append(_path(f"M{SWEEP_LEFT} {y(value):.1f}h{SWEEP_WIDTH}", RULE))
        parts.append(_text(SWEEP_LEFT - 6, y(value) + 3, figure(value), "end", QUIET))
    line, pen, marks = "", "M", []
    for x, value, status in zip(xs, values, statuses, strict=True):
        if math.isfinite(value):
            line, pen = f"{line}{pen}{x:.1f} {y(value):.1f}", "L"
            fill = ACCENT if status == "optimal" else "#fff"
            marks.append(f'<circle cx="{x:.1f}" cy="{y(value):.1f}" r="4" fill="{fill}" stroke="{ACCENT}"/>')
            label, height = figure(value), y(value) - 9
        else:
            pen, label, height = "M", words(status), bottom - 17
            marks.append(_path(f"M{x - 4:.1f} {bottom - 13}l8 8m0 -8l-8 8", INK))
        if len(label) * LETTER_WIDTH < step:
            marks.append(_text(x, height, label, "middle"))
    return [*parts, _path(line, ACCENT), *marks]


def _fitted(text: str, width: float) -> str:
    letters = int(width / LETTER_WIDTH)
    if len(text) <= letters:
        return text
    return text[: letters - 1] + "…" if letters >= 4 else ""


def _text(x: float, y: float, text: str, anchor: str = "start", fill: str = INK) -> str:
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{fill}">{escape(printable(text))}</text>'
    )


def _path(outline: str, stroke: str, fill: str = "none", dashed: bool = False) -> str:
    dashes = ' stroke-dasharray="2 2"' if dashed else ""
    return f'<path d="{outline}" stroke="{stroke}" fill="{fill}"{dashes}/>'


def _svg(width: int, height: int, title: str, parts: list[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img" font-family="sans-serif" font-size="10">'
        f'<title>{escape(printable(title))}</title><rect width="100%" height="100%" fill="#fff"/>'
        f"{''.join(parts)}</svg>"
    )
