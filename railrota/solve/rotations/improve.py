"""The search on rotations: coolings of growing length until there is a plan, then trials side by side."""

import time
from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.solve import flows
from railrota.solve.rotations.annealer import Annealer
from railrota.solve.rotations.assignment import assign
from railrota.solve.rotations.compiling import ROTATIONS
from railrota.solve.rotations.exact import close_rotations
from railrota.solve.rotations.hints import hints
from railrota.solve.rotations.trials import improve_by_trials
from railrota.solve.search import Search

HOT, WARM, COLD = 0.06, 0.02, 0.007  # temperatures, as shares of a typical trip's cost
FIRST_MOVES = 400  # for each slot
GROWTH = 5
MOST_MOVES = 500_000  # for each slot
TINY = 40  # trips: the integer model is likely to be done before the kernel is even loaded
SMALL = 120  # slots: a case that three fruitless coolings settle
PATIENCE = 7  # fruitless coolings that settle any case


def repair(
    network: Network,
    circulation: Circulation,
    seed: int,
    moves: int,
    running: Callable[[], bool] = lambda: True,
) -> Circulation | None:
    """Place the services and mend the rules that follow a unit, changing little; None if that fails."""
    if not ROTATIONS.wait(running):
        return None
    for firm in True, False:  # the flow's orientation and mix of types are given up only if need be
        annealer = Annealer(network, circulation, np.random.default_rng(seed))
        for _ in annealer.cool(COLD, COLD / 2, max(moves, 1), slices=10, firm=firm):
            if not running():
                break
        if annealer.best or not running():
            break
    return annealer.best_circulation()


def improve_rotations(search: Search, until_found: bool = False) -> None:
    """Until the time is up or nothing more is gained; with `until_found`, until a cooling leaves a plan."""
    if len(search.network.trips) <= TINY:
        close_rotations(search, 0.2)
    if not search.running() and search.bound < inf:  # proved infeasible, it still has to say why
        return
    if not ROTATIONS.wait(lambda: search.left() > 0):
        search.hints.append("The time went on compiling the search, which is done only once: run it again.")
        return
    annealers = [Annealer(search.network, start, search.rng) for start in _starts(search)]
    if not annealers:
        return
    moves = FIRST_MOVES * max(len(annealers[0].net.slots), 50)
    for annealer in annealers:  # an early plan, and a choice between the starts
        _cool(search, annealer, WARM, moves // 2, 0.15 * search.left(), firm=search.draft is not None)
    annealer = min(annealers, key=lambda each: (each.best_cost, each.breaches.sum()))
    small = len(annealer.net.slots) <= SMALL
    if small or until_found or search.best is None:  # otherwise the trials do better
        _cool_repeatedly(search, annealer, moves, until_found or not small)
    if search.best is None or small:
        _with_portions_apart(search, annealer, moves, until_found)
    if search.best is None:
        search.hints.extend(hint for hint in hints(annealer) if hint not in search.hints)
    elif annealer.best and not (small or until_found):
        improve_by_trials(search, annealer)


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
    heat = HOT if slots > SMALL else 5 * HOT  # a small case has few plans, with high walls between them
    for _ in search.rounds():
        before, loose = annealer.best_cost, not until_found and fruitless % 2 == 0
        annealer.return_to_best()
        _cool(search, annealer, heat, moves, 0.93 * search.left(), loose)
        fruitless = 0 if annealer.best_cost < before - 1e-6 else fruitless + 1
        if (until_found and search.best) or (fruitless >= 3 and slots <= SMALL) or fruitless >= PATIENCE:
            break
        moves = min(moves * GROWTH, MOST_MOVES * slots)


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


def _cool(
    search: Search,
    annealer: Annealer,
    heat: float,
    moves: int,
    seconds: float,
    loose: bool = False,
    firm: bool = False,
) -> None:
    """Checking a plan takes time too, so it gets a twentieth of it at most."""
    timed, due, first_move = search.options.rounds is None, 0.0, annealer.moves
    for _ in annealer.cool(heat, COLD, moves, seconds if timed else inf, loose=loose, firm=firm):
        if search.left() <= 0 or (search.best and not search.running()):
            break
        if timed and annealer.best_cost < annealer.proposed and (now := time.monotonic()) > due:
            annealer.propose(search.propose)
            due = now + 20 * (time.monotonic() - now)
    annealer.propose(search.propose)
    search.count("rotation_moves", annealer.moves - first_move)
