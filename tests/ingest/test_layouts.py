"""A planner's own timetable gives the same trains however it is laid out, or a message with the cause."""

import pytest
from openpyxl.styles import Font

from railrota.ingest import read_scenario, validated, write_scenario
from railrota.ingest.inspection import inspect_timetable
from tests.ingest.samples import assert_same, faults, notes, refusal, rows
from tests.support import write_scenario_files
from tests.tables.workbooks import grid, timetable, write_book

TRAINS = [
    "1001 Ald 06:10 High 07:00",
    "1002 High 07:20 Ald 08:10",
    "1003 Ald 23:30 High 24:20",
    "1004 High 09:20 Mid 09:50",
]
LIST = """
    1001; Ald ; 06:10; High; 07:00
    1002; High; 07:20; Ald ; 08:10
    1003; Ald ; 23:30; High; 00:20
    1004; High; 09:20; Mid ; 09:50"""
DOWN = """
    Station;    ; 1001 ; 1003
    Ald    ; dep; 06:10; 23:30
    Mid    ; dep; 06:30; |
    High   ; arr; 07:00; 00:20"""
UP = """
    Station;    ; 1002 ; 1004
    High   ; dep; 07:20; 09:20
    Mid    ; arr; 07:49; 09:50
    Mid    ; dep; 07:50;
    Ald    ; arr; 08:10;"""
STOPS = """
    1001; Ald ;      ; 06:10
    1001; Mid ; 06:29; 06:30
    1001; High; 07:00;
    1002; High;      ; 07:20
    1002; Ald ; 08:10;
    1003; Ald ; 23:20; 23:30
    1003; Mid ; 23:59; 00:01
    1003; High; 00:20; 00:40
    1004; High; -    ; 09:20
    1004; Mid ; 09:50; -"""
BOTH = f"{DOWN}\n{UP}"

LAYOUTS = {
    **{
        header: header + LIST
        for header in (
            "train; origin; departure; destination; arrival",
            "Train No.; From; Dep; To; Arr",
            "Service; Departure station; Departure time (hh:mm); Arrival station; Arrival time",
            "Zugnummer; Von; Ab; Nach; An",
            "Zug-Nr.; Startbahnhof; Abfahrtszeit; Zielbahnhof; Ankunftszeit",
            "N° de train; Gare de départ; Heure de départ; Gare d'arrivée; Heure d'arrivée",
            "Train; De; Départ; À; Arrivée",
            "Treinnummer; Van; Vertrek; Naar; Aankomst",
            "Train; Departure; <; Arrival; <\n^; Station; Time; Station; Time",
            "Train; From; ; To;\n; Station; Time; Station; Time",
            "Winter; <; <; <; <\nValid from Sunday 13 December\n\nHeadcode; From; Departs; To; Arrives",
        )
    },
    "a list in blocks": """
        Northbound
        Train; From; Dep  ; To  ; Arr  ; Remarks
        1001 ; Ald ; 06:10; High; 07:00; first
        1003 ; Ald ; 23:30; High; 00:20

        Southbound; <; <; <; <
        Train; From; To ; Dep  ; Arr
        1002 ; High; Ald; 07:20; 08:10
        1004 ; High; Mid; 09:20; 09:50
        Total; 4""",
    "lists side by side": """
        Train; From; Dep  ; To  ; Arr  ; ; Train; From; Dep  ; To ; Arr
        1001 ; Ald ; 06:10; High; 07:00; ; 1002 ; High; 07:20; Ald; 08:10
        1003 ; Ald ; 23:30; High; 00:20; ; 1004 ; High; 09:20; Mid; 09:50""",
    "a list with times as numbers": "Train; From; Dep; To; Arr" + LIST.replace(":", ""),
    "a list with dotted times": "Train; From; Dep; To; Arr" + LIST.replace(":", "."),
    "stops": "Train; Station; Arrival; Departure" + STOPS,
    "stops in German": "Zug; Bahnhof; Ankunft; Abfahrt" + STOPS.replace(":", "."),
    "stops in Dutch": "Trein; Halte; Aankomst; Vertrek" + STOPS.replace(":", ""),
    "stops with the train named once": """
        Train; Gare; Heure; Voie
        1001 ; Ald ; 06:10; 1
             ; Mid ; 06:30; 2
             ; High; 07:00

        1002 ; High; 07:20
        ^    ; Ald ; 08:10
        1003 ; Ald ; 23:30
             ; Mid ; pass
             ; High; 00:20
        1004 ; High; 09:20
             ; Mid ; 09:50""",
    "stops sorted by station": "Train; Station; Arr; Dep\n"
    + "\n".join(sorted(STOPS.strip("\n").splitlines(), key=lambda row: row.split(";")[1])),
    "stops with their order": """
        Trip; Seq; Stop; Time
        1001; 10 ; High; 07:00
        1001; 9  ; Ald ; 06:10
        1002; 1  ; High; 07:20
        1002; 2  ; Ald ; 08:10
        1003; 2  ; High; 00:20
        1003; 1  ; Ald ; 23:30
        1004; 1  ; High; 09:20
        1004; 2  ; Mid ; 09:50""",
    "a table for each train": "\n\n".join(
        f"Train {name}\nStation; arr; dep\n{origin};; {leaves}\n{destination}; {arrives}"
        for name, origin, leaves, destination, arrives in map(str.split, TRAINS)
    ),
    "a grid in blocks": BOTH,
    "blocks with nothing between": DOWN + UP,
    "a grid with dotted times": BOTH.replace(":", "."),
    "a grid with times as numbers": BOTH.replace(":", ""),
    "a grid with French times": BOTH.replace(":", "h").replace("Station", "Gare").replace("dep", "dép."),
    "a grid in Dutch": BOTH.replace("dep", "V").replace("arr", "A"),
    "a grid without labels": BOTH.replace("Station", "").replace("dep;", ";").replace("arr;", ";"),
    "marks in the stations' cells": BOTH.replace("; dep", " dep")
    .replace("; arr", " (arr)")
    .replace(";    ;", ";"),
    "a printed page": """
        Table 7; <; <; <; <; <
        Ald to High, valid from Monday 14 December

                ;       ;  ; RE   ; RE
        Train   ;       ;  ; 1001 ; 1003
        Operator;       ;  ; VT   ; VT
        Ald     ; ALD   ; d; 06:10; 23:30b
        Platform;       ;  ; 1    ; 2
        Low     ; LOW   ; d; ..   ; ..
        Mid     ; MID   ; a; 06x29; 23/50
        ^       ;       ; d; 06:30½; ..
        High    ; HGH   ; a; 07:00; 00:20
        Journey time;   ;  ; 0:50 ; 0:50
        b = bicycles by reservation

        High to Ald
        Train   ;       ;  ; 1002 ; 1004
        High    ; HGH   ; d; 07:20; 09:20
        Mid     ; MID   ; a; 07:49; 09:50
                ;       ; d; 07:50; —
        Ald     ; ALD   ; a; 08:10; —""",
    "read down and read up": """
        1001 ; 1003 ;    ; Bahnhof;    ; 1002 ; 1004
        06:10; 23:30; ab ; Ald    ; an ; 08:10;
        06:29; |    ; an ; Mid    ; ab ; 07:50;
        06:30; |    ; ab ; Mid    ; an ; 07:49; 09:50
        07:00; 00:20; an ; High   ; ab ; 07:20; 09:20""",
    "both ways under one list of stations": """
        Zug ; 1001 ; 1002 ; 1004 ; 1003
        Ald ; 06:10; 08:10;      ; 23:30
        Mid ; 06:30; 07:50; 09:50; 23:50
        High; 07:00; 07:20; 09:20; 00:20""",
    "grids side by side": """
        Down; 1001 ; 1003 ; ; Up  ; 1002 ; 1004
        Ald ; 06:10; 23:30; ; High; 07:20; 09:20
        Mid ; 06:30; |    ; ; Mid ; 07:50; 09:50
        High; 07:00; 00:20; ; Ald ; 08:10;""",
    "marks on both sides": """
        Read down; <   ;           ; Read up; <
        1001  ; 1003   ; Station   ; 1002   ; 1004
        Daily ; Mo-Su  ;           ; Daily  ; Daily
        6:10a ; 11:30p ; Lv Ald Ar ; 8:10a  ;
        6:30a ; ...    ; Mid       ; 7:50a  ; 9:50a
        7:00a ; 12:20a ; Ar High Lv; 7:20a  ; 9:20a
        Last updated; 14:32""",
    "two columns for each train": """
        Station; 1001 ; <    ; 1003 ; <
        ^      ; arr  ; dep  ; arr  ; dep
        Ald    ;      ; 06:10;      ; 23:30
        Mid    ; 06:29; 06:30;      ;
        High   ; 07:00;      ; 00:20;

               ; 1002 ;      ; 1004 ;
        Station; an   ; ab   ; an   ; ab
        High   ;      ; 07:20;      ; 09:20
        Mid    ; 07:49; 07:50; 09:50;
        Ald    ; 08:10;      ;      ;""",
    "two times in a cell": BOTH.replace("06:30", "06:29/06:30").replace("07:50", "07:49 - 07:50"),
    "a line in two parts": f"""
        Train; 1001 ; 1003
        Ald  ; 06:10; 23:30
        Mid  ; 06:29; 23:59

        Train; 1001 ; 1003
        Mid  ; 06:30; 00:01
        High ; 07:00; 00:20\n{UP}""",
    "a block printed twice": f"{BOTH}\n{UP}",
    "stations across": """
        Train; Ald  ; Mid  ; High ; Remarks
        1001 ; 06:10; 06:30; 07:00; first
        1003 ; 23:30; -    ; 00:20

        Southbound
        Train; High dep; Mid arr; Mid dep; Ald arr
        1002 ; 07:20   ; 07:49  ; 07:50  ; 08:10
        1004 ; 09:20   ; 09:50""",
    "stations across, in two lines": """
        No. ; Ald  ; Mid  ; <    ; High
        ^   ; dep  ; arr  ; dep  ; arr
        1001; 06:10; 06:29; 06:30; 07:00
        1003; 23:30;      ;      ; 00:20
        No. ; High ; Mid  ; <    ; Ald
        ^   ; dep  ; arr  ; dep  ; arr
        1002; 07:20; 07:49; 07:50; 08:10
        1004; 09:20; 09:50""",
}


def write_csv(folder, text, name="winter.csv", delimiter=","):
    cells = [["" if cell in "<^" else cell for cell in row] for row in grid(text)]
    quoted = [[f'"{cell}"' if delimiter in cell else cell for cell in row] for row in cells]
    (folder / name).write_text("\n".join(map(delimiter.join, quoted)), encoding="utf-8")
    return folder / name


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_same_trains(tmp_path, layout):
    text = LAYOUTS[layout]
    for path in (write_book(tmp_path, text), write_csv(tmp_path, text, delimiter=",;"[len(text) % 2])):
        scenario = read_scenario(path)
        assert (timetable(scenario), scenario.settings.horizon) == (TRAINS, "day")


@pytest.mark.parametrize("layout", ["Train No.; From; Dep; To; Arr", "stops", "a grid in blocks"])
def test_the_table_trains_may_have_any_layout(tmp_path, layout):
    write_csv(tmp_path, LAYOUTS[layout], "trains.csv")
    assert timetable(read_scenario(tmp_path)) == TRAINS
    assert timetable(read_scenario(write_book(tmp_path, {"Trains": LAYOUTS[layout]}))) == TRAINS


def test_sheets_are_told_by_what_they_hold(tmp_path):
    sheets = {
        "Cover": "Valley line\nPrinted; 10:30",
        "Down": DOWN,
        "Train": UP,
        "Old": DOWN.replace("06:10", "06:05"),
        "#draft": DOWN,
        "Fleet": "Class; Seats; Cost per day\n158; 140; 900",
        "Empty": "",
    }
    scenario = read_scenario(
        write_book(tmp_path, sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden"))
    )
    assert timetable(scenario) == TRAINS
    assert rows(scenario.unit_types, "unit_type", "seats", "cost_per_day") == [("158", 140, 900)]
    for words in (
        "Cover: is not a known sheet",
        "Old: is hidden, and not read",
        "Fleet: is read as the table",
    ):
        assert words in notes(scenario)


def test_files_of_any_name_make_a_folder(tmp_path):
    write_scenario_files(tmp_path, stations="station,min_turn\nMid,3")
    write_csv(tmp_path, DOWN, "down.csv")
    write_csv(tmp_path, UP, "Up.CSV", "\t")
    scenario = read_scenario(tmp_path)
    assert timetable(scenario) == TRAINS
    assert ("Mid", 3) in rows(scenario.stations, "station", "min_turn")
    assert len(read_scenario(tmp_path / "down.csv").trains) == 2


def test_beside_our_own_table_nothing_else_is_taken_for_trains(tmp_path):
    ours = "train; origin; departure; destination; arrival; Distance\n7; A; 1:00; B; 2:00; 50"
    scenario = read_scenario(write_book(tmp_path, {"trains": ours, "Draft": DOWN}))
    assert timetable(scenario, "km") == ["7 A 01:00 B 02:00 0"]
    assert "Draft: is not a known sheet" in notes(scenario)


ONE = "Train; {}\nAld; 06:10\nHigh; 07:00"


@pytest.mark.parametrize(
    ("titles", "days"),
    [
        (["Mon-Fri", "Saturday", "Sun"], "12345 6 7"),
        (["Down SX", "Down SO", "Down SU"], "12345 6 7"),
        (["MO-FR", "SA", "SO"], "12345 6 7"),
        (["Mo-Fr Richtung High", "Samstag", "Sonn- und Feiertage"], "12345 6 7"),
        (["Du lundi au vendredi", "Samedi", "Dimanches et fêtes"], "12345 6 7"),
        (["ma-do", "vrijdag", "za en zo"], "1234 5 67"),
        (["weekdays_north", "sat_sun"], "12345 67"),
        (["MoFr", "Weekends (Ald-High)"], "12345 67"),
        (["Do not edit", "Line F", "Semaine 12", "Sat"], "1234567 1234567 1234567 6"),
    ],
)
def test_days_come_from_the_names_of_sheets_or_the_titles_of_blocks(tmp_path, titles, days):
    sheets = {title: ONE.format(number) for number, title in enumerate(titles)}
    books = [sheets, "\n\n".join(f"{title}\n{text}" for title, text in sheets.items())]
    books.append(
        "Train; From; Dep; To; Arr\n" + "\n".join(f"{t}\n{n}; A; 1:00; B; 2:00" for n, t in enumerate(titles))
    )
    for book in books:
        scenario = read_scenario(write_book(tmp_path, book))
        assert (" ".join(scenario.trains["days"]), scenario.settings.horizon) == (days, "week")


@pytest.mark.parametrize(
    ("head", "foot", "days"),
    [
        ("Train; 1; 2; 3\nDays; Mon-Fri; ; 67", "", "12345 1234567 67"),
        ("Train; 1; 2; 3", "Verkehrstage; Mo-Fr; tägl.; Sa, So", "12345 1234567 67"),
        ("Mondays to Saturdays\nTrain; 1; 2; 3\n; SX; ; SO", "", "12345 123456 6"),
        ("Mondays to Fridays\n; MX; ; FO\nTrain; 1; 2; 3", "", "2345 12345 5"),
        ("; Mondays to Fridays; <; Sundays\nTrain; 1; 2; 3", "", "12345 12345 7"),
        ("; Montag bis Freitag; ; Sonntag\nZug; 1; 2; 3", "", "12345 12345 7"),
        ("Train; 1; 2; 3\nNotes; A; ; B", "A = Saturdays only\nB; not Sundays", "6 1234567 123456"),
        ("; ; Mondays to Fridays\nTrain; 1; 2; 3\n; ; ; Sundays", "", "12345 12345 7"),
        ("Train; 1; 2; 3\nSaturdays\nDays; 5", "", "5 6 6"),
        ("No service on Sundays\nTrain; 1; 2; 3", "", "1234567 1234567 1234567"),
        ("Saturdays; 1; 2; 3\nDays; ; ; 5", "", "6 6 5"),
    ],
)
def test_days_over_and_under_a_grid(tmp_path, head, foot, days):
    body = "Sun Valley; 06:10; 07:10; 08:10\nHigh; 07:00; 08:00; 09:00"
    scenario = read_scenario(write_book(tmp_path, {"Sun Valley line": f"{head}\n{body}\n{foot}"}))
    assert " ".join(scenario.trains["days"]) == days


@pytest.mark.parametrize("heading", ["Mo; Di; Mi; Do; Fr; Sa; So", "M; T; W; T; F; S; S"])
def test_days_that_are_ticked(tmp_path, heading):
    text = f"Train; From; Dep; To; Arr; {heading}\n"
    text += "1; A; 1:00; B; 2:00; x;x;x;x;x\n2; B; 3:00; A; 4:00; 0;1;0;0;0;1;1"
    assert read_scenario(write_book(tmp_path, text)).trains["days"].tolist() == ["12345", "267"]


def test_one_set_of_days_is_planned_as_a_day_unless_a_week_is_asked_for(tmp_path):
    assert read_scenario(write_book(tmp_path, {"Mon-Fri": BOTH})).settings.horizon == "day"
    week = read_scenario(write_book(tmp_path, {"Mon-Fri": BOTH, "settings": "setting; value\nhorizon; week"}))
    assert len(week.trips()) == 20


def test_a_train_has_other_times_on_other_days(tmp_path):
    text = "Train; Days; Stop; Time\n1; Mon-Fri; A; 6:00\n1;; B; 7:00\n1; Sat; A; 8:00\n1;; B; 9:00"
    assert timetable(read_scenario(write_book(tmp_path, text)), "days") == [
        "1 A 06:00 B 07:00 12345",
        "1 A 08:00 B 09:00 6",
    ]


def test_the_last_trains_of_a_grid_belong_to_its_day(tmp_path):
    text = "Train; 1; 2; 3; 4\nA; 00:10; 23:10; 00:10; 01:10\nB; 00:40; 23:40; 00:40; 01:40"
    assert read_scenario(write_book(tmp_path, text)).trains["departure"].tolist() == [
        600,
        83_400,
        87_000,
        90_600,
    ]


def test_trains_without_names_are_called_after_their_departure(tmp_path):
    scenario = read_scenario(write_book(tmp_path, "A; 06:10; 07:10\nB; 07:00; 08:00\n\nB; 07:20\nA; 08:10"))
    assert scenario.trains["train"].tolist() == ["A-B@06:10", "A-B@07:10", "B-A@07:20"]


@pytest.mark.parametrize(
    ("text", "train"),
    [
        ("Station; T1\nA; 6:00\nD; 7:00", "T1 A 06:00 D 07:00"),
        ("Train; T1; T2\nS1; 6:00; 7:00\nS2; 6:30; 7:30", "T1 S1 06:00 S2 06:30"),
        ("Train; S1; S2\n101; 6:00; 6:30\n103; 7:00; 7:30", "101 S1 06:00 S2 06:30"),
        ("km; ; RE 1; RE 3\n100; A; 6:00; 7:00\n120; B; 6:30; 7:30", "RE 1 A 06:00 B 06:30"),
        ("Train\\nNo.; 1\nAld\\nHbf; 6:00\\n6:02\nB; 7:00", "1 Ald Hbf 06:02 B 07:00"),
        ("A; B\n6:00; 6:30", "A-B@06:00 A 06:00 B 06:30"),
        ("Station; ; Night Owl\nA; dep; 20:00\nB; arr; 09:00", "Night Owl A 20:00 B 33:00"),
    ],
)
def test_trains_are_told_from_stations(tmp_path, text, train):
    assert timetable(read_scenario(write_book(tmp_path, text)))[0] == train


KM_GRID = """
    km  ; Station; 1    ; 2
    10.0; Ald    ; 06:10;
    30.5; Mid    ; 06:29;
        ;        ; 06:30; 08:30
    68.5; High   ; 07:00; 09:00"""
KM_STOPS = """
    Train; Stop; Time; km
    1    ; Ald ; 6:10; {}
    1    ; Mid ; 6:30; {}
    1    ; High; 7:00; {}
    2    ; Mid ; 8:30; {}
    2    ; High; 9:00; {}"""


@pytest.mark.parametrize(
    "text",
    [
        KM_GRID,
        KM_GRID.replace("10.0", "'10,000").replace("30.5", "'30,500").replace("68.5", "'68,500"),
        KM_GRID.replace(".5", ".50").replace(":", "."),
        "Train; 1; 2\nkm; 58.5; 38\nAld; 6:10\nMid; 6:30; 8:30\nHigh; 7:00; 9:00",
        KM_STOPS.format(10, 30.5, 68.5, 30.5, 68.5),
        KM_STOPS.format("", 20.5, 58.5, 0, 38),
        KM_STOPS.format(0, 38, 20.5, "", 38),
        KM_STOPS.format(58.5, 58.5, 58.5, 38, 38),
        KM_STOPS.format("", "", 58.5, "", 38),
    ],
)
def test_km(tmp_path, text):
    assert read_scenario(write_book(tmp_path, text)).trains["km"].tolist() == [58.5, 38]


def test_stops_serve_for_empty_runs(tmp_path):
    path = write_book(tmp_path, {"Line": KM_GRID, "deadheads": "From; To; Minutes; km\nHigh; Ald; 0:45; 60"})
    scenario = read_scenario(path)
    assert rows(scenario.deadheads, "origin", "destination", "duration", "km") == [
        ("Ald", "High", 49, 58.5),
        ("Ald", "Mid", 19, 20.5),
        ("High", "Ald", 45, 60),
        ("High", "Mid", 30, 38),
        ("Mid", "Ald", 19, 20.5),
        ("Mid", "High", 30, 38),
    ]
    assert read_scenario(path, deadheads=False).deadheads.empty
    write_scenario(scenario, tmp_path / "imported")
    assert_same(read_scenario(tmp_path / "imported"), scenario)
    assert_same(validated(scenario), scenario)


def test_a_depot_may_be_at_a_stop_on_the_way(tmp_path):
    scenario = read_scenario(
        write_book(tmp_path, {"Line": DOWN, "maintenance": "service; max_hours; stations\nwash; 48; Mid"})
    )
    assert ("High", "Mid", 30) in rows(scenario.deadheads, "origin", "destination", "duration")


@pytest.mark.parametrize(
    ("sheets", "place", "cause"),
    [
        (
            DOWN.replace("06:30", "06:03"),
            "Sheet1, row 1, column C",
            "at 'Mid' at 06:03, after 'Ald' at 06:10",
        ),
        (DOWN.replace("06:30", "|").replace("07:00", "06:00"), "row 1, column C", "at 'High' at 06:00"),
        (DOWN.replace("06:30", "06:3O"), "Sheet1, row 3, column C", "'06:3O' is not a time"),
        (DOWN.replace("06:30", "30"), "Sheet1, row 3, column C", "could mean several times"),
        (DOWN.replace("00:20", ""), "row 1, column D", "train '1003' has a time at 'Ald' only"),
        (DOWN.replace("1003", ""), "row 1, column D", "no train above them"),
        ("Train; 1\nA; 12:50\nM; 12:55\nB; 1:10", "row 1, column B", "write 25:10 if it is on the next day"),
        ("Train; 1\nA; 20:00\nB; 09:00", "row 1, column B", "it may leave 'A' at 20:00 or 'B' at 09:00"),
        ("Train; 1; ; 9\nA; 6:00; then; 9:00\nB; 6:30; hourly; 9:30", "row 2, column C", "not listed"),
        ("Zug; 1; ; 9\nA; 6:00; alle 30 Min; 9:00\nB; 6:30; ^; 9:30", "row 2, column C", "not listed"),
        ("Train; 1\nDays; school\nA; 6:00\nB; 7:00", "row 1, column B", "'school' is not a set of days"),
        ({"SO": DOWN}, "sheet SO", "it may mean the days 6 or 7"),
        ({"Werktags": DOWN}, "sheet Werktags", "12345 or 123456"),
        ({"Sunday": "Mondays to Fridays" + DOWN}, "sheet Sunday", "are ambiguous"),
        (
            {"Winter": DOWN, "Summer": DOWN.replace("06:", "05:")},
            "Summer, row 1, column C",
            "column C of book.xlsx, sheet Winter",
        ),
        (
            {"Sat": DOWN, "Sun": UP, "settings": "setting; value\nhorizon; day"},
            "book.xlsx",
            "the horizon is a day",
        ),
        ("Train; From; Dep; To; Arival" + LIST, "Sheet1, row 1, column arrival", "is it 'Arival'"),
        ("Train; From; Dep; To; Arr; Departure time" + LIST, "Sheet1, row 1", "both mean departure"),
        (
            {"a": DOWN, "b": "Train; From; Dep; To; Arr" + LIST.replace("100", "").replace("07:20", "soon")},
            "sheet b, row 3, column departure",
            "not a time",
        ),
        (
            "Train; Station; Arr; Dep" + STOPS.replace("06:29", "06:39"),
            "Sheet1, row 2",
            "at 06:30, after 'Mid' at 06:39",
        ),
        (
            "Train; Station; Arr; Dep" + STOPS.replace("08:10", "tbc"),
            "Sheet1, row 5",
            "row 6: 'tbc' is not a time",
        ),
        (KM_GRID.replace("30.5", "80.5"), "Sheet1, row 2, column A", "rise and fall"),
        (
            "Treno; Da; Partenza; A; Arrivo" + LIST,
            "Sheet1, row 1",
            "'Partenza', 'A', 'Arrivo') are not all known",
        ),
        ("Pociag; Stacja; Przyjazd; Odjazd" + STOPS, "Sheet1, row 1", "are not all known"),
        (LIST, "Sheet1", "it has no header"),
        ("Budget; 2027\nFuel; 1200\nStaff; 3400", "book.xlsx", "there is no timetable in 'Sheet1'"),
    ],
)
def test_what_is_ambiguous_is_named_with_its_sheet(tmp_path, sheets, place, cause):
    (fault,) = faults(write_book(tmp_path, sheets))
    assert str(fault).startswith("book.xlsx")
    assert f"{place}: " in str(fault)
    assert cause in fault.message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LAYOUTS["read down and read up"], "read upward, as their times rise that way: 1002, 1004"),
        (DOWN.replace("|", "cancelled"), "are not read: D3 ('cancelled')"),
        (DOWN.replace("1003", "1003\nNotes; ; school days"), "are not read: C2 ('school days')"),
        (DOWN + "\nNo trains run on Sundays in winter", "are not read: row 5 ('No trains run on Sundays"),
        (DOWN + "\nAld; arr; 08:00", "each is one trip: 1001"),
        (LAYOUTS["a line in two parts"], "each is read as one: 1001, 1003"),
        (LAYOUTS["a list with times as numbers"], "such as 950 as 09:50"),
        ("Train; From; Dep; To; Arr; Miles" + LIST + "\nStill to come", "trains: 6 ('Still to come')"),
        ("Train; From; Dep; To; Arr; Distance (miles)" + LIST, "not used: 'Distance (miles)'"),
    ],
)
def test_what_is_chosen_or_left_out_is_noted(tmp_path, text, words):
    assert words in notes(read_scenario(write_book(tmp_path, text)))


def test_a_merged_cell_holds_for_each_of_its_rows_and_a_wide_column_is_one(tmp_path):
    trains = """
        train; origin; <; departure; destination; arrival; unit_types
        101  ; Ald   ; <; 06:10    ; High       ; 07:00  ; long
        102  ; High  ; <; 07:20    ; Ald        ; 08:10  ; ^"""
    path = write_book(
        tmp_path, {"trains": trains, "unit_types": "unit_type; cost_per_day\nlong; 9\nshort; 5"}
    )
    assert read_scenario(path).trains["unit_types"].tolist() == [("long",), ("long",)]


def test_struck_and_hidden_cells_are_read_and_named(tmp_path):
    def change(book):
        for cell in (*book["trains"][4], book["trains"]["E2"]):
            cell.font = Font(strike=True)
        book["trains"].row_dimensions[5].hidden = True
        book["trains"].column_dimensions["C"].hidden = True

    path = write_book(tmp_path, {"trains": "train; origin; departure; destination; arrival" + LIST}, change)
    scenario = read_scenario(path)
    assert timetable(scenario) == TRAINS
    assert "E2 ('07:00') is struck out; row 4 ('1003') is struck out" in notes(scenario)
    assert "row 5 ('1004') is hidden; column C ('departure') is hidden" in notes(scenario)
    assert ("hidden", 5) in rows(inspect_timetable(path).dropna(), "kind", "row")


def test_a_suspect_train_is_listed_with_its_own_sheet(tmp_path):
    path = write_book(tmp_path, {"a": UP, "b": "Winter\n" + KM_GRID.replace("68.5", "685")})
    found = inspect_timetable(path).query("kind == 'speed'")
    assert rows(found, "file", "row", "train") == [
        ("book.xlsx, sheet b", 3, "1"),
        ("book.xlsx, sheet b", 3, "2"),
    ]


def test_a_table_that_is_no_timetable(tmp_path):
    assert "there is no timetable" in refusal(write_csv(tmp_path, "station; min_turn\nA; 5", "stations.csv"))
