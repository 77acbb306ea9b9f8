"""Each stage of the pipeline as a Prefect task of that name."""

from contextvars import ContextVar

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.states import Completed

from tasks.run import PlanningRun

# Not a parameter of the task: Prefect would walk through the whole run, looking for futures.
_run: ContextVar[PlanningRun] = ContextVar("run")


def run_stages(run: PlanningRun) -> None:
    _run.set(run)
    for name in run.stages():
        _stage.with_options(name=name, task_run_name=name)(name)


# The store does the caching and the retrying: it knows which failures pass, and bad input doesn't.
@task(cache_policy=NO_CACHE, persist_result=False, retries=0)
def _stage(name: str) -> State:
    run = _run.get()
    run.stage(name)
    return Completed(name="Reused" if name in run.reused else "Completed", message=run.artifacts.get(name))
