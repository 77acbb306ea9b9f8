import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from railrota import read_scenario
from railrota.netgraph import expand
from railrota.network.build import build_network
from railrota.network.circulation import Circulation
from railrota.optim.compiled import without_compiling
from railrota.optim.duals import mended
from railrota.optim.parity import ParityCuts
from railrota.optim.pdhg import Pdhg
from railrota.solve.kernels import KERNELS
from railrota.solve.rotations.kernel import anneal as rotations
from railrota.solve.rotations.kernel.board import POOLS
from railrota.solve.rotations.layout import Layout
from railrota.solve.rotations.slices import Slice, run_slice
from railrota.solve.selection import anneal as selection
from railrota.solve.selection.annealer import SelectionAnnealer, pose
from tests.solve.railways import model_of
from tests.support import EXAMPLES

pytestmark = pytest.mark.slow


def railrota(*arguments, **env):
    command = [sys.executable, "-m", "railrota", *map(str, arguments)]
    return subprocess.run(command, env=os.environ | env, capture_output=True, text=True)


def test_the_command_leaves_every_kernel_in_the_cache():
    assert railrota("compile").stdout.endswith("Everything is compiled.\n")
    again = railrota("compile", "--quiet")
    assert (again.returncode, again.stdout, again.stderr) == (0, "", "")
    assert all(kernel.ready() and kernel.cached for kernel in KERNELS)


@pytest.mark.parametrize("example", ["valley", "north", "lakes"])
def test_real_problems_have_the_types_that_were_compiled_for(example):
    assert all(kernel.wait() for kernel in KERNELS)
    network = build_network(expand(read_scenario(EXAMPLES / example)))
    program = model_of(network.scenario).program
    layout = Layout(network, Circulation({}, {}))
    with without_compiling():
        for sent in (lambda value: value), over_a_network:
            SelectionAnnealer(sent(pose(network)), 0)
            run_slice(sent(layout.net), Slice(layout.start, np.ones(POOLS + len(layout.net.pool_limits))))
            pdhg = Pdhg(sent(program), 1.0, None, np.zeros(len(program.row_lower)))
            pdhg.advance()
            mended(sent(program), pdhg.duals)
            ParityCuts(sent(program)).against(pdhg.x, np.random.default_rng(0))
    assert (
        len(rotations.anneal.signatures) == len(selection.anneal.signatures) == 1
    )  # none from an earlier run


def over_a_network(value):
    """Its arrays arrive read-only."""
    buffers = []
    header = pickle.dumps(value, 5, buffer_callback=buffers.append)
    return pickle.loads(header, buffers=[bytes(buffer.raw()) for buffer in buffers])


def test_a_plan_needs_no_writable_cache(tmp_path):
    (tmp_path / "file").touch()  # not even the superuser can make a folder in a file
    (tmp_path / f"railrota-compiled-{os.getuid()}").touch()
    nowhere = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], str(tmp_path / "file"))
    nowhere["TMPDIR"] = str(tmp_path)
    planned = railrota("plan", EXAMPLES / "valley", "--direct", "--out", tmp_path / "out", **nowhere)
    assert planned.returncode == 0, planned.stderr
    refused = railrota("compile", **nowhere)
    assert refused.returncode == 2 and "set NUMBA_CACHE_DIR" in refused.stderr
