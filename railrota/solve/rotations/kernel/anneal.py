"""Annealing at one temperature: the kernel's only entry point."""

from math import log
from typing import Any

import numpy as np

from railrota.arrays import FOREVER
from railrota.optim.compiled import entry_point
from railrota.solve.rotations.kernel.board import (
    COST,
    ENTRIES,
    HOLDS_ROTATION,
    MISFIT,
    POOLS,
    TURN,
    TWIST,
    UNIT_PRICES,
    UNMADE,
    Net,
    Workspace,
)
from railrota.solve.rotations.kernel.compiled import OPTIONS, by_address, compiled
from railrota.solve.rotations.kernel.ledger import begin, below, chance, keep, undo
from railrota.solve.rotations.kernel.moves import (
    cancel_trips,
    finish_elsewhere,
    restore_trips,
    retype_rotations,
    rework_links,
)
from railrota.solve.rotations.kernel.occupancy import crowds
from railrota.solve.rotations.kernel.settle import open_accounts, settle
from railrota.solve.rotations.kernel.swaps import rotate_tails, swap_stretches, swap_tails
from railrota.solve.rotations.kernel.workshops import overbooks

FOCUS = 0.08  # the share of moves that start near a broken rule, and hope to mend it
SPLICING = 0.6  # the share of moves that keep the ways that there are, in a net that `splices`
IMPATIENT, PATIENCE = 0.6, 3 * 3600  # the share that avoid long stands at scarce platforms; the longest then


@compiled
def _find_trouble(net: Net, work: Workspace) -> None:
    work.run.troubled, wear = 0, 2 * net.width * len(net.services)
    for slot in work.free:
        trouble = 0.0
        for entry in (TURN, MISFIT, TWIST, HOLDS_ROTATION):
            trouble += work.book[slot * ENTRIES + entry]
        trouble += work.book[net.slots[slot].first * ENTRIES + UNMADE]
        for entry in range(wear):
            trouble += work.book[work.wear_at + slot * wear + entry]
        for stand in range(slot * net.width, slot * net.width + work.links[slot].stands):
            trouble += crowds(net, work, slot, work.stands[stand]) or overbooks(net, work, stand)
        if trouble > 0:
            work.troubled[work.run.troubled] = slot
            work.run.troubled += 1


@compiled
def _pick_slot(net: Net, work: Workspace, relinking: bool) -> int:
    """Also sets what the move may hope to save beyond its quick estimate."""
    run, draw = work.run, chance(work)
    run.hope = 0.0
    if draw < 2 * FOCUS:
        run.hope = run.objective - work.totals[COST] + 2 * net.service_stake
    if draw > FOCUS or run.troubled == 0:
        slots = work.loose if relinking else work.free
        return slots[below(work, len(slots))]
    slot = work.troubled[below(work, run.troubled)]
    backwards, steps = chance(work) < 0.7, int(chance(work) ** 2 * 30)
    while steps > 0 or (relinking and steps > -30 and net.slots[slot].held == work.links[slot].next):
        step = work.links[slot].previous if backwards else work.links[slot].next
        slot, steps = step if step >= 0 else slot, steps - 1
    return slot


@compiled
def _try_move(net: Net, work: Workspace) -> bool:
    run, draw = work.run, chance(work) if len(work.loose) else 0.93 + 0.03 * chance(work)
    slot = _pick_slot(net, work, draw < 0.93)
    if work.links[slot].next < 0:
        return False
    if net.splices:
        run.splicing = chance(work) < SPLICING
        run.patience = int(chance(work) ** 2 * PATIENCE) // 60 * 60 if chance(work) < IMPATIENT else FOREVER
    if draw < 0.55:
        return swap_stretches(net, work, slot)
    if draw < 0.85:
        return swap_tails(net, work, slot)
    if draw < 0.93:
        return rotate_tails(net, work, slot)
    if draw < 0.95:
        return finish_elsewhere(net, work, slot) if len(net.finishes) else retype_rotations(net, work, slot)
    if draw < 0.96 or (draw < 0.98 and run.hope > 0):
        return rework_links(net, work, slot)
    return cancel_trips(net, work, slot) if draw < 0.99 else restore_trips(net, work, slot)


@compiled
def _remember(net: Net, work: Workspace) -> None:
    """Keep the plan if it breaks no rule and is the cheapest so far."""
    cost = work.totals[COST] + work.totals[UNIT_PRICES]
    if cost >= work.run.best - 1e-6:
        return
    for account in range(TURN, len(work.totals)):
        if work.totals[account] > (net.pool_limits[account - POOLS] if account >= POOLS else 0.0) + 1e-6:
            return
    work.run.best = cost
    for number in range(work.run.altered):
        slot = work.altered[number]
        work.best_links[slot], work.visits[slot].in_best = work.links[slot], True
        for stand in range(slot * net.width, (slot + 1) * net.width):
            work.best_stands[stand] = work.stands[stand]
            for service in range(work.starts.shape[1]):
                work.best_starts[stand, service] = work.starts[stand, service]
    work.run.altered = 0


@entry_point(**OPTIONS)
def anneal(net: Net, work: Workspace, moves: int, temperature: float, placing: bool) -> None:
    _make_moves(by_address(net), by_address(work), moves, temperature, placing)


def anneal_interpreted(net: Net, work: Workspace, moves: int, temperature: float, placing: bool) -> None:
    """The same moves, hundreds of times slower, for a run that can't wait for the compiler."""
    with np.errstate(all="ignore"):  # the random numbers overflow on purpose
        _make_moves(Net(*map(_by_field, net)), Workspace(*map(_by_field, work)), moves, temperature, placing)


def _by_field(part: Any) -> Any:
    """A view whose fields are attributes, as they are in compiled code."""
    if isinstance(part, np.ndarray | np.void) and part.dtype.names:
        return np.asarray(part).view((np.record, part.dtype))[()]
    return part


@compiled
def _make_moves(net: Net, work: Workspace, moves: int, temperature: float, placing: bool) -> None:
    begin(work)
    open_accounts(net, work, placing)
    keep(net, work)
    _remember(net, work)
    for move in range(moves):
        if move % (4 * len(work.free)) == 0:
            _find_trouble(net, work)
        begin(work)
        work.run.threshold = -temperature * log(1.0 - chance(work))
        if not _try_move(net, work):
            continue
        if settle(net, work):
            keep(net, work)
            _remember(net, work)
        else:
            undo(work)
