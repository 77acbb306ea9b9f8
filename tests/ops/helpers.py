import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from data_contracts.artifacts import RunRecord
from infra.services import HOST, free_port
from railrota.pipeline import STAGES as DECLARED
from tasks.store.history import new_run_id

STAGES = [stage.name for stage in DECLARED]
TITLES = [stage.title for stage in DECLARED]
# No search closes the gap of these two, so they keep the workers busy.
HARD = Path(__file__).with_name("regional")
HARD_WEEK = Path(__file__).with_name("longdistance")
WORKER, SOLVER = "spawn_main", "railrota.optim.sandbox"
PATIENCE = 300  # seconds; only a test that is going to fail waits this long


def start(*arguments, env=None, cwd=None):
    """The command in a process group of its own, as a shell would start it."""
    return subprocess.Popen(
        [sys.executable, "-m", "railrota", *map(str, arguments)],
        env=os.environ | (env or {}),
        cwd=cwd,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    )


def finish(process, status=0):
    try:
        output = process.communicate(timeout=PATIENCE)[0]
    finally:
        process.kill()
    assert process.returncode == status, output
    assert "Traceback" not in output
    return output


def railrota(*arguments, status=0, **options):
    return finish(start(*arguments, **options), status)


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def wait_for(condition, seconds=PATIENCE, every=0.3):
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, f"waited {seconds} s in vain"
        time.sleep(every)
    return value


def alive(processes):
    living = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                living.append(process)
    return living


def descendants(pid, word=""):
    """The processes below one that a test started, with `word` in their command."""
    found = []
    for process in alive(psutil.Process(pid).children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            if word in " ".join(process.cmdline()):
                found.append(process)
    return found


def computing(pid, *kinds):
    """The Dask workers and solver processes below `pid` that are at work."""
    found = [process for kind in kinds or (WORKER, SOLVER) for process in descendants(pid, kind)]
    with suppress(psutil.NoSuchProcess):
        before = [process.cpu_times().user for process in found]
        time.sleep(0.5)
        return [
            each for each, used in zip(found, before, strict=True) if each.cpu_times().user > used + 0.035
        ]
    return computing(pid, *kinds)


def allowing_for_load(seconds):
    """A time limit that gives a search as much work on a busy machine as on an idle one."""
    return round(seconds * max(1, psutil.getloadavg()[0] / 2))


def a_record(**changes):
    usual = {
        "run": new_run_id(),
        "state": "checked",
        "reason": "",
        "timetable": "feed.zip",
        "timetable_time": 1.0,
        "timetable_trips": 100,
        "date": None,
        "fingerprint": "f",
        "reference": None,
        "cost": 1000.0,
        "gap": 0.0,
        "units": 5,
        "settings": {},
        "stages": {},
    }
    return RunRecord(**usual | changes)


class Relay:
    """Passes connections on to a port on this machine, but for the time when it is away."""

    def __init__(self, target):
        self.port, self._target = free_port(), target
        self._sockets = []
        self.come_back()

    def come_back(self):
        listener = socket.create_server((HOST, self.port))
        self._sockets.append(listener)
        threading.Thread(target=self._accept, args=(listener,), daemon=True).start()

    def go_away(self):
        while self._sockets:
            with self._sockets.pop(0) as each, suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def _accept(self, listener):
        with suppress(OSError):
            while True:
                ends = listener.accept()[0], socket.create_connection((HOST, self._target))
                self._sockets += ends
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=self._copy, args=pair, daemon=True).start()

    @staticmethod
    def _copy(source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)
