"""Whose work a thread is doing, so that one run can stop its own solvers and no others.

Scopes nest, and stopping one stops all work within it. A new thread starts outside every scope: give it
`scope.wrap(function)`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(eq=False)
class Mishaps:
    """What a run has found wrong with its solvers, so that it says and tries nothing twice."""

    told: set[str] = field(default_factory=set)
    unloadable: dict[str, str] = field(default_factory=dict)  # modules, with the cause


@dataclass(eq=False)
class _Permit:
    """Shared by all work that entered a scope between two stops."""

    mishaps: Mishaps
    revoked: bool = False


_permits: ContextVar[tuple[_Permit, ...]] = ContextVar("permits", default=())
_unscoped = Mishaps()


class Scope:
    def __init__(self) -> None:
        self._permit = _Permit(Mishaps())

    @contextmanager
    def entered(self) -> Iterator[None]:
        with _holding(self._inside()):
            yield

    def wrap(self, function: Callable[P, T]) -> Callable[P, T]:
        """For another thread, where it runs in this scope and in those that the caller is in now."""
        return partial(_call, self._inside(), function)

    def revoke(self) -> None:
        """Work that is in the scope stays stopped. Work that enters it later is not affected."""
        permit, self._permit = self._permit, _Permit(self._permit.mishaps)
        permit.revoked = True

    def _inside(self) -> tuple[_Permit, ...]:
        held = _permits.get()
        return held if self._permit in held else (*held, self._permit)


def watch() -> Callable[[], bool]:
    """Tells, in any thread, whether the caller's work has been stopped."""
    permits = _permits.get()
    return lambda: any(permit.revoked for permit in permits)


def mishaps() -> Mishaps:
    """Those of the outermost scope."""
    return next((permit.mishaps for permit in _permits.get()), _unscoped)


@contextmanager
def _holding(permits: tuple[_Permit, ...]) -> Iterator[None]:
    token = _permits.set(permits)
    try:
        yield
    finally:
        _permits.reset(token)


def _call(permits: tuple[_Permit, ...], function: Callable[..., T], /, *args: Any, **keywords: Any) -> T:
    with _holding(permits):
        return function(*args, **keywords)
