"""What goes wrong around a run rather than in its input."""

from data_contracts.artifacts import Damaged
from railrota.errors import InputError


class SetupError(RuntimeError):
    """The store, the cluster or the Prefect server can't be used. The message says what to do."""


class Interrupted(Exception):
    """The run was cancelled before it had a plan, and has written nothing."""


class Skipped(Exception):
    """An unattended run has nothing to do. `state` names how it ends."""

    def __init__(self, state: str, message: str) -> None:
        super().__init__(message)
        self.state = state


def cause(error: BaseException) -> str:
    """Why a run failed, in one sentence."""
    if isinstance(error, InputError):
        more = len(error.faults) - 1
        return f"Bad input: {error.faults[0]}" + (f" (and {more} more)" if more else "")
    if isinstance(error, SetupError | Damaged):
        return str(error)
    return f"railrota itself failed: {error!r}"
