"""A small railway with numbered vehicles. The first date is a Monday."""

import tempfile
from dataclasses import replace
from pathlib import Path

import railrota
from tests.support import write_scenario_files

MONDAY, TUESDAY, WEDNESDAY = "2027-03-01", "2027-03-02", "2027-03-03"
TRAINS = """
    train,origin,departure,destination,arrival,km,days,cancel_cost
    out,A,06:00,B,07:00,100,1234567,5000
    back,B,09:00,A,10:00,100,1234567,5000
    late,A,20:00,B,21:00,100,1234567,5000
    home,B,22:00,A,23:00,100,1234567,5000
"""
TABLES = {
    "trains": TRAINS,
    "unit_types": "unit_type,cost_per_day,cost_per_km\nS,900,1",
    "vehicles": "vehicle,unit_type,station\nV1,S,A",
    "deadheads": "origin,destination,duration,km\nA,B,50,80\nB,A,50,80",
}
QUICK = {"rounds": 1, "workers": 1, "time_limit": 120}


def read(toml="", **tables):
    with tempfile.TemporaryDirectory() as scratch:
        return railrota.read_scenario(
            write_scenario_files(Path(scratch) / "railway", toml, **TABLES | tables)
        )


def allocated(scenario, first=MONDAY, days=2, **options):
    plan = railrota.allocate(scenario, first, days, **QUICK | options)
    assert plan.found, plan.reasons
    assert "cost_differences" not in plan.statistics
    return plan


def work(plan, vehicle="V1"):
    """Its runs as `train day`, an empty one by its stations."""
    rows = plan.duties[(plan.duties["duty"] == vehicle) & (plan.duties["activity"] != "start")]
    return [
        f"{row.train if row.activity == 'trip' else row.origin + row.destination} {row.day}"
        for row in rows.itertuples()
    ]


def faults(scenario, plan, duties=None, **others):
    """Of a plan that claims nothing, perhaps with other duties."""
    plan = replace(plan, objective=None, duties=plan.duties if duties is None else duties)
    return "\n".join(railrota.check_plan(scenario, plan, **others).faults)
