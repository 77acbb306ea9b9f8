"""The GTFS export keeps what the feed said of its trips, and an outside validator finds no fault in it."""

import shutil
from datetime import date, timedelta

import gtfs_guru
import pytest

from railrota.ingest import read_blocks, read_scenario
from railrota.ingest.gtfs.calendar import ServiceCalendar
from railrota.ingest.gtfs.feed import Feed
from railrota.netgraph import expand
from railrota.present import export
from railrota.replan.blocks import plan_from_blocks
from tests.ingest.feed_cases import CASES
from tests.present.test_feeds import rows
from tests.support import EXAMPLES

MONDAY, TUESDAY = date(2027, 1, 4), date(2027, 1, 5)
DATES = [MONDAY + timedelta(days) for days in range(-2, 10)]
HORIZONS = [{"date": TUESDAY}, {"week": MONDAY}, {"date": TUESDAY, "until": TUESDAY + timedelta(2)}]


def exported(feed, out, apart=(), until=None, format="gtfs", **options):
    """One unit runs all trains but those `apart`. The validator's findings are checked on the way."""
    scenario = expand(read_scenario(feed, **options))
    trips = scenario.trips()[["train", "day"]].itertuples(index=False, name=None)
    blocks = {trip: trip[0] if trip[0].startswith(apart) else "x" for trip in trips}
    losses = export(scenario, plan_from_blocks(scenario, blocks), format, out, until=until)
    assert_valid(feed, out, MONDAY)
    return " ".join(losses)


def assert_valid(feed, out, today):
    """The export has no notice that the feed lacked, and no service is idle."""
    before, after = (gtfs_guru.validate(str(path), date=str(today)).notices for path in (feed, out))
    new = [notice for notice in after if notice.code not in {each.code for each in before}]
    assert [notice.code for notice in new] == []
    assert unused_services(out) <= unused_services(feed)


def unused_services(path):
    defined, used = (
        {row for name in names for row in rows(path, name, "service_id")}
        for names in (("calendar", "calendar_dates", "calendar_attributes"), ("trips",))
    )
    with Feed(path) as feed:
        dated = {(service,) for service, count in ServiceCalendar(feed).date_counts().items() if count}
    return (defined | used) - (dated & used)


def transfers_by_date(path, later=0):
    """For each date, the transfers from its trips to those of the date `later`, by their first names."""
    with Feed(path) as feed:
        calendar, trips = ServiceCalendar(feed), feed.table("trips.txt", (), ("trip_id", "service_id"))
    service = dict(zip(trips["trip_id"], trips["service_id"], strict=True))
    transfers = rows(path, "transfers", "from_trip_id", "to_trip_id", "transfer_type", "from_stop_id")
    assert len({row[:2] for row in transfers}) == len(transfers)
    running = {day: calendar.services_on(day) for day in (*DATES, DATES[-1] + timedelta(1))}
    return {
        day: [
            (first.partition("~")[0], second.partition("~")[0], *rest)
            for first, second, *rest in transfers
            if service[first] in running[day] and service[second] in running[day + timedelta(later)]
        ]
        for day in DATES
    }


@pytest.mark.slow
@pytest.mark.parametrize("horizon", HORIZONS)
def test_an_in_seat_link_into_the_next_service_day_is_kept_on_every_date(tmp_path, horizon):
    exported(CASES / "link-overnight", tmp_path / "out", **horizon)
    nightly = transfers_by_date(tmp_path / "out", later=1)
    assert [day for day in DATES if nightly[day].count(("n1", "n2", "4", "B")) != 1] == []


def test_an_overnight_link_that_the_plan_breaks_goes_only_between_planned_dates(tmp_path):
    losses = exported(CASES / "link-overnight", tmp_path / "out", week=MONDAY, min_turn=30)
    nightly = transfers_by_date(tmp_path / "out", later=1)
    assert [day for day in DATES if ("n1", "n2", "4", "B") not in nightly[day]] == DATES[2:8]
    assert "does not keep 6 in-seat transfers" in losses


def test_a_link_to_a_trip_that_was_not_planned_is_kept_and_not_contradicted(tmp_path):
    losses = exported(CASES / "link-unplanned", tmp_path / "out", date=TUESDAY, routes=["R1"])
    assert transfers_by_date(tmp_path / "out") == transfers_by_date(CASES / "link-unplanned")
    assert "not planned (t1 to t2, t3 to t4); they overrule 1 connection of the plan" in losses


@pytest.mark.slow
@pytest.mark.parametrize("horizon", HORIZONS[:2])
def test_a_timed_transfer_is_there_once_on_each_date_and_gets_no_second_type(tmp_path, horizon):
    exported(CASES / "trip-transfers", tmp_path / "out", **horizon)
    assert transfers_by_date(tmp_path / "out") == {day: [("t1", "t2", "1", "B")] for day in DATES}
    assert len(rows(tmp_path / "out", "transfers", "from_trip_id")) == (8 if "week" in horizon else 2)


def test_a_timed_transfer_across_midnight_leads_to_the_next_date(tmp_path):
    feed = shutil.copytree(CASES / "link-overnight", tmp_path / "feed")
    (feed / "transfers.txt").write_text((feed / "transfers.txt").read_text().replace("n2,4", "n2,1"))
    exported(feed, tmp_path / "out", week=MONDAY)
    nightly = transfers_by_date(tmp_path / "out", later=1)
    assert [day for day in DATES if nightly[day].count(("n1", "n2", "1", "B")) != 1] == []


def test_headway_service_becomes_exact_trips_with_a_note_and_each_run_meets_one(tmp_path):
    feed = shutil.copytree(CASES / "headway", tmp_path / "feed")
    (feed / "transfers.txt").write_text(
        "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nB,B,h1,h2,1"
    )
    losses = exported(feed, tmp_path / "out", apart=("h",), date=TUESDAY)
    assert "Headway service (exact_times 0) became 6 trips with exact times" in losses
    assert [row[:2] for row in transfers_by_date(tmp_path / "out")[TUESDAY]] == [
        ("h1@08:00:00", "h2@08:30:00"),
        ("h1@08:20:00", "h2@08:50:00"),
        ("h1@08:40:00", "h2@09:10:00"),
    ]


@pytest.mark.parametrize(
    ("pattern", "dates"),
    [
        ("1,1,1,1,1,0,0,20270104,20270111", "d,20270111,2\nd,20270105,1"),
        ("0,0,0,0,0,0,0,20270104,20270111", "d,20270105,1\nd,20270112,1"),
    ],
)
def test_no_service_is_left_without_trips_or_dates(tmp_path, pattern, dates):
    feed = shutil.copytree(CASES / "trip-transfers", tmp_path / "feed")
    header = (feed / "calendar.txt").read_text().splitlines()[0]
    (feed / "calendar.txt").write_text(f"{header}\nd,{pattern}\n")
    (feed / "calendar_dates.txt").write_text(f"service_id,date,exception_type\n{dates}\n")
    (feed / "calendar_attributes.txt").write_text("service_id,service_description\nd,Weekdays\n")
    exported(feed, tmp_path / "out", week=MONDAY)
    assert unused_services(tmp_path / "out") == set()
    assert transfers_by_date(tmp_path / "out") == transfers_by_date(feed)


def test_a_service_that_another_file_names_stays(tmp_path):
    feed = shutil.copytree(CASES / "trip-transfers", tmp_path / "feed")
    (feed / "crew_runs.txt").write_text("run_id,service_id\n1,d\n")
    scenario = expand(read_scenario(feed, date=TUESDAY))
    export(scenario, plan_from_blocks(scenario, {("t1", 1): "x", ("t2", 1): "x"}), "gtfs", tmp_path / "out")
    assert ("d",) in rows(tmp_path / "out", "calendar", "service_id")


def test_the_validator_would_find_a_link_to_nowhere(tmp_path):
    shutil.copytree(CASES / "trip-transfers", tmp_path / "out")
    with (tmp_path / "out" / "transfers.txt").open("a") as stream:
        stream.write("B,B,t1,gone,1\n")
    with pytest.raises(AssertionError, match="foreign_key_violation"):
        assert_valid(CASES / "trip-transfers", tmp_path / "out", MONDAY)


def test_an_operators_week_is_as_valid_as_before(tmp_path):
    feed = EXAMPLES / "coast-gtfs"
    scenario = expand(read_scenario(feed, week=MONDAY))
    export(scenario, plan_from_blocks(scenario, read_blocks(feed, scenario)), "gtfs", tmp_path / "out.zip")
    assert_valid(feed, tmp_path / "out.zip", MONDAY)
