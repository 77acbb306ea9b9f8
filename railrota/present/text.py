"""A plan in words, and users' text made harmless."""

import math
import re

from railrota.plan.plan import Plan
from railrota.scenario import DAY
from railrota.tables.findings import counted

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
STATUS = {
    "optimal": "Optimal plan",
    "feasible": "Feasible plan",
    "infeasible": "No plan exists",
    "no_plan": "No plan found",
}
VIOLATIONS_LISTED, SHIFTS_LISTED = 5, 60

# Control characters, what XML forbids, and the marks that reverse the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_CONTROL_PICTURES = 0x2400
_MARKDOWN = re.compile(
    r"""[\\`*_{}\[\]()<>#+!|~&$=@"]|^\s*-|^\s+|(?<=\d)\.(?=\s|$)|:(?=\S*[/:])|(?<=www)\."""
)


def printable(text: object) -> str:
    """The text on one line, with a visible sign in place of each control character."""
    return _UNPRINTABLE.sub(_sign, str(text))


def _sign(match: re.Match[str]) -> str:
    character = match.group()
    if character in "\t\n\r\u2028\u2029":
        return " "
    return chr(_CONTROL_PICTURES + ord(character)) if character < " " else "\ufffd"


def markdown_text(text: object) -> str:
    """Markdown that shows `text` as it is, also in a table's cell."""
    # Character references mean the same in every dialect; backslashes don't.
    return _MARKDOWN.sub(lambda match: "".join(f"&#{ord(c)};" for c in match.group()), printable(text))


def figure(value: float) -> str:
    """A number with its thousands separated, and up to two decimals while it is small."""
    if value == math.inf:
        return "no limit"
    text = f"{value:,.{0 if abs(value) >= 1000 else 2}f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return "0" if text == "-0" else text


def percent(share: float) -> str:
    return f"{100 * share:.2f} %"


def time_of_day(seconds: int) -> str:
    minutes = seconds % DAY // 60
    return f"{minutes // 60:02}:{minutes % 60:02}"


def words(name: str) -> str:
    """An identifier such as `lost_revenue` as words."""
    return name.replace("_", " ")


def cost_items(plan: Plan) -> list[tuple[str, float]]:
    """The items of the `real_cost` that cost anything, dearest first."""
    items = [
        (words(item), cost) for item, cost in plan.costs.items() if round(cost, 2) and item != "knock_on"
    ]
    return sorted(items, key=lambda item: -item[1])


def summary_lines(plan: Plan) -> list[str]:
    """The headline as plain text, for a terminal."""
    took = f" after {plan.seconds:.1f} s" if plan.seconds else ""
    lines = [STATUS[plan.status] + took + (f": {plan.stop_reason}" if plan.stop_reason else "")]
    lines += (
        _figures(plan)
        if plan.found
        else [f"    {line}" for each in plan.reasons for line in each.split("\n")]
    )
    return [printable(line) for line in lines]


def _figures(plan: Plan) -> list[str]:
    fleet = ", ".join(f"{units:,} {name}" for name, units in plan.units_by_type.items() if units)
    facts = {
        "Units": f"{plan.units:,}" + (f" ({fleet})" if len(plan.units_by_type) > 1 else ""),
        "Trips": f"{plan.trips:,}",
        "Empty km": figure(plan.empty_km),
    }
    if plan.objective is not None:
        items = ", ".join(f"{item} {figure(cost)}" for item, cost in cost_items(plan))
        facts["Cost"] = figure(plan.real_cost or 0) + (f" ({items})" if items else "")
        if weight := plan.costs.get("knock_on"):
            facts["Weighted"] = (
                f"{figure(plan.objective)} with {figure(weight)} for expected knock-on; the bound is for this"
            )
    facts["Bound"] = "none proved"
    if plan.lower_bound is not None and plan.gap is not None:
        facts["Bound"] = f"{figure(plan.lower_bound)} (gap {percent(plan.gap)})"
    if plan.changes is not None:
        facts["Changes"] = ", ".join(f"{kind} {number:,}" for kind, number in plan.changes.items())
    lines = [f"  {name:<9} {value}" for name, value in facts.items()]
    lines += _moved(plan)
    if plan.violations:
        lines.append(f"  {counted(len(plan.violations), 'rule')} broken at a price:")
        lines += [f"    {violation}" for violation in plan.violations[:VIOLATIONS_LISTED]]
    if len(plan.violations) > VIOLATIONS_LISTED:
        lines.append(f"    and {len(plan.violations) - VIOLATIONS_LISTED:,} more in summary.json")
    return lines


def _moved(plan: Plan) -> list[str]:
    if not plan.shifts:
        return []
    week, rest = (plan.duties["day"] > 1).any(), len(plan.shifts) - SHIFTS_LISTED
    moves = [f"{train}{f' (day {day})' * bool(week)} {minutes:+}" for train, day, minutes in plan.shifts]
    lines = [", ".join(moves[first : first + 6]) for first in range(0, min(len(moves), SHIFTS_LISTED), 6)]
    lines += [f"and {rest:,} more in summary.json"] * (rest > 0)
    return [f"  {counted(len(moves), 'trip')} moved, by minutes:", *(f"    {line}" for line in lines)]
