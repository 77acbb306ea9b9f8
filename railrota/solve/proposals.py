"""The ways by which a flow, a given plan or the reference reaches the incumbent."""

from math import inf

from railrota.errors import InputError
from railrota.hypergraph.build import FLOW
from railrota.network.from_duties import from_duties
from railrota.network.network import Network, Role
from railrota.plan.plan import Plan
from railrota.replan import reference_circulation
from railrota.solve.holding import shared_diagrams
from railrota.solve.model import Model
from railrota.solve.offloading import running, with_network
from railrota.solve.rotations import ANNEALING, repair, repair_uncompiled
from railrota.solve.rotations.annealer import Annealer
from railrota.solve.rotations.assignment import assign
from railrota.solve.rotations.compiling import ROTATIONS
from railrota.solve.rotations.held import NOTHING
from railrota.solve.search import Search
from railrota.solve.tuning import diving as diving_tuning
from railrota.solve.tuning import methods as methods_tuning
from railrota.solve.tuning import rotations as tuning


def offer_flow(search: Search, model: Model) -> bool:
    """The model's flow becomes the draft, and is mended where rules that follow a unit need that."""
    network, incumbent = search.network, search.incumbent
    draft = search.state.draft = model.circulation()
    better = incumbent.propose(draft, FLOW)
    if not (network.follows_units and ANNEALING.allows(network.rules)):
        return better
    if incumbent.cost <= model.cost + diving_tuning.NEAR * abs(model.cost):  # so it pays no such price either
        return better
    held = shared_diagrams(network, draft) if search.state.keeps_diagrams else NOTHING
    if not (incumbent.best or search.budget.counted or ROTATIONS.start()):
        first = repair_uncompiled(network, draft, search.options.seed, search.budget.running, held)
        better = first is not None and incumbent.propose(first, ANNEALING)
    if incumbent.best and not (search.budget.counted or ROTATIONS.ready()):
        return better
    seed, moves = int(search.rng.integers(1 << 30)), tuning.REPAIR_MOVES * len(draft.links)
    unheld = moves - tuning.REPAIR_MOVES * len(held.links)
    repaired = with_network(search, repair, draft, seed, unheld, running(search), held)
    if repaired is None and held is not NOTHING and search.budget.running():
        repaired = with_network(search, repair, draft, seed, moves, running(search))
    return (repaired is not None and incumbent.propose(repaired, ANNEALING)) or better


def offer_plan(search: Search, plan: Plan) -> bool:
    """A warm start. If it breaks a rule but fits the timetable, it still serves as a draft."""
    if not plan.found:
        return False
    try:
        circulation = from_duties(search.network, plan.duties)
    except InputError as error:
        search.statistics.note("start", f"not used: {error}")
        return False
    search.state.draft = search.state.draft or circulation
    return search.incumbent.propose(circulation)


def is_long_allocation(network: Network) -> bool:
    """Of single units, and so long that dives on its flow take far more time than annealing does."""
    single = network.follows_units and network.compositions.size.max() == 1
    return bool(
        network.scenario.settings.dates
        and single
        and (network.trips.role == Role.TRIP).sum() > methods_tuning.LONG_ALLOCATION
    )


def offer_reference(search: Search) -> None:
    """In an allocation it is mended if need be: after a disruption, a plan is wanted soon."""
    network, incumbent = search.network, search.incumbent
    same = reference_circulation(network, search.instance.reference)
    if long := is_long_allocation(network):
        same = search.state.draft = same or assign(network)
    if same is None or incumbent.propose(same) or incumbent.best or not network.scenario.settings.dates:
        return
    if (
        ANNEALING.allows(network.rules)
        and (search.budget.counted or ROTATIONS.start())
        and ROTATIONS.wait(search.budget.running)
    ):
        annealer = Annealer(network, same, search.rng)
        for heat, moves in methods_tuning.LONG_COOLINGS if long else ():
            share = inf if search.budget.counted else methods_tuning.LONG_COOLING_SHARE * search.budget.left()
            for _ in annealer.cool(heat, tuning.COLD, moves * len(same.links), share):
                if not search.budget.running():
                    break
            annealer.propose(incumbent.propose)
        while (
            annealer.best is None
            and annealer.moves < tuning.REPAIR_MOVES * len(same.links)
            and search.budget.running()
        ):
            annealer.mend(max(len(same.links), tuning.FEWEST_SLICE_MOVES))
        annealer.propose(incumbent.propose)
