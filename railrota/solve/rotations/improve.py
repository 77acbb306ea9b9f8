"""The search on rotations: coolings of growing length, each from the best plan so far."""

import time
from collections.abc import Callable
from math import inf

import numpy as np

from railrota.hypergraph.circulation import Circulation
from railrota.hypergraph.network import Network
from railrota.solve import flows
from railrota.solve.rotations.annealer import Annealer
from railrota.solve.rotations.assignment import assign
from railrota.solve.rotations.exact import close_rotations
from railrota.solve.rotations.hints import hints
from railrota.solve.rotations.warm import wait_for_kernel
from railrota.solve.search import Search

HOT, WARM, COLD = 0.1, 0.02, 0.004  # temperatures, as shares of a typical trip's cost
FIRST_MOVES = 400  # for each slot
GROWTH = 5
MOST_MOVES = 200_000  # for each slot
TINY = 40  # trips: the integer model is likely to be done before the kernel is even loaded
SMALL = 120  # slots: a case that two fruitless coolings settle
CLOSE = 0.007  # a hot cooling that ends this near the best plan is worth a longer try


def repair(
    network: Network,
    circulation: Circulation,
    seed: int,
    moves: int,
    running: Callable[[], bool] = lambda: True,
) -> Circulation | None:
    """Place the services and mend the rules that follow a unit, changing little; None if that fails."""
    if not wait_for_kernel(network, running):
        return None
    annealer = Annealer(network, circulation, np.random.default_rng(seed))
    for _ in annealer.cool(COLD, COLD / 2, max(moves, 1), slices=10):
        if not running():
            break
    return annealer.best_circulation()


def improve_rotations(search: Search, until_found: bool = False) -> None:
    """Until the time is up or nothing more is gained; with `until_found`, only until there is a plan."""
    if len(search.network.trips) <= TINY:
        close_rotations(search, 0.2)
    if not search.running() and search.bound < inf:  # proved infeasible, it still has to say why
        return
    if not wait_for_kernel(search.network, lambda: search.left() > 0):
        search.hints.append("The time went on compiling the search, which is done only once: run it again.")
        return
    annealers = [Annealer(search.network, start, search.rng, search.workers) for start in _starts(search)]
    if not annealers:
        return
    slots = len(annealers[0].net.slots)
    moves, heat, fruitless = FIRST_MOVES * max(slots, 50), HOT, 0
    for annealer in annealers:  # an early plan, and a choice between the starts
        _cool(search, annealer, WARM, moves // 2, 0.15 * search.left())
    annealer = min(annealers, key=lambda each: (each.best_cost, each.breaches.sum()))
    for _ in search.rounds():
        if until_found and search.best:
            break
        before, began, first_move = annealer.best_cost, time.monotonic(), annealer.moves
        annealer.return_to_best()
        _cool(search, annealer, heat, moves, _seconds(search))
        if annealer.cost > before + CLOSE * abs(before):
            heat = max(heat / 3, 2 * COLD)
        fruitless = 0 if annealer.best_cost < before - 1e-6 else fruitless + 1
        if fruitless >= 3 and (slots <= SMALL or moves >= MOST_MOVES * slots):
            break
        moves = min(moves * GROWTH, MOST_MOVES * slots)
        speed = (annealer.moves - first_move) / (time.monotonic() - began)
        if search.options.rounds is None and slots > SMALL and 2 * moves > speed * _seconds(search):
            moves = MOST_MOVES * slots  # no time for a longer one after this: let it have what there is
    search.statistics["rotation_moves"] = sum(each.moves for each in annealers)
    if search.best is None:
        search.hints.extend(hint for hint in hints(annealer) if hint not in search.hints)


def _starts(search: Search) -> list[Circulation]:
    starts = [search.best] if search.best else []
    if search.draft and search.draft is not search.best:
        starts.append(search.draft)
    if not starts and (own := assign(search.network)):
        starts.append(own)
    if not starts:
        flows.first_flow(search)
        return [search.draft] if search.draft else []
    return starts


def _seconds(search: Search) -> float:
    """For the next cooling. Several workers get as far as one would sooner, and then go on."""
    return max(search.left() * (0.93 if search.workers.count == 1 or search.left() < 20 else 0.55), 1e-3)


def _cool(search: Search, annealer: Annealer, heat: float, moves: int, seconds: float) -> None:
    """Checking a plan takes time too, so it gets a twentieth of it at most."""
    timed, due = search.options.rounds is None, 0.0
    for _ in annealer.cool(heat, COLD, moves, seconds if timed else inf):
        if search.left() <= 0 or (search.best and not search.running()):
            break
        if timed and annealer.best_cost < annealer.proposed and (now := time.monotonic()) > due:
            _propose(search, annealer)
            due = now + 20 * (time.monotonic() - now)
    _propose(search, annealer)


def _propose(search: Search, annealer: Annealer) -> None:
    if annealer.best_cost < annealer.proposed and (circulation := annealer.best_circulation()):
        annealer.proposed = annealer.best_cost
        search.propose(circulation)
