"""`explain` and `sweep`: questions that are answered by solving again."""

import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from railrota.explain import sweep, why_cancelled, why_so_many
from railrota.job import Revising, Solving, require
from railrota.netgraph import expand
from railrota.pipeline import Job, Pipeline, options_for
from railrota.plan.plan import Plan
from railrota.present import changes_chart, summary_lines, sweep_chart
from railrota.reference import replanning_for, terminals_of
from railrota.scenario import Scenario
from railrota.solve.workers import Workers
from railrota_cli.command_files import CommandFiles, files_for
from railrota_cli.parser import settings_from
from railrota_cli.terminal import say
from tasks.cluster import workers_for
from tasks.store.places import Place

MOST_MINUTES = 120


def explain(args: Namespace) -> int:
    solving, revising = settings_from(args, Solving), settings_from(args, Revising)
    require(0 <= args.minutes <= MOST_MINUTES, f"--minutes must be from 0 to {MOST_MINUTES}")
    with files_for(args) as files, _workers(args, solving) as workers:
        reference, plan = _reference(args, files), files.plan(args.plan) if args.plan else None
        if plan and plan.found:
            scenario = files.scenario(plan, reference)
        else:
            scenario, half = (
                _scenario(files, reference, revising),
                replace(solving, time_limit=solving.time_limit / 2),
            )
            job = Job(scenario, solving=half, revising=revising, reference=reference)
            plan = Pipeline(job, workers, started=args.started).run_all()
            say(summary_lines(plan))
        if not plan.found:
            return 1
        search = _left(args, solving), options_for(solving), workers
        if reference and plan.replanning and plan.replanning.exception:
            say(_split(why_cancelled(scenario, plan, reference, *search, minutes=args.minutes)))
        else:
            say(
                _split(
                    why_so_many(scenario, plan, *search, minutes=args.minutes, reference=reference).lines()
                )
            )
    return 0


def what_if(args: Namespace) -> int:
    solving, revising = settings_from(args, Solving), settings_from(args, Revising)
    out = Place(args.out)
    with files_for(args) as files, _workers(args, solving) as workers:
        reference = _reference(args, files)
        scenario = _scenario(files, reference, revising)
        replanning = replanning_for(revising, scenario.settings) if reference else None
        options = options_for(replace(solving, time_limit=_left(args, solving)))
        table = sweep(scenario, args.setting, args.values, options, workers, reference, replanning)
    shown = table[[name for name in table.columns if not name.startswith(("cost_", "changes_"))]]
    say(shown.to_string(index=False, na_rep="-", float_format="{:.10g}".format).splitlines())
    written = {"sweep.csv": table.to_csv(index=False), "sweep.svg": sweep_chart(table, args.setting)}
    if "changes" in table:
        written["sweep_changes.svg"] = changes_chart(table, args.setting)
    for name, text in written.items():
        (out / name).write(text.encode())
    say([f"Wrote {', '.join(list(written)[:-1])} and {list(written)[-1]} to {args.out}"])
    return 0 if table["objective"].notna().any() else 1


def _reference(args: Namespace, files: CommandFiles) -> Plan | None:
    if not args.reference:
        require(settings_from(args, Revising) == Revising(), "the flags for re-planning need --reference")
        return None
    reference = files.reference(args.reference)
    require(reference.found, "the reference has no duties: its run ended without a plan")
    return reference


def _scenario(files: CommandFiles, reference: Plan | None, revising: Revising) -> Scenario:
    return expand(files.as_read(terminals_of(reference) if reference and revising.is_exception else ()))


def _split(sentences: list[str]) -> list[str]:
    """Rows to paste come as several lines in one."""
    return [line for each in sentences for line in each.split("\n")]


def _left(args: Namespace, solving: Solving) -> float:
    return max(1.0, args.started + solving.time_limit - time.monotonic() - 1)


@contextmanager
def _workers(args: Namespace, solving: Solving) -> Iterator[Workers]:
    workers = workers_for(solving, args.scheduler, local_cluster=not args.direct)
    try:
        yield workers
    finally:
        workers.interrupt()
        workers.close()
