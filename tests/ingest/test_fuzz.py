"""Damaged input is read or refused; nothing else may happen. Set RAILROTA_FUZZ to try more seeds."""

import json
import os
import random
import re
import shutil
import zipfile

import pytest

from railrota.errors import InputError
from railrota.ingest import read_scenario, write_scenario
from railrota.netgraph import expand
from tests.ingest.test_layouts import KM_GRID, KM_STOPS, LAYOUTS
from tests.support import EXAMPLES
from tests.tables.workbooks import grid

SEEDS = range(int(os.environ.get("RAILROTA_FUZZ", "10")))
WORDS = [
    *(
        b"",
        b" ",
        b"0",
        b"1",
        b"2",
        b"-1",
        b"0.0001",
        b"1e12",
        b"1e999",
        b"nan",
        b"inf",
        b"9" * 30,
        b"1,5",
        b"*",
    ),
    *(
        b"00:00",
        b"335:59:59",
        b"00010101",
        b"99991231",
        b'"',
        b"|",
        b";",
        b"\n",
        b"\0",
        b"\xff",
        b"\xc2\xb2",
        b"[]",
    ),
]
VALUES = [
    None,
    True,
    -1,
    0,
    0.001,
    1,
    20_000,
    10**400,
    float("nan"),
    "",
    "x",
    "\ud800",
    [],
    [1],
    [{}],
    {},
    {"time": 0},
]


def damage(data, rng):
    lines = data.splitlines(keepends=True) or [b""]
    cells = list(re.finditer(rb"[^,=\n<>\"]+", data))
    place = rng.randrange(len(data) + 1)
    match rng.randrange(10) if cells else 0:
        case 0:
            return data[:place] + rng.choice(WORDS) + data[place + rng.randrange(3) :]
        case 1:
            return rng.choice([data[:place], data[place:], b"", lines[0], b"".join(lines[:2])])
        case 2:
            return b"".join(lines[:1] + rng.choices(lines, k=len(lines)))
        case 3:
            return data.replace(rng.choice(cells)[0], rng.choice(WORDS))
        case 4:
            column, word = rng.randrange(lines[0].count(b",") + 1), rng.choice(WORDS)
            rows = [line.rstrip().split(b",") for line in lines[1:]]
            return lines[0] + b"\n".join(b",".join([*row[:column], word, *row[column + 1 :]]) for row in rows)
    cell = rng.choice(cells)
    return data[: cell.start()] + rng.choice([rng.choice(WORDS), rng.choice(cells)[0]]) + data[cell.end() :]


def damage_json(value, rng):
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if isinstance(value[key], dict | list) and value[key] and rng.random() < 0.9:
        damage_json(value[key], rng)
    elif rng.random() < 0.2:
        del value[key]
    else:
        value[key] = json.loads(json.dumps(rng.choice(VALUES)))


def assert_read_or_refused(path, **options):
    try:
        trips = expand(read_scenario(path, **options)).trips()
    except InputError as error:
        assert str(error).encode()
        return
    assert len(trips)
    assert (trips["arrival"] > trips["departure"]).all()
    assert (trips["km"] >= 0).all()
    assert not trips.duplicated(["train", "day"]).any()


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("example", ["lakes", "north", "coast-gtfs", "coast-fleet"])
def test_a_damaged_folder(tmp_path, example, seed):
    rng = random.Random(f"{example} {seed}")
    for name in {example, "coast-gtfs"}:
        shutil.copytree(EXAMPLES / name, tmp_path / name)
    feed = tmp_path / "coast-gtfs"
    (feed / "frequencies.txt").write_text(
        "trip_id,start_time,end_time,headway_secs\nD1,07:00:00,08:00:00,1800\n"
    )
    (feed / "calendar_dates.txt").write_text("service_id,date,exception_type\ndaily,20270106,2\n")
    for file in rng.choices(sorted((tmp_path / example).iterdir()), k=rng.randint(1, 2)):
        file.write_bytes(damage(file.read_bytes(), rng))
    assert_read_or_refused(tmp_path / example, week="2027-01-04" if "coast" in example and seed % 2 else None)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_netgraph(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "netgraph.json"
    original = (EXAMPLES / "junction.json").read_bytes()
    content = json.loads(original)
    for _ in range(rng.randint(1, 2)):
        damage_json(content, rng)
    for data in (json.dumps(content).encode(), damage(original, rng)):
        path.write_bytes(data)
        assert_read_or_refused(path)


CELLS = [
    "",
    "|",
    "arr",
    "dep",
    "Train",
    "km",
    "Days",
    "Sat",
    "0",
    "1200",
    "0:00",
    "47:59",
    "a = Mo",
    "#",
    "Mid",
    "…",
]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_layout(tmp_path, seed):
    rng = random.Random(seed)
    for text in rng.sample([*LAYOUTS.values(), KM_GRID, KM_STOPS.format(0, 2, 5, 2, 5)], 3):
        rows = grid(text)
        for _ in range(rng.randint(1, 4)):
            row = rng.choice(rows)
            place = rng.randrange(len(row))
            match rng.randrange(8):
                case 0:
                    rows = [each for each in rows if each is not row] or rows
                case 1:
                    rows = [[*each[:place], *each[place + 1 :]] or [""] for each in rows]
                case _:
                    row[place] = rng.choice(rng.choice([CELLS, CELLS, *rng.sample(rows, 1)]))
        (tmp_path / "own.csv").write_text("\n".join(map(";".join, rows)), encoding="utf-8")
        assert_read_or_refused(tmp_path / "own.csv")


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archives")
    write_scenario(read_scenario(EXAMPLES / "north"), folder / "north.xlsx")
    shutil.make_archive(folder / "coast", "zip", EXAMPLES / "coast-gtfs")
    return folder


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["north.xlsx", "coast.zip"])
def test_a_damaged_archive(tmp_path, archives, name, seed):
    rng, path = random.Random(seed), tmp_path / name
    if seed % 2:
        data = bytearray((archives / name).read_bytes())
        data[-rng.randrange(1, rng.choice([400, len(data)]))] = rng.randrange(256)
        path.write_bytes(data)
    else:
        with zipfile.ZipFile(archives / name) as source, zipfile.ZipFile(path, "w") as target:
            victim = rng.choice(sorted(source.namelist()))
            for member in source.namelist():
                target.writestr(
                    member, damage(source.read(member), rng) if member == victim else source.read(member)
                )
    assert_read_or_refused(path)
