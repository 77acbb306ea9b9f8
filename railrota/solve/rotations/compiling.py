"""The kernel of the search on rotations, to be compiled before it is needed."""

import numpy as np

from railrota.network.circulation import Circulation
from railrota.network.sample import sample_network
from railrota.optim.kernel import Kernel
from railrota.solve.rotations.kernel.board import POOLS
from railrota.solve.rotations.layout import Layout
from railrota.solve.rotations.slices import Slice, run_slice


def _anneal_sample() -> None:
    layout = Layout(sample_network(), Circulation({}, {}))
    run_slice(layout.net, Slice(layout.start, np.ones(POOLS + len(layout.net.pool_limits))))


ROTATIONS = Kernel("search on rotations", _anneal_sample)
