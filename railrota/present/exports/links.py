"""Writes the plan's connections as linked trips, among the transfers that the feed has."""

from dataclasses import dataclass

import pandas as pd

from railrota.plan.roster import TripKey
from railrota.present.exports.blocks import Blocks, Pair
from railrota.present.exports.feed_edit import FeedEdit
from railrota.present.exports.transfers import ENDS, FILE, GET_OFF, LINK_TYPES, STAY_ABOARD
from railrota.tables.findings import counted, some
from railrota.tables.parsing import records


@dataclass(frozen=True)
class LinkLosses:
    """Pairs of trips: in-seat transfers that are `broken`, and links to trips `outside` the plan."""

    broken: list[tuple[str, str]]
    outside: list[tuple[str, str]]
    overruled: int

    def lines(self) -> list[str]:
        lines = []
        if self.broken:
            lines += [
                f"The plan does not keep {counted(len(self.broken), 'in-seat transfer')} of the input.",
                f"No longer linked on the planned dates: {_named(self.broken)}.",
            ]
        if self.outside:
            overruled = f"; they overrule {counted(self.overruled, 'connection')} of the plan" * bool(
                self.overruled
            )
            lines.append(
                f"The feed keeps {counted(len(self.outside), 'link')} with trips or dates not planned "
                f"({_named(self.outside)}){overruled}."
            )
        return lines


def link_trips(edit: FeedEdit, planned: pd.DataFrame, blocks: Blocks, through: set[Pair]) -> LinkLosses:
    """A link of the feed stays unless both trips are `planned`, and no unit goes from one to the other.

    The plan's own links are added unless the feed speaks of that pair, or links one of the trips elsewhere.
    Riders stay aboard where the link is that of a `through` train.
    """
    trips = {(trip.train, trip.day): trip for trip in records(planned)}
    keys: dict[str, TripKey] = {trip.copy: key for key, trip in trips.items()}
    transfers = edit.table(FILE, *ENDS, "transfer_type")
    dropped, broken, outside = [], [], []
    for row in records(transfers.loc[transfers["transfer_type"].isin(LINK_TYPES), [*ENDS, "transfer_type"]]):
        first, second = row.from_trip_id, row.to_trip_id
        if (first in keys) != (second in keys):
            outside.append((first, second))
        elif first in keys and (keys[first], keys[second]) not in blocks.connections:
            dropped.append(row.Index)
            broken += [(first, second)] * (row.transfer_type == STAY_ABOARD)
    transfers = transfers.drop(index=dropped)

    stated = set(transfers[ENDS].itertuples(index=False, name=None))
    goes_on, comes_from = ({pair[end] for pair in outside} for end in (0, 1))
    links, overruled = [], 0
    for one, other in blocks.links:
        if one not in trips or other not in trips or (pair := (trips[one].copy, trips[other].copy)) in stated:
            continue
        # Feeds mark through trains by blocks alone, and a link would tell their riders to get off.
        one_block = (
            trips[one].block_id == trips[other].block_id != "" and trips[one].block == trips[other].block
        )
        turns_back = blocks.runs[one].origin == blocks.runs[other].destination
        if pair[0] in goes_on or pair[1] in comes_from:
            overruled += 1
        elif (one, other) in through:
            links.append((*pair, STAY_ABOARD))
        elif turns_back or not one_block:
            links.append((*pair, GET_OFF))
    edit.replace(FILE, transfers, pd.DataFrame(links, columns=[*ENDS, "transfer_type"]))
    return LinkLosses(broken, outside, overruled)


def _named(pairs: list[tuple[str, str]]) -> str:
    return some([f"{first} to {second}" for first, second in pairs], 5)
