"""A table as people save it reads like the clean one, or is refused with its cause."""

import re
from pathlib import Path

import pytest

from railrota.ingest import read_scenario
from railrota.tables.cells import CellError, decimal_mark, parse_number, parse_time
from railrota.tables.text import decode
from tests.ingest.samples import assert_same, faults, notes, refusal
from tests.support import write_scenario_files

TRAINS = """train,origin,departure,destination,arrival,km
007,Zürich,07:05,Genève,09:50,281.5
8,Genève,21:35,Zürich,24:20,281.5
"""
STATIONS = "station,min_turn,depot\nZürich,7.5,no\nGenève,12,yes\n"


def saved(tmp_path, save):
    folder = tmp_path / "line"
    folder.mkdir(parents=True)
    for name, text in (("trains.csv", TRAINS), ("stations.csv", STATIONS)):
        content = save(text)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
WAYS = {encoding: lambda text, encoding=encoding: text.encode(encoding) for encoding in ENCODINGS} | {
    "windows lines": lambda text: text.replace("\n", "\r\n"),
    "old mac lines": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons, decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "separator hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.5", r'"\1,5"', text),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "spaces": lambda text: text.replace(",", " , "),
    "headers in words": header(lambda names: names.replace("_", " ").title()),
    "flags": lambda text: text.replace("no\n", " FALSE\n").replace("yes", "Yes "),
    "title": lambda text: "Timetable; winter, draft\ntrain,,\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "empty columns": lambda text: "".join(f",{row},,\n" for row in text.splitlines()),
    "remarks": header(lambda names: names + ",Comment,# mine"),
    "accents stored in two ways": lambda text: text.replace("ü", "u\u0308", 1),
    "short hours": lambda text: text.replace("07:05", "7:05"),
    "dotted times": lambda text: text.replace(":", "."),
    "twelve hours": lambda text: text.replace("21:35", "9:35:00 PM"),
    "after midnight": lambda text: text.replace("24:20", "00:20"),
    "after midnight as a date": lambda text: text.replace("24:20", "01.01.1900 00:20:00"),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read_scenario(saved(tmp_path_factory.mktemp("clean"), str))


def test_the_clean_file(clean):
    assert clean.trains["train"].tolist() == ["007", "8"]
    assert clean.trains["arrival"].tolist() == [35_400, 87_600]
    assert clean.stations["min_turn"].tolist() == [7.5, 12]
    assert clean.notes == ()


@pytest.mark.parametrize("way", WAYS)
def test_reads_like_the_clean_file(tmp_path, clean, way):
    assert_same(read_scenario(saved(tmp_path, WAYS[way])), clean)


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Łódź Fabryczna,Wrocław Główny", "cp1250"),
        ("Děčín,Příbram", "cp1250"),
        ("Москва,Тверь", "cp1251"),
        ("Århus,Køge,São Bento", "cp1252"),
    ],
)
def test_the_code_page_is_told_by_the_names(names, page):
    assert decode(names.encode(page), "stations.csv") == names


def test_all_files_get_one_code_page(tmp_path):
    (tmp_path / "trains.csv").write_bytes(
        TRAINS.replace("Zürich", "Plzeň").replace("Genève", "Wrocław").encode("cp1250")
    )
    (tmp_path / "stations.csv").write_bytes("station,min_turn\nPlzeň,3".encode("cp1250"))
    assert read_scenario(tmp_path).stations["station"].tolist() == ["Wrocław", "Plzeň"]


def test_mixed_encodings_are_refused(tmp_path):
    (tmp_path / "trains.csv").write_bytes(TRAINS.encode() + "9,Zürich,1:00,Genève,2:00".encode("cp1252"))
    assert "trains.csv, row 4: has an unknown or mixed encoding" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("北京南 上海虹桥 广州东 深圳北", "gbk"),
        ("東京 新大阪 名古屋 博多 仙台 札幌", "cp932"),
        ("서울 부산 동대구 광주송정 대전 용산", "cp949"),
    ],
)
def test_a_code_page_that_is_not_known_is_refused(tmp_path, name, page):
    (tmp_path / "trains.csv").write_bytes(TRAINS.replace("Zürich", name).replace("è", "e").encode(page))
    assert "unknown or mixed encoding" in refusal(tmp_path)


def test_a_guessed_code_page_is_named(tmp_path):
    assert "trains.csv: is not UTF-8 and was read as cp1252" in notes(
        read_scenario(saved(tmp_path, WAYS["cp1252"]))
    )


@pytest.mark.parametrize(
    ("old", "new", "row", "column", "cause"),
    [
        ("07:05", "7.5", 2, "departure", "could mean several times"),
        ("07:05", "0.25", 2, "departure", "fraction of a day"),
        ("09:50", "06:50", 2, "arrival", "write 30:50 if it is on the next day"),
        ("09:50,281.5", "09:50,281,5", 2, "", "under no heading"),
        ("281.5", '"1,281"', 2, "km", "decimal mark or a thousands separator"),
        ("8,Genève", '8,"Genève', 3, "", "quote"),
        ("24:20,281.5\n", "24:20,281.5\nTotal,,,,,563", 4, "train", "a row of totals"),
        (",km", ",km,KM", 1, "km", "twice"),
    ],
)
def test_what_is_ambiguous_is_named(tmp_path, old, new, row, column, cause):
    fault = faults(saved(tmp_path, lambda text: text.replace(old, new)))[0]
    assert (fault.file, fault.row, fault.column) == ("trains.csv", row, column)
    assert cause in fault.message


def test_rows_are_numbered_as_in_the_spreadsheet(tmp_path):
    folder = saved(
        tmp_path, lambda text: "Title\n\n" + text.replace("\n8,", "\n\n8,").replace("21:35", "late")
    )
    assert "trains.csv, row 6, column departure" in refusal(folder)


@pytest.mark.parametrize(
    ("cells", "delimiter", "first"),
    [
        (["1.500"], ",", 1.5),
        (["1.500", "2,5"], ";", 1500),
        (["1,500", "2,5"], ";", 1.5),
        (["1,500", "2.5"], ",", 1500),
        (["1.234,5"], ";", 1234.5),
        (["1'234.5"], ";", 1234.5),
        (["10\xa0000"], ";", 10_000),
        (["0,125"], ";", 0.125),
        (["1E+03"], ",", 1000),
    ],
)
def test_the_file_shows_its_decimal_mark(cells, delimiter, first):
    assert parse_number(cells[0], decimal_mark(cells, delimiter)) == first


@pytest.mark.parametrize("text", ["1.500", "1,500", "nan", "-inf", "1_000", "1,2,3", "12 km", "0x10"])
def test_a_doubtful_number_is_refused(text):
    with pytest.raises(CellError):
        parse_number(text, decimal_mark([text], ";"))


@pytest.mark.parametrize("text", ["7", "705", "07:60", "7:5", "13:00 pm", "-1:00", "9999:00"])
def test_a_doubtful_time_is_refused(text):
    with pytest.raises(CellError):
        parse_time(text)


def test_every_table_takes_what_trains_takes(tmp_path):
    def read(folder, days, begins, ends):
        period = f"{days};{begins};{ends}"
        write_scenario_files(
            tmp_path / folder,
            'name = "line"\nhorizon = "week"',
            trains=TRAINS,
            maintenance="service,max_km\nwash,900",
            closures=f"Winter\nOrigin;Days;From;To\nZürich;{period}",
            standby=f"station;days;from;to;units\nZürich;{period};1",
            slots=f"service;station;days;start\nwash;Zürich;{days};{begins}",
        )
        return read_scenario(tmp_path / folder)

    clean = read("clean", "12345", "22:00", "29:30")
    assert clean.closures["to"].tolist() == clean.standby["to"].tolist() == [106_200]
    assert_same(read("typed", "Mon-Fri", "10:00 PM", "0530"), clean)


def test_a_workbook_that_libreoffice_saved_with_the_results_of_its_formulas():
    trains = read_scenario(Path(__file__).with_name("feeds") / "libreoffice.xlsx").trains
    assert trains[["train", "departure", "arrival", "km"]].to_numpy().tolist() == [
        ["101", 85_200, 88_320, 58.5],
        ["102", 89_520, 92_640, 58.5],
    ]
