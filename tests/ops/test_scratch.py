import os
import subprocess
import sys
import tempfile

import pytest

from tasks import scratch
from tests.support import ROOT

HOLDING = "from tasks.scratch import *\nwith scratch_folder() as folder:\n print(folder, flush=True); input()"


@pytest.mark.slow
def test_the_folder_of_a_killed_run_is_cleared_away_and_that_of_a_living_one_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(scratch, "JUST_MADE", -1)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", HOLDING], cwd=ROOT, env=os.environ | {"TMPDIR": str(tmp_path)}, **pipes
    ) as run:
        folder = run.stdout.readline().strip()
        with scratch.scratch_folder():
            assert os.path.isdir(folder)
        run.kill()
    assert os.path.isdir(folder)
    with scratch.scratch_folder():
        assert not os.path.isdir(folder)
