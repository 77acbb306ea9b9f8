"""Replace files in a folder together: all of them, or none."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from railrota.errors import Fault, InputError


def replace_files(folder: Path, files: Mapping[str, str | bytes], stale: Iterable[str] = ()) -> None:
    """Write `files` and remove the `stale` ones; anything else in the folder is left alone.

    The last file is taken away first and put in place last, so that whoever finds it finds the rest too.
    """
    names = [*reversed(list(files)), *(name for name in stale if name not in files)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if blocked := [name for name in files if (folder / name).is_dir()]:
            raise InputError(Fault("is a folder, where a file of the plan must go", str(folder / blocked[0])))
        staging = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        try:
            for name, content in files.items():
                _write(staging / f"new-{name}", content)
        except BaseException:
            shutil.rmtree(staging, ignore_errors=True)
            raise
        away = [(folder / name, staging / f"old-{name}") for name in names if (folder / name).is_file()]
        _move_all(away + [(staging / f"new-{name}", folder / name) for name in files], staging)
    except OSError as error:
        advice = "choose another folder, or close the program that has the plan open"
        raise InputError(Fault(f"can't be written: {error.strerror}; {advice}", str(folder))) from None


def _write(path: Path, content: str | bytes) -> None:
    with path.open("wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def _move_all(moves: list[tuple[Path, Path]], staging: Path) -> None:
    """Make every move, or undo those made. If even that fails, `staging` stays, with the earlier files."""
    begun = 0
    try:
        for source, target in moves:
            begun += 1
            os.replace(source, target)
    except BaseException:
        for source, target in reversed(moves[:begun]):
            with suppress(FileNotFoundError):
                os.replace(target, source)
        shutil.rmtree(staging, ignore_errors=True)
        raise
    shutil.rmtree(staging, ignore_errors=True)
