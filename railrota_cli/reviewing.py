"""INPUT, PLAN and `--reference`, read and checked, for the commands that take a finished plan."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from railrota.errors import InputError
from railrota.plan.plan import Plan
from railrota.reference import is_feed
from railrota.review import Review, review_plan
from railrota.scenario import Scenario
from railrota_cli.command_files import CommandFiles, files_for
from railrota_cli.terminal import say

MOST_FAULTS = 20
BLOCKS = (
    "A feed's blocks give no unit types, double units, empty runs or services, and not what a unit does "
    "next; the plan was checked with these filled in as simply as possible."
)
MEND_SUMMARY = (
    "The duties keep the rules, but summary.json is not theirs. Delete its `objective` to have them costed "
    "anew."
)


class Given(NamedTuple):
    scenario: Scenario
    plan: Plan
    reference: Plan | None


UseOfPlan = Callable[[Namespace, CommandFiles, Given, Review], None]


def read_given(files: CommandFiles, args: Namespace) -> Given:
    if args.out and Path(args.out).resolve() == Path(args.input).resolve():
        raise InputError("--out needs a place of its own, not that of INPUT")
    reference = files.reference(args.reference) if args.reference else None
    plan = files.plan(args.plan)
    # Without its reference, an exception's own rows tell which stations its empty runs had to reach.
    return Given(files.scenario(plan, reference or plan), plan, reference)


def reviewed(files: CommandFiles, args: Namespace, given: Given, *, any_reference: bool = False) -> Review:
    """Check the plan, and say its faults and what could not be checked."""
    review = review_plan(*given, any_reference=any_reference)
    if is_feed(files.path(args.plan)):
        review = replace(review, unchecked=(*review.unchecked, BLOCKS))
    say(review.unchecked, "note: ")
    if review.faults:
        say_faults("The plan fails the check:", review.faults)
    if review.misstated and not review.broken:
        say([MEND_SUMMARY])
    return review


def on_a_good_plan(refusal: str) -> Callable[[UseOfPlan], Callable[[Namespace], int]]:
    """Makes a command that reads and checks the plan first, and ends with status 1 if it has a fault."""

    def make_command(use: UseOfPlan) -> Callable[[Namespace], int]:
        def command(args: Namespace) -> int:
            with files_for(args) as files:
                given = read_given(files, args)
                review = reviewed(files, args, given)
                if review.faults:
                    say([refusal])
                    return 1
                use(args, files, given, review)
            return 0

        return command

    return make_command


def say_faults(heading: str, faults: tuple[str, ...]) -> None:
    say([heading])
    say(faults[:MOST_FAULTS], "- ")
    if len(faults) > MOST_FAULTS:
        say([f"and {len(faults) - MOST_FAULTS:,} more"], "- ")
