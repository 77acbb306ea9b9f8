"""The stages of a run and their order: the same for the flows, for `--direct` and for the Python API."""

from railrota.pipeline.pipeline import STAGES, Job, Pipeline
from railrota.pipeline.stage import Stage
from railrota.pipeline.timed_search import Progress, options_for

__all__ = ["STAGES", "Job", "Pipeline", "Progress", "Stage", "options_for"]
