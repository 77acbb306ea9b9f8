"""A feed's trips that go on as another become `through` rows of `turns`. The scenario's own rows prevail."""

from collections import Counter, defaultdict

from data_contracts.timetable import EVERY_DAY
from railrota.ingest.raw import RawScenario
from railrota.ingest.suspects import Suspect
from railrota.ingest.timetable import Continuation
from railrota.netgraph.through import through_connections
from railrota.tables.findings import counted, quoted
from railrota.tables.parsing import records

Key = tuple[str, int]
_MOST_UNITS = "rules.max_units"


def sooner_than_a_turn(
    draft: RawScenario, continuations: list[Continuation], min_turn: float | None
) -> list[Continuation]:
    """Those that are through trains. `min_turn` replaces that of every station."""
    turns = dict(zip(draft["stations"]["station"], draft["stations"]["min_turn"], strict=True))
    return [
        each
        for each in continuations
        if each.linked or each.gap < round(60 * (turns[each.station] if min_turn is None else min_turn))
    ]


def note_cut_trains(draft: RawScenario, found: list[Continuation]) -> None:
    if found:
        draft.findings.note(
            f"The feed has {counted(len(found), 'through train')}, but its trips are planned on their own, "
            "as was asked or as in the plan that is given; --through keeps them together."
        )


def add_through_trains(draft: RawScenario, found: list[Continuation]) -> None:
    kept = _possible(draft, _not_overruled(draft, found)) if found else []
    if not kept:
        return
    days = defaultdict(list)
    for each in sorted(kept):
        days[each.trip[0], each.next_trip[0]].append(str(each.trip[1]))
    draft.add_rows(
        "turns",
        {
            "train": [train for train, _ in days],
            "next_train": [train for _, train in days],
            "rule": ["through"] * len(days),
            "days": ["".join(each) if draft.week else EVERY_DAY for each in days.values()],
        },
    )
    linked = sum(each.linked for each in kept)
    kinds = (linked, "in-seat transfers"), (len(kept) - linked, "blocks that go on sooner than the turn time")
    draft.findings.note(
        f"Recognised {counted(len(kept), 'through train')}, "
        + " and ".join(f"{count:,} by {kind}" for count, kind in kinds if count)
        + ": a unit goes on with each. --no-through plans their trips on their own."
    )
    if _MOST_UNITS not in draft.settings and (units := _units_needed(kept)) > 1:
        draft.settings[_MOST_UNITS] = units
        draft.findings.note(f"Some through trains divide or are joined, so max_units is taken to be {units}.")


def _not_overruled(draft: RawScenario, found: list[Continuation]) -> list[Continuation]:
    said, forced = set(), {}
    for row in records(draft["turns"]):
        for day in map(int, row.days if draft.week else "1"):
            if row.rule == "force":
                forced[row.train, day] = row.next_train
            else:
                said.add(((row.train, day), row.next_train))
    return [
        each
        for each in found
        if (each.trip, each.next_trip[0]) not in said
        and forced.get(each.trip, each.next_trip[0]) == each.next_trip[0]
    ]


def _possible(draft: RawScenario, found: list[Continuation]) -> list[Continuation]:
    """The quicker connections come first. A train is cut or joined once, and no unit takes part in both."""
    onward, back = defaultdict(list), defaultdict(list)
    for own in through_connections(draft["trains"], draft["turns"], draft.week):
        onward[own.trip].append(own.next_trip)
        back[own.next_trip].append(own.trip)
    alone, kept, suspects = draft.settings.get(_MOST_UNITS) == 1, [], []
    numbers = dict(zip(draft["trains"]["train"].tolist(), draft["trains"]["number"].tolist(), strict=True))
    for each in sorted(found, key=lambda each: each.gap):
        after, before = onward[each.trip], back[each.next_trip]
        if max(len(after), len(before)) > 1:
            cause = "a train divides into two, or is made of two, at most"
        elif alone and (after or before):
            cause = "max_units is 1, so no train can divide or be joined"
        elif (after and (before or len(back[after[0]]) > 1)) or (before and len(onward[before[0]]) > 1):
            cause = "a unit would be both split off and joined on"
        else:
            kept.append(each)
            after.append(each.next_trip)
            before.append(each.trip)
            continue
        one, other = (numbers[train] or train for train, _ in (each.trip, each.next_trip))
        what = f"{quoted(one)} goes on as {quoted(other)} at {each.station}, but {cause}"
        suspects.append(
            Suspect(
                kind="through",
                file="transfers.txt",
                train=one,
                trip=each.trip[0],
                station=each.station,
                what=what,
                done="planned as two trains",
            )
        )
    draft.findings.report("Not planned as through trains", suspects)
    return kept


def _units_needed(kept: list[Continuation]) -> int:
    """The most trains that one becomes, or is made of, in the end."""
    most = 1
    for pairs in ([each[:2] for each in kept], [each[1::-1] for each in kept]):
        onward: dict[Key, list[Key]] = defaultdict(list)
        for trip, next_trip in pairs:
            onward[trip].append(next_trip)
        for trip in [trip for trip, count in Counter(trip for trip, _ in pairs).items() if count > 1]:
            seen, waiting = {trip}, [trip]
            while waiting:
                new = [each for each in onward.get(waiting.pop(), ()) if each not in seen]
                seen.update(new)
                waiting += new
            most = max(most, 2, sum(each not in onward for each in seen))
    return most
