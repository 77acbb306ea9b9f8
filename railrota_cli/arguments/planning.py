"""The commands that make a plan, and the one that prepares for them."""

from argparse import ArgumentParser

from railrota.job import Allocating, Revising
from railrota_cli.arguments.flags import (
    REFERENCE,
    Add,
    add_flag,
    add_input,
    add_search,
    add_switch_off,
    parse_date,
)
from tasks.order import Order


def add_commands(add: Add) -> None:
    plan = add("plan", "planning:plan", "make a checked plan, with its bound and report")
    replan = add("replan", "planning:plan", "plan close to the plan in force")
    replan.add_argument("--reference", required=True, metavar="PLAN", help=f"{REFERENCE}; or latest")
    allocate = add("allocate", "planning:allocate", "put numbered vehicles on the trips of certain dates")
    group = allocate.add_argument_group("allocating")
    add_flag(group, Allocating, "first_date", required=True, type=parse_date, metavar="YYYY-MM-DD")
    add_flag(group, Allocating, "days", required=True, type=int, metavar="N")
    group.add_argument(
        "--reference", metavar="PLAN", help="the cyclic plan to stay close to, and to hand back to"
    )
    add_flag(group, Order, "previous", metavar="PLAN")
    add_flag(group, Allocating, "frozen_until", "--from", nargs=2, metavar=("DATE", "TIME"))
    for command in (plan, replan, allocate):
        add_input(command)
        command.add_argument(
            "--out", required=True, metavar="DIR", help="the folder for the plan and its report"
        )
        add_flag(add_search(command), Order, "start", metavar="PLAN")
        add_flag(command, Order, "store", metavar="URL")
        add_flag(command, Order, "network", metavar="NAME")
        command.add_argument("--quiet", action="store_true", help="show no progress")
    add_revising(replan)
    ahead = add("compile", "compiling:compile_kernels", "compile the searches, so that no run has to")
    ahead.add_argument("--quiet", action="store_true", help="say nothing if there is nothing to do")


def add_revising(command: ArgumentParser) -> None:
    group = command.add_argument_group("re-planning")
    add_flag(group, Revising, "exception", action="store_true")
    add_flag(group, Revising, "frozen_until", "--from", nargs=2, metavar=("DAY", "TIME"))
    add_flag(group, Revising, "out_of_service", nargs="+", action="append", metavar=("DUTY", "DAY TIME"))
    add_switch_off(group, Revising, "connection_templates")
    add_switch_off(group, Revising, "rotation_templates")
    add_flag(group, Revising, "reference_date", type=parse_date, metavar="YYYY-MM-DD")
