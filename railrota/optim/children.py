"""A function that runs in a new Python process, and what became of that process."""

import os
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path

LAST_LINES, LONGEST_LINE = 3, 300  # of its output, that go with the cause of its end


class Child:
    """`function` is a module's, and `args` are literals. `pipes` is for its standard input and output."""

    def __init__(self, function: Callable[..., object], *args: object, pipes: int = subprocess.PIPE) -> None:
        root, name = str(Path(__file__).resolve().parents[2]), function.__name__
        code = (
            f"import sys; sys.path.append({root!r}); from {function.__module__} import {name}; {name}{args}"
        )
        # -P keeps the user's folder off the path; a session of its own keeps Ctrl-C for the parent to handle.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", code],
            stdin=pipes,
            stdout=pipes,
            stderr=subprocess.PIPE,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
        self._lines: deque[str] = deque(maxlen=LAST_LINES)
        self._listener = threading.Thread(target=self._listen, name="railrota-stderr", daemon=True)
        self._listener.start()

    def ending(self) -> str:
        """Once it has ended."""
        if (status := self.process.wait()) >= 0:
            return f"ended with status {status}"
        names = {each.value: each.name for each in signal.Signals}
        hint = ", as happens when memory runs out" if -status == signal.SIGKILL else ""
        return f"was ended by {names.get(-status, f'signal {-status}')}{hint}"

    def last_words(self) -> str:
        """Once it has ended: the last that it printed, to be added to a sentence."""
        self._listener.join(1)
        return f". Its last output: {' | '.join(self._lines.copy())}" if self._lines else ""

    def forget_output(self) -> None:
        self._lines.clear()

    def _listen(self) -> None:
        assert self.process.stderr
        with self.process.stderr as stream:
            for line in stream:
                if text := line.decode(errors="replace").strip():
                    self._lines.append(text[:LONGEST_LINE])
