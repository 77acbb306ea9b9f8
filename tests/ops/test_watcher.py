import datetime as dt
import io
import re
import time
import zipfile
from contextlib import suppress

import pytest

from railrota.job import Reading
from tasks.errors import SetupError
from tasks.inbox import BROKEN_SETTLES, FOLDER_SETTLES, arrivals, in_seconds, time_of
from tasks.order import Calendar, Order
from tasks.store.places import Place, patience
from tasks.watcher import CLAIM_HOLDS, Watcher
from tests.ops.proxy import INTERNAL_ERROR
from tests.support import EXAMPLES


def a_zip(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("stop_times.txt"), text)
    return buffer.getvalue()


def watching(store):
    events = []
    order = Order(network="net", store=store.url, inbox=(store / "inbox").url)
    return Watcher(order, lambda *_, timetable, digest: events.append(Place(timetable).name)), events


def later(seconds=FOLDER_SETTLES + 5):
    return time.time() + seconds


def test_each_content_is_announced_once(store):
    watcher, events = watching(store)
    other, others_events = watching(store)
    (watcher.inbox / "a.zip").write(a_zip("one"))
    watcher.look(later())
    (watcher.inbox / "renamed.zip").write(a_zip("one"))
    watcher.look(later())
    (watcher.inbox / "a.zip").write(a_zip("two"))
    for each in (watcher, watcher, other):
        each.look(later())
    assert (events, others_events) == (["a.zip", "a.zip"], [])


def test_half_written_files_are_left_alone(tmp_path):
    watcher, events = watching(Place(tmp_path))
    whole = a_zip("one" * 100)
    halves = {
        "a.zip": whole[:80],
        "b.json": b'{"nodes": [',
        "c/stops.txt": b"stop_id",
        "d.zip.part": whole,
        ".e.zip": whole,
    }
    for name, data in halves.items():
        (watcher.inbox / name).write(data)
    watcher.look(later())
    assert events == []

    (watcher.inbox / "a.zip").write(whole)
    watcher.look()
    assert events == []
    watcher.look(later())
    assert events == ["a.zip"]

    watcher.look(later(BROKEN_SETTLES))  # by now they are broken timetables, which someone should hear of
    assert sorted(events) == ["a.zip", "b.json", "c"]


def test_an_event_that_prefect_missed_is_sent_again(tmp_path):
    def refuse(*_, **__):
        raise SetupError("away")

    watcher, events = watching(Place(tmp_path))
    (watcher.inbox / "a.zip").write(a_zip("one"))
    with pytest.raises(SetupError):
        Watcher(watcher.order, refuse).look(later())
    watcher.look(later())
    assert events == ["a.zip"]


def test_what_was_submitted_is_not_announced_again(store):
    watcher, events = watching(store)
    place = watcher.submit(EXAMPLES / "valley")
    assert watcher.submit(EXAMPLES / "valley") is None
    watcher.look(later())
    assert events == [place.name]
    assert set(place.files()) >= {"scenario.toml"}


@pytest.mark.slow
def test_the_newest_timetable_is_the_last_to_arrive(bucket):
    for name in ("z.zip", "a.zip"):
        time.sleep(1.1)  # a bucket counts whole seconds
        (bucket / name).write(a_zip(name))
    (bucket / "readme.txt").write(b"no timetable")
    assert [arrival.place.name for arrival in arrivals(bucket)] == ["z.zip", "a.zip"]


def test_a_restarted_watcher_passes_over_the_old_and_announces_the_new(store):
    watcher, _ = watching(store)
    (watcher.inbox / "a.zip").write(a_zip("one"))
    watcher.look(later())
    restarted, events = watching(store)
    (watcher.inbox / "b.zip").write(a_zip("two"))
    restarted.look(later())
    assert events == ["b.zip"]


def test_a_listing_with_milliseconds_does_not_hide_an_arrival(bucket, proxy):
    def as_minio(method, path, status, body):
        if b"<LastModified>" in body:
            return status, re.sub(rb"(\.\d+)?Z</LastModified>", b".345Z</LastModified>", body)

    proxy.alter = as_minio
    watcher, events = watching(bucket)
    (watcher.inbox / "a.zip").write(a_zip("one"))
    (arrival,) = arrivals(watcher.inbox)
    assert arrival.time > time_of(arrival.place) == in_seconds(arrival)
    watcher.look(), watcher.look()
    assert events == ["a.zip"]


@pytest.mark.slow
@pytest.mark.parametrize("failures", [1, 1000], ids=["once", "for long"])
def test_a_mark_that_is_written_but_answers_500_is_announced_once(bucket, proxy, failures):
    answers = iter([INTERNAL_ERROR] * failures)
    proxy.alter = lambda method, path, *_: method == "PUT" and "/announced/" in path and next(answers, None)
    watcher, events = watching(bucket)
    (watcher.inbox / "a.zip").write(a_zip("one"))
    with patience(0.5), suppress(SetupError):
        watcher.look()
    assert len(events) == (failures == 1)
    answers = iter(())
    restarted, more = watching(bucket)
    for each in (restarted, watcher, restarted):
        each.look(later(CLAIM_HOLDS + 1))
    assert events + more == ["a.zip"]


def test_one_bad_arrival_holds_up_no_other(bucket, proxy, monkeypatch):
    monkeypatch.setattr("tasks.store.sources.MAX_BYTES", 1000)
    watcher, events = watching(bucket)
    for name in ("a-unreadable.zip", "b-huge.zip", "c.zip"):
        (watcher.inbox / name).write(a_zip(name * (100 if "huge" in name else 1)))
    proxy.alter = lambda method, path, *_: path.endswith("unreadable.zip") and INTERNAL_ERROR
    with patience(0), pytest.raises(SetupError, match="unreadable"):
        watcher.look()
    assert events == ["b-huge.zip", "c.zip"]  # the huge one's run will refuse it, and alert
    proxy.alter = lambda *_: None
    watcher.look()
    assert events[2:] == ["a-unreadable.zip"]


@pytest.mark.parametrize(
    ("calendar", "reading"),
    [
        (Calendar(), Reading(date=dt.date(2030, 1, 7))),
        (Calendar(timezone="Asia/Tokyo"), Reading(date=dt.date(2030, 1, 8))),
        (Calendar("week"), Reading(week=dt.date(2030, 1, 7))),
        (Calendar("week", days_ahead=2), Reading(week=dt.date(2030, 1, 14))),
    ],
)
def test_dated_feeds_move_on(calendar, reading):
    sunday_night = dt.datetime(2030, 1, 6, 22, tzinfo=dt.UTC)
    assert calendar.moved_on(Reading(), sunday_night) == reading
    pinned = Reading(date=dt.date(2020, 5, 5))
    assert calendar.moved_on(pinned, sunday_night) == pinned
