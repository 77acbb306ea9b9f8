"""Where parallel work runs."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from railrota.optim import sandbox

T = TypeVar("T")


class Workers:
    """`count` workers behind an executor.

    Threads are enough on one machine: compiled code releases the GIL and solvers run in processes of
    their own. A cluster overrides these methods, and may start at the first call.
    """

    def __init__(self, count: int, executor: Executor | None = None) -> None:
        self.count = count
        self._executor = executor or ThreadPoolExecutor(count, thread_name_prefix="railrota")

    def submit(self, function: Callable[..., T], *args: Any) -> Future[T]:
        return self._executor.submit(function, *args)

    def share(self, value: T) -> T:
        """Send a large argument to the workers once. Use the result only as an argument of `submit`."""
        return value

    def interrupt(self) -> None:
        """Stop the solvers that are running; their tasks then end without a result."""
        sandbox.stop_all()

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)
