"""Files of machine code, shared by all of a user's processes and installations."""

import fcntl
import hashlib
import logging
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

log = logging.getLogger(__name__)

VERSIONS = 16  # of one function are kept, the last used
UNUSED_DAYS = 90  # after which any file goes


def folders() -> Iterator[tuple[Path, bool]]:
    """Where to look, and whether it can be written to. The list ends with the first that can."""
    for folder in _candidates():
        writable = _can_write(folder)
        yield folder, writable
        if writable:
            return


def writable_folder() -> Path | None:
    return next((folder for folder, writable in folders() if writable), None)


@dataclass(frozen=True)
class CacheFile:
    """One version of a function. It is written whole or not at all, and a damaged one counts as absent."""

    function: str
    version: str

    def read(self) -> bytes | None:
        for folder, _ in folders():
            path = self._path(folder, "code")
            with suppress(OSError):
                checksum, _, content = path.read_bytes().partition(b"\n")
                if checksum == _checksum(content):
                    with suppress(OSError):
                        os.utime(path)  # it is in use
                    return content
        return None

    def write(self, content: bytes) -> None:
        if not (folder := writable_folder()):
            return
        part = self._path(folder, f"{os.urandom(4).hex()}.part")
        try:
            part.write_bytes(_checksum(content) + b"\n" + content)
            part.replace(self._path(folder, "code"))
        except OSError as error:
            log.warning("Compiled code can't be kept in %s: %s", folder, error.strerror)
        with suppress(OSError):
            part.unlink(missing_ok=True)
            self._path(folder, "lock").unlink(missing_ok=True)  # whoever waits for it finds the code
            self._prune(folder)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Held by the one process that compiles this version. The system frees it if that one dies."""
        with ExitStack() as stack:
            if folder := writable_folder():
                with suppress(OSError):  # without locks, the work is merely done twice
                    fcntl.flock(stack.enter_context(self._path(folder, "lock").open("a")), fcntl.LOCK_EX)
            yield

    def is_locked(self) -> bool:
        if not (folder := writable_folder()):
            return False
        try:
            with self._path(folder, "lock").open() as lock:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def _path(self, folder: Path, ending: str) -> Path:
        return folder / f"{self.function}-{self.version}.{ending}"

    def _prune(self, folder: Path) -> None:
        ours = [path for path in folder.iterdir() if path.suffix in (".code", ".lock", ".part")]
        used = {path: path.stat().st_mtime for path in ours}
        versions = sorted(
            (path for path in used if path.match(f"{self.function}-*.code")), key=used.__getitem__
        )
        unused = [path for path in used if used[path] < time.time() - UNUSED_DAYS * 86_400]
        for path in versions[:-VERSIONS] + unused:
            path.unlink(missing_ok=True)


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "railrota"
    for home in os.environ.get("XDG_CACHE_HOME", ""), os.path.expanduser("~/.cache"):
        if os.path.isabs(home):
            yield Path(home) / "railrota" / "compiled"
            break
    with suppress(OSError):
        shared = Path(tempfile.gettempdir()) / f"railrota-compiled-{os.getuid()}"
        shared.mkdir(mode=0o700, exist_ok=True)
        # Anyone could have made it, and what it holds is run.
        if (status := shared.lstat()).st_uid == os.getuid() and not status.st_mode & 0o022:
            yield shared


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
