"""Runs a module as `python -m` would, until its standard input closes: so it ends when its parent does."""

import gc
import os
import runpy
import sys
import threading
import time
from contextlib import suppress

import psutil

COLLECTING_EVERY = 30.0  # seconds


def end(processes: list[psutil.Process], patience: float) -> None:
    """Ask them to stop, and after `patience` seconds make them."""
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                stop(process)
        processes = psutil.wait_procs(processes, patience)[1]


def _leave_with_parent(line: int) -> None:
    os.read(line, 1)
    end(psutil.Process().children(recursive=True), patience=2)
    os._exit(1)


def _collect_garbage() -> None:
    """Each Prefect client leaves a cycle with a megabyte of certificates: too few objects to be collected."""
    while True:
        time.sleep(COLLECTING_EVERY)
        gc.collect()


if __name__ == "__main__":
    gc.set_threshold(100_000)  # collecting during imports would take a third of the time to start
    threading.Thread(target=_leave_with_parent, args=(os.dup(0),), daemon=True).start()
    threading.Thread(target=_collect_garbage, daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
