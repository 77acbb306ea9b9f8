"""The picture of docs/benchmarks.md: each plan's proved gap beside that of its reference plan."""

from html import escape

from benchmarks.records import Row

LEFT, PER_PERCENT, WIDEST = 150, 40, 12


def plot(runs: list[Row]) -> str:
    """One run for each instance. Both gaps are to that run's bound."""
    height, marks = 18 * len(runs) + 60, []
    for percent in range(0, WIDEST + 1, 2):
        x = LEFT + PER_PERCENT * percent
        marks.append(
            f'<path d="M{x} 30V{height - 22}" stroke="#ddd"/>'
            f'<text x="{x - 8}" y="{height - 8}">{percent} %{"+" * (percent == WIDEST)}</text>'
        )
    for number, run in enumerate(runs):
        y = 42 + 18 * number
        ours, theirs = (
            _place(1 - run["lower_bound"] / run[cost]) for cost in ("objective", "reference_cost")
        )
        marks.append(
            f'<text x="8" y="{y + 4}">{escape(run["name"])}</text>'
            f'<path d="M{ours} {y}H{theirs}" stroke="#999"/>'
            f'<circle cx="{theirs}" cy="{y}" r="4" fill="#fff" stroke="#555"/>'
            f'<circle cx="{ours}" cy="{y}" r="4" fill="#0b5cad"/>'
        )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="680" height="{height}" '
        'font-family="sans-serif" font-size="12">'
        f'<rect width="680" height="{height}" fill="#fff"/>'
        f'<text x="{LEFT}" y="18">Proved gap: ● railrota, ○ the reference plan</text>{"".join(marks)}</svg>\n'
    )


def _place(gap: float) -> int:
    return round(LEFT + PER_PERCENT * min(100 * gap, WIDEST))
