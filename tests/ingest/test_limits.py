"""Input beyond a limit is refused by name, before it is expanded."""

import zipfile

import pytest

from data_contracts import limits
from railrota.ingest import read_scenario
from railrota.ingest.gtfs import feed as feed_files
from railrota.ingest.netzgrafik.document import LIST_ITEMS, VALUES
from tests.ingest.samples import line, netgraph, refusal, write_feed, write_json
from tests.support import write_scenario_files

TRAINS = "train,origin,departure,destination,arrival\nT,A,08:00,B,09:00"
RUN = "t R daily - A 08:00 B 09:00"


def test_a_huge_table(tmp_path):
    with (tmp_path / "trains.csv").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES.most + 1)
    assert limits.FILE_BYTES.of in refusal(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "limit"),
    [
        ({"mandatory": "train\n" + "T\n" * (limits.ROWS.most + 100)}, limits.ROWS),
        ({"patterns": "pattern\n" + "P\n" * (limits.TRIPS.most + 100)}, limits.TRIPS),
        ({"stations": "station" + ",x" * limits.COLUMNS.most}, limits.COLUMNS),
        ({"stations": "station\n" + "x" * 501}, limits.CHARACTERS),
        (
            {
                "patterns": "pattern,origin,destination,first,last,every,duration\n"
                + "P,A,B,0:00,300:00,1,5\n" * 999
            },
            limits.TRIPS,
        ),
        (
            {"toml": "[rules]\nmax_units = 12", "unit_types": "unit_type,family\na,f\nb,f\nc,f"},
            limits.COMPOSITIONS,
        ),
        ({"toml": "[rules]\nmax_units = 1000000000"}, limits.UNITS),
        ({"deadheads": "origin,destination,duration\nB,A,1e9"}, limits.HOURS),
        ({"toml": "[costs]\nshunt = 1e300"}, limits.MAGNITUDE),
    ],
)
def test_a_scenario_beyond_a_limit(tmp_path, tables, limit):
    assert limit.of in refusal(write_scenario_files(tmp_path, trains=TRAINS, **tables))


@pytest.mark.parametrize(
    ("name", "limit"), [("feed.zip", limits.FEED_BYTES), ("book.xlsx", limits.WORKBOOK_BYTES)]
)
def test_an_archive_is_judged_by_its_directory(tmp_path, name, limit):
    for size, expected in ((limit.most + 1, limit), (30_000_000, limits.PACKING)):
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("stop_times.txt", "0" * 1000)
            archive.filelist[0].file_size = size
        assert expected.of in refusal(tmp_path / name)


def test_frequencies_are_counted_before_they_are_expanded(tmp_path):
    feed = write_feed(
        tmp_path, RUN, frequencies="trip_id,start_time,end_time,headway_secs\nt,0:00:00,300:00:00,1"
    )
    assert limits.TRIPS.of in refusal(feed)


@pytest.mark.parametrize("name", ["FEED_ROWS", "TERMINALS"])
def test_a_feed_beyond_a_limit(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, name, limits.Limit(1, "for this test"))
    assert "limit of 1 for this test" in refusal(write_feed(tmp_path, RUN))


def test_deep_nesting_is_refused_but_brackets_in_names_are_not(tmp_path):
    (tmp_path / "deep.json").write_text('{"nodes":' + "[" * 100_000)
    assert limits.DEPTH.of in refusal(tmp_path / "deep.json")
    assert "nested too deeply" in refusal(
        write_scenario_files(tmp_path, "name = " + "[" * 100_000, trains=TRAINS)
    )
    path = write_json(tmp_path, netgraph(line("AB", [0, 9], [51, 60], name='\\"' + "[" * 60)))
    assert len(read_scenario(path).patterns) == 2


@pytest.mark.parametrize(
    "rest", ["x" * 1_000_000, '"' + "x\n" * 500_000, "," * 1_000_000], ids=["cell", "quote", "commas"]
)
def test_a_row_without_an_end_is_refused_before_it_is_read_whole(tmp_path, monkeypatch, rest):
    monkeypatch.setattr(feed_files, "_ROWS_AT_ONCE", 300)
    with (write_feed(tmp_path, RUN) / "stop_times.txt").open("a") as stream:
        stream.write(rest)
    assert f"stop_times.txt: {feed_files.ROW_LENGTH.refusal('')}" in refusal(tmp_path)


def test_the_length_of_rows_is_counted_batch_by_batch(tmp_path, monkeypatch):
    monkeypatch.setattr(feed_files, "_ROWS_AT_ONCE", 1000)
    with (write_feed(tmp_path, RUN) / "stops.txt").open("a") as stream:
        stream.writelines(f"s{number},{'x' * 400},,\n" for number in range(5000))
    assert len(read_scenario(tmp_path).trains) == 1
    monkeypatch.setattr(feed_files, "KEPT_TEXT", limits.Limit(1_000_000, "for this test"))
    assert "for this test" in refusal(tmp_path)


def test_a_file_of_empty_rows(tmp_path):
    with (write_feed(tmp_path, RUN) / "stops.txt").open("a") as stream:
        stream.write("\n" * 2 * limits.ROWS.most)
    assert "empty rows" in refusal(tmp_path)


@pytest.mark.parametrize(("count", "words"), [(VALUES.most, VALUES.of), (LIST_ITEMS, "items in this list")])
def test_json_with_too_many_values(tmp_path, count, words):
    path = tmp_path / "many.json"
    path.write_text('{"trainruns":[],"trainrunSections":[],"nodes":[' + "{}," * count + "{}]}")
    assert words in refusal(path)
