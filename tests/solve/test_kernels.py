import json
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
from railrota.solve.options import Options
from railrota.solve.rotations import slices
from railrota.solve.rotations.annealer import Annealer
from railrota.solve.rotations.assignment import assign
from railrota.solve.rotations.compiling import ROTATIONS
from railrota.solve.rotations.kernel import anneal as rotations
from railrota.solve.rotations.kernel.board import POOLS
from railrota.solve.rotations.layout import Layout
from railrota.solve.rotations.slices import Slice, run_slice
from railrota.solve.selection import anneal as selection
from railrota.solve.selection.annealer import SelectionAnnealer, pose
from railrota.solve.stages import STAGES, StagedSearch
from railrota.solve.workers import Workers
from tests.exact.switch import without_exact_model  # noqa: F401
from tests.solve.railways import model_of
from tests.support import EXAMPLES, write_scenario_files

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


@pytest.mark.parametrize("seed", range(3))
def test_the_interpreted_search_makes_the_moves_of_the_compiled_one(seed):
    network = build_network(expand(read_scenario(EXAMPLES / "north")))
    start = assign(network)
    twins = [
        Annealer(network, start, np.random.default_rng(seed), interpreted) for interpreted in (False, True)
    ]
    for annealer in twins:
        for _ in range(6):
            annealer.mend(100)
    compiled, interpreted = (annealer.now for annealer in twins)
    assert (compiled.state.links != twins[0].layout.start.links).any()
    assert (compiled.state.links == interpreted.state.links).all()
    assert compiled.totals == pytest.approx(interpreted.totals)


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


@pytest.mark.parametrize("method", ["auto", "lns"])
def test_a_plan_with_a_service_does_not_wait_for_the_compiler(tmp_path, method):
    scenario = write_scenario_files(
        tmp_path / "scenario",
        'horizon = "day"',
        trains="""
            train,origin,departure,destination,arrival,km
            1,A,06:00,B,07:00,100
            2,B,08:00,A,09:00,100
            3,A,10:00,B,11:00,100
            4,B,12:00,A,13:00,100
        """,
        unit_types="unit_type,cost_per_day\nunit,1000",
        maintenance="service,max_km,duration,stations,cost\ninspection,500,120,A,50",
    )
    flags = "--direct", "--method", method, "--time-limit", 8, "--out", tmp_path / "out"
    planned = railrota("plan", scenario, *flags, NUMBA_CACHE_DIR=str(tmp_path / "empty"))
    assert planned.returncode == 0, planned.stderr
    assert json.loads((tmp_path / "out/summary.json").read_text())["objective"] == 1050


@pytest.mark.usefixtures("without_exact_model")
def test_a_week_with_inspections_does_not_wait_for_the_compiler(monkeypatch):
    for answer in "ready", "start", "wait":
        monkeypatch.setattr(ROTATIONS, answer, lambda *_: False)
    monkeypatch.setattr(slices, "anneal", None)
    search = StagedSearch(expand(read_scenario(EXAMPLES / "north")), Options(time_limit=60), Workers(1))
    for stage in STAGES[: STAGES.index("first_plan") + 1]:
        search.run(stage)
    assert search.result().found
