"""An empty run that can keep the time that the reference has booked for it keeps it."""

from collections.abc import Callable

from railrota.network.booked import moves_to_booked_times, with_moves
from railrota.network.network import Network
from railrota.solve.incumbent import Incumbent


def keep_booked_times(network: Network, incumbent: Incumbent, go_on: Callable[[], bool]) -> None:
    """All the moves at once; where the checker refuses some, or they cost more, each half by itself."""
    if incumbent.best is None:
        return
    moves = moves_to_booked_times(network, incumbent.best)
    waiting, first = [list(moves)] * bool(moves), True
    while waiting and (first or go_on()):
        chosen, first = waiting.pop(0), False
        kept = incumbent.propose(with_moves(incumbent.best, moves, set(chosen)), on_a_tie=True)
        if not kept and len(chosen) > 1:
            waiting += chosen[: len(chosen) // 2], chosen[len(chosen) // 2 :]
