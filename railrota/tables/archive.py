"""Opens a zip file, a feed or a workbook, only if unpacking it is affordable."""

import zipfile
import zlib
from pathlib import Path

from data_contracts import limits
from railrota.errors import Fault, InputError

DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError, ValueError)
_ALWAYS_AFFORDABLE = 20_000_000


def open_archive(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except DAMAGE:
        raise InputError(Fault("is damaged or incomplete; download or save it again", path.name)) from None


def check_members(members: list[zipfile.ZipInfo], limit: limits.Limit, file: str) -> None:
    """The declared sizes can be trusted: `zipfile` unpacks no more than they say."""
    if sum(member.file_size for member in members) > limit.most:
        raise InputError(Fault(limit.refusal("cut it down to the part that you plan"), file))
    for member in members:
        if member.file_size > max(_ALWAYS_AFFORDABLE, limits.PACKING.most * member.compress_size):
            raise InputError(Fault(f"{member.filename} {limits.PACKING.refusal('is it damaged?')}", file))
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(Fault("is encrypted or packed in an unusual way; unpack it first", file))
