"""A solution as the search holds it.

A move writes to `runs`, `ends` and `fleet` and lists what it touched. Their `kept_` twins hold the solution
before the move: accepting copies one way, and rejecting the other.
"""

from typing import NamedTuple

import numpy as np

from railrota.arrays import Bools, Floats
from railrota.solve.selection.compiled import Table
from railrota.solve.selection.tables import NONE, SelectionTables, table


class SelectionState(NamedTuple):
    runs: Table  # by trip: its composition at departure, and the pair of portions that it is in, or -1
    kept_runs: Table
    ends: Table  # its whole train, the part that uses the depot, and the ends that it turns to, or -1
    kept_ends: Table
    fleet: Table  # by type
    kept_fleet: Table
    missions: Table
    stocks: Table  # `toll` is paid for each unit that it loses over the horizon; `low` to `high` have changes
    slots: Table  # `level`: units taken from the stock since the horizon began, less those put back
    durations: Table  # by stock and level: the seconds spent at it
    taken: Table  # by moment: platforms
    touched_trips: Table
    touched_ends: Table
    touched_stocks: Table
    touched: Table  # one row: the lengths of those lists
    in_focus: Bools  # by trip: moves may change its units
    prices: Floats  # by rule
    breaches: Floats  # by rule, as of the last survey
    dice: Table


def no_ends(trips: int) -> Table:
    return table(train=np.full(2 * trips, NONE), loose=NONE, mate=-1, second=-1, touched=False)


def empty_state(model: SelectionTables, rules: int) -> SelectionState:
    """Nothing runs."""
    trips, stocks = len(model.trips), len(model.stocks)
    runs = table(composition=np.full(trips, NONE), portion=-1, touched=False)
    ends = no_ends(trips)
    fleet = table(units=np.zeros(len(model.unit_cost), int), idle=0.0)
    durations = np.zeros(model.stocks["top"][-1] + 1, np.int32)
    durations[model.stocks["zero"]] = np.add.reduceat(model.spans, model.stocks["first"])
    return SelectionState(
        runs=runs,
        kept_runs=runs.copy(),
        ends=ends,
        kept_ends=ends.copy(),
        fleet=fleet,
        kept_fleet=fleet.copy(),
        missions=table(trains=np.zeros(len(model.missions), int), seats=0.0),
        stocks=table(peak=np.zeros(stocks, int), idle=0.0, toll=0.0, low=-1, high=-1),
        slots=table(level=np.zeros(len(model.spans), int), change=0),
        durations=durations,
        taken=np.zeros(len(model.moments), np.int32),
        touched_trips=np.zeros(trips, np.int32),
        touched_ends=np.zeros(2 * trips, np.int32),
        touched_stocks=np.zeros(stocks, np.int32),
        touched=table(trips=[0], ends=0, stocks=0),
        in_focus=np.zeros(trips, bool),
        prices=np.zeros(rules),
        breaches=np.zeros(rules),
        dice=np.zeros(1, np.uint64),
    )
