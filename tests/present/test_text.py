from dataclasses import replace
from html import unescape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from railrota.plan.files import no_duties
from railrota.plan.plan import Plan
from railrota.present import markdown_text, summary_lines
from railrota.present.text import figure, printable
from tests.present.railway import valley

MARKUP = st.lists(st.sampled_from([*"\\`*_[]()<>#+-=!|~&:.\n\t a1;", "1. ", "    ", "---", "&amp;", "<b>"]))


@given(MARKUP.map("".join))
@settings(derandomize=True, database=None, deadline=None, max_examples=300)
def test_markdown_shows_any_text_as_it_is(text):
    markdown = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    in_paragraph = markdown.render(markdown_text(text)).strip().removeprefix("<p>").removesuffix("</p>")
    in_cell = (
        markdown.render(f"| head |\n|---|\n| {markdown_text(text)} |").split("<td>")[1].split("</td>")[0]
    )
    for html in (in_paragraph, in_cell):
        assert "<" not in html
        assert unescape(html).strip() == printable(text).strip()


def test_markdown_leaves_ordinary_text_alone():
    assert markdown_text("Saint-Denis 07:05, 1,200.5 km") == "Saint-Denis 07:05, 1,200.5 km"


def test_control_characters_become_visible():
    assert printable("a\x00\x1b[2J\n\u202e\ud800Zürich") == "a␀␛[2J \ufffd\ufffdZürich"


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (-0.001, "0"), (100, "100"), (12.5, "12.5"), (20000.4, "20,000"), (float("inf"), "no limit")],
)
def test_figures(value, text):
    assert figure(value) == text


def test_the_summary_has_the_headline():
    plan = replace(valley()[1], stop_reason="time limit", changes={"connection": 2})
    assert summary_lines(plan)[:8] == [
        "Feasible plan after 3.0 s: time limit",
        "  Units     4",
        "  Trips     5",
        "  Empty km  20",
        "  Cost      4,105 (units 4,000, lost revenue 50, empty runs 40, "
        "soft maintenance km 10, cancellations 5)",
        "  Bound     4,000 (gap 2.56 %)",
        "  Changes   connection 2",
        "  1 rule broken at a price:",
    ]


def test_the_summary_of_no_plan_gives_the_reasons():
    plan = Plan(no_duties(), "infeasible", reasons=("A\x1b is unbalanced",))
    assert summary_lines(plan) == ["No plan exists", "    A␛ is unbalanced"]
