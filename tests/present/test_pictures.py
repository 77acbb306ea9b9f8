from xml.etree import ElementTree

import pandas as pd

from railrota.present import rotation_svg, sweep_chart
from tests.present.railway import AWKWARD, awkward_valley, shuttles, valley


def texts(svg):
    return list(ElementTree.fromstring(svg).itertext())


def test_the_diagram_names_duties_and_trains():
    assert {"D1 · EMU", "D4 · EMU", "T1", "N1", "06:00"} <= set(texts(rotation_svg(*valley())))


def test_names_stay_text():
    assert any(text.startswith(AWKWARD["D1"]) for text in texts(rotation_svg(*awkward_valley())))


def test_a_large_plan_is_cut_short_and_says_so():
    shown = texts(rotation_svg(*shuttles(45, 2)))
    assert "D39 · unit" in shown and "D40 · unit" not in shown
    assert "The first 40 of 45 duties" in shown[-1]


def test_a_sweep_shows_each_result_and_where_there_is_none():
    rows = [(5.0, "optimal", 80000, 8), (10.0, "feasible", 90000, 9), (float("inf"), "infeasible", None, 0)]
    svg = sweep_chart(pd.DataFrame(rows, columns=["value", "status", "objective", "units"]), "<b>")
    assert {"5", "no limit", "80,000", "90,000", "9", "infeasible", "<b>"} <= set(texts(svg))
    circles = ElementTree.fromstring(svg).findall("{*}circle")
    assert [circle.get("fill") == "#fff" for circle in circles] == [False, True] * 2
    assert float(circles[1].get("cy")) < float(circles[0].get("cy"))
