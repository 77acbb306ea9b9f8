"""Writes an export beside its destination first, so that a failure leaves nothing half written."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from railrota.errors import Fault, InputError


@contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """A path to write a file or folder to, which becomes `out` if all goes well."""
    if out.is_dir() and any(out.iterdir()):
        raise InputError(Fault("is a folder with files in it; give a file or a new folder", str(out)))
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=out.parent, prefix=".export-") as folder:
            draft = Path(folder, out.name)
            yield draft
            draft.replace(out)
    except OSError as error:
        raise InputError(Fault(f"can't be written: {error.strerror or error}", str(out))) from error
