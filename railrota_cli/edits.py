"""`move` and `swap`: a planner's own changes to a plan."""

from argparse import Namespace

from railrota import output
from railrota.edit import EditOutcome, move_trips, swap_units
from railrota.plan.difference import difference
from railrota.present.text import figure, words
from railrota_cli.command_files import CommandFiles, files_for
from railrota_cli.reviewing import Given, read_given, say_faults
from railrota_cli.terminal import say


def move(args: Namespace) -> int:
    with files_for(args) as files:
        scenario, plan, reference = given = read_given(files, args)
        outcome = move_trips(
            scenario, plan, args.trains, args.to, from_duty=args.from_duty, day=args.day, reference=reference
        )
        return _finish(files, args, given, outcome)


def swap(args: Namespace) -> int:
    with files_for(args) as files:
        scenario, plan, reference = given = read_given(files, args)
        outcome = swap_units(
            scenario, plan, args.duty, args.other, args.station, at=args.at, day=args.day, reference=reference
        )
        return _finish(files, args, given, outcome)


def _finish(files: CommandFiles, args: Namespace, given: Given, outcome: EditOutcome) -> int:
    say(outcome.steps)
    say(outcome.notes, "note: ")
    if outcome.plan is None:
        say_faults("The edit is refused, and nothing was written:", outcome.faults)
        return 1
    change = (
        f"{figure(abs(outcome.cost))} {'more' if outcome.cost > 0 else 'less'}" if outcome.cost else "no more"
    )
    say([f"The edited plan passes the check. It costs {change}: {figure(outcome.plan.objective or 0)}"])
    say([f"{words(item)}: {'+' * (cost > 0)}{figure(cost)}" for item, cost in outcome.costs.items()], "  ")
    if not args.out:
        say(["Nothing was written; --out keeps the edit."])
        return 0
    changes = difference(given.reference or given.plan, outcome.plan, given.scenario)
    with files.out() as out:
        extra = output.companions(given.scenario, outcome.plan, changes)
        output.write_plan(outcome.plan, out, given.scenario, extra, given.reference)
    say([f"Plan in {args.out}"])
    return 0
