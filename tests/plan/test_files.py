import csv
import io
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from railrota.check import check
from railrota.errors import InputError
from railrota.ingest import read_scenario
from railrota.netgraph import expand
from railrota.output import write_plan
from railrota.plan.files import no_duties, plan_from_frames, plan_to_frames, read_plan
from railrota.plan.plan import Outage, Plan, Replanning

# Stored by the first release. These files must open in every later one, so they are never edited.
FORMAT_1 = Path(__file__).parent / "format_1"


@pytest.fixture(scope="module")
def scenario():
    return expand(read_scenario(FORMAT_1 / "scenario"))


@pytest.fixture(scope="module")
def plan():
    return read_plan(FORMAT_1 / "plan")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FORMAT_1 / "plan", tmp_path / "plan")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.duties, other.duties)
    pd.testing.assert_frame_equal(one.progress, other.progress)
    frames = {"duties": None, "progress": None}
    assert vars(one) | frames == vars(other) | frames


def edit_summary(folder, **keys):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | keys))


def test_stored_plans_open_whole_and_pass(scenario, plan):
    assert check(scenario, plan).faults == ()
    assert (plan.objective, plan.lower_bound, plan.units_by_type) == (3590, 3000, {"Zürich set": 3})
    assert plan.duties["activity"].tolist() == ["trip", "trip", "trip", "empty", "idle"]
    assert plan.duties["services"][3] == ("deep clean",)
    assert plan.progress["bound"].tolist()[1:] == [3000]
    exception = read_plan(FORMAT_1 / "exception")
    assert check(scenario, exception, plan).faults == ()
    assert exception.replanning == Replanning(True, frozen_until=3600, outages=(Outage("3", 0, 7200),))


@pytest.mark.parametrize("name", ["plan", "exception"])
def test_a_plan_survives_its_files_and_parquet(name, tmp_path):
    plan = read_plan(FORMAT_1 / name)
    write_plan(plan, tmp_path)
    assert_same(read_plan(tmp_path), plan)
    frames = {
        name: pd.read_parquet(io.BytesIO(frame.to_parquet())) for name, frame in plan_to_frames(plan).items()
    }
    assert_same(plan_from_frames(frames), plan)


def test_the_scenario_adds_the_selection_missions_and_services(scenario, plan, tmp_path):
    write_plan(plan, tmp_path, scenario)
    lines = {name: content.decode().splitlines()[1:] for name, content in contents(tmp_path).items()}
    assert lines["selected_trains.csv"] == [
        "up@08:00,1,up,A,08:00,B,09:00,yes,Zürich set|,100,",
        "up@10:00,1,up,A,10:00,B,11:00,no,,0,",
    ]
    assert lines["mission_results.csv"] == ["morning,1,1,1,2,,100,100,50,up@08:00"]
    assert [line.split(",")[5:] for line in lines["since_service.csv"]] == [
        ["100", "1", "400", "", "no"],
        ["200", "2.5", "400", "", "no"],
        ["300", "41", "400", "", "no"],
        ["380", "42.25", "400", "", "yes"],
    ]


def test_the_summary_is_strict_json(plan, tmp_path):
    write_plan(
        replace(plan, lower_bound=-np.inf, statistics={"rounds": np.int64(3), "gap": np.nan}), tmp_path
    )
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"), parse_constant=pytest.fail)
    assert (summary["lower_bound"], summary["gap"], summary["statistics"]) == (
        None,
        None,
        {"rounds": 3, "gap": None},
    )


def test_no_file_of_the_earlier_plan_is_left_and_no_other_is_touched(plan, folder):
    write_plan(plan, folder, extra={"report.html": "<p>"})
    for bystander in (folder / "notes.txt", folder.parent / "outside.txt"):
        bystander.write_text("mine")
    edit_summary(folder, files=["report.html", "progress.csv", "../outside.txt"])
    write_plan(Plan(no_duties(), status="infeasible", reasons=("too few units",)), folder)
    assert sorted(contents(folder)) == ["notes.txt", "summary.json"]
    assert (folder.parent / "outside.txt").exists()
    assert (read_plan(folder).found, read_plan(folder).reasons) == (False, ("too few units",))


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_at_any_step_leaves_the_earlier_plan(plan, folder, monkeypatch, step, error):
    earlier, real = contents(folder), getattr(os, step)
    for failing in range(3 if step == "fsync" else 9):
        calls = iter(range(100))

        def flaky(*arguments, calls=calls, failing=failing):
            if next(calls) == failing:
                raise error
            return real(*arguments)

        monkeypatch.setattr(os, step, flaky)
        with pytest.raises(InputError if isinstance(error, OSError) else KeyboardInterrupt):
            write_plan(replace(plan, stop_reason="other"), folder)
        assert contents(folder) == earlier


def test_a_file_in_the_place_of_the_folder_is_refused(plan, folder):
    with pytest.raises(InputError, match="can't be written"):
        write_plan(plan, folder / "duties.csv")


@pytest.mark.parametrize(("encoding", "delimiter"), [("utf-8-sig", ","), ("cp1252", ";"), ("utf-16", "\t")])
def test_duties_are_read_as_spreadsheets_save_them(plan, folder, encoding, delimiter):
    header, *rows = csv.reader((folder / "duties.csv").read_text("utf-8").splitlines())
    for row in rows:
        row[8] = row[8].removeprefix("0") + ":00" * (row[8].count(":") == 1)
        row[11] = row[11] and row[11] + (",0" if delimiter == ";" else ".0")
        row[15] = f" {row[15].title()} "
    with (folder / "duties.csv").open("w", encoding=encoding, newline="") as file:
        grid = [[name.title() for name in header], *rows, [""] * len(header)]
        csv.writer(file, delimiter=delimiter).writerows(row[::-1] for row in grid)
    assert_same(read_plan(folder), plan)


def test_bad_cells_are_all_named(folder):
    path = folder / "duties.csv"
    path.write_text(path.read_text("utf-8").replace("A,08:00", "A,soon").replace("empty", "emtpy"), "utf-8")
    with pytest.raises(InputError) as error:
        read_plan(folder)
    assert [(fault.file, fault.row, fault.column) for fault in error.value.faults] == [
        ("duties.csv", 2, "departure"),
        ("duties.csv", 5, "activity"),
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"format": 2}, "upgrade railrota"),
        ({"format": "one"}, "`format` must be 1"),
        ({"status": "good"}, "`status` must be one of"),
        ({"objective": "low"}, "`objective` must be a number"),
        ({"objective": float("nan")}, "`objective` must be a number"),
        ({"trips": 2.5}, "`trips` must be a whole number"),
        ({"units_by_type": [3]}, "`units_by_type` must be an object"),
        ({"replanning": {"outages": [1]}}, "`replanning` must be"),
    ],
)
def test_a_summary_that_makes_no_sense_is_refused(folder, keys, words):
    edit_summary(folder, **keys)
    with pytest.raises(InputError, match=words):
        read_plan(folder)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("summary.json", None, "has no summary.json"),
        ("summary.json", '{"format": 1', "is not JSON"),
        ("summary.json", "[]", "must hold one object"),
        ("duties.csv", None, "has no duties.csv"),
        ("duties.csv", "", "is empty"),
    ],
)
def test_a_missing_or_broken_file_is_refused(folder, name, text, words):
    (folder / name).unlink()
    if text is not None:
        (folder / name).write_text(text)
    with pytest.raises(InputError, match=words):
        read_plan(folder)


@pytest.mark.parametrize("keys", [{"units": 2}, {"gap": 0.01}])
def test_a_summary_that_contradicts_itself_fails_the_check(scenario, folder, keys):
    edit_summary(folder, **keys)
    (fault,) = check(scenario, read_plan(folder)).faults
    assert fault.startswith(f"summary.json: `{next(iter(keys))}` is")


@pytest.mark.parametrize("summary", [{"format": 1}, {"objective": 3590, "mine": [1]}])
def test_keys_that_are_left_out_claim_nothing(scenario, folder, summary):
    (folder / "summary.json").write_text(json.dumps(summary))
    (folder / "progress.csv").write_text("another,program\n1,2\n")
    verdict = check(scenario, read_plan(folder))
    assert (verdict.faults, verdict.objective) == ((), 3590)
