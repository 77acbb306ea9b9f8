"""Each stage of the pipeline as a Prefect task, which takes the output of the stage that it reads from."""

from functools import partial
from typing import cast

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from data_contracts.artifacts import Damaged, StageOutput
from railrota.errors import InputError
from railrota.pipeline import Pipeline, Stage
from tasks.errors import SetupError, cause
from tasks.run import PlanningRun


def run_as_tasks(run: PlanningRun) -> None:
    run.carry_out(partial(_as_task, run))


def _as_task(run: PlanningRun, stage: Stage[Pipeline], source: StageOutput) -> StageOutput:
    # The run is no parameter: Prefect would walk through all of it, looking for futures.
    # The store does the caching and the retrying: it knows which failures pass, and bad input doesn't.
    @task(
        name=stage.title,
        task_run_name=stage.title,
        description=f"Reads the {stage.reads}, and writes the {stage.writes}.",
        cache_policy=NO_CACHE,
        persist_result=False,
    )
    def perform(source: StageOutput) -> State:
        try:
            output = run.perform(stage, source)
        except (InputError, SetupError, Damaged) as error:  # raised, it would be logged with a traceback
            return Failed(message=cause(error), data=error)
        return Completed(name="Reused" if output.reused else "Completed", message=output.place, data=output)

    perform.task_key = f"railrota-{stage.name}"
    return cast(StageOutput, perform(source, return_state=True).result())
