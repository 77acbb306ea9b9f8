"""The commands that work on a timetable."""

from argparse import Namespace
from dataclasses import asdict

from railrota.ingest import input_files, write_scenario
from railrota.ingest.inspection import FAULT, inspect_timetable
from railrota.job import require
from railrota.netgraph import expand
from railrota.present.exports.suspects import suspect_lines, write_suspects
from railrota_cli.command_files import files_for
from railrota_cli.terminal import say
from tasks.store.places import Place


def import_timetable(args: Namespace) -> int:
    with files_for(args) as files:
        scenario = files.as_read()
        trips = len(expand(scenario).trips())
        place = Place(args.out)
        require(
            args.force or not (place.remote and place.files()), f"{place} is not empty: --force replaces it"
        )
        with files.out() as out:
            write_scenario(scenario, out, overwrite=args.force)
    say(scenario.notes, "note: ")
    say([f"Wrote {trips:,} trips and {len(scenario.stations):,} stations to {args.out}"])
    return 0


def inspect(args: Namespace) -> int:
    """The status is that of bad input if a fault would keep the timetable from being planned."""
    require(not args.out or args.out.lower().endswith((".csv", ".xlsx")), "--out must end in .csv or .xlsx")
    with files_for(args) as files:
        path = files.path(args.input)
        table = inspect_timetable(path, **asdict(files.reading))
        if args.out:
            with files.out() as out:
                require(
                    out.resolve() not in {file.resolve() for file in (path, *input_files(path))},
                    f"{args.out} is part of the input; choose another name",
                )
                write_suspects(table, out)
    say(suspect_lines(table))
    say([f"Wrote {args.out}"] if args.out else [])
    return 2 if (table["kind"] == FAULT).any() else 0
