"""A plan for people: the report, small pictures and texts, and exports."""

from railrota.present.exports import FORMATS, export
from railrota.present.handover import render_papers
from railrota.present.pictures import changes_chart, rotation_svg, sweep_chart
from railrota.present.report import render_report
from railrota.present.text import markdown_text, summary_lines

__all__ = [
    "FORMATS",
    "changes_chart",
    "export",
    "markdown_text",
    "render_papers",
    "render_report",
    "rotation_svg",
    "summary_lines",
    "sweep_chart",
]
