import datetime as dt
import io
import time
import zipfile
from pathlib import Path

import pytest

from railrota.errors import InputError
from railrota.job import Reading
from tasks.errors import SetupError
from tasks.inbox import BROKEN_SETTLES, FOLDER_SETTLES, newest
from tasks.order import Calendar, Order
from tasks.store.places import Place
from tasks.watcher import Watcher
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


def test_the_newest_timetable_is_the_last_to_arrive(bucket):
    with pytest.raises(InputError, match="no whole timetable"):
        newest(bucket)
    for name in ("z.zip", "a.zip"):
        time.sleep(1.1)  # a bucket counts whole seconds
        (bucket / name).write(a_zip(name))
    (bucket / "readme.txt").write(b"no timetable")
    assert Path(newest(bucket).url).name == "a.zip"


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
