"""`move`, `swap`, `lock` and `unlock`: a planner's own changes to a plan."""

from argparse import Namespace

from railrota import output
from railrota.edit import EditOutcome, lock_plan, move_trips, swap_units, unlock_plan
from railrota.plan.difference import difference
from railrota.plan.locks import by_trip, locks_in_words
from railrota.plan.plan import Plan
from railrota.present.text import figure, words
from railrota.review import Review
from railrota_cli.command_files import CommandFiles, files_for
from railrota_cli.reviewing import Given, on_a_good_plan, read_given, reviewed, say_faults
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


@on_a_good_plan("Nothing was locked.")
def lock(args: Namespace, files: CommandFiles, given: Given, review: Review) -> None:
    plan = lock_plan(
        given.scenario,
        review.plan,
        duties=args.duty,
        connections=args.connection,
        outside_hours=args.outside_hours,
        outside_routes=args.outside_routes,
        day=args.day,
    )
    free = len(given.scenario.trips()) - len(by_trip(plan.locks))
    say([f"The plan has locks on {locks_in_words(plan.locks)}; {free:,} are free. Its cost is as it was."])
    _write(files, args, given, plan, given.reference)


def unlock(args: Namespace) -> int:
    with files_for(args) as files:
        given = read_given(files, args)
        given = given._replace(plan=unlock_plan(given.plan))
        review = reviewed(files, args, given)
        if review.faults:
            return 1
        say(["The plan has no locks now."])
        _write(files, args, given, review.plan, given.reference)
    return 0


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
    _write(files, args, given, outcome.plan, given.reference or given.plan)
    return 0


def _write(files: CommandFiles, args: Namespace, given: Given, plan: Plan, before: Plan | None) -> None:
    changes = difference(before, plan, given.scenario) if before else None
    with files.out() as out:
        extra = output.companions(given.scenario, plan, changes)
        output.write_plan(plan, out, given.scenario, extra, given.reference)
    say([f"Plan in {args.out}"])
