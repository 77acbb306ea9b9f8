"""The commands that read and write files, and solve nothing."""

from argparse import Namespace

from railrota import present
from railrota.check import check
from railrota.errors import InputError
from railrota.plan.difference import difference
from railrota.reference import feed_of
from railrota.review import Review
from railrota_cli.command_files import CommandFiles, files_for
from railrota_cli.reviewing import Given, on_a_good_plan, read_given, reviewed
from railrota_cli.terminal import say
from tasks.store.places import Place


def check_plan(args: Namespace) -> int:
    with files_for(args) as files:
        reference = files.reference(args.reference) if args.reference else None
        plan = files.plan(args.plan)
        verdict = check(files.scenario(plan, reference), plan, reference)
    say(verdict.notes, "note: ")
    if not verdict.passed:
        say(["The plan fails the check:"])
        say(verdict.faults, "- ")
        return 1
    units = sum(verdict.units_by_type.values())
    say(
        [f"The plan passes the check: {units:,} units, {verdict.trips:,} trips, cost {verdict.objective:.2f}"]
    )
    say([f"{item}: {cost:.2f}" for item, cost in verdict.costs.items() if cost], "  ")
    if verdict.changes:
        say(["Changes: " + ", ".join(f"{count:,} {kind}" for kind, count in verdict.changes.items())])
    say(verdict.violations, "Broken at a price: ")
    return 0


def diff(args: Namespace) -> int:
    with files_for(args) as files:
        scenario = files.scenario() if args.input else None
        changes = difference(files.reference(args.before), files.plan(args.after), scenario)
        if args.out:
            with files.out() as out:
                changes.write(out)
    say(changes.text().splitlines())
    return 0


def report(args: Namespace) -> int:
    with files_for(args) as files:
        scenario, _, reference = given = read_given(files, args)
        review = reviewed(files, args, given, any_reference=True)
        changes = (
            difference(reference, review.plan, scenario)
            if reference and review.plan.found and not review.plan.allocation
            else None
        )
        Place(args.out).write(present.render_report(scenario, review.plan, changes, review).encode())
    say([f"Wrote {args.out}" + ", with the faults marked" * bool(review.faults)])
    return 1 if review.faults else 0


@on_a_good_plan("Nothing was exported.")
def export(args: Namespace, files: CommandFiles, given: Given, review: Review) -> None:
    feed = files.path(args.feed) if args.feed else feed_of(files.path(args.input))
    day = files.reading.date or files.reading.week
    with files.out() as out:
        left_out = present.export(
            given.scenario, review.annotated(), args.format, out, feed, date=day, until=args.until
        )
    say(left_out, "note: ")
    say([f"Wrote {args.out}"])


@on_a_good_plan("No papers were written.")
def handover(args: Namespace, _: CommandFiles, given: Given, review: Review) -> None:
    if not review.plan.found:
        raise InputError("there is no plan to hand over")
    page = present.render_papers(given.scenario, review.plan, args.station or (), review.unchecked)
    Place(args.out).write(page.encode())
    say([f"Wrote {args.out}"])
