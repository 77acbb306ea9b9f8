"""The reference as a plan for the new timetable, where it still is one."""

import numpy as np

from railrota.dated import DatedScenario
from railrota.errors import InputError
from railrota.network.circulation import Circulation
from railrota.network.from_duties import from_duties
from railrota.network.network import Network
from railrota.plan.plan import Plan
from railrota.plan.recognition import recognise
from railrota.plan.roster import Roster, Row
from railrota.plan.rows import leaves, to_frame
from railrota.plan.spelling import respelt
from railrota.replan.carrying_on import carried_on
from railrota.replan.openings import in_new_timetable


def reference_circulation(network: Network, reference: Plan | None) -> Circulation | None:
    """Every unit does what it did, under the trains' new names and times. It has yet to be checked.

    None if a trip of the reference is gone, or a new one must run.
    """
    scenario = network.scenario
    if isinstance(scenario, DatedScenario):
        rows = carried_on(network, scenario, reference) if reference or scenario.previous else []
    else:
        rows = _as_before(network, reference) if reference else []
    if not rows:
        return None
    try:
        circulation = from_duties(network, to_frame(rows))
    except InputError:
        return None
    covered = all(trip in circulation.units for trip in np.flatnonzero(~network.trips.optional).tolist())
    in_order = all(
        0 <= link.gap >= max((leg.after for leg in link.legs), default=0)
        for link in circulation.links.values()
    )
    return circulation if covered and in_order else None


def _as_before(network: Network, reference: Plan) -> list[Row]:
    if network.horizon and reference.standard and not (network.opens or network.horizon.outages):
        reference = reference.standard
    scenario, reference = network.scenario, respelt(reference, network.stations.names)
    roster = Roster(reference.duties)
    renamed = in_new_timetable(scenario, roster, recognise(scenario, reference))
    if len(renamed) < len(roster.rows):
        return []
    if horizon := network.horizon:
        ahead = [
            row for row in renamed.values() if row.is_run and leaves(row, scenario.settings) >= horizon.opens
        ]
        return [row for opening in horizon.openings.values() for row in opening] + ahead
    return list(renamed.values())
