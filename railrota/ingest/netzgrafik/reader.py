"""From a Netzgrafik-Editor export to patterns."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from data_contracts import limits
from data_contracts.settings import Timetable
from railrota.errors import Fault, InputError
from railrota.ingest.gtfs.distances import NOMINAL_KM_PER_MINUTE
from railrota.ingest.netzgrafik import chains
from railrota.ingest.netzgrafik.chains import Chain
from railrota.ingest.netzgrafik.document import Id, Item, read_document
from railrota.ingest.netzgrafik.doubts import LineDoubts
from railrota.ingest.netzgrafik.lines import Trainrun, read_lines
from railrota.ingest.suspects import Inspection
from railrota.ingest.timetable import Imported, distinct, planned_dates, select
from railrota.interpretation import Interpretation
from railrota.tables.cells import format_time
from railrota.tables.findings import some

_TYPICAL_WEEKDAY = 2


def read_netzgrafik(
    path: Path, options: Timetable, interpretation: Interpretation, findings: Inspection
) -> Imported:
    content = read_document(path)
    if not isinstance(content, dict) or not {"nodes", "trainruns", "trainrunSections"} <= content.keys():
        raise InputError(
            Fault(
                "is not a Netzgrafik-Editor export: it lacks nodes, trainruns or trainrunSections", path.name
            )
        )
    if options.agencies:
        raise InputError("a Netzgrafik export has no agencies; select its lines as routes")
    if options.service_to <= options.service_from:
        raise InputError("the service hours must end after they begin; after midnight, write 24:00 or more")
    export = Item(content, path.name)
    nodes, lines = export.by_id("nodes"), read_lines(export, findings)
    stations = _station_names(nodes)
    dates = planned_dates(options)
    weekday = str(dates[0].isoweekday() if dates else _TYPICAL_WEEKDAY)
    chosen = select(options.routes, {line.names for line in lines.values()}, "line")

    rows: list[dict[str, Any]] = []
    sections: list[tuple[str, str, float]] = []
    min_turns: dict[str, float] = {}
    left_out = defaultdict(list)
    names: Counter[str] = Counter()
    doubts = LineDoubts(path.name, stations)
    for line, pieces, ways, count in _directions(export, nodes, lines, interpretation.edition):
        legs = (leg for chain, _ in ways for leg in chain)
        sections += [(stations[leg.origin], stations[leg.destination], leg.minutes) for leg in legs]
        label, days = line.names[0], line.days or "1234567" * bool(options.routes)
        if line.names not in chosen or not count:
            continue
        if not days or not (options.week or weekday in days):
            why = "not running on that day" if days else "occasional (select them as routes to plan them)"
            left_out[why].append(label)
            continue
        doubts.look_at(label, pieces, [chain for chain, _ in ways], count)
        for chain, start in ways:
            origin, destination = stations[chain[0].origin], stations[chain[-1].destination]
            name = f"{label} {origin}-{destination}"
            names[name] += 1
            for end in (origin, destination):
                min_turns[end] = max(min_turns.get(end, 0), line.min_turn)
            pattern = {
                "pattern": name + f" #{names[name]}" * (names[name] > 1),
                "origin": origin,
                "destination": destination,
                "every": line.every,
                "duration": round(max(chains.duration(chain), 1), 4),
                "days": days if options.week else "1234567",
                "reversals": chains.reversals(chain),
                "route": label,
                "route_names": line.names,
                "mode": "rail",
            }
            hours = line.hours or [(options.service_from, options.service_to - 1)]
            rows += [pattern | span for span in _departures(start, line.every, hours)]
        if len(rows) > limits.TRIPS.most:
            raise InputError(Fault(limits.TRIPS.refusal("select some lines as routes"), path.name))

    doubts.report(findings)
    for why, labels in left_out.items():
        findings.note(f"Left out, {why}: {some(list(dict.fromkeys(labels)))}.")
    if not rows:
        raise InputError(Fault(" ".join(["has no train to plan.", *findings.notes]), path.name))
    findings.note(
        f"A netgraph has no hours or distances: trains leave from {format_time(options.service_from)} "
        f"until {format_time(options.service_to)} unless their line has its own hours, trips have no km, and "
        f"an empty run counts {NOMINAL_KM_PER_MINUTE:g} km a minute."
    )
    network = pd.DataFrame(sections, columns=["origin", "destination", "minutes"])
    network["km"] = network["minutes"] * NOMINAL_KM_PER_MINUTE
    routes = {line.names for line in lines.values()}
    return Imported("patterns", pd.DataFrame(rows), network, routes, dates[0] if dates else None, min_turns)


def _station_names(nodes: dict[Id, Item]) -> dict[Id, str]:
    ids = [node.text("id") for node in nodes.values()]
    names = [
        node.text("betriebspunktName") or node.text("fullName") or f"node {node.text('id')}"
        for node in nodes.values()
    ]
    return dict(zip(nodes, distinct(pd.Series(names, dtype="str"), pd.Series(ids, dtype="str")), strict=True))


def _directions(
    export: Item, nodes: dict[Id, Item], lines: dict[Id, Trainrun], edition: int
) -> Iterator[tuple[Trainrun, list[Chain], list[tuple[Chain, float]], int]]:
    """Each line with its chains, the same in each direction that runs, and its number of sections.

    With a direction comes the minute at which one of its trains leaves.
    """
    runs, by_line = export.by_id("trainruns"), defaultdict(list)
    for section in export.children("trainrunSections"):
        section.reference("sourceNodeId", nodes)
        section.reference("targetNodeId", nodes)
        by_line[section.reference("trainrunId", runs).id()].append(section)
    has_ports = any(node.values("ports") for node in nodes.values())
    onward = chains.transitions(nodes.values()) if has_ports else {}
    for id_, line in lines.items():
        sections = by_line[id_]
        pieces = chains.chains_by_ports(sections, onward) if has_ports else chains.chains_as_listed(sections)
        ways = [way for piece in pieces for way in _ways(piece, line, nodes, has_ports, edition)]
        yield line, pieces, ways, len(sections)


def _ways(
    chain: Chain, line: Trainrun, nodes: dict[Id, Item], has_totals: bool, edition: int
) -> list[tuple[Chain, float]]:
    """The editor times every line from its left or upper end, also one that only runs towards that end."""
    if line.one_way and sum(leg.start == "target" for leg in chain) * 2 > len(chain):
        chain = chains.reverse(chain)
    leftward = _runs_left_or_up(chain, nodes) and (edition > 1 or not line.one_way)
    forward = chains.reverse(chain) if leftward else chain
    ways = [chain] if line.one_way else [forward, chains.reverse(forward)]
    starts = [start for way in ways if has_totals and (start := chains.stated_start(way)) is not None]
    if len(starts) < len(ways):
        starts = list(chains.editors_starts(forward, line.every, line.offset))
        starts = starts[1:] if line.one_way and leftward else starts
    return list(zip(ways, starts, strict=False))


def _runs_left_or_up(chain: Chain, nodes: dict[Id, Item]) -> bool:
    origin, destination = nodes[chain[0].origin], nodes[chain[-1].destination]
    right, down = (destination.position(axis) - origin.position(axis) for axis in "XY")
    return (right if abs(right) >= abs(down) else down) < 0


def _departures(start: float, every: float, hours: list[tuple[int, int]]) -> Iterator[dict[str, int]]:
    """The first and last departure within each span of hours; spans that touch share no train."""
    step, free = every * 60, 0
    for opens, closes in hours:
        opens = max(opens, free)
        first = round(opens + (round(start * 60) - opens) % step)
        if first <= closes:
            yield {"first": first, "last": round(first + (closes - first) // step * step)}
        free = max(free, closes + 1)
