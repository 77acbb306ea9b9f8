from datetime import timedelta

from openpyxl import load_workbook

from railrota.present import export
from tests.present.railway import AWKWARD, awkward_valley, valley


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
