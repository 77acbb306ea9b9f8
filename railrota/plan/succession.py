"""What an exception follows, where its reference is an exception too."""

from railrota.plan.plan import Plan, Replanning


def in_force(reference: Plan, replanning: Replanning) -> tuple[Plan, Plan]:
    """The cyclic plan on either side, and the plan whose past is kept and against which changes count.

    A disruption comes on top of an exception, in the same horizon. Any other exception follows it, and since
    that one has handed back to the cyclic plan, it has no more need of it.
    """
    if not (replanning.exception and reference.standard):
        return reference, reference
    return (
        reference.standard,
        reference if replanning.frozen_until or replanning.outages else reference.standard,
    )
