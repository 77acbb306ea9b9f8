"""Says where units may pass between metro or tram lines, which often have fleets and tracks of their own."""

from collections import defaultdict
from itertools import combinations, product
from typing import NamedTuple

import pandas as pd

from railrota.ingest.raw import ENDS, RawScenario
from railrota.ingest.suspects import Inspection, Suspect
from railrota.ingest.timetable import Imported
from railrota.tables.findings import some

# Beyond this many, the lines are more likely single trains, and comparing them all would be slow.
_MOST_LINES = 200


class MetroLine(NamedTuple):
    """`reach` has its terminals, and the stations to which an empty run leads from them."""

    name: str
    unit_types: set[str]
    terminals: set[str]
    reach: set[str]

    def can_pass_to(self, other: "MetroLine") -> bool:
        return bool(self.unit_types & other.unit_types and self.reach & other.terminals)


def report_metro_lines(draft: RawScenario, timetable: Imported, rows: pd.Index, findings: Inspection) -> None:
    """`rows` are the timetable's in the draft, where `routes.csv` may have kept the lines' fleets apart."""
    trains, suspects = draft[timetable.table].loc[rows], list[Suspect]()
    open_lines: list[str] = []
    for mode in ("metro", "monorail", "tram"):
        of_mode = trains[(timetable.rows["mode"] == mode).to_numpy()]
        if not 1 < of_mode["route"].nunique() <= _MOST_LINES:
            continue
        found = len(suspects)
        lines = {line.name: line for line in _lines(draft, of_mode)}
        systems = _systems(timetable.sections, list(lines))
        for (one, here), (other, there) in combinations(systems, 2):
            pairs = product((lines[name] for name in one), (lines[name] for name in other))
            if any(a.can_pass_to(b) or b.can_pass_to(a) for a, b in pairs):
                station = min(here & there, default="")
                meet = (
                    f"meet at {station}, but share no track" if station else "are linked through other lines"
                )
                suspects.append(
                    _suspect(f"the {mode} lines {'/'.join(one)} and {'/'.join(other)} {meet}", station)
                )
        for names, _ in systems if mode == "metro" else ():
            pairs = product((lines[name] for name in names), (lines[name] for name in names))
            if mixed := sorted({a.name for a, b in pairs if a is not b and a.can_pass_to(b)}):
                suspects.append(_suspect(f"the metro lines {some(mixed, 20)} share track"))
        open_lines += list(lines) * (len(suspects) > found)
    if open_lines:
        draft.settings["origin.lines"] = tuple(open_lines)
    findings.report(
        "Units may pass between lines",
        sorted(suspects, key=lambda suspect: not suspect.station),
        "To keep lines apart, give them unit types of their own in routes.csv, or plan each with --routes.",
    )


def _lines(draft: RawScenario, trains: pd.DataFrame) -> list[MetroLine]:
    runs, every_type = draft["deadheads"], {"", *draft["unit_types"]["unit_type"]}
    lines = []
    for name, own in trains.groupby("route"):
        types = {each for allowed in set(own["unit_types"]) for each in allowed or every_type}
        terminals = {station for end in ENDS for station in own[end].unique()}
        reach = {*terminals, *runs["destination"][runs["origin"].isin(terminals)].unique()}
        lines.append(MetroLine(str(name), types, terminals, reach))
    return lines


def _systems(sections: pd.DataFrame, names: list[str]) -> list[tuple[list[str], set[str]]]:
    """The groups of lines that share sections, each with its stations."""
    track: dict[str, set[frozenset[str]]] = defaultdict(set)
    used = sections.loc[sections["route"].isin(names), ["route", *ENDS]].drop_duplicates()
    for name, *ends in used.to_numpy().tolist():
        track[name].add(frozenset(ends))
    systems: list[list[str]] = []
    for name in names:
        touching = [each for each in systems if any(track[name] & track[line] for line in each)]
        systems = [each for each in systems if each not in touching]
        systems.append(sorted([name, *(line for each in touching for line in each)]))
    return [
        (each, {station for line in each for ends in track[line] for station in ends})
        for each in sorted(systems)
    ]


def _suspect(what: str, station: str = "") -> Suspect:
    return Suspect(kind="lines", file="routes.txt", station=station, what=what, done="one fleet runs them")
