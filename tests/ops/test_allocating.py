"""A network with vehicles, night after night: each allocation follows from the last, and from the facts."""

import datetime as dt
import json
import time
from dataclasses import replace
from itertools import pairwise

import pytest

import railrota
from deployments.coverage import missing_plan
from deployments.deployed import DeployedNetwork
from railrota.errors import InputError
from railrota.job import Revising, Solving
from tasks import events
from tasks.caller import Caller
from tasks.errors import SetupError, Skipped
from tasks.facts import read_facts
from tasks.order import IF_ANY, Calendar, Order
from tasks.run import NOT_JOINED
from tasks.service_days import ServiceDays
from tasks.standard_week import ordinary_week
from tasks.store.history import RunHistory, history_of
from tasks.store.places import Place
from tasks.unattended import carry_out_order
from tasks.watcher import Watcher
from tests.ops.feeds import day, fleet, shuttle
from tests.ops.helpers import a_record
from tests.ops.nights import misplaced

slow = pytest.mark.slow


class Railway:
    def __init__(self, folder):
        self.folder, self.inbox = folder, Place(folder / "store/networks/net/inbox")
        self.order = Order(
            network="net",
            store=str(folder / "store"),
            inbox=self.inbox.url,
            scenario=str(fleet(folder / "fleet", inspected=False)),
            calendar=Calendar(days=2),
            solving=Solving(60, workers=1, rounds=0),
        )
        self.history = history_of(self.order)
        self.deliver("a.zip", shuttle(weekday=8))

    def deliver(self, name, data):
        time.sleep(0.02)  # so that it is the newer
        (self.inbox / name).write(data.encode() if isinstance(data, str) else data)
        return (self.inbox / name).url

    def at(self, number, clock="22:00", timetable=None, facts="", revising=None):
        """The record of the last run that starts then, or how it was skipped."""
        now = dt.datetime.fromisoformat(f"{day(number)} {clock}Z")
        caller, order = Caller(due=now, now=now), replace(self.order, timetable=timetable)
        self.mishaps = caller.mishaps
        try:
            self.run = carry_out_order(order, IF_ANY, revising or Revising(), caller, facts=facts)
        except Skipped as skipped:
            return skipped.state
        return self.run.record

    def plan(self, record):
        return railrota.read_plan(self.history.folder(record.run).url)

    def command(self, *arguments):
        return (*arguments, "--network", "net", "--store", self.order.store)


@pytest.fixture
def railway(tmp_path, monkeypatch):
    monkeypatch.setattr("tasks.inbox.FILE_SETTLES", 0)
    return Railway(tmp_path)


@slow
def test_from_thursday_to_tuesday_each_vehicle_starts_where_it_was_left(railway, run):
    feed = fleet(railway.folder / "fleet")
    nights = [railway.at(number) for number in (2, 3, 7)]  # three nights are missed
    assert railway.at(7, "23:00") == "Unchanged" and railway.mishaps == []
    published = list(railway.history.allocations())[::-1]
    assert [each.date for each in published] == [str(day(number)) for number in (3, 4, 6, 8)]
    assert [each.previous for each in published] == [None, *(each.run for each in published[:-1])]
    assert len({each.reference for each in published}) == 1
    assert railway.history.record(nights[0].reference).state == "standard"
    plans = [railway.plan(each) for each in published]
    assert [misplaced(*pair) for pair in pairwise(plans)] == [[], [], []]
    (feed / "scenario.toml").write_text(
        (feed / "scenario.toml").read_text() + f'[timetable]\nfile = "{railway.inbox / "a.zip"}"\n'
    )
    joined = railrota.join_allocations(railrota.read_scenario(feed), plans)
    assert joined.trips == 5 * 8 + 2 * 4 and joined.costs["services"] > 0

    (saturday,) = json.loads(run(*railway.command("runs", "--date", day(5), "--json")))
    assert saturday["run"] == nights[1].run
    assert "No plan is in force" in run(*railway.command("runs", "--date", day(10)), status=1)
    folder = railway.history.folder(nights[2].run)
    earlier = ("--previous", railway.history.folder(nights[2].previous))
    standard = ("--reference", railway.history.folder(nights[2].reference))
    assert "passes" in run("check", folder / "scenario", folder, *earlier, *standard)

    # Reports that come a day late have the runs since then added to them.
    last = plans[2].duties.query("day == 2 and departure == 14 * 3600").iloc[0]
    railway.deliver("km.csv", f"vehicle,service,km,reported\n{last.duty},inspection,100,{day(7)} 13:50")
    railway.deliver("old.csv", f"vehicle,station,reported\nV5,Barton,{day(5)} 12:00")
    facts = railway.deliver("moved.csv", f"vehicle,station,reported\nV5,Barton,{day(8)} 01:00")
    reports = railway.plan(railway.at(8, "04:00", facts=facts)).allocation.reports
    assert [(row["vehicle"], row["station"]) for row in reports["vehicles"]] == [("V5", "Barton")]
    assert [row["km"] for row in reports["wear"]] == [pytest.approx(100 + last.km, abs=0.1)]
    assert railway.mishaps == [f"old.csv is too late for what it reports up to {day(6)} 03:00."]


@slow
def test_a_new_timetable_gets_a_standard_week_and_may_be_held_or_rolled_back(railway, run, monkeypatch):
    first = railway.at(0)
    second = railway.at(1, "12:00", timetable=railway.deliver("b.zip", shuttle(weekday=8, minute=10)))
    assert railway.history.record(second.reference).reference == first.reference
    assert (second.previous, railway.at(1)) == (first.run, "Unchanged")
    assert "is a standard week" in run(*railway.command("promote", second.reference), status=2)
    assert "stays out" in run(*railway.command("rollback"))

    held = railway.at(1, "23:00", timetable=railway.deliver("thin.zip", shuttle(weekday=2, weekend=2)))
    assert (held.state, held.previous, railway.history.latest()) == ("held", first.run, first.run)
    facts = railway.deliver("defect.csv", f"vehicle,from,until\nV5,{day(2)} 04:00,{day(2)} 20:00")
    today = railway.at(2, "04:00", facts=facts)  # the held timetable does not keep them out
    assert (today.state, today.timetable, today.reference) == ("checked", first.timetable, first.reference)

    monkeypatch.setattr("tasks.retention.ROLLBACKS_KEPT", 1)
    run("prune", "--store", railway.order.store, "--runs-days", 0, "--inbox-days", 0)
    assert {each.run for each in railway.history.records()} == {first.reference, first.run, today.run}
    assert "defect.csv" in railway.inbox.children()


@slow
def test_facts_override_the_plan_from_now_on(railway):
    railway.at(-1)
    before = railway.plan(railway.history.on(day(0))).duties
    failing = before[(before["day"] == 1) & (before["departure"] == 11 * 3600)]["duty"].iloc[0]
    railway.deliver("seen.csv", f"Vehicle;Station;Reported\nV5;Alton;{day(0)} 04:00\n")
    railway.deliver("typo.csv", f"vehicle,station,reported\nV55,Barton,{day(0)} 04:00\n")
    facts = railway.deliver("defect.csv", f"vehicle,from,until\n{failing},{day(0)} 09:45,{day(2)} 12:00\n")
    record = railway.at(0, "09:50", facts=facts)
    after = railway.plan(record).duties
    assert (record.date, len(record.facts), railway.history.on(day(0)).run) == (str(day(0)), 2, record.run)
    (said,) = railway.mishaps
    assert "typo.csv, row 2, column vehicle: there is no vehicle 'V55'" in said

    def trips(duties, early):
        rows = duties[duties["activity"] == "trip"]
        rows = rows[((rows["day"] == 1) & (rows["departure"] < 9.8 * 3600)) == early]
        return set(zip(rows["duty"], rows["train"], rows["day"], strict=True))

    assert trips(after, early=True) == trips(before, early=True) != set()
    assert failing not in {duty for duty, _, _ in trips(after, early=False)}
    with pytest.raises(InputError, match="V55"):
        railway.at(0, "10:00", facts=(railway.inbox / "typo.csv").url)

    (railway.inbox / "typo.csv").remove()
    railway.deliver("moved.csv", f"vehicle,station,reported\n{failing},Barton,{day(0)} 21:00\n")
    night = railway.plan(railway.at(0))
    start = {state.vehicle: state for state in night.allocation.start}
    assert start[failing].station == "Barton" and railway.mishaps == []
    assert set(night.duties[night.duties["duty"] == failing].query("day == 1")["activity"]) == {"start"}


@slow
def test_a_daily_network_says_that_its_nights_are_apart_unless_each_is_an_exception(railway):
    railway.order = replace(railway.order, scenario=None)
    exception = Revising(exception=True)
    cyclic = railway.at(0, revising=exception)
    assert NOT_JOINED in railway.run.verdict() and NOT_JOINED in railway.plan(cyclic).notes
    nights = [railway.at(number, revising=exception) for number in (1, 2)]
    assert [(each.state, each.reference) for each in nights] == [("checked", cyclic.run)] * 2
    assert NOT_JOINED not in railway.run.verdict()
    with pytest.raises(InputError, match="has no vehicles"):
        railway.at(3, facts=railway.deliver("a.csv", "vehicle,station\nV1,Alton"))


@slow
def test_past_dates_are_replayed_with_the_facts_as_they_became_known(railway, run):
    railway.deliver("a.zip", shuttle(weekday=8, weekend=0))
    railway.deliver("moved.csv", f"vehicle,station,reported\nV5,Barton,{day(6)} 20:00\n")
    dates = ("--first-date", day(6), "--last-date", day(7), "--days", 1, "--rounds", 0, "--workers", 1)
    replay = ("replay", railway.inbox, "--scenario", railway.order.scenario, *dates, "--out", "trial")
    printed = run(*replay)
    assert f"{day(6)}  a.zip: 0 trips" in printed and f"{day(7)}  a.zip: 8 trips" in printed
    starts = (railrota.read_plan(f"trial/{day(number)}").allocation.start for number in (6, 7))
    assert [start[-1].station for start in starts] == ["Alton", "Barton"]
    assert railway.history.latest() is None and "holds a trial" in run(*replay, status=2)


def test_facts_are_announced_once_and_refused_at_once_if_they_cannot_be_read(railway, tmp_path):
    said = []
    watcher = Watcher(railway.order, lambda event, *_, **payload: said.append((event, payload.get("facts"))))
    (file := tmp_path / "V1 failed.csv").write_text(
        "vehicle,from,until\nV1,2030-01-07 10:00,2030-01-08 10:00"
    )
    submitted, dropped = (
        watcher.submit(file),
        railway.deliver("km.csv", "vehicle,service,km\nV1,inspection,9"),
    )
    watcher.look(), Watcher(railway.order, said.append).look()
    assert said == [
        (events.FACTS_ARRIVED, submitted.url),
        (events.ARRIVED, None),
        (events.FACTS_ARRIVED, dropped),
    ]
    for text, fault in {
        "vehicle,from,until\nV1,2030-01-07 10:00,2030-01-07 09:00": "row 2, column until: must be later",
        "vehicle,station,from\nV1,Alton,2030-01-07 10:00": "column until: is missing",
        "name,price\na,1": "holds no facts",
    }.items():
        file.write_text(text)
        with pytest.raises(InputError, match=fault):
            watcher.submit(file)
    file.write_text("vehicle,station\nV1,Alton")
    assert read_facts(file, dt.datetime(2030, 1, 7, 9)).known_from == "2030-01-07 09:00"


def test_the_plan_in_force_by_date_and_when_one_is_missing(tmp_path):
    history = RunHistory(Place(tmp_path), "net")
    records = [a_record(date=str(day(first)), days=days) for first, days in ((0, 7), (2, 7), (1, 3))]
    for record in records:
        history.add(record, {})
        history.publish(record)
    in_force = [history.on(day(number)) for number in (-1, 0, 1, 3, 4)]
    assert in_force == [None, records[0], records[2], records[2], None]
    assert (history.allocation_before(day(4)), history.allocation_before(day(5))) == (records[2], None)
    with pytest.raises(SetupError, match="has changed"):
        history.publish(a_record(date=str(day(3)), days=7), basis=records[1].run)

    night = dt.datetime.combine(day(2), dt.time(23, 30), dt.UTC)
    order = Order(calendar=Calendar(horizon="week"))
    network = DeployedNetwork("net", order, "0 22 * * *", True, night - dt.timedelta(9), [], [])
    assert missing_plan(network, history, night) == ""
    assert f"no plan for {day(4)}" in missing_plan(network, history, night + dt.timedelta(1))
    history.roll_back()
    assert history.on(day(4)) == records[1]


def test_the_standard_week_has_no_holiday_and_no_extra_trains():
    trips = {day(number): 10 for number in range(3, 40)} | {day(8): 4, day(16): 12}
    assert ordinary_week(ServiceDays(trips), day(7)) == (day(21), (10,) * 7)
    assert ordinary_week(ServiceDays(trips), day(39))[1] == (10,) * 7
    assert ordinary_week(ServiceDays({day(3): 5}), day(3))[0] == day(0)
