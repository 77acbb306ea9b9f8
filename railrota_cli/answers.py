"""`explain` and `sweep`: questions that are answered by solving again."""

import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from railrota.explain import sweep, why_so_many
from railrota.job import Solving
from railrota.pipeline import Job, Pipeline, options_for
from railrota.present import summary_lines, sweep_chart
from railrota.solve.workers import Workers
from railrota_cli.command_files import files_for
from railrota_cli.parser import settings_from
from railrota_cli.terminal import say
from tasks.cluster import workers_for
from tasks.store.places import Place


def explain(args: Namespace) -> int:
    solving = settings_from(args, Solving)
    with files_for(args) as files, _workers(args, solving) as workers:
        scenario = files.scenario()
        if args.plan:
            plan = files.plan(args.plan)
        else:
            half = replace(solving, time_limit=solving.time_limit / 2)
            plan = Pipeline(Job(scenario, solving=half), workers, started=args.started).run_all()
            say(summary_lines(plan))
        if not plan.found:
            return 1
        seconds = _left(args, solving)
        say(why_so_many(scenario, plan, seconds, options_for(solving), workers, minutes=args.minutes).lines())
    return 0


def what_if(args: Namespace) -> int:
    solving = settings_from(args, Solving)
    out = Place(args.out)
    with files_for(args) as files, _workers(args, solving) as workers:
        scenario = files.scenario()
        options = options_for(replace(solving, time_limit=_left(args, solving)))
        table = sweep(scenario, args.setting, args.values, options, workers)
    say(table.to_string(index=False, na_rep="-", float_format="{:.10g}".format).splitlines())
    (out / "sweep.csv").write(table.to_csv(index=False).encode())
    (out / "sweep.svg").write(sweep_chart(table, args.setting).encode())
    say([f"Wrote sweep.csv and sweep.svg to {args.out}"])
    return 0 if table["objective"].notna().any() else 1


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
