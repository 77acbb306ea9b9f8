"""From a Netzgrafik-Editor export to patterns."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from data_contracts.settings import DAY, Timetable
from railrota.errors import Fault, InputError
from railrota.ingest.gtfs.distances import NOMINAL_KM_PER_MINUTE
from railrota.ingest.netzgrafik import chains
from railrota.ingest.netzgrafik.chains import Chain
from railrota.ingest.netzgrafik.document import Id, Item
from railrota.ingest.suspects import Inspection
from railrota.ingest.timetable import Imported, Names, distinct, planned_dates, select
from railrota.interpretation import Interpretation
from railrota.tables.cells import format_time
from railrota.tables.findings import Findings, some
from railrota.tables.text import read_json

_EDITORS_MIN_TURN = 8
_TYPICAL_WEEKDAY = 2


@dataclass(frozen=True)
class Line:
    """A trainrun. Without `hours` it runs all day; without `days` the file doesn't say when."""

    names: Names
    every: float
    offset: float
    min_turn: float
    hours: list[tuple[int, int]]
    days: str
    one_way: bool


def read_netzgrafik(
    path: Path, options: Timetable, interpretation: Interpretation, findings: Inspection
) -> Imported:
    content = read_json(path)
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
    nodes, lines = export.by_id("nodes"), _lines(export)
    stations = _station_names(nodes)
    dates = planned_dates(options)
    weekday = str(dates[0].isoweekday() if dates else _TYPICAL_WEEKDAY)
    chosen = select(options.routes, {line.names for line in lines.values()}, "line")

    rows: list[dict[str, Any]] = []
    sections: list[tuple[str, str, float]] = []
    min_turns: dict[str, float] = {}
    left_out = defaultdict(list)
    names: Counter[str] = Counter()
    for line, chain, start in _directions(export, nodes, lines, findings):
        sections += [(stations[leg.origin], stations[leg.destination], leg.minutes) for leg in chain]
        label, origin, destination = line.names[0], stations[chain[0].origin], stations[chain[-1].destination]
        days = line.days or "1234567" * bool(options.routes)
        if line.names not in chosen:
            continue
        if not days or not (options.week or weekday in days):
            why = "not running on that day" if days else "occasional (select them as routes to plan them)"
            left_out[why].append(label)
            continue
        if not (minutes := chains.duration(chain)):
            findings.note(
                f"Suspect, taking no time, and given one minute: {label} from {origin} to {destination}."
            )
        name = f"{label} {origin}-{destination}"
        names[name] += 1
        for end in (origin, destination):
            min_turns[end] = max(min_turns.get(end, 0), line.min_turn)
        pattern = {
            "pattern": name + f" #{names[name]}" * (names[name] > 1),
            "origin": origin,
            "destination": destination,
            "every": line.every,
            "duration": round(max(minutes, 1), 4),
            "days": days if options.week else "1234567",
            "reversals": chains.reversals(chain),
            "route": label,
            "route_names": line.names,
            "mode": "rail",
        }
        hours = line.hours or [(options.service_from, options.service_to - 1)]
        rows += [pattern | span for span in _departures(start, line.every, hours)]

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


def _lines(export: Item) -> dict[Id, Line]:
    metadata = export.child("metadata")
    categories, frequencies, times = (
        metadata.by_id(f"trainrun{kind}") for kind in ("Categories", "Frequencies", "TimeCategories")
    )
    lines = {}
    for id_, run in export.by_id("trainruns").items():
        category, frequency = (
            run.reference("categoryId", categories),
            run.reference("frequencyId", frequencies),
        )
        time = run.reference("trainrunTimeCategoryId", times) if times else Item({}, export.file)
        direction = run.text("direction").casefold()
        if direction not in ("", "round_trip", "one_way"):
            run.refuse("direction", "must be round_trip or one_way")
        weekdays = time.values("weekday") if time.has("weekday") else range(1, 8)
        spans = [
            [round(span.number(end) * 60) for end in ("from", "to")]
            for span in time.children("dayTimeInterval")
        ]
        label = category.text("shortName") + run.text("name") or f"line {run.text('id')}"
        lines[id_] = Line(
            names=(label, f"{category.text('shortName')} {run.text('name')}".strip()),
            every=frequency.number("frequency", least=1),
            offset=frequency.number("offset", 0),
            min_turn=category.number("minimalTurnaroundTime", _EDITORS_MIN_TURN),
            hours=sorted((start, end + DAY * (end < start)) for start, end in spans),
            days="".join(str(day) for day in range(1, 8) if day in weekdays),
            one_way=direction == "one_way",
        )
    return lines


def _station_names(nodes: dict[Id, Item]) -> dict[Id, str]:
    ids = [node.text("id") for node in nodes.values()]
    names = [
        node.text("betriebspunktName") or node.text("fullName") or f"node {node.text('id')}"
        for node in nodes.values()
    ]
    return dict(zip(nodes, distinct(pd.Series(names, dtype="str"), pd.Series(ids, dtype="str")), strict=True))


def _directions(
    export: Item, nodes: dict[Id, Item], lines: dict[Id, Line], findings: Findings
) -> Iterator[tuple[Line, Chain, float]]:
    """Each chain in each direction in which it runs, with the minute at which one of its trains leaves."""
    runs, by_line = export.by_id("trainruns"), defaultdict(list)
    for section in export.children("trainrunSections"):
        section.reference("sourceNodeId", nodes)
        section.reference("targetNodeId", nodes)
        by_line[section.reference("trainrunId", runs).id()].append(section)
    has_ports = any(node.values("ports") for node in nodes.values())
    onward = chains.transitions(nodes.values()) if has_ports else {}
    for id_, line in lines.items():
        found = (
            chains.chains_by_ports(by_line[id_], onward)
            if has_ports
            else chains.chains_as_listed(by_line[id_])
        )
        if sum(map(len, found)) < len(by_line[id_]):
            findings.note(
                f"Left out, a ring without a terminus (cut it at a node to plan it): {line.names[0]}."
            )
        for chain in found:
            if _is_backward(chain, line, nodes):
                chain = chains.reverse(chain)
            ways = [chain] if line.one_way else [chain, chains.reverse(chain)]
            stated = [start for way in ways if has_ports and (start := chains.stated_start(way)) is not None]
            starts = (
                stated if len(stated) == len(ways) else chains.editors_starts(chain, line.every, line.offset)
            )
            yield from ((line, way, start) for way, start in zip(ways, starts, strict=False))


def _is_backward(chain: Chain, line: Line, nodes: dict[Id, Item]) -> bool:
    """One-way trains run from source to target; others count from the left, or from the top."""
    if line.one_way:
        return sum(leg.start == "target" for leg in chain) * 2 > len(chain)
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
