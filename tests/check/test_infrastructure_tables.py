"""The tables of rules 13 to 20: read, refused with a reason, written back, and not yet planned."""

from dataclasses import fields, replace

import pytest

import railrota
from data_contracts.scenario import TABLES
from railrota.errors import InputError
from railrota.ingest import scenario_from_frames, scenario_to_frames
from railrota.plan.files import plan_from_frames, plan_to_frames
from tests.check.plans import SHUTTLE, columns, make_plan
from tests.ingest.samples import assert_same
from tests.ingest.test_round_trips import assert_survives
from tests.support import make_scenario

EXAM = "service,max_km,stations\nexam,900,A"
USES = {
    "the rule through in turns.csv": {"turns": "train,next_train,rule\nout,back,through"},
    "days in turns.csv": {"turns": "train,next_train,rule,days\nout,back,force,12"},
    "platforms in stations.csv": {"stations": "station,platforms\nA,2"},
    "siding_length in stations.csv": {"stations": "station,siding_length\nA,400"},
    "powered in unit_types.csv": {"unit_types": "unit_type,powered\nS,yes\ncoach,no"},
    "unit_types in deadheads.csv": {
        "deadheads": "origin,destination,duration,unit_types\nA,B,40,S",
        "unit_types": "unit_type,powered\nS,yes",
    },
    "closures.csv": {"closures": "origin,days,from,to,trips\nA,67,23:00,25:30,yes"},
    "slots.csv": {"slots": "service,station,start\nexam,A,22:00", "maintenance": EXAM},
    "standby.csv": {"standby": "station,from,to,units\nA,06:00,20:00,1"},
    "earlier in trains.csv": {"trains": columns(SHUTTLE, earlier=2)},
    "later in trains.csv": {"trains": columns(SHUTTLE, later=2)},
    "costs.diagram": {"toml": "costs.diagram = 40"},
    "costs.shift": {"toml": "costs.shift = 0"},
}


def shuttle(**tables):
    return make_scenario(**{"trains": SHUTTLE} | tables)


def test_all_of_them_survive_a_folder_a_workbook_and_the_store(tmp_path):
    tables = {name: text for use in USES.values() for name, text in use.items()}
    tables |= {
        "toml": 'horizon = "week"\ncosts = {diagram = 40, shift = 0}',
        "turns": "train,next_train,rule,days\nout,back,through,\nout,back,force,12",
        "stations": "station,platforms,siding_length\nA,2,400.5",
        "unit_types": "unit_type,powered\nS,yes\ncoach,no",
    }
    assert_survives(shuttle(**tables), tmp_path)


def test_a_scenario_that_uses_none_is_written_without_them(tmp_path):
    railrota.write_scenario(shuttle(turns="train,next_train,rule\nout,back,force"), tmp_path)
    headers = {file.name: file.read_text().splitlines()[0].split(",") for file in tmp_path.glob("*.csv")}
    assert not {"closures.csv", "slots.csv", "standby.csv"} & headers.keys()
    new = {"days", "platforms", "siding_length", "powered", "earlier", "later"}
    assert not new & {name for header in headers.values() for name in header}
    assert not any(price in (tmp_path / "scenario.toml").read_text() for price in ("diagram =", "shift ="))


def without_the_new(frames):
    return {
        name: frame.drop(columns=[column.name for column in TABLES[name].columns if column.seldom])
        if name in TABLES
        else frame
        for name, frame in frames.items()
        if name in ("settings", "notes", "origin") or name in list(TABLES)[: list(TABLES).index("closures")]
    }


def test_a_scenario_and_a_plan_built_without_them_still_work(tmp_path):
    scenario = shuttle()
    assert_same(scenario_from_frames(without_the_new(scenario_to_frames(scenario))), scenario)
    parts = without_the_new({each.name: getattr(scenario, each.name) for each in fields(scenario)})
    own, plan = railrota.Scenario(*parts.values()), make_plan(scenario, "1: out back")
    plan = replace(plan, duties=plan.duties.drop(columns="services_at"))
    assert railrota.check_plan(own, plan).objective == 10_000
    railrota.write_plan(own, plan, tmp_path / "plan")
    railrota.write_scenario(own, tmp_path / "scenario")
    assert "services_at" not in (tmp_path / "plan" / "duties.csv").read_text()
    assert railrota.check_plan(own, plan_from_frames(plan_to_frames(plan))).passed


def test_the_times_of_services_are_kept(tmp_path):
    scenario = shuttle(**USES["slots.csv"])
    railrota.write_plan(scenario, make_plan(scenario, "1: out back/depot/+exam@22:00"), tmp_path)
    plan = plan_from_frames(plan_to_frames(railrota.read_plan(tmp_path)))
    assert plan.duties["services_at"].tolist() == [(), ("22:00",)]


TURNS = "train,next_train,rule,days\n"
WINGS = SHUTTLE + "b2,B,09:30,A,10:30,9\nb3,B,09:30,A,10:30,9"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"closures": "from,to\n10:00,09:00"}, "closures.csv.*row 2.*to.*write 33:00 if it is on the next"),
        ({"closures": "origin,from,to\nZ,01:00,02:00"}, "no station 'Z'"),
        ({"standby": "station,from,to,units\nA,06:00,06:00,1"}, "06:00 is not later than from"),
        ({"standby": "station,unit_type,from,to,units\nA,X,06:00,07:00,1"}, "no unit type 'X'"),
        (USES["standby.csv"] | {"stations": "station,depot\nA,no"}, "'A' has no depot to stand by in"),
        (USES["slots.csv"] | {"stations": "station,depot\nA,no"}, "'A' has no depot to hold a slot"),
        ({"slots": "service,station,start\nexan,A,22:00", "maintenance": EXAM}, "did you mean 'exam'"),
        ({"slots": "service,station,start\nexam,B,22:00", "maintenance": EXAM}, "'exam' is not done at 'B'"),
        ({"unit_types": "unit_type,powered\nS,no"}, "no type is powered"),
        ({"trains": columns(SHUTTLE, later=1.5)}, "later.*must be a whole number"),
        ({"turns": TURNS + "out,back,through,\nout,back,forbid,"}, "row 3.*already has row 2"),
        (
            {"toml": 'horizon = "week"', "turns": TURNS + "out,back,force,12\nout,back,forbid,23"},
            "row 3.*already has row 2",
        ),
        (
            {"trains": SHUTTLE.replace("back,B", "back,C"), "turns": TURNS + "out,back,through,"},
            "'out' ends at 'B', but 'back' starts at 'C'",
        ),
        (
            {"trains": WINGS, "turns": TURNS + "out,back,through,\nout,b2,through,\nout,b3,through,"},
            "row 4.*'out' can divide into two through trains at most",
        ),
    ],
)
def test_a_fault_names_its_place_and_what_to_do(tables, message):
    with pytest.raises(InputError, match=message):
        shuttle(**tables)


def test_a_through_train_may_be_forced_without_time_to_turn():
    turns = TURNS + "out,back,through,\nout,back,force,"
    assert shuttle(turns=turns, stations="station,min_turn\nB,60").notes == ()


def test_rows_without_an_effect_are_pointed_out():
    notes = shuttle(turns=TURNS + "back,out,through,12", stations="station,siding_length\nA,400").notes
    for words in "joins no trips", "days: is not used", "have no length":
        assert any(words in note for note in notes), notes
