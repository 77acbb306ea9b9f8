"""The commands on the dated fleet that solve nothing."""

from argparse import Namespace

from data_contracts.vehicles import VEHICLES, WEAR
from railrota.allocating import joined, joined_dates, scenario_of
from railrota.dated.fleet import vehicle_tables
from railrota.job import require
from railrota.output import companions, write_plan
from railrota.reference import terminals_of
from railrota.scenario import Dates
from railrota.tables.output import table_csv
from railrota_cli.command_files import files_for
from railrota_cli.terminal import say
from tasks.store.places import Place


def list_vehicles(args: Namespace) -> int:
    folder, dates = Place(args.out), Dates(args.first_date, 1)
    there = [table.file for table in (VEHICLES, WEAR) if table.file in folder.files()]
    require(args.force or not there, f"{args.out} has {' and '.join(there)} already: --force replaces them")
    with files_for(args) as files:
        plan = files.plan(args.plan)
        require(plan.found, "the plan has no duties: its run ended without a plan")
        vehicles, wear = vehicle_tables(files.as_read(terminals_of(plan), plan, dates), plan, dates)
    for table, rows in (VEHICLES, vehicles), (WEAR, wear):
        (folder / table.file).write(table_csv(rows, table))
    say([f"Wrote {len(vehicles):,} vehicles, as they start on {dates.first}, to {args.out}"])
    return 0


def join(args: Namespace) -> int:
    with files_for(args) as files:
        plans = [files.plan(url) for url in args.plans]
        reference = files.reference(args.reference) if args.reference else None
        previous = files.previous()
        terminals = terminals_of(*plans, reference, previous)
        scenario = files.as_read(terminals, plans[0], joined_dates(plans, args.days))
        plan = joined(scenario, plans, args.days, reference, previous)
        dated = scenario_of(scenario, plan, previous)
        with files.out() as out:
            write_plan(plan, out, dated, companions(dated, plan, None), reference)
    say([f"The joined plan passes the check: {plan.trips:,} trips, cost {plan.objective:.2f}"])
    say([f"Wrote {args.out}"])
    return 0
