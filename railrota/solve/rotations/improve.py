"""The search on rotations: coolings of growing length until there is a plan, then trials side by side."""

import time
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import replace
from math import inf

import numpy as np

from railrota.network.circulation import Circulation
from railrota.network.network import Network
from railrota.optim import sandbox
from railrota.solve.rotations.annealer import ANNEALING, Annealer
from railrota.solve.rotations.assignment import assign
from railrota.solve.rotations.compiling import ROTATIONS
from railrota.solve.rotations.held import NOTHING, Held
from railrota.solve.rotations.hints import hints
from railrota.solve.rotations.integer.whole import close_rotations
from railrota.solve.rotations.trials import improve_by_trials
from railrota.solve.search import Search
from railrota.solve.tuning import rotations as tuning


def repair(
    network: Network,
    circulation: Circulation,
    seed: int,
    moves: int,
    running: Callable[[], bool] = lambda: True,
    held: Held = NOTHING,
) -> Circulation | None:
    """Place the services and mend the rules that follow a unit, changing little; None if that fails."""
    if not ROTATIONS.wait(running):
        return None
    for firm in True, False:  # the flow's orientation and mix of types are given up only if need be
        annealer = Annealer(network, circulation, np.random.default_rng(seed), held=held)
        for _ in annealer.cool(
            tuning.COLD, tuning.COLD / 2, max(moves, 1), slices=tuning.REPAIR_SLICES, firm=firm
        ):
            if not running():
                break
        if annealer.best or not running():
            break
    return annealer.best_circulation()


def repair_uncompiled(
    network: Network, circulation: Circulation, seed: int, running: Callable[[], bool], held: Held = NOTHING
) -> Circulation | None:
    """The first plan that it meets, unless the compiler finishes before that, or is sure to."""
    if _placing_steps(network, circulation) > tuning.MOST_INTERPRETED_STEPS:
        return None
    annealer = Annealer(network, circulation, np.random.default_rng(seed), interpreted=True, held=held)
    while annealer.best is None and running() and not ROTATIONS.start():
        annealer.mend(tuning.INTERPRETED_MOVES)
    return annealer.best_circulation()


def _placing_steps(network: Network, circulation: Circulation) -> float:
    """About how many links are walked to place every service once, which can't be interrupted."""
    links, services = circulation.links, network.services
    trips = [trip for trip, _ in links]
    km = max(network.trips.km[trips].sum(), 1)
    seconds = max(sum(link.gap for link in links.values()), 1)
    share = np.minimum(services.max_km / km, services.max_seconds / seconds)  # of all links, in an interval
    return float(len(links) ** 2 * np.minimum(tuning.INTERVALS_PLACED * share, 1).sum())


def improve_rotations(
    search: Search,
    make_draft: Callable[[Search], None] = lambda search: None,
    briefly: bool = False,
    held: Held = NOTHING,
) -> None:
    """Until the time is up or nothing more is gained; `briefly`, until a whole cooling leaves a plan.

    `make_draft` is called if there is nothing to start from.
    """
    if not ANNEALING.allows(search.network.rules):
        return
    if len(search.network.trips) <= tuning.TINY:
        close_rotations(search, tuning.TINY_SHARE)
    if (
        not search.budget.running() and search.incumbent.bound < inf
    ):  # proved infeasible, it still has to say why
        return
    if not ROTATIONS.wait(lambda: search.budget.left() > 0):
        if search.incumbent.bound < inf:
            search.state.hints.append(
                "The time went on compiling the search, which is done only once: run it again."
            )
        return
    annealers = [
        Annealer(search.network, start, search.rng, held=held) for start in _starts(search, make_draft)
    ]
    if not annealers:
        return
    moves = tuning.FIRST_MOVES * max(annealers[0].layout.unheld, tuning.FEWEST_SLOTS)
    annealers = _cool_first(search, annealers, moves // 2)  # an early plan, and a choice between the starts
    annealer = min(annealers, key=lambda each: (each.best_cost, each.breaches.sum()))
    small = len(annealer.net.slots) <= tuning.SMALL
    if small or briefly or search.incumbent.best is None:  # otherwise the trials do better
        _cool_repeatedly(search, annealer, moves, briefly or not small)
    if search.incumbent.best is None or small:
        _with_portions_apart(search, annealer, moves, briefly)
    if search.incumbent.best is None:
        search.state.hints.extend(hint for hint in hints(annealer) if hint not in search.state.hints)
    elif annealer.best and not (small or briefly):
        improve_by_trials(search, annealer)


def _cool_first(search: Search, annealers: list[Annealer], moves: int) -> list[Annealer]:
    """Side by side on the workers; but here if the case is small, or a first plan is still wanted."""
    budget, firm = search.budget, search.state.draft is not None
    if search.incumbent.best is None or len(annealers[0].net.slots) <= tuning.SMALL:
        for annealer in annealers:
            _cool(search, annealer, tuning.WARM, moves, tuning.EARLY_SHARE * budget.left(), firm=firm)
        return annealers
    seconds = inf if budget.counted else tuning.EARLY_SHARE * budget.left()
    forks = [each.fork(each.now.state, search.rng.spawn(1)[0]) for each in annealers]
    tasks = [search.workers.submit(_cooled, fork, moves, seconds, firm) for fork in forks]
    while budget.running() and wait(tasks, 0.2).not_done:
        pass
    for number, task in enumerate(tasks):
        if task.done() and not search.lost(task):
            annealers[number] = cooled = task.result()
            cooled.propose(search.incumbent.propose)
            search.statistics.count("rotation_moves", cooled.moves)
    return annealers


def _cooled(annealer: Annealer, moves: int, seconds: float, firm: bool) -> Annealer:
    stopped = sandbox.watch()
    for _ in annealer.cool(tuning.WARM, tuning.COLD, moves, seconds, firm=firm):
        if stopped():
            break
    return annealer


def _with_portions_apart(search: Search, annealer: Annealer, moves: int, briefly: bool) -> None:
    """Coupled portions tie their units' rotations together, which the flow that coupled them can't see."""
    start = annealer.layout.circulation(annealer.now.state)
    settled = search.network.horizon.coupled if search.network.horizon else ()
    portions, excluded = search.network.portions, set(map(frozenset, search.network.exclusions.tolist()))
    pairs = {
        pair
        for pair in set(start.coupled) - set(settled)
        if {portions.front[pair], portions.rear[pair]} not in excluded  # such trains run only coupled
    }
    for apart in [pairs, *({pair} for pair in pairs if 1 < len(pairs) <= tuning.FEW_PAIRS)] if pairs else []:
        if search.budget.running():
            loosened = replace(start, coupled=tuple(pair for pair in start.coupled if pair not in apart))
            _cool_repeatedly(
                search,
                Annealer(search.network, loosened, search.rng, held=annealer.layout.held),
                moves,
                briefly,
            )


def _cool_repeatedly(search: Search, annealer: Annealer, moves: int, briefly: bool) -> None:
    slots, fruitless = len(annealer.net.slots), 0
    heat = tuning.HOT if slots > tuning.SMALL else tuning.SMALL_HEAT * tuning.HOT
    patience = tuning.PATIENCE if slots > tuning.SMALL else tuning.SMALL_PATIENCE
    for _ in search.budget.rounds():
        before, loose = annealer.best_cost, not briefly and fruitless % 2 == 0
        annealer.return_to_best()
        _cool(search, annealer, heat, moves, tuning.COOLING_SHARE * search.budget.left(), loose)
        fruitless = 0 if annealer.best_cost < before - 1e-6 else fruitless + 1
        if (briefly and search.incumbent.best) or fruitless >= patience:
            break
        moves = min(moves * tuning.GROWTH, tuning.MOST_MOVES * slots)


def _starts(search: Search, make_draft: Callable[[Search], None]) -> list[Circulation]:
    starts = [search.incumbent.best] if search.incumbent.best else []
    if search.state.draft and search.state.draft is not search.incumbent.best:
        starts.append(search.state.draft)
    if not starts and (own := assign(search.network)):
        starts.append(own)
    if not starts:
        make_draft(search)
        return [search.state.draft] if search.state.draft else []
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
    """Checking a plan takes time too, so not every gain is proposed at once."""
    timed, due, first_move = not search.budget.counted, 0.0, annealer.moves
    for _ in annealer.cool(heat, tuning.COLD, moves, seconds if timed else inf, loose=loose, firm=firm):
        if search.budget.left() <= 0 or (search.incumbent.best and not search.budget.running()):
            break
        if timed and annealer.best_cost < annealer.proposed and (now := time.monotonic()) > due:
            annealer.propose(search.incumbent.propose)
            due = now + (time.monotonic() - now) / tuning.CHECK_SHARE
    annealer.propose(search.incumbent.propose)
    search.statistics.count("rotation_moves", annealer.moves - first_move)
