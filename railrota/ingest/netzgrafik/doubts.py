"""What is doubtful in the lines that are planned."""

from collections import Counter
from collections.abc import Iterator

from railrota.ingest.netzgrafik.chains import Chain, duration
from railrota.ingest.netzgrafik.document import Id
from railrota.ingest.suspects import Inspection, Suspect
from railrota.tables.findings import some

# The editor rounds fractions of a minute.
_ROUNDING_MINUTES = 0.5


class LineDoubts:
    """Gathers the suspects of each line, to report them by kind."""

    def __init__(self, file: str, stations: dict[Id, str]) -> None:
        self._file, self._stations = file, stations
        self._found: dict[str, list[Suspect]] = {}

    def look_at(self, label: str, pieces: list[Chain], ways: list[Chain], sections: int) -> None:
        """`pieces` are the line's chains, which `ways` has in each direction that runs."""
        for heading, kind, station, what, done in self._doubts(pieces, ways, sections):
            self._found.setdefault(heading, []).append(
                Suspect(
                    kind=kind,
                    file=self._file,
                    train=label,
                    station=station,
                    what=f"{label} {what}",
                    done=done,
                )
            )

    def report(self, findings: Inspection) -> None:
        for heading, suspects in self._found.items():
            findings.report(heading, suspects)

    def _doubts(
        self, pieces: list[Chain], ways: list[Chain], sections: int
    ) -> Iterator[tuple[str, str, str, str, str]]:
        name = self._stations
        if sum(map(len, pieces)) < sections:
            heading = "Left out, a ring without a terminus (cut it at a node to plan it)"
            yield heading, "left out", "", "is a ring", "left out"
        if len(pieces) > 1:
            ends = [(name[piece[0].origin], name[piece[-1].destination]) for piece in pieces]
            meet = [
                end for end, count in Counter(end for each in ends for end in set(each)).items() if count > 1
            ]
            where = (
                f"that meet at {some(meet)}"
                if meet
                else f"with a gap: {some(['-'.join(each) for each in ends])}"
            )
            count = "two" if len(pieces) == 2 else len(pieces)
            heading = "A line in pieces is planned as several trains (if it is one, join it in the editor)"
            yield (
                heading,
                "pieces",
                some(meet),
                f"is in {count} pieces {where}",
                "each piece is a train of its own",
            )
        for way in ways:
            origin = name[way[0].origin]
            if not duration(way):
                what = f"from {origin} to {name[way[-1].destination]}"
                yield (
                    "Suspect, taking no time, and given one minute",
                    "time",
                    origin,
                    what,
                    "given one minute",
                )
            for section in way:
                if abs(section.minutes - section.travel_time) > _ROUNDING_MINUTES:
                    what = (
                        f"has a travel time of {section.travel_time:g} min from {name[section.origin]} to "
                        f"{name[section.destination]}, but its departure and arrival give {section.minutes:g}"
                    )
                    heading = "Departures and arrivals overrule travel times, as in the editor"
                    yield heading, "time", name[section.origin], what, f"{section.minutes:g} min are planned"
