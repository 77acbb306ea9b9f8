"""The flows. They differ in where the timetable and the reference come from, and share all the rest."""

from dataclasses import replace

from prefect import flow
from prefect.client.schemas.objects import State

from railrota.job import Allocating, Revising
from tasks.flow_run import carry_out
from tasks.order import IF_ANY, LATEST, Order

AS_USUAL = Revising()


@flow(name="plan", retries=0)
def plan(order: Order) -> State:
    """Plan a timetable afresh, check the plan and publish it."""
    return carry_out(order, None, AS_USUAL)


@flow(name="replan", retries=0)
def replan(order: Order, reference: str = LATEST, revising: Revising = AS_USUAL) -> State:
    """Plan close to a reference, check the plan and publish it.

    Args:
        reference: A plan's folder, a GTFS feed with blocks, or "latest" for the network's published plan.
    """
    return carry_out(order, reference, revising)


@flow(name="allocate", retries=0)
def allocate(order: Order, reference: str | None = None) -> State:
    """Put numbered vehicles on the trips of the dates in the order's `allocating`.

    Args:
        reference: The cyclic plan to stay close to, and to hand back to.
    """
    return carry_out(replace(order, allocating=order.allocating or Allocating()), reference, AS_USUAL)


@flow(name="nightly", retries=0)
def nightly(order: Order, revising: Revising = AS_USUAL) -> State:
    """Re-plan the newest timetable against the published plan, unless nothing has changed.

    A network with vehicles allocates the coming days, from where its published allocation leaves them.
    """
    return carry_out(order, IF_ANY, revising)


@flow(name="new-timetable", retries=0)
def new_timetable(order: Order, timetable: str = "", revising: Revising = AS_USUAL) -> State:
    """Re-plan a timetable that has just arrived against the published plan.

    Args:
        timetable: The path or s3:// URL of the timetable; if empty, the newest in the inbox.
    """
    return carry_out(replace(order, timetable=timetable or None), IF_ANY, revising)


@flow(name="new-facts", retries=0)
def new_facts(order: Order, facts: str = "", revising: Revising = AS_USUAL) -> State:
    """Allocate anew with the facts in the inbox, keeping all that has left by now.

    Args:
        facts: The path or s3:// URL of the file that has just arrived there; the run fails if it is broken.
    """
    return carry_out(order, IF_ANY, revising, facts)
