"""The commands that work on a timetable."""

from argparse import Namespace

from railrota.ingest import write_scenario
from railrota.job import require
from railrota.netgraph import expand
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
