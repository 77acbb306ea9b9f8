"""Runs a module as `python -m` would, until its standard input closes: so it ends when its parent does."""

import gc
import os
import runpy
import signal
import sys
import threading
import time


def _leave_with_parent(line: int) -> None:
    os.read(line, 1)
    for number in (signal.SIGTERM, signal.SIGKILL):
        os.killpg(0, number)
        time.sleep(5)


if __name__ == "__main__":
    gc.set_threshold(100_000)  # collecting during imports would take a third of the time to start
    threading.Thread(target=_leave_with_parent, args=(os.dup(0),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
