"""A network night after night: which timetable each run plans, and whether its plan is published."""

import datetime as dt
import json
import time
from dataclasses import replace

import pytest

from railrota.errors import InputError
from railrota.job import Revising, Solving
from tasks.caller import Caller
from tasks.errors import Skipped
from tasks.order import IF_ANY, Calendar, Order
from tasks.run import PlanningRun
from tasks.store.history import history_of
from tasks.store.places import Place
from tests.ops.feeds import MONDAY, day, shuttle
from tests.support import shared

pytestmark = pytest.mark.slow


class Railway:
    def __init__(self, store):
        self.store, self.inbox = store, store / "networks/net/inbox"
        self.order = Order(
            network="net",
            store=store.url,
            inbox=self.inbox.url,
            calendar=Calendar(),
            solving=Solving(60, "direct", workers=1),
        )
        self.history = history_of(self.order)

    def deliver(self, name, data):
        time.sleep(1.05 if self.store.remote else 0.02)  # so that it is the newer
        (self.inbox / name).write(data)
        return (self.inbox / name).url

    def plan(self, date, announced=None):
        """The run on the evening before: how it ended, and from which timetable."""
        date = day(date) if isinstance(date, int) else date
        caller = Caller(due=dt.datetime.combine(date - dt.timedelta(1), dt.time(22), dt.UTC))
        self.mishaps = caller.mishaps
        try:
            with PlanningRun(
                replace(self.order, timetable=announced), IF_ANY, Revising(), caller, local_cluster=False
            ) as run:
                run.carry_out()
        except Skipped as skipped:
            return skipped.state
        self.last = run.record
        return f"{'published' if run.published else run.record.state} {Place(run.record.timetable).name}"

    def command(self, *arguments):
        return (*arguments, "--network", "net", "--store", self.store.url)


@pytest.fixture
def railway(tmp_path, monkeypatch):
    monkeypatch.setattr("tasks.inbox.FILE_SETTLES", 0)
    monkeypatch.setattr("tasks.inbox.BROKEN_SETTLES", 0)
    return Railway(Place(tmp_path / "store"))


def test_weekends_and_holidays_pass_the_guard(railway):
    railway.deliver("a.zip", shuttle(holidays=(8, 15)))
    for date in (5, 6, 7, 8, 11, 12, 15, 22):  # from a Saturday; 8 and 15 are Tuesdays
        assert railway.plan(date) == "published a.zip", railway.last.reason


def test_friday_to_monday_on_metrolink(railway):
    railway.order = replace(railway.order, solving=Solving(60, workers=1, rounds=0))
    railway.deliver("a.zip", shared("data/gtfs/metrolink-2025-01.zip").read_bytes())
    trips = []
    for date in (20, 21, 22, 23):
        assert railway.plan(dt.date(2024, 12, date)) == "published a.zip", railway.last.reason
        trips.append(railway.last.timetable_trips)
    assert max(trips[1:3]) < 0.5 * trips[0]


def test_a_feed_that_has_lost_its_weekday_trains_is_held_until_it_is_promoted(railway):
    railway.deliver("a.zip", shuttle())
    railway.plan(4)
    railway.deliver("b.zip", shuttle(weekday=4))
    assert [railway.plan(5), railway.plan(7)] == ["published b.zip", "held b.zip"]
    assert "has 4 trips on a Monday" in railway.last.reason
    railway.history.promote(railway.last.run)
    assert railway.plan(11) == "published b.zip"


def test_a_day_without_trains_is_no_failure_unless_it_used_to_have_them(railway):
    railway.deliver("a.zip", shuttle(weekend=0))
    assert [railway.plan(4), railway.plan(5)] == ["published a.zip", "NoTrains"]
    railway.deliver("b.zip", shuttle(weekday=0))
    with pytest.raises(InputError, match=r"no train runs on 2030-01-14: .* 0 trips on a Monday"):
        railway.plan(7)


@pytest.mark.parametrize("name", ["b.zip", "a.zip"], ids=["beside it", "in its place"])
def test_after_a_broken_feed_the_night_plans_from_the_last_good_one(railway, name):
    railway.deliver("a.zip", shuttle())
    railway.plan(0)
    broken = railway.deliver(name, shuttle()[:300])
    with pytest.raises(InputError, match=name):
        railway.plan(1, broken)
    assert railway.plan(1) == "published a.zip"
    assert railway.last.date == str(day(1))
    (said,) = railway.mishaps
    assert f"{name} is passed over. Bad input" in said


def test_a_timetable_that_was_rolled_back_stays_out_until_it_is_let_in(railway, run):
    railway.deliver("a.zip", shuttle())
    railway.plan(0)
    railway.deliver("b.zip", shuttle(minute=10))
    assert railway.plan(1) == "published b.zip"
    rejected = railway.last.run
    assert "stays out" in run(*railway.command("rollback", "--by", "night shift", "--reason", "wrong times"))
    again = railway.deliver("renamed.zip", shuttle(minute=10))
    assert [railway.plan(2, again), railway.plan(2)] == ["Rejected", "published a.zip"]

    run(*railway.command("promote", rejected, "--reason", "they were right"))
    assert railway.plan(3) == "published renamed.zip"
    moves = json.loads(run(*railway.command("history", "--json")))
    assert [move["action"] for move in moves] == [
        "publish",
        "promote",
        "publish",
        "rollback",
        "publish",
        "publish",
    ]
    assert "@" in moves[1]["by"] and moves[1]["at"]
    assert (
        "night shift" in (line := run(*railway.command("history")).splitlines()[4]) and "wrong times" in line
    )


def test_rolling_back_a_plan_does_not_shut_out_the_timetable_that_it_shares(railway, run):
    railway.deliver("a.zip", shuttle())
    railway.plan(0), railway.plan(1)
    assert "No timetable is kept out" in run(*railway.command("rollback"))
    assert railway.plan(2) == "published a.zip"


def test_each_date_is_planned_from_the_newest_feed_that_covers_it(bucket):
    railway = Railway(bucket)
    railway.deliver("january.zip", shuttle(last=9))
    early = railway.deliver("february.zip", shuttle(first=10, minute=5))
    assert [railway.plan(0, early), railway.plan(0)] == ["Early", "published january.zip"]
    mended = railway.deliver("mended.zip", shuttle(last=9, minute=10))
    assert [railway.plan(1, mended), railway.plan(10)] == ["published mended.zip", "published february.zip"]
    assert railway.mishaps == []
    with pytest.raises(InputError, match="no timetable that covers 2030-04"):
        railway.plan(90)


def test_next_month_s_feed_may_overwrite_this_month_s(railway):
    railway.plan(0, railway.deliver("gtfs.zip", shuttle(last=9)))
    railway.deliver("gtfs.zip", shuttle(weekday=14, first=10))
    for date, trips in (9, 16), (10, 14):
        assert (railway.plan(date), railway.last.timetable_trips) == ("published gtfs.zip", trips)


def test_of_twenty_feeds_at_once_only_the_newest_sound_one_is_solved(railway):
    urls = [railway.deliver(f"{minute}.zip", shuttle(minute=minute)) for minute in range(20)]
    railway.deliver("broken.zip", b"PK")
    assert [railway.plan(0, url) for url in urls] == ["Superseded"] * 19 + ["published 19.zip"]


def test_pruning_spares_what_is_in_force_and_what_is_to_come(railway, run, monkeypatch):
    past = (dt.date.today() - MONDAY).days // 7 * 7 - 70
    railway.deliver("spent.zip", shuttle(first=past, last=past + 6))
    railway.deliver("coming.zip", shuttle(first=past + 100, last=past + 200))
    railway.deliver("present.zip", shuttle(first=past + 7, last=past + 99))
    for date in (0, 7, 8):
        railway.plan(past + date)
    railway.deliver("thin.zip", shuttle(weekday=2, first=past + 7, last=past + 99))
    assert railway.plan(past + 9) == "held thin.zip"
    prune = ("prune", "--store", railway.store.url)
    run(*prune, "--days", 0), run(*prune, "--runs-days", 1, "--inbox-days", 1)
    assert (len(list(railway.history.records())), len(railway.inbox.children())) == (4, 4)

    monkeypatch.setattr("tasks.retention.ROLLBACKS_KEPT", 2)
    run(*prune, "--runs-days", 0, "--inbox-days", 0)
    assert [record.run for record in railway.history.records()] == list(railway.history.in_force())[:2]
    assert railway.inbox.children() == ["coming.zip", "present.zip", "thin.zip"]
    assert len(railway.history.timetables.children()) == 3
    (railway.inbox / "thin.zip").remove()
    assert railway.plan(past + 10) == "published present.zip"
