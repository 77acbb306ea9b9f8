"""A train may stand in several blocks or sheets: for another part of its way, or once more."""

from itertools import permutations

from data_contracts.settings import DAY
from railrota.calls import StationCall
from railrota.ingest.layouts.trains import WrittenTrain
from railrota.tables.findings import Findings, some

_LONGEST_STOP = 2 * 3600
# More than these are different trains under one name, which is refused later.
_MOST_PARTS = 12


def joined(trains: list[WrittenTrain], findings: Findings) -> list[WrittenTrain]:
    alike: dict[tuple[str, str], list[WrittenTrain]] = {}
    for train in trains:
        if train.calls:
            alike.setdefault((train.cells["train"], train.cells["days"]), []).append(train)
    gone, names = set(), []
    for (name, _), parts in alike.items():
        while len(parts) <= _MOST_PARTS and (part := _absorb_one(parts)):
            parts.remove(part)
            gone.add(part)
            names.append(name)
    if names:
        listed = some([*dict.fromkeys(names)])
        findings.note(f"These trains stand in several places, and each is read as one: {listed}.")
    return [train for train in trains if train not in gone]


def _absorb_one(parts: list[WrittenTrain]) -> WrittenTrain | None:
    """Adds one of the parts to another, and returns it."""
    for first, second in permutations(parts, 2):
        if calls := _continued(first.calls, second.calls):
            first.calls = calls
            first.cells = second.cells | {name: text for name, text in first.cells.items() if text}
            return second
    return None


def _continued(calls: list[StationCall], more: list[StationCall]) -> list[StationCall] | None:
    """One train's calls, if `more` repeats some of them or goes on from the last."""
    for at, meeting in enumerate(calls):
        wait = (more[0].departure - meeting.arrival) % DAY
        if meeting.station != more[0].station or wait > _LONGEST_STOP:
            continue
        # The km of each part may count from its own start, and either way.
        sign = -1 if calls[-1].km < calls[0].km else 1
        shift = meeting.arrival + wait - more[0].departure
        later = [
            call.later(shift)._replace(km=meeting.km + sign * abs(call.km - more[0].km)) for call in more
        ]
        rest = calls[at + 1 :]
        if rest and later[0].departure != meeting.departure:
            continue
        if any(_is_same(call, later[-1]) for call in rest):
            return calls
        # A part that leads back to where the train came from is another train.
        back = any(call.station == later[1].station for call in calls[:at])
        if any(_is_same(call, rest[-1]) for call in later) if rest else not back:
            return [*calls[:at], meeting._replace(departure=later[0].departure), *later[1:]]
    return None


def _is_same(one: StationCall, other: StationCall) -> bool:
    return one.station == other.station and max(one.arrival, other.arrival) <= min(
        one.departure, other.departure
    )
