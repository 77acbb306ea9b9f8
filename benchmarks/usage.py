"""The wall time, memory and CPU time of the command and of the processes that it starts."""

import subprocess
import sys
import time
from bisect import bisect_left
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

import psutil

from benchmarks.records import ROOT

COMMAND = [sys.executable, "-c", "from railrota_cli import main; main()"]
SIGNS = {"workers": "spawn_main", "server": "infra.prefect_app"}  # in a process's command line


@dataclass
class Usage:
    """A solver counts with the process that it works for. The local Dask scheduler is in the main one."""

    seconds: float = 0.0
    memory: int = 0  # the peak of all resident bytes
    others: float = 0.0  # the share of the machine that other processes used meanwhile
    moments: list[float] = field(default_factory=list)  # as `time.time` has them
    cpu: list[Counter[str]] = field(default_factory=list)  # seconds so far by role, at each moment

    def cpu_since(self, moment: float) -> dict[str, float]:
        then = self.cpu[min(bisect_left(self.moments, moment), len(self.cpu) - 1)]
        return {role: round(self.cpu[-1][role] - then[role], 1) for role in ("main", *SIGNS)}


def run(arguments: list[str], command: list[str] = COMMAND) -> Usage:
    began, busy, usage = time.monotonic(), _busy_seconds(), Usage()
    used: dict[psutil.Process, tuple[str, float]] = {}  # one that has ended keeps its last figure
    with psutil.Popen([*command, *arguments], cwd=ROOT, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            _sample(process, used, usage)
            time.sleep(0.02 if time.monotonic() - began < 2 else 0.2)
    if process.returncode not in (0, 1):
        raise RuntimeError(f"railrota {' '.join(arguments)} exited with {process.returncode}")
    usage.seconds = time.monotonic() - began
    ours = sum(seconds for _, seconds in used.values())
    usage.others = max(_busy_seconds() - busy - ours, 0) / (usage.seconds * (psutil.cpu_count() or 1))
    return usage


def _busy_seconds() -> float:
    """Of all cores, but for this process, which does the sampling."""
    times = psutil.cpu_times()
    return times.user + times.nice + times.system - time.process_time()


def _sample(main: psutil.Process, used: dict[psutil.Process, tuple[str, float]], usage: Usage) -> None:
    memory, roles = 0, {main.pid: "main"}
    with suppress(psutil.Error):
        for each in [main, *main.children(recursive=True)]:  # parents come before their children
            with suppress(psutil.Error), each.oneshot():
                line = " ".join(each.cmdline()) if each is not main else ""
                named = [role for role, sign in SIGNS.items() if sign in line]
                known = used[each][0] if each in used and not line else roles.get(each.ppid(), "main")
                roles[each.pid] = named[0] if named else known
                used[each] = roles[each.pid], sum(each.cpu_times()[:2])
                memory += each.memory_info().rss
    totals: Counter[str] = Counter()
    for role, seconds in used.values():
        totals[role] += seconds
    usage.memory = max(usage.memory, memory)
    usage.moments.append(time.time())
    usage.cpu.append(totals)
