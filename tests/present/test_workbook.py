from datetime import timedelta

import pandas as pd
import pytest
from openpyxl import load_workbook

from railrota import InputError, check_plan, read_plan
from railrota.present import export
from tests.present.railway import AWKWARD, awkward_valley, three_days, valley, valley_exception, wings


def exported(tmp_path, scenario, plan):
    export(scenario, plan, "xlsx", tmp_path / "plan.xlsx")
    return load_workbook(tmp_path / "plan.xlsx")


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_sheets_have_numbers_and_times_that_excel_can_add(tmp_path):
    book = exported(tmp_path, *valley())
    assert book.sheetnames[:6] == ["Summary", "Fleet", "Duties", "Runs", "Trips", "Since service"]
    assert dict(book["Summary"].values)["cost"] == 4105
    assert (
        records(book["Fleet"])[0].items()
        >= {"units": 4, "km": 310, "empty_km": 20, "available": None}.items()
    )
    assert [(duty["duty"], duty["km"]) for duty in records(book["Duties"])] == [
        ("D1", 150),
        ("D2", 50),
        ("D3", 110),
        ("D4", 0),
    ]
    night, idle = records(book["Runs"])[2:4]
    assert (night["departure"], idle["departure"]) == (timedelta(hours=26), None)
    trips = {trip["train"]: (trip["composition"], trip["short"]) for trip in records(book["Trips"])}
    assert (trips["T1"], trips["X1"]) == (("EMU + EMU", 50), (None, 0))


def test_names_stay_text(tmp_path):
    book = exported(tmp_path, *awkward_valley())
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "d"}
    assert {AWKWARD[name] for name in ("A", "B", "T1", "EMU", "wash")} <= {cell.value for cell in cells}
    assert all(cell.quotePrefix for cell in cells if cell.value == "=1+1")


@pytest.mark.parametrize("railway", [valley, valley_exception, wings])
def test_a_workbook_reads_back_as_its_plan(tmp_path, railway):
    scenario, plan, reference = (*railway(), None)[:3]
    exported(tmp_path, scenario, plan)
    back = read_plan(tmp_path / "plan.xlsx")
    pd.testing.assert_frame_equal(back.duties.drop(columns="diagram"), plan.duties)
    verdict = check_plan(scenario, back, reference)
    assert (verdict.faults, verdict.objective, back.lower_bound) == ((), plan.objective, None)


def test_an_allocation_reads_back_with_its_dates(tmp_path):
    scenario, plan = three_days()
    exported(tmp_path, scenario, plan)
    back = read_plan(tmp_path / "plan.xlsx")
    assert back.allocation == plan.allocation
    assert check_plan(scenario.undated, back).passed


def test_an_edited_workbook_is_checked_and_costed_anew(tmp_path):
    scenario, plan = valley()
    book, path = exported(tmp_path, scenario, plan), tmp_path / "edited.xlsx"
    column = {cell.value: cell.column for cell in book["Runs"][1]}
    row = next(cell.row for cell in book["Runs"]["F"] if cell.value == "E1")
    book["Runs"].cell(row, column["departure"], "11:45")
    book["Runs"].cell(row, column["arrival"], timedelta(hours=12, minutes=15))
    book.save(path)
    assert check_plan(scenario, read_plan(path)).passed
    assert read_plan(path).duties["departure"][row - 2] == 11.75 * 3600
    book["Runs"].cell(row, column["departure"], "11:05")
    book.save(path)
    assert any("Rule 2" in fault for fault in check_plan(scenario, read_plan(path)).faults)
    book["Runs"].cell(row, column["departure"], "soon")
    book.save(path)
    with pytest.raises(InputError, match=f"sheet Runs, row {row}, .*departure"):
        read_plan(path)
    del book["Runs"]
    book.save(path)
    with pytest.raises(InputError, match="has no sheet Runs"):
        read_plan(path)
