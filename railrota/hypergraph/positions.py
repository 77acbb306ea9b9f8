"""A flow can't tell a train's units of one kind apart, but a lock does: put each where its lock wants it."""

from dataclasses import replace

from railrota.network.circulation import Circulation, Link, Slot
from railrota.network.network import Network


def in_held_positions(network: Network, circulation: Circulation) -> Circulation:
    """Alike units change places where their train is taken apart or made up. That changes no cost."""
    units, links = circulation.units, dict(circulation.links)
    held = {
        (trip, place): (following, there)
        for trip, place, following, there in network.held.tolist()
        if (trip, place) in links and there < len(units.get(following, ()))
    }
    for (trip, place), (following, _) in held.items():
        for other in range(len(units[trip])):
            mine, theirs = links[trip, place], links[trip, other]
            wanted = mine.to[0] != following == theirs.to[0] != held.get((trip, other), (-1,))[0]
            if (
                wanted
                and units[trip][other] == units[trip][place]
                and _apart(links, (trip, place), (trip, other))
            ):
                links[trip, place], links[trip, other] = _leaving_as(theirs, mine), _leaving_as(mine, theirs)

    sources = {link.to: slot for slot, link in links.items()}
    for slot, to in held.items():
        mine, source = links[slot], sources[to]
        alike = mine.to[0] == to[0] and units[to[0]][mine.to[1]] == units[to[0]][to[1]]
        if source != slot and alike and _apart(links, slot, source):
            theirs = links[source]
            links[slot], links[source] = _arriving_as(mine, theirs), _arriving_as(theirs, mine)
            sources[to], sources[mine.to] = slot, source
    return replace(circulation, links=links)


def _apart(links: dict[Slot, Link], *slots: Slot) -> bool:
    """Whether none of these units stays coupled to another from its trip to the next."""

    def alone(slot: Slot) -> bool:
        own, beside = links[slot], (links.get((slot[0], slot[1] + step)) for step in (-1, 1))
        return _in_depot(own) or not any(
            each and each.to[0] == own.to[0] and not _in_depot(each) for each in beside
        )

    return all(map(alone, slots))


def _in_depot(link: Link) -> bool:
    return any(stand.depot for stand in link.stands)


def _leaving_as(link: Link, model: Link) -> Link:
    """Where the whole train first runs empty, each unit keeps its place in that run."""
    together = (
        link.legs and model.legs and link.legs[0].train == model.legs[0].train and not link.stands[0].depot
    )
    return link._replace(legs=(model.legs[0], *link.legs[1:])) if together else link


def _arriving_as(link: Link, model: Link) -> Link:
    together = (
        link.legs and model.legs and link.legs[-1].train == model.legs[-1].train and not link.stands[-1].depot
    )
    last = (link.legs[-1]._replace(position=model.legs[-1].position),) if together else link.legs[-1:]
    return link._replace(to=model.to, legs=(*link.legs[:-1], *last))
