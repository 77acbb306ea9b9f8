"""What the annealing works on: `Net` never changes, and `Work` is one worker's plan with its accounts.

A *slot* is a place for one unit in a trip. Its *link* leads to the unit's next slot by a *way*: stands,
with an empty run between each two. Stand `k` of a slot is numbered `slot * net.width + k`, and so is
the run that leads to it.
"""

from typing import Any, NamedTuple

import numpy as np

from railrota.arrays import Bools, Floats, Ints
from railrota.network.network import Handling, Role
from railrota.network.rules import StandKind

Records = Any  # an array of one of the record types below
Record = Any

TRIP, START, FINISH = map(int, Role)
WHOLE_TURN, PART_TURN, DEPOT_STAND = map(int, StandKind)
ANY, IN_DEPOT = int(Handling.ANY), int(Handling.DEPOT)

# Accounts: two of money, then one for each rule of how far it is broken, then the use of each pool.
COST, UNIT_PRICES, TURN, MISFIT, TWIST, MAINTENANCE, WORKSHOP, HOME, LENGTH, OUTAGE = range(10)
DEPOT, PLATFORM, STANDBY, POOLS = range(OUTAGE + 1, OUTAGE + 5)

# A slot's entries in the book. The first are numbered as their accounts; then come two costs, and
# the through connections that its trip fails to make, which count as TURN.
TRIP_COST, IRREGULAR, UNMADE, ENTRIES = range(OUTAGE + 1, OUTAGE + 5)
HOLDS_ROTATION = WORKSHOP  # that account has no entry by slot, which frees the place for a flag


def _record(whole: str = "", real: str = "", flags: str = "") -> np.dtype:
    """Whole numbers are all of one size, since Numba compiles a function anew for each mix of sizes."""
    groups = (whole, "i8"), (real, "f8"), (flags, "?")
    return np.dtype([(name, code) for names, code in groups for name in names.split()], align=True)


# `in_*` place a slot in its arriving train and `out_*` in its departing one, coupled portions included.
# `kept`, `forbidden`, `rotations` and `outages` point to lists in `Net.lists`, each ended by END. So do
# `onward`, the through connections of the arriving train as (first slot, first slot of the next trip, gap),
# and `inward`, the first slots of the trips that go on as this one. `held` is the slot that must come next.
# `keeps_out` and `keeps_in` hold the empty runs of the link that leaves the slot, and of that to it.
# No service in the stand after the slot begins before `free`.
SLOT = _record(
    real="km dearest cancel_cost in_length out_length",
    whole="departure arrival origin destination trip first units in_first in_next in_place in_size out_first "
    "out_next out_place out_size ready role handling wants departure_side arrival_side train forced kept "
    "forbidden rotations outages series series_next number held onward inward free",
    flags="reverses recognised droppable been_home keeps_out keeps_in",
)
END = -(1 << 62)
DAYS_AROUND = 7  # workshops are counted for a week on either side of an exception horizon too
HISTORY = _record(real="km", whole="seconds reference", flags="fresh overdue")  # slot by service
APPOINTMENT = _record(whole="vehicle start end station service")
# A station has the resources from `resources` until before `resources_end`. `stocked`: its stock has limits.
# `recoupling` is the shortest stop in which a through train can gain or lose units.
STATION = _record(
    whole="longest_turn shunting recoupling workshop orientation resources resources_end",
    flags="depot coupling home stocked few_platforms",
)
# What stands take for a time: a depot's places or metres, or platforms. `unit` is what a typical one takes.
# Standby is one too: a unit takes -1, and the room is less than nothing while units are wanted.
RESOURCE = _record(whole="station account unit", flags="depot")
LOAD = _record(whole="excess ragged")  # the sum over its minutes; stays that are not whole minutes
MINUTE = 60
STOCK = _record(real="least most idle")  # station by type
# `barred` points to a list of the periods in which it may not leave.
DEADHEAD = _record(
    real="km", whole="duration destination departure_side arrival_side barred", flags="reverses"
)
COMPOSITION = _record(whole="turn_class", real="cost_per_km length", flags="allowed")
TYPE = _record(whole="services", real="cost")
SERVICE = _record(whole="max_seconds duration", real="max_km cost per_day", flags="free")
WORKSHOP_SLOT = _record(whole="start", real="count")

# Kind -1: not run. `absent` points to the outages of its unit, where standby or a service needs to know them.
LINK = _record(whole="gap next previous kind stands periods absent", flags="flips")
# Of the units that turn together, one takes the `platform`.
STAND = _record(whole="begins length services station deadhead", flags="depot platform")

# By slot: the move that last did each of these to it, and its regular connection.
VISIT = _record(whole="saved relinked priced tripped walked compared key", flags="in_best")
CHANGE = _record(whole="place", real="value")
# Since the vehicle's start it has made `runs` that an overdue one may not. Since its last trip, it has been
# kept by an appointment in a stand from `held` until `released`.
CHANCE = _record(whole="stand begins ends back runs held released", real="km price best")
RUN = _record(
    whole="random move changes saved relinked altered troubled wisher via wait depots patience",
    real="share threshold hope objective best thrift",
    flags="splicing",
)


class Net(NamedTuple):
    slots: Records
    history: Records
    lists: Ints
    stations: Records
    shortest: Ints  # of a stand, by station, turn class and kind of stand
    stock: Records
    counts: Ints  # the moments at which it is counted
    resources: Records
    sizes: Ints  # resource by type: what a unit takes
    room: Records  # resource by minute, beside the idle units
    gap_breaks: Ints
    gap_prices: Floats
    deadheads: Records
    deadhead_between: Ints
    deadhead_types: Bools
    compositions: Records
    longer: Ints  # composition by kind added at its rear; -1 where there is none
    trip_cost: Floats
    types: Records
    uses: Floats  # pool by type; a type's own limit is a pool too
    pool_limits: Floats
    services: Records
    booked: Floats  # by service, station and day: visits that the plan has no say in
    workshop_slots: Records  # by service, station and time
    workshop_slots_at: Ints  # where those of each service at each station begin
    appointments: Records
    finishes: Ints  # the FINISH slots, of one unit each, that need not be reached
    detours: Ints  # stations that may be worth an empty run
    period: int
    cycle: int  # of closures
    slotted: int  # a bit for each service that needs a slot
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
    diagram: float
    km_price: float
    wrong_way_price: float
    connection_price: float
    service_price: float
    rotation_price: float
    service_stake: float  # the most that the services around one link are likely to save
    cyclic: bool
    has_home: bool
    has_limits: bool  # of stock or resources
    has_absences: bool  # units out of service, and standby
    has_appointed_wear: bool  # appointments that bear on services
    splices: bool  # whether a good way is hard to find anew
    walks_rotations: bool


class Workspace(NamedTuple):
    run: Record
    links: Records
    stands: Records
    starts: Ints  # stand by service: seconds until its slot. No columns unless there are slots
    totals: Floats  # by account
    weights: Floats
    book: Floats  # entries by slot, which add up to the totals; then the parts below
    wear_at: int  # by stand and service: the price and the breach of the interval that ends there
    visits_at: int  # by service, station and day
    bookings_at: int  # by workshop slot
    stock_at: int  # by station
    resources_at: int
    diagrams_at: int  # by run: the key of the diagram that it opens, and the next in its chain
    chains_at: int  # the first of each chain, to the end of the book
    free: Ints  # the slots that moves may change
    loose: Ints  # those of them whose next slot may change
    departures: Ints  # the slots whose previous one may change: by station and time, then by time alone
    departure_times: Ints
    station_at: Ints
    best_links: Records
    best_stands: Records
    best_starts: Ints
    altered: Ints  # the slots that may differ from those
    journal: Records
    old_totals: Floats
    old_links: Records
    old_stands: Records
    old_starts: Ints
    saved: Ints
    relinked: Ints
    troubled: Ints
    visits: Records
    serviced: Ints  # stand by service: the move that last looked at it
    drawn: Ints  # by run: the move that last looked at its diagram
    station_visits: Ints
    stock: Ints  # by station, type and count
    loads: Records  # by resource
    spare: Records  # resource by minute: its room less what is taken
    chances: Records
    tally: Floats
