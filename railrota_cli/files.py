"""The commands that read and write files, and solve nothing."""

from argparse import Namespace

from railrota import present
from railrota.check import check
from railrota.plan.difference import difference
from railrota.reference import feed_of
from railrota_cli.desk import desk_for
from railrota_cli.terminal import say
from tasks.places import Place


def check_plan(args: Namespace) -> int:
    with desk_for(args) as desk:
        reference = desk.reference(args.reference) if args.reference else None
        plan = desk.plan(args.plan)
        verdict = check(desk.scenario(plan, reference), plan, reference)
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
    with desk_for(args) as desk:
        scenario = desk.scenario() if args.input else None
        changes = difference(desk.reference(args.before), desk.plan(args.after), scenario)
        if args.out:
            with desk.out() as out:
                changes.write(out)
    say(changes.text().splitlines())
    return 0


def report(args: Namespace) -> int:
    with desk_for(args) as desk:
        reference = desk.reference(args.reference) if args.reference else None
        plan = desk.plan(args.plan)
        scenario = desk.scenario(plan, reference)
        changes = difference(reference, plan, scenario) if reference else None
        Place(args.out).write(present.render_report(scenario, plan, changes).encode())
    say([f"Wrote {args.out}"])
    return 0


def export(args: Namespace) -> int:
    with desk_for(args) as desk:
        scenario, plan = desk.scenario(), desk.plan(args.plan)
        feed = desk.path(args.feed) if args.feed else feed_of(desk.path(args.input))
        day = desk.reading.date or desk.reading.week
        with desk.out() as out:
            left_out = present.export(scenario, plan, args.format, out, feed, date=day, until=args.until)
    say(left_out, "note: ")
    say([f"Wrote {args.out}"])
    return 0
