"""What the annealing works on: `Net` never changes, and `Work` is one worker's plan with its accounts.

A *slot* is a place for one unit in a trip. Its *link* leads to the unit's next slot by a *way*: stands,
with an empty run between each two. Stand `k` of a slot is numbered `slot * net.width + k`.
"""

from typing import Any, NamedTuple

import numpy as np

from railrota.arrays import Floats, Ints
from railrota.network.network import Handling, Role
from railrota.network.rules import StandKind

Records = Any  # an array of one of the record types below
Record = Any

START, FINISH = int(Role.START), int(Role.FINISH)
WHOLE_TURN, PART_TURN, DEPOT_STAND = map(int, StandKind)
ANY, IN_DEPOT = int(Handling.ANY), int(Handling.DEPOT)

# Accounts: two of money, then one for each rule of how far it is broken, then the use of each pool.
COST, UNIT_PRICES, TURN, MISFIT, TWIST, MAINTENANCE, WORKSHOP, HOME, LENGTH, OUTAGE, DEPOT, POOLS = range(12)

# A slot's entries in the book. The first are numbered as their accounts; the rest are costs.
TRIP_COST, IRREGULAR, ENTRIES = OUTAGE + 1, OUTAGE + 2, OUTAGE + 3
HOLDS_ROTATION = WORKSHOP  # that account has no entry by slot, which frees the place for a flag


def _record(whole: str = "", real: str = "", flags: str = "") -> np.dtype:
    """Whole numbers are all of one size, since Numba compiles a function anew for each mix of sizes."""
    groups = (whole, "i8"), (real, "f8"), (flags, "?")
    return np.dtype([(name, code) for names, code in groups for name in names.split()], align=True)


# `in_*` place a slot in its arriving train and `out_*` in its departing one, coupled portions included.
# `kept`, `forbidden`, `rotations` and `outages` point to lists in `Net.lists`, each ended by END.
SLOT = _record(
    real="km dearest cancel_cost in_length out_length",
    whole="departure arrival origin destination trip first size in_first in_next in_place in_size out_first "
    "out_next out_place out_size ready role handling wants departure_side arrival_side train forced kept "
    "forbidden rotations outages series series_next",
    flags="reverses recognised droppable been_home",
)
END = -(1 << 62)
DAYS, DAYS_BEFORE = 21, 7  # workshops are counted for a week on either side of an exception horizon too
HISTORY = _record(real="km", whole="seconds reference")  # slot by service
# A depot of limited capacity is a `yard`, numbered from 0, with `room` beside its idle units.
STATION = _record(
    whole="longest_turn shunting workshop orientation yard room", flags="depot coupling home limited"
)
YARD = _record(whole="excess ragged")  # minutes of units beyond its room; stays that are not whole minutes
MINUTE = 60
STOCK = _record(real="least most idle")  # station by type
DEADHEAD = _record(real="km", whole="duration destination departure_side arrival_side", flags="reverses")
COMPOSITION = _record(whole="turn_class", real="cost_per_km length", flags="allowed")
TYPE = _record(whole="services", real="cost")
SERVICE = _record(whole="max_seconds duration", real="max_km cost per_day", flags="free")

LINK = _record(whole="gap next previous kind stands periods", flags="flips")  # kind -1: not run
STAND = _record(whole="begins length services station deadhead", flags="depot")

# By slot: the move that last did each of these to it, and its regular connection.
VISIT = _record(whole="saved relinked priced tripped walked compared key", flags="in_best")
CHANGE = _record(whole="place", real="value")
CHANCE = _record(whole="stand begins ends back", real="km price best")
RUN = _record(
    whole="random move changes saved relinked altered troubled wisher via wait depots",
    real="share threshold hope objective best thrift",
)


class Net(NamedTuple):
    slots: Records
    history: Records
    lists: Ints
    stations: Records
    shortest: Ints  # of a stand, by station, turn class and kind of stand
    stock: Records
    gap_breaks: Ints
    gap_prices: Floats
    deadheads: Records
    deadhead_between: Ints
    compositions: Records
    longer: Ints  # composition by kind added at its rear; -1 where there is none
    trip_cost: Floats
    types: Records
    uses: Floats  # pool by type; a type's own limit is a pool too
    pool_limits: Floats
    services: Records
    booked: Floats  # by service, station and day: visits that the plan has no say in
    detours: Ints  # stations that may be worth an empty run
    period: int
    opens: int
    width: int
    shift: int  # a kind's type is kind >> shift
    reference_rotations: int
    max_rotation: float
    empty_km: float
    coupling: float
    decoupling: float
    shunt: float
    irregular: float
    km_price: float
    wrong_way_price: float
    connection_price: float
    service_price: float
    rotation_price: float
    service_stake: float  # the most that the services around one link are likely to save
    cyclic: bool
    has_home: bool
    has_limits: bool  # in depots
    walks_rotations: bool


class Workspace(NamedTuple):
    run: Record
    links: Records
    stands: Records
    totals: Floats  # by account
    weights: Floats
    book: Floats  # entries by slot, which add up to the totals; then the three parts below
    wear_at: int  # by stand and service: the price and the breach of the interval that ends there
    visits_at: int  # by service, station and day
    depots_at: int  # by station
    free: Ints  # the slots that moves may change
    departures: Ints  # the free slots by station and time, and once more by time alone
    departure_times: Ints
    station_at: Ints
    best_links: Records
    best_stands: Records
    altered: Ints  # the slots that may differ from those
    journal: Records
    old_totals: Floats
    old_links: Records
    old_stands: Records
    saved: Ints
    relinked: Ints
    troubled: Ints
    visits: Records
    serviced: Ints  # stand by service: the move that last looked at it
    depot_visits: Ints
    stock: Ints  # by station, type, and the horizon's start and end
    yards: Records
    occupancy: Records  # yard by minute
    chances: Records
    tally: Floats
