"""Workbooks as other programs write them, and those that are too large."""

import zipfile

import pytest

from data_contracts import limits
from railrota.ingest import read_scenario
from tests.ingest.samples import refusal
from tests.tables.workbooks import timetable, write_book

HEADER = "train; origin; departure; destination; arrival"


def with_xml(folder, old, new, title="trains"):
    with zipfile.ZipFile(write_book(folder, {title: f"{HEADER}\n1; A; 6:00; B; 7:00"})) as source:
        members = {name: source.read(name) for name in source.namelist()}
    with zipfile.ZipFile(folder / "book.xlsx", "w") as target:
        for name, data in members.items():
            target.writestr(name, data.replace(old.encode(), new.encode()))
    return folder / "book.xlsx"


def test_cells_without_addresses_and_of_every_type(tmp_path):
    row = (
        '<row><c t="inlineStr"><is><r><t>R</t></r><r><t>2</t></r><rPh><t>x</t></rPh></is></c>'
        '<c t="str"><f>D2</f><v>B</v></c><c t="d"><v>08:00:00</v></c><c t="str"><v>A</v></c>'
        "<c><f>C3+1/24</f><v>0.3819444444</v></c></row></sheetData>"
    )
    assert timetable(read_scenario(with_xml(tmp_path, "</sheetData>", row))) == [
        "1 A 06:00 B 07:00",
        "R2 B 08:00 A 09:10",
    ]


@pytest.mark.parametrize(
    ("title", "limit"),
    [("trains", limits.TRIPS), ("Sheet1", limits.TIMETABLE_ROWS), ("deadheads", limits.WORKBOOK_ROWS)],
)
def test_too_many_rows_are_refused_before_they_are_parsed(tmp_path, title, limit):
    unparsable = "<row><v></row>" * (limit.most + 100)
    assert limit.of in refusal(with_xml(tmp_path, "</sheetData>", unparsable, title))


def test_a_merged_range_is_counted_before_it_is_filled(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", limits.Limit(1000, "for this test"))
    merged = '</sheetData><mergeCells><mergeCell ref="A2:XFD1048576"/></mergeCells>'
    assert "for this test" in refusal(with_xml(tmp_path, "</sheetData>", merged))
