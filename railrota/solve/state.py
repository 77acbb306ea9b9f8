"""What the stages of a search hand on to each other."""

from dataclasses import dataclass, field
from typing import NamedTuple
from weakref import WeakKeyDictionary

from railrota.arrays import Floats, Ints
from railrota.hypergraph.build import Frame
from railrota.hypergraph.graph import Hypergraph
from railrota.network.circulation import Circulation
from railrota.solve.equal_days.rest import DayInWeek
from railrota.solve.model import Model
from railrota.solve.workers import Kept


class Aggregated(NamedTuple):
    """A smaller model, and the class that each composition has in it; None if nothing is merged."""

    model: Model
    image: Ints | None


class DirectTurns(NamedTuple):
    """The columns of `graph` from the `first` on, which workers can generate from the `frame`."""

    graph: Hypergraph
    first: int
    frame: Frame


@dataclass(eq=False)
class SearchState:
    model: Model = field(init=False)  # the hypergraph for plans, from the first stage on
    draft: Circulation | None = None  # the best whole flow; it may break rules that follow a unit
    elites: list[Ints] = field(default_factory=list)  # of other good plans: each trip's composition, or -1
    hints: list[str] = field(default_factory=list)  # why there may be no plan
    direct_turns: DirectTurns | None = None  # of a large model that this search has built
    # No artifact holds what follows, so whichever stage needs it first makes it.
    frame: Frame | None = None
    unordered: Aggregated | None = None  # without the order of units
    merged: Aggregated | None = None  # with unit types merged
    bounding: Model | None = None  # where the hypergraph for plans proves nothing
    early_flow: Floats | None = None  # made before the relaxation was solved
    every_useful_turn: bool = False  # column generation has all the turns that a better plan could use
    trips_dived: int = 0
    equal_days: DayInWeek | None = None  # of a large week, from its first plan until they are solved
    tried_by_days: bool = False
    keeps_diagrams: bool = False  # the search on rotations leaves those that several days share as they are
    kept: WeakKeyDictionary[Model, Kept[Model]] = field(default_factory=WeakKeyDictionary)  # on a worker
