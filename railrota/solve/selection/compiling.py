"""The kernel of the search that selects trains, to be compiled before it is needed."""

from railrota.network.sample import sample_network
from railrota.optim.kernel import Kernel
from railrota.solve.selection.annealer import SelectionAnnealer, pose


def _anneal_sample() -> None:
    SelectionAnnealer(pose(sample_network()), 0)


SELECTION = Kernel("search for trains and compositions", _anneal_sample)
