"""Where parallel work runs."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import Any, Generic, ParamSpec, TypeVar

from railrota.optim import sandbox
from railrota.optim.scopes import Scope

K = TypeVar("K")
P = ParamSpec("P")
T = TypeVar("T")


class Kept(Generic[K]):
    """A value that stays where it is between calls, with whatever they have changed in it."""

    def __init__(self, value: K) -> None:
        self._value = value

    def call(self, function: Callable[..., T], *args: Any) -> T:
        """`function(value, *args)`, one call at a time. It neither waits for a task nor holds one up."""
        return function(self._value, *args)


class Workers:
    """`count` workers behind an executor.

    Threads are enough on one machine: compiled code releases the GIL and solvers run in processes of
    their own. A cluster overrides these methods, and may start at the first call.
    """

    apart = False  # whether they are other processes than the caller's

    def __init__(self, count: int, executor: Executor | None = None) -> None:
        self.count = count
        self._executor = executor or ThreadPoolExecutor(count, thread_name_prefix="railrota")
        self._scope = Scope()

    def submit(self, function: Callable[..., T], *args: Any) -> Future[T]:
        return self._executor.submit(self.scoped(function), *args)

    def share(self, value: T) -> T:
        """Send a large argument to the workers once. Use the result only as an argument of `submit`."""
        return value

    def keep(self, value: K) -> Kept[K]:
        """Leave a value with one worker. If that is lost, another starts again from this one."""
        return Kept(value)

    def scope(self) -> AbstractContextManager[None]:
        """Within it, `interrupt` stops the calling thread's solvers too, and those of any workers it uses."""
        return self._scope.entered()

    def scoped(self, function: Callable[P, T]) -> Callable[P, T]:
        """For a thread of the caller's own, which would otherwise be outside the scope."""
        return self._scope.wrap(function)

    def interrupt(self) -> None:
        """Stop the solvers of the present work, and no one else's. Its tasks then end without a result."""
        sandbox.stop(self._scope)

    def close(self) -> None:
        sandbox.stop(self._scope)
        self._executor.shutdown(wait=False, cancel_futures=True)
