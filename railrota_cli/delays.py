"""`simulate`: how delays spread through a plan."""

from argparse import Namespace

from railrota.delays import simulate_delays
from railrota.errors import InputError
from railrota.output import REPORT
from railrota.plan.difference import difference
from railrota.plan.folder import replace_files
from railrota.present import render_report
from railrota.present.knock_on import knock_on_lines
from railrota.review import Review
from railrota_cli.command_files import CommandFiles
from railrota_cli.reviewing import Given, on_a_good_plan
from railrota_cli.terminal import say

DRAWING = ("days", "share", "mean_delay", "seed")


@on_a_good_plan("Nothing was played.")
def simulate(args: Namespace, files: CommandFiles, given: Given, review: Review) -> None:
    drawing = {name: getattr(args, name) for name in DRAWING if getattr(args, name) is not None}
    if args.delay and drawing:
        raise InputError("--delay plays what you state; leave out --days, --share, --mean-delay and --seed")
    delays = {train: _minutes(text) for train, text in args.delay or ()}
    scenario, plan, reference = given
    result = simulate_delays(scenario, plan, delays, day=args.day, reference=reference, **drawing)
    say(knock_on_lines(result))
    say([note for note in result.notes if note not in review.unchecked], "note: ")
    if args.out:
        changes = difference(reference, review.plan, scenario) if reference else None
        written = result.files() | {REPORT: render_report(scenario, review.plan, changes, review, result)}
        with files.out() as out:
            replace_files(out, written)
        say([f"Wrote {', '.join(written)} to {args.out}"])


def _minutes(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is not a number of minutes: write, say, --delay 101 15") from None
