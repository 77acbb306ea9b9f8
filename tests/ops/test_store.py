import json
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from data_contracts.artifacts import MANIFEST, Damaged, key_of
from railrota.errors import InputError
from tasks.errors import SetupError
from tasks.guard import reason_to_hold
from tasks.order import Guard
from tasks.store import artifacts
from tasks.store.history import RunHistory
from tasks.store.places import Place
from tests.ops.helpers import a_record

FRAMES = {"trains": pd.DataFrame({"train": ["007", "=1+1"], "km": [1.5, 2.0]})}


def add(history, **changes):
    record = a_record(**changes)
    history.add(record, {"duties.csv": record.run.encode()})
    return record


def publish(history, **changes):
    record = add(history, **changes)
    assert history.publish(record)
    return record.run


def test_odd_names_stay_as_they_are(store):
    names = ["a b", "50%", "[x]*", "ü&<>", "a::b", "x#y"]
    for name in names:
        (store / name / name).write(name.encode())
    assert store.children() == sorted(names)
    assert [(store / name / name).read().decode() for name in names] == names
    (store / "[x]*").remove()
    assert set(store.files()) == {f"{name}/{name}" for name in names if name != "[x]*"}


def test_one_of_several_writers_creates_a_file(store):
    with ThreadPoolExecutor(6) as threads:
        won = list(threads.map(lambda number: (store / "mark").create(b"%d" % number), range(6)))
    assert won.count(True) == 1
    assert (store / "mark").read() == b"%d" % won.index(True)


@pytest.mark.parametrize(
    "url", ["s3://key:hunter2@bucket/x", "s3://bucket/x?secret=hunter2", "ftp://a:hunter2@b"]
)
def test_credentials_in_a_url_are_refused_and_not_repeated(url):
    with pytest.raises(InputError) as error:
        Place(url)
    assert "hunter2" not in str(error.value)


def test_a_missing_bucket_is_named(bucket):
    with pytest.raises(SetupError, match="does not exist"):
        Place("s3://absent/store").require_reachable()


def test_an_artifact_counts_only_with_its_manifest(store):
    artifacts.save_frames(store, FRAMES, {})
    pd.testing.assert_frame_equal(artifacts.load_frames(store)[1]["trains"], FRAMES["trains"])
    (store / MANIFEST).remove()
    assert artifacts.load_frames(store) is None


@pytest.mark.parametrize("target", ["table", "manifest"])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data[:-9],
        lambda data: b"",
        lambda data: data.replace(b"trains", b"trams_").replace(b"km", b"mk"),
    ],
)
def test_damage_is_noticed(tmp_path, target, spoil, caplog):
    place = Place(tmp_path)
    manifest = artifacts.save_frames(place, FRAMES, {})
    file = place / (MANIFEST if target == "manifest" else f"{manifest.folder}/trains.parquet")
    file.write(spoil(file.read()))
    assert artifacts.load_frames(place) is None
    assert "checksum" in caplog.text


@pytest.mark.parametrize(("change", "readable"), [({"format": 2}, False), ({"added_later": 1}, True)])
def test_a_newer_format_is_refused_but_a_new_field_is_not(tmp_path, change, readable):
    history = RunHistory(Place(tmp_path), "net")
    record = add(history)
    file = history.folder(record.run) / MANIFEST
    body = json.loads(file.read()) | change
    del body["checksum"]
    file.write(json.dumps(body | {"checksum": key_of(body)}).encode())
    if readable:
        assert history.record(record.run) == record
    else:
        with pytest.raises(SetupError, match=r"format 2.*upgrade"):
            history.record(record.run)


def test_pruning_takes_only_old_artifacts(store):
    artifacts.save_frames(store / "key", FRAMES, {})
    assert artifacts.prune(store, time.time() - 3600) == 0
    assert artifacts.prune(store, time.time() + 3600) > 0
    assert store.files() == {}


def test_runs_that_publish_at_once_are_all_kept_and_the_newest_timetable_wins(store):
    history = RunHistory(store, "net")
    records = [add(history, timetable_time=arrived) for arrived in (3, 6, 1, 5, 2, 4)]
    with ThreadPoolExecutor(6) as threads:
        list(threads.map(history.publish, records))
    assert history.latest() == records[1].run
    assert json.loads((history.place / "latest.json").read())["run"] == records[1].run
    assert [history.files(each.run) for each in records] == [
        {"duties.csv": each.run.encode()} for each in records
    ]


def test_two_promotions_at_once_both_count(store):
    history = RunHistory(store, "net")
    runs = [add(history).run for _ in range(4)]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(history.promote, runs))
    assert sorted(history.in_force()) == sorted(runs)


def test_a_run_that_ends_after_its_timetable_was_rolled_back_is_not_published(tmp_path):
    history = RunHistory(Place(tmp_path), "net")
    publish(history, timetable_digest="good")
    publish(history, timetable_digest="bad", timetable_time=2)
    late = add(history, timetable_digest="bad", timetable_time=2)
    history.roll_back()
    assert "rolled back" in reason_to_hold(Guard(), late, history) and not history.publish(late)


def test_rollbacks_go_back_one_plan_at_a_time(store):
    history = RunHistory(store, "net")
    first, second, third = (publish(history, timetable_time=arrived) for arrived in (1, 2, 3))
    assert [history.roll_back(), history.roll_back()] == [second, first]
    with pytest.raises(InputError, match="no earlier plan"):
        history.roll_back()
    history.promote(third)
    assert list(history.in_force()) == [third, first]


def test_only_a_whole_plan_can_be_promoted(tmp_path):
    history = RunHistory(Place(tmp_path), "net")
    damaged = add(history).run
    (history.folder(damaged) / "duties.csv").write(b"edited")
    with pytest.raises(Damaged, match=r"duties\.csv"):
        history.promote(damaged)
    for run in (add(history, state="no_plan").run, "absent", "../other"):
        with pytest.raises(InputError):
            history.promote(run)
    assert history.latest() is None


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"cost": 1200}, ""),
        ({"cost": 1300}, "30% more"),
        ({"timetable_trips": 50, "cost": 500}, ""),
        ({"timetable_trips": 49, "cost": 500}, "has 49 trips"),
    ],
)
def test_the_guard(tmp_path, changes, reason):
    history = RunHistory(Place(tmp_path), "net")
    assert reason_to_hold(Guard(), a_record(**changes), history) == ""
    publish(history)
    found = reason_to_hold(Guard(), a_record(**changes), history)
    assert reason in found and bool(found) == bool(reason)


def test_the_guard_compares_a_monday_with_a_monday(tmp_path):
    history = RunHistory(Place(tmp_path), "net")
    publish(history, date="2030-01-07", cost=1000)
    publish(history, date="2030-01-13", cost=400, timetable_trips=40)
    assert reason_to_hold(Guard(), a_record(date="2030-01-14", cost=1050), history) == ""
    assert "50% more" in reason_to_hold(Guard(), a_record(date="2030-01-14", cost=1500), history)
