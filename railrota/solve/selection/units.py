"""Between the search's solutions, which know trains and depots, and circulations, which follow each unit."""

from collections import defaultdict, deque

from railrota.network.circulation import Circulation, Link, Slot, Stand
from railrota.network.network import Network
from railrota.network.rules import (
    depot_stand,
)
from railrota.solve.selection.annealer import Selection, SelectionAnnealer
from railrota.solve.selection.compiled import Table
from railrota.solve.selection.state import no_ends
from railrota.solve.selection.tables import NONE, SelectionTables

IN_DEPOT = (Stand(depot=True),)


def to_circulation(network: Network, model: SelectionTables, solution: Selection) -> Circulation:
    """Of a solution that breaks no rule."""
    known, period = network.compositions, network.period
    units = {
        trip: known.units[composition - 1]
        for trip, composition in enumerate(solution.runs["composition"].tolist())
        if composition != NONE
    }
    platforms = _platforms(model, solution.runs)
    parts = {end: _parts(model, solution.ends, end, slots) for end, slots in platforms.items()}
    times, stocks = model.ends["time"].tolist(), model.ends["stock"].tolist()
    links: dict[Slot, Link] = {}
    depots = defaultdict(list)
    for end, by_mate in parts.items():
        wait = 0
        if end & 1:
            station = network.trips.destination[end >> 1]
            wait = int(depot_stand(network, station, solution.ends["train"][end] - 1))
        for mate, slots in by_mate.items():
            if mate < 0:
                for trip, position in slots:
                    event = (times[end] + wait) % period, not end & 1, (trip, position), wait
                    depots[stocks[end] + units[trip][position]].append(event)
            elif end & 1:
                for slot, following in zip(slots, parts[mate][end], strict=True):
                    links[slot] = Link(following, (times[mate] - times[end]) % period)
    for events in depots.values():
        links |= _first_in_first_out(sorted(events), period)
    return Circulation(units, links, tuple(sorted(set(solution.runs["portion"].tolist()) - {-1})))


def from_circulation(network: Network, annealer: SelectionAnnealer, circulation: Circulation) -> Selection:
    """Its trains and its direct turns. Empty runs are lost, which may leave depots out of balance."""
    model, index = annealer.model, network.compositions.index
    runs = annealer.state.runs.copy()
    runs["composition"], runs["portion"] = NONE, -1
    for trip, units in circulation.units.items():
        runs["composition"][trip] = index[units] + 1
    for portion in circulation.coupled:
        runs["portion"][[network.portions.front[portion], network.portions.rear[portion]]] = portion
    ends = no_ends(len(runs))
    platforms = _platforms(model, runs)
    end_of = {(slot, end & 1): end for end, slots in platforms.items() for slot in slots}
    mates = {}
    for slot, link in circulation.links.items():
        if not (link.legs or link.stands[0].depot) and link.gap < network.period:
            mates[slot, 1], mates[link.to, 0] = end_of[link.to, 0], end_of[slot, 1]
    for end, slots in platforms.items():
        direct = sorted({mates.get((slot, end & 1), -1) for slot in slots} - {-1})
        loose = tuple(circulation.units[trip][at] for trip, at in slots if ((trip, at), end & 1) not in mates)
        ends["train"][end] = index[tuple(circulation.units[trip][at] for trip, at in slots)] + 1
        ends["mate"][end], ends["second"][end] = [*direct, -1, -1][:2]
        ends["loose"][end] = index[loose] + 1 if loose else NONE
    return annealer.load(runs, ends)


def _platforms(model: SelectionTables, runs: Table) -> dict[int, list[Slot]]:
    """The slots at each end that has a train, from side A."""
    sizes = model.compositions["size"][runs["composition"]].tolist()
    reverses, backwards = model.trips["reverses"].tolist(), model.ends["backwards"].tolist()
    platforms = {}
    for trip, size in enumerate(sizes):
        if size:
            slots = [(trip, position) for position in range(size)]
            platforms[2 * trip], platforms[2 * trip + 1] = slots, slots[::-1] if reverses[trip] else slots
    for pair in model.portions[sorted(set(runs["portion"].tolist()) - {-1})]:
        front, rear = (2 * int(pair[portion]) + (not pair["split"]) for portion in ("front", "rear"))
        platforms[front] = platforms[front] + platforms.pop(rear)
    return {end: slots[::-1] if backwards[end] else slots for end, slots in platforms.items()}


def _parts(model: SelectionTables, ends: Table, end: int, slots: list[Slot]) -> dict[int, list[Slot]]:
    """An end's slots by the end that they turn to; -1 is the depot."""
    train, loose, mate, second, _ = ends[end].item()
    if mate < 0 or (second < 0 and loose == NONE):
        return {mate: slots}
    part = ends["train"][mate]
    size = model.compositions["size"][part]
    cut = model.places[train, size]
    if cut["head"] == part and cut["tail"] == (loose if second < 0 else ends["train"][second]):
        return {mate: slots[:size], second: slots[size:]}
    return {mate: slots[-size:], second: slots[:-size]}


def _first_in_first_out(events: list[tuple[int, bool, Slot, int]], period: int) -> dict[Slot, Link]:
    """Link a stock's units. Events are sorted: time, whether it leaves, slot, and the wait until then."""
    level = peak = empty = 0
    for number, (_, leaves, _, _) in enumerate(events, 1):
        level += 1 if leaves else -1
        if level > peak:
            peak, empty = level, number
    waiting: deque[tuple[int, Slot]] = deque()
    links = {}
    for number in range(empty, empty + len(events)):
        lap, place = divmod(number, len(events))
        time, leaves, slot, wait = events[place]
        if leaves:
            arrived, last = waiting.popleft()
            links[last] = Link(slot, time + lap * period - arrived, IN_DEPOT)
        else:
            waiting.append((time + lap * period - wait, slot))
    return links
