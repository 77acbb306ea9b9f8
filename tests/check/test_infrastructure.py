"""Rules 14 to 19 and the price of diagrams, each at its limit."""

import re
from dataclasses import replace

import pytest

from railrota.check import check
from railrota.ingest import read_scenario
from railrota.plan.files import read_plan
from railrota.plan.plan import Outage, Plan, Replanning
from tests.check.plans import SHUTTLE, columns, costs_of, fault_of, faults_of, make_plan, verdict_on
from tests.support import make_scenario, shared

FLEET = "unit_type,family,length,powered\nS,F,100,yes\nL,F,150.5,yes\ncoach,F,50,no"
DEADHEADS = "origin,destination,duration,unit_types\nA,B,45,\nB,A,45,S coach"
# The second unit arrives at B as the first one leaves.
TWO = f"{SHUTTLE} up,A,08:30,B,09:30,100\n down,B,10:00,A,11:00,100"
BOTH = ("1: out back", "2: up down")
STABLED = ("1 S: out back/depot", "2 L: up down/depot")
WEEK = 'horizon = "week"'


def railway(toml="", trains=TWO, **tables):
    tables = {"unit_types": FLEET, "deadheads": DEADHEADS} | tables
    return make_scenario(f"rules.max_units = 2\n{toml}", trains=columns(trains, cancel_cost=0), **tables)


def passes(scenario, *duties, **more):
    return verdict_on(scenario, *duties, **more).faults == ()


def exception_to(scenario, *duties, **replanning):
    return {"reference": make_plan(scenario, *duties), "replanning": Replanning(exception=True, **replanning)}


def test_a_platform_is_free_again_as_its_train_leaves():
    one = "station,platforms\nB,1"
    assert passes(railway(stations=one), *BOTH)
    tight = railway(trains=TWO.replace("B,09:30,100", "B,09:29,100"), stations=one)
    fault = "Rule 14 (platforms): B has 2 turning at 09:29 (duties 1, 2), but its platforms take 1"
    assert fault_of(tight, *BOTH) == fault_of(tight, *BOTH, **exception_to(tight, *BOTH)) == fault
    assert passes(tight, "1: out/depot back", BOTH[1])


def test_a_train_takes_one_platform_and_each_part_another():
    scenario = railway(stations="station,platforms\nB,1")
    assert passes(scenario, "1: out/1 back/2", "2: out/2 back/1")
    assert "B has 2 turning at 09:00" in fault_of(scenario, "1: out/1 back/depot", "2: out/2 down/depot")


def test_a_turn_of_over_a_horizon_meets_itself_and_a_through_train_takes_no_platform():
    assert "B has 2 turning" in fault_of(railway(stations="station,platforms\nB,1"), "1>2: out", "2>1: back")
    none = "station,platforms\nB,0"
    assert passes(railway(stations=none, turns="train,next_train,rule\nout,back,through"), BOTH[0])
    assert "Rule 14" in fault_of(railway(stations=none), "1: out B-A-12:00")


def test_sidings_hold_metres():
    assert passes(railway(stations="station,siding_length\nA,250.5"), *STABLED)
    short = railway(stations="station,siding_length\nA,250")
    assert "holds 250.5 m of units at 03:00 (duties 1, 2), but its sidings have 250" in fault_of(
        short, *STABLED
    )
    assert "Rule 15" in fault_of(short, *STABLED, **exception_to(short, *STABLED))
    assert passes(short, STABLED[0], "2 L: up down")
    assert "Rule 15" in fault_of(short, STABLED[0], "2 L: idle-A/depot")


def test_every_run_has_a_powered_unit():
    scenario = railway()
    assert passes(scenario, "1 S: out/1 B-A-12:00/2", "2 coach: out/2 B-A-12:00/1")
    faults = faults_of(scenario, "1 coach: out B-A-12:00").splitlines()
    assert [fault.partition(": ")[2] for fault in faults] == [
        "out runs as coach, with no powered unit",
        "empty run B-A-12:00 runs as coach, with no powered unit",
    ]


def test_an_empty_run_has_only_its_types():
    scenario = railway()
    assert passes(scenario, "1 L: A-B-07:00 back")
    assert "runs with L, but that line allows only S, coach" in fault_of(scenario, "1 L: out B-A-12:00")


def test_a_closure_includes_its_start_and_not_its_end():
    scenario = railway(closures="origin,destination,from,to\nB,A,12:00,13:00\nA,B,00:00,24:00")
    verdicts = [passes(scenario, f"1: out B-A-{time}") for time in ("11:15", "11:16", "12:59", "13:00")]
    assert verdicts == [True, False, False, True]
    assert fault_of(scenario, "1: out B-A-12:59").endswith("while that is closed, from 12:00 to 13:00")


@pytest.mark.parametrize("way", ["A,", ",B", ","])
def test_a_closure_may_leave_an_end_open_and_bind_trips(way):
    closed = f"origin,destination,from,to,trips\n{way},08:59,09:10,yes"
    assert "Rule 17 (closures): out from A to B" in fault_of(railway(closures=closed), BOTH[0])


def test_a_closure_has_its_days_and_passes_the_end_of_the_week():
    scenario = railway(WEEK, closures="days,from,to\n7,26:00,29:00")
    for run, allowed in ("04:59/d1", False), ("05:00/d1", True), ("04:59/d2", True):
        duty = f"1: A-B-{run} back/d3"
        assert passes(scenario, duty) == passes(scenario, duty, **exception_to(scenario, duty)) == allowed


def workshop(slots="exam,A,10:45,1", toml="", header="service,station,start,count"):
    return railway(
        toml,
        stations="station,shunt_time\nA,15",
        maintenance="service,duration\nexam,120\nwash,30",
        slots=f"{header}\n{slots}",
    )


@pytest.mark.parametrize(
    ("stand", "fault"),
    [
        ("depot/+exam@10:45", ""),
        ("depot/+exam@10:45/+wash@12:45", ""),
        ("depot/+exam@29:45/+wash@10:30", ""),
        ("+wash@31:30", ""),
        ("+wash", ""),
        ("depot/+exam@10:46", "begins exam at 10:46, when it has no slot there"),
        ("depot/+exam", "is done only in a slot: give its services_at"),
        ("+exam@10:45", "is not in the depot for all of that time"),
        ("depot/+exam@10:44", "is not in the depot for all of that time"),
        ("depot/+exam@29:46", "is not in the depot for all of that time"),
        ("depot/+exam@10:45/+wash@12:44", "begins wash at 12:44, before exam is over"),
        ("+wash@10:29", "is not within that stand"),
        ("+wash@31:31", "is not within that stand"),
        ("+wash@noon", "write one HH:MM for each service"),
    ],
)
def test_a_service_has_its_time_and_its_slot(slots, stand, fault):
    faults = verdict_on(slots, f"1: out back/{stand}").faults
    assert len(faults) == bool(fault) and all(fault in each for each in faults)


@pytest.fixture(scope="module")
def slots():
    return workshop("\n".join(f"exam,A,{start},1" for start in ("10:44", "10:45", "05:45", "05:46")))


def test_a_slot_takes_its_count():
    duties = ("1: out back/depot/+exam@25:00", "2: up down/depot/+exam@25:00")
    assert "is taken by 2 (duties 1, 2), but has room for 1" in fault_of(workshop("exam,A,01:00,1"), *duties)
    assert passes(workshop("exam,A,01:00,2"), *duties)
    assert passes(workshop("exam,A,01:00,1\nexam,A,25:00,1"), *duties)


def test_a_slot_has_its_days():
    week = workshop("exam,A,12:00,3", WEEK, "service,station,start,days")
    assert passes(week, "1: out/d2 back/d2/depot/+exam@36:00")
    assert "no slot" in fault_of(week, "1: out/d2 back/d2/depot/+exam@12:00")


def test_an_idle_duty_has_a_clock_of_its_own():
    scenario = workshop("exam,A,09:00,1")
    assert passes(scenario, "1>2: out back/depot", "2>1: idle-A/depot/+exam@09:00")
    assert passes(scenario, "1>2: out back/depot/+exam@33:00", "2>1: idle-A/depot/+exam@09:00")
    assert "not within" in fault_of(scenario, "1>2: out back/depot", "2>1: idle-A/depot/+exam@33:00")
    assert "another time" in fault_of(scenario, "1>2: out back/depot/+exam@33:00", "2>1: idle-A/+exam@12:00")


def test_an_exception_shares_slots_with_the_horizons_around_it():
    trains = f"{TWO}\n late,A,16:00,A,17:00,9"
    scenario = replace(workshop("exam,A,12:00,1\nexam,A,20:00,1"), trains=railway(trains=trains).trains)
    usual = ("1: out back/depot/+exam@20:00", "2: up down/depot/+exam@12:00 late")
    ends = exception_to(scenario, *usual)
    assert passes(scenario, *usual, **ends)
    assert passes(scenario, "1: start-A/depot/+exam@-04:00 out back", usual[1], **ends)
    assert "duties 1, 2 of the reference" in fault_of(
        scenario, "1: start-A/depot/+exam@-12:00 out back", usual[1], **ends
    )
    frozen = exception_to(scenario, *usual, frozen_until=6 * 3600)
    assert "Frozen" in faults_of(scenario, "1: start-A/depot/+exam@-12:00 out back", usual[1], **frozen)


def reserve(rows, toml=""):
    standby = f"station,unit_type,from,to,units,days\n{rows}"
    return railway(toml, stations="station,shunt_time\nA,15", standby=standby)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("A,S,10:45,31:45,1,", ""),
        ("A,,11:15,31:45,2,\nA,L,11:15,12:00,1,", ""),
        ("A,S,10:44,12:00,1,", "holds 0 of type S at 10:44, but must hold 1"),
        ("A,S,12:00,31:46,1,", "holds 0 of type S at 07:45, but must hold 1"),
        ("A,,11:14,12:00,2,", "holds 1 of any type at 11:14, but must hold 2"),
    ],
)
def test_a_depot_holds_its_standby_throughout(rows, fault):
    assert faults_of(reserve(rows), *STABLED) == (fault and f"Rule 19 (standby): the depot at A {fault}")


def test_one_unit_may_relieve_another_and_a_spare_always_stands_by():
    trains = TWO.replace("up,A,08:30,B,09:30", "up,A,10:30,B,11:00").replace("10:00,A,11:00", "12:00,A,13:00")
    scenario = railway(trains=trains, standby="station,from,to,units\nA,00:00,24:00,1")
    assert passes(scenario, *STABLED)
    assert passes(scenario, "1: idle-A/depot")
    assert "Rule 19" in fault_of(scenario, *BOTH)


def test_standby_has_its_days():
    week = reserve("A,S,08:00,09:00,1,2", WEEK)
    assert passes(week, "1: out/d1 back/d1/depot")
    assert "at 08:00 on day 2" in fault_of(week, "1: out/d2 back/d2/depot")


@pytest.mark.parametrize(("hours", "counts"), [((8, 9), True), ((8, 9.1), False), ((10, 11), True)])
def test_a_unit_out_of_service_does_not_stand_by(hours, counts):
    scenario, outage = reserve("A,S,12:00,13:00,1,"), Outage("1", *(int(3600 * hour) for hour in hours))
    assert passes(scenario, STABLED[0], **exception_to(scenario, STABLED[0], outages=(outage,))) == counts


def test_each_different_diagram_is_paid_once():
    week = railway(f"{WEEK}\ncosts.diagram = 40")

    def count(*duties):
        return costs_of(week, *duties).get("diagrams", 0) / 40

    assert count("1: out/d1 back/d1 out/d2 back/d2", "2: out/d4 back/d4", "3: idle-A/depot") == 1
    assert count("1 S: out/d1 back/d1", "2 L: out/d2 back/d2") == 2
    assert count("1: out/d1 back/d1 out/d2 down/d2") == 2
    assert count("1: out/d1/1 back/d1/2", "2: out/d1/2 back/d1/1") == 2
    assert count("1: out/d1 B-A-25:00/d1 out/d2 B-A-01:00/d3") == 1
    assert count("1: out/d1 B-A-27:00/d1") == 2


def table(scenario, name, **columns):
    frame = getattr(scenario, name)
    return replace(scenario, **{name: frame.assign(**{key: new(frame) for key, new in columns.items()})})


TIGHTER = {
    14: lambda s: table(s, "stations", platforms=lambda rows: rows["platforms"] - 1),
    15: lambda s: table(s, "stations", siding_length=lambda rows: rows["siding_length"] / 2),
    16: lambda s: table(s, "unit_types", powered=lambda rows: rows["unit_type"] != "diesel"),
    16.5: lambda s: table(s, "deadheads", unit_types=lambda rows: [("diesel",)] * len(rows)),
    17: lambda s: table(s, "closures", to=lambda rows: rows["to"] + 12 * 3600),
    18: lambda s: table(s, "slots", count=lambda rows: rows["count"] - 1),
    18.5: lambda s: table(s, "slots", start=lambda rows: rows["start"] + 60),
    19: lambda s: table(s, "standby", units=lambda rows: rows["units"] + 9),
}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "cost"), [("day", 787_429.19), ("week", 4_995_362.92)])
def test_a_real_plan_passes_and_fails_when_any_one_rule_is_spoiled(name, cost):
    folder = shared(f"railway/commuter-full-{name}")
    scenario, plan = read_scenario(folder), read_plan(folder / "reference-plan")
    verdict, duties = check(scenario, plan), plan.duties
    assert (verdict.faults, verdict.objective) == ((), pytest.approx(cost, abs=0.01))

    def broken(scenario, duties):
        faults = check(scenario, Plan(duties)).faults
        return {int(found[1]) for fault in faults if (found := re.match(r"Rule (\d+)", fault))}

    for rule, tighten in TIGHTER.items():
        assert broken(tighten(scenario), duties) == {int(rule)}
    leg = duties["train"] == scenario.turns["train"].iloc[0]
    assert 13 in broken(scenario, duties.assign(then=duties["then"].mask(leg, "depot")))
    early = duties.assign(**{end: duties[end] - 60 * leg for end in ("departure", "arrival")})
    assert 20 in broken(table(scenario, "trains", earlier=lambda _: 1), early)
