"""The search on rotations: coolings of growing length, each from the best plan so far."""

import time
from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from railrota.hypergraph.circulation import Circulation
from railrota.hypergraph.graph import Arc
from railrota.hypergraph.network import Network
from railrota.solve import flows
from railrota.solve.rotations.annealer import Annealer
from railrota.solve.rotations.assignment import assign
from railrota.solve.rotations.exact import close_rotations
from railrota.solve.rotations.hints import hints
from railrota.solve.rotations.warm import wait_for_kernel
from railrota.solve.search import Search

HOT, WARM, COLD = 0.06, 0.02, 0.007  # temperatures, as shares of a typical trip's cost
FIRST_MOVES = 400  # for each slot
GROWTH = 5
MOST_MOVES = 500_000  # for each slot
TINY = 40  # trips: the integer model is likely to be done before the kernel is even loaded
SMALL = 120  # slots: a case that three fruitless coolings settle
PATIENCE = 7  # fruitless coolings that settle any case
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
    moves = FIRST_MOVES * max(len(annealers[0].net.slots), 50)
    for annealer in annealers:  # an early plan, and a choice between the starts
        _cool(search, annealer, WARM, moves // 2, 0.15 * search.left())
    annealer = min(annealers, key=lambda each: (each.best_cost, each.breaches.sum()))
    if not until_found:
        annealer = _with_relaxed_fleet(search, annealer, GROWTH * moves)
    if not (until_found and search.best):
        _cool_repeatedly(search, annealer, moves, until_found)
    if search.best is None or len(annealer.net.slots) <= SMALL:
        _with_portions_apart(search, annealer, moves, until_found)
    if search.best is None:
        search.hints.extend(hint for hint in hints(annealer) if hint not in search.hints)


def _with_relaxed_fleet(search: Search, annealer: Annealer, moves: int) -> Annealer:
    """Annealing is slow to change how many units there are of each type, so the relaxation says that."""
    network, model = search.network, getattr(search, "model", None)
    if model is None or model.fraction is None or len(annealer.net.slots) <= SMALL or not search.running():
        return annealer
    counts = model.fraction[model.graph.columns.arcs.kind == Arc.UNITS]
    if len(counts) < 2 or search.draft:  # a whole flow has that mix already
        return annealer
    fleet = replace(network.fleet, available=np.minimum(network.fleet.available, np.ceil(counts - 0.05)))
    start = annealer.layout.circulation(annealer.now.state)
    guided = Annealer(replace(network, fleet=fleet), start, search.rng, search.workers)
    _cool(search, guided, 2 * HOT, 2 * moves, 0.2 * search.left(), loose=True)
    state = guided.best or guided.now.state
    freed = Annealer(network, guided.layout.circulation(state), search.rng, search.workers)
    freed.moves = guided.moves
    return freed if freed.cost < annealer.best_cost else annealer


def _with_portions_apart(search: Search, annealer: Annealer, moves: int, until_found: bool) -> None:
    """Coupled portions tie their units' rotations together, which the flow that coupled them can't see."""
    start = annealer.layout.circulation(annealer.now.state)
    settled = search.network.horizon.coupled if search.network.horizon else ()
    pairs = set(start.coupled) - set(settled)
    for apart in [pairs, *({pair} for pair in pairs if 1 < len(pairs) <= 4)] if pairs else []:
        if search.running():
            loosened = replace(start, coupled=tuple(pair for pair in start.coupled if pair not in apart))
            _cool_repeatedly(search, Annealer(search.network, loosened, search.rng), moves, until_found)


def _cool_repeatedly(search: Search, annealer: Annealer, moves: int, until_found: bool) -> None:
    slots, fruitless = len(annealer.net.slots), 0
    moves = max(moves, annealer.moves if annealer.best else 0)  # a shorter one than before would gain nothing
    heat = HOT if slots > SMALL else 5 * HOT  # a small case has few plans, with high walls between them
    for _ in search.rounds():
        before, began, first_move = annealer.best_cost, time.monotonic(), annealer.moves
        annealer.return_to_best()
        _cool(search, annealer, heat, moves, _seconds(search), loose=not until_found and fruitless % 2 == 0)
        if slots > SMALL and (moves >= MOST_MOVES * slots or annealer.cost > before + CLOSE * abs(before)):
            heat = max(heat / 1.5, WARM)
        fruitless = 0 if annealer.best_cost < before - 1e-6 else fruitless + 1
        if (until_found and search.best) or (fruitless >= 3 and slots <= SMALL) or fruitless >= PATIENCE:
            break
        moves = min(moves * GROWTH, MOST_MOVES * slots)
        speed = (annealer.moves - first_move) / (time.monotonic() - began)
        if search.options.rounds is None and slots > SMALL and 2 * moves > speed * _seconds(search):
            moves = MOST_MOVES * slots  # no time for a longer one after this: let it have what there is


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


def _cool(
    search: Search, annealer: Annealer, heat: float, moves: int, seconds: float, loose: bool = False
) -> None:
    """Checking a plan takes time too, so it gets a twentieth of it at most."""
    timed, due, first_move = search.options.rounds is None, 0.0, annealer.moves
    for _ in annealer.cool(heat, COLD, moves, seconds if timed else inf, loose=loose):
        if search.left() <= 0 or (search.best and not search.running()):
            break
        if timed and annealer.best_cost < annealer.proposed and (now := time.monotonic()) > due:
            _propose(search, annealer)
            due = now + 20 * (time.monotonic() - now)
    _propose(search, annealer)
    search.statistics["rotation_moves"] = (
        search.statistics.get("rotation_moves", 0) + annealer.moves - first_move
    )


def _propose(search: Search, annealer: Annealer) -> None:
    if annealer.best_cost < annealer.proposed and (circulation := annealer.best_circulation()):
        annealer.proposed = annealer.best_cost
        search.propose(circulation)
