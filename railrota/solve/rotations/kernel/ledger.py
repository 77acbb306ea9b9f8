"""A move changes the plan in place and keeps the accounts as it goes; the ledger can take it all back."""

from railrota.solve.rotations.kernel.board import ENTRIES, POOLS, Net, Workspace
from railrota.solve.rotations.kernel.compiled import compiled


@compiled
def chance(work: Workspace) -> float:
    """Uniform in [0, 1), from the work's own generator, so that threads don't disturb each other."""
    state = work.run.random * 6364136223846793005 + 1442695040888963407
    work.run.random = state
    return ((state >> 24) & 0xFFFFFFFFFF) / (1 << 40)


@compiled
def below(work: Workspace, count: int) -> int:
    return int(chance(work) * count)


@compiled
def begin(work: Workspace) -> None:
    run = work.run
    run.move += 1
    run.changes = run.saved = run.relinked = 0
    run.wisher = -1


@compiled
def save(work: Workspace, slot: int) -> None:
    """To be called before a slot's link or stands are changed."""
    run = work.run
    if work.visits[slot].saved != run.move:
        work.visits[slot].saved = run.move
        work.saved[run.saved] = slot
        run.saved += 1
        work.old_links[slot] = work.links[slot]
        width = len(work.stands) // len(work.links)
        for stand in range(slot * width, slot * width + work.links[slot].stands):
            work.old_stands[stand] = work.stands[stand]
            for service in range(work.starts.shape[1]):
                work.old_starts[stand, service] = work.starts[stand, service]


@compiled
def note(work: Workspace, place: int, value: float) -> None:
    if work.run.changes < len(work.journal):
        change = work.journal[work.run.changes]
        change.place, change.value = place, work.book[place]
        work.run.changes += 1
    work.book[place] = value


@compiled
def post(work: Workspace, place: int, account: int, value: float) -> None:
    if work.book[place] != value:
        work.totals[account] += value - work.book[place]
        note(work, place, value)


@compiled
def enter(work: Workspace, slot: int, account: int, value: float) -> None:
    post(work, slot * ENTRIES + account, account, value)


@compiled
def keep(net: Net, work: Workspace) -> None:
    for account in range(len(work.totals)):
        work.old_totals[account] = work.totals[account]
    work.run.objective = objective(net, work)
    for number in range(work.run.saved):
        slot = work.saved[number]
        if work.visits[slot].in_best:
            work.visits[slot].in_best, work.altered[work.run.altered] = False, slot
            work.run.altered += 1


@compiled
def undo(work: Workspace) -> None:
    for number in range(work.run.changes - 1, -1, -1):
        work.book[work.journal[number].place] = work.journal[number].value
    width = len(work.stands) // len(work.links)
    for number in range(work.run.saved):
        slot = work.saved[number]
        work.links[slot] = work.old_links[slot]
        for stand in range(slot * width, slot * width + work.links[slot].stands):
            work.stands[stand] = work.old_stands[stand]
            for service in range(work.starts.shape[1]):
                work.starts[stand, service] = work.old_starts[stand, service]
    for account in range(len(work.totals)):
        work.totals[account] = work.old_totals[account]


@compiled
def objective(net: Net, work: Workspace) -> float:
    """The cost, with every broken rule at its present price."""
    value = 0.0
    for account in range(POOLS):
        value += work.weights[account] * work.totals[account]
    for pool in range(len(net.pool_limits)):
        value += work.weights[POOLS + pool] * max(work.totals[POOLS + pool] - net.pool_limits[pool], 0.0)
    return value
