"""The tables of a scenario."""

from data_contracts import fleet, network, shorthand, timetable, vehicles

TABLES = {
    table.name: table
    for table in (
        timetable.TRAINS,
        timetable.PATTERNS,
        network.STATIONS,
        fleet.UNIT_TYPES,
        fleet.POOLS,
        network.DEPOTS,
        network.DEADHEADS,
        network.TURN_COSTS,
        network.TURNS,
        fleet.MAINTENANCE,
        timetable.MISSIONS,
        timetable.MANDATORY,
        timetable.EXCLUSIONS,
        timetable.PORTIONS,
        fleet.COMPOSITIONS,
        network.NEIGHBOURS,
        network.CLOSURES,
        network.SLOTS,
        network.STANDBY,
        vehicles.CALENDAR,
        vehicles.VEHICLES,
        vehicles.WEAR,
        vehicles.APPOINTMENTS,
    )
}

# The shorthand is written into the other tables on reading, so a scenario in memory doesn't have it.
INPUT_TABLES = TABLES | {table.name: table for table in shorthand.SHORTHAND}
