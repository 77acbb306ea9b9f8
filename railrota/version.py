"""Which code this is."""

import hashlib
from functools import cache
from pathlib import Path

VERSION = "0.1.0"


@cache
def code_version() -> str:
    """The release and a hash of the library's source, so that an edited checkout is another version."""
    root = Path(__file__).resolve().parents[1]
    digest = hashlib.sha256()
    for package in ("data_contracts", "railrota"):
        for name in sorted(path.relative_to(root).as_posix() for path in (root / package).rglob("*.py")):
            digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{digest.hexdigest()[:10]}"
