"""Small plans that have one of everything."""

import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from railrota.allocating import as_allocation
from railrota.check import check
from railrota.dated import lay_out_dates
from railrota.plan.files import read_plan
from railrota.plan.plan import Plan
from railrota.plan.rows import in_duty, new_row, to_frame
from railrota.scenario import Dates
from tests.support import make_scenario, unindent

TOML = """
    name = "Valley"
    [rules]
    max_units = 2
    [costs]
    empty_km = 2
    [soft]
    maintenance_km = 1
"""
TABLES = {
    "trains": """
        train,origin,departure,destination,arrival,km,demand,fare,cancel_cost
        T1,A,06:00,B,07:00,50,450,1,
        T2,B,08:00,A,09:00,50,100,1,
        T3,B,10:00,C,11:00,40,100,1,
        T4,B,12:00,A,13:00,50,0,1,
        N1,A,26:00,B,28:00,50,0,1,
        X1,C,15:00,B,16:00,40,0,1,5
    """,
    "stations": "station,shunt_time,capacity\nA,10,4\nB,10,\nC,10,",
    "unit_types": "unit_type,seats,cost_per_day\nEMU,200,1000",
    "deadheads": "origin,destination,duration,km\nC,A,30,20",
    "maintenance": "service,max_km,max_hours,duration,stations\nwash,300,100,60,A",
}
# One rotation: a double unit that splits, a night train, an empty run, a service and an idle day.
DUTIES = """
    R,D1,D2,EMU,trip,T1,1,A,06:00,B,07:00,50,1,,,turn,
    R,D1,D2,EMU,trip,T2,1,B,08:00,A,09:00,50,1,,,depot,wash
    R,D1,D2,EMU,trip,N1,1,A,26:00,B,28:00,50,1,,,turn,
    R,D4,D1,EMU,idle,,,A,,A,,,,,,depot,
    R,D3,D4,EMU,trip,T1,1,A,06:00,B,07:00,50,2,,,turn,
    R,D3,D4,EMU,trip,T3,1,B,10:00,C,11:00,40,1,,,turn,
    R,D3,D4,EMU,empty,E1,1,C,11:30,A,12:00,20,1,,,depot,
    R,D2,D3,EMU,trip,T4,1,B,12:00,A,13:00,50,1,,,depot,
"""
HEADER = (
    "rotation,duty,next_duty,unit_type,activity,train,day,origin,departure,destination,arrival,km,"
    "position,marked_end,coupled_with,then,services"
)
AWKWARD = {
    "A": "</script><script>window.hit=1</script>",
    "B": "=1+1",
    "C": '#N/A & "it\'s" \x00\x1b',
    "T1": "<img src=x onerror=window.hit=1>",
    "D1": "<!--<script>",
    "EMU": "@SUM(1)]]>",
    "wash": "-{{7*7}}",
}


def checked_plan(scenario, duties, reference=None, header=HEADER):
    """The plan with these rows of duties.csv, which must keep the rules, and with its figures."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "duties.csv").write_text(header + "\n" + unindent(duties))
        Path(folder, "summary.json").write_text('{"format": 1, "status": "feasible"}')
        plan = read_plan(folder)
    verdict = check(scenario, plan, reference)
    assert verdict.passed, verdict.faults
    figures = "objective costs units_by_type trips empty_km violations changes"
    return replace(plan, **{name: getattr(verdict, name) for name in figures.split()})


def valley():
    scenario = make_scenario(TOML, **TABLES)
    progress = pd.DataFrame(
        {"seconds": [1, 2, 3], "stage": "improve", "cost": [None, 5000, 4105], "bound": [3000, 4000, 4000]}
    )
    return scenario, replace(checked_plan(scenario, DUTIES), lower_bound=4000, progress=progress, seconds=3)


def valley_exception():
    """The scenario, an exception in which D3 opens with a wash, and its reference."""
    scenario, reference = valley()
    stands = {1: "A,,,,,,depot,", 2: "B,,,,,,turn,", 3: "A,,,,,,depot,wash", 4: "A,,,,,,depot,"}
    starts = [f"R,D{n},D{n % 4 + 1},EMU,start,,,{stand[0]},,{stand}" for n, stand in stands.items()]
    rows = sorted(starts + [row for row in DUTIES.split() if "idle" not in row], key=lambda row: row[:4])
    return scenario, checked_plan(scenario, "\n".join(rows), reference), reference


def wings():
    """Two portions that leave A as one train, the later-named in front, and come back apart."""
    scenario = make_scenario(
        "[rules]\nmax_units = 2",
        trains="""
            train,number,origin,departure,destination,arrival,km
            east,101,A,08:00,E,10:00,90
            west,201,A,08:00,W,10:00,90
            east-back,102,E,10:15,A,12:00,90
            west-back,202,W,10:30,A,12:00,90
        """,
        portions="kind,front,rear,shared_km\nsplit,west,east,40\njoin,east-back,west-back,40",
    )
    duties = """
        E,E1,E1,unit,trip,east,1,A,08:00,E,10:00,90,1,,west,turn,
        E,E1,E1,unit,trip,east-back,1,E,10:15,A,12:00,90,1,,west-back,depot,
        W,W1,W1,unit,trip,west,1,A,08:00,W,10:00,90,1,,east,turn,
        W,W1,W1,unit,trip,west-back,1,W,10:30,A,12:00,90,1,,east-back,depot,
    """
    return scenario, checked_plan(scenario, duties)


def branch_line(**tables):
    """Train 7 calls at M and leaves a unit there. The depot at A has an exam slot and keeps a spare."""
    tables = {
        "trains": """
            train,number,origin,departure,destination,arrival,km,later
            7a,7,A,06:00,M,06:50,40,
            7b,7,M,06:53,B,07:30,30,
            8a,8,B,08:00,M,08:37,30,
            8b,8,M,08:40,A,09:30,40,
            9,,M,12:00,A,13:00,40,5
        """,
        "turns": "train,next_train,rule\n7a,7b,through\n8a,8b,through",
        "stations": "station,shunt_time,platforms,siding_length\nA,10,,350\nM,10,2,\nB,10,,",
        "unit_types": "unit_type,length,cost_per_day\nEMU,100,1000",
        "deadheads": "origin,destination,duration,km\nA,M,45,40\nM,A,45,40\nA,B,70,70\nB,A,70,70",
        "maintenance": "service,duration,stations\nexam,120,A",
        "slots": "service,station,start,count\nexam,A,10:00,1\nexam,A,20:00,2",
        "standby": "station,from,to,units\nA,05:00,12:00,1",
    } | tables
    scenario = make_scenario("[rules]\nmax_units = 2", **tables)
    duties = """
        P,front,front,EMU,trip,7a,1,A,06:00,M,06:50,40,1,,,turn,,
        P,front,front,EMU,trip,7b,1,M,06:53,B,07:30,30,1,,,turn,,
        P,front,front,EMU,trip,8a,1,B,08:00,M,08:37,30,1,,,turn,,
        P,front,front,EMU,trip,8b,1,M,08:40,A,09:30,40,1,,,depot,exam,10:00
        Q,rear,rear,EMU,trip,7a,1,A,06:00,M,06:50,40,2,,,turn,,
        Q,rear,rear,EMU,trip,9,1,M,12:03,A,13:03,40,1,,,depot,,
        S,spare,spare,EMU,idle,,,A,,A,,,,,,depot,,
    """
    return scenario, checked_plan(scenario, duties, header=HEADER + ",services_at")


def three_days():
    """V1 shuttles 100 km a day from Wednesday, and is washed on Thursday. V2 has an appointment."""
    scenario = make_scenario(
        trains="""
            train,number,origin,departure,destination,arrival,km
            out,1,A,06:00,B,07:00,50
            back,2,B,08:00,A,09:00,50
        """,
        maintenance="service,max_km,max_hours,duration,stations\nwash,300,200,60,A",
        vehicles="vehicle,unit_type,station\nV1,unit,A\nV2,unit,A",
        wear="vehicle,service,km,hours\nV1,wash,70,10\nV2,wash,0,100",
        appointments="vehicle,station,from,until\nV2,A,2027-03-04 10:00,2027-03-04 16:00",
    )
    rows = [",V1,,unit,start,,1,A,,A,,,,,,depot,,"]
    for day, services in enumerate((",", "wash,10:00", ","), 1):
        rows.append(f",V1,,unit,trip,out,{day},A,06:00,B,07:00,50,1,,,turn,,")
        rows.append(f",V1,,unit,trip,back,{day},B,08:00,A,09:00,50,1,,,depot,{services}")
    rows.append(",V2,,unit,start,,1,A,,A,,,,,,depot,,")
    dated = lay_out_dates(scenario, Dates(date(2027, 3, 3), 3))
    plan = checked_plan(dated, "\n".join(rows), header=HEADER + ",services_at")
    return dated, as_allocation(plan, dated, None)


def edited(plan, row, **cells):
    """The plan with some cells of one row changed, and its summary as it was."""
    duties = plan.duties.copy()
    for name, value in cells.items():
        duties.at[row, name] = value
    return replace(plan, duties=duties)


def awkward_valley():
    """The valley with names that look like markup, formulas and terminal codes."""

    def rename(cell):
        if isinstance(cell, tuple):
            return tuple(map(rename, cell))
        return AWKWARD.get(cell, cell) if isinstance(cell, str) else cell

    def renamed(frame):
        texts = frame.select_dtypes(["str", "object"]).drop(
            columns=["departure_side", "arrival_side"], errors="ignore"
        )
        return frame.assign(**{name: frame[name].map(rename) for name in texts})

    scenario, plan = valley()
    tables = {name: renamed(getattr(scenario, name)) for name in TABLES}
    scenario = replace(scenario, settings=replace(scenario.settings, name=AWKWARD["A"]), **tables)
    texts = {"violations": (AWKWARD["T1"],), "notes": (AWKWARD["A"], AWKWARD["B"])}
    return scenario, replace(plan, duties=renamed(plan.duties), units_by_type={AWKWARD["EMU"]: 4}, **texts)


def shuttles(units, trips_a_day):
    """A week in which each unit shuttles on a line of its own."""
    trains, rows = ["train,origin,departure,destination,arrival,km,demand"], []
    for unit in range(units):
        runs = []
        for number in range(trips_a_day):
            ends = [f"North {unit}", f"South {unit}"][:: 1 - 2 * (number % 2)]
            hour, train = 5 + number, f"S{unit}-{number}"
            trains.append(f"{train},{ends[0]},{hour}:00,{ends[1]},{hour}:45,40,{unit + number}")
            times = {"departure": hour * 3600, "arrival": hour * 3600 + 2700}
            runs.append(new_row(train=train, origin=ends[0], destination=ends[1], km=40, position=1, **times))
        names = f"R{unit}", f"D{unit}", f"D{unit}", "unit"
        rows += [in_duty(run._replace(day=day), *names) for day in range(1, 8) for run in runs]
    scenario = make_scenario('horizon = "week"', trains="\n".join(trains))
    return scenario, Plan(to_frame(rows), units_by_type={"unit": units})
