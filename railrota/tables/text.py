"""The one place where the bytes of a user's file become text."""

import codecs
import json
import re
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from data_contracts import limits
from railrota.errors import Fault, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A Latin letter as UTF-8 has it: a file with this and other bytes mixes two encodings.
_UTF8_LETTER = re.compile(rb"[a-z]\xc3[\x80-\xbf][a-z]")
# Western languages end words with these, where Czech and Polish have other letters in the same bytes.
_ONLY_LAST = "ìòù"
_TOO_ODD = 0.25
# One odd sign among few, as in a unit of measure, proves nothing.
_BENEFIT_OF_DOUBT = 5
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "mac_roman")


def read_bytes(path: Path, limit: limits.Limit = limits.FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise InputError(Fault("is not a file", path.name))
        if path.stat().st_size > limit.most:
            raise InputError(Fault(limit.refusal("plan a part of the network"), path.name))
        return path.read_bytes()
    except OSError as error:
        raise InputError(Fault(f"can't be read: {error.strerror}", path.name)) from None


def encoding_of(data: bytes, *, whole: bool = True) -> str:
    """The encoding that a spreadsheet or editor most likely used for these bytes, or for their file."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(odd - even) > len(head) // 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data, final=whole)
    except UnicodeDecodeError:
        if not data.startswith(codecs.BOM_UTF8) and not _UTF8_LETTER.search(data):
            oddity = {page: _oddity(data, page) for page in _CODE_PAGES}
            likeliest = min(oddity, key=oddity.__getitem__)
            if oddity[likeliest] < _TOO_ODD:
                return likeliest
    return "utf-8-sig"


def encodings_of(files: dict[str, bytes]) -> dict[str, str]:
    """Files that belong together get the same code page, so that a name reads alike in all of them."""
    encodings = {name: encoding_of(data) for name, data in files.items()}
    guessed = [name for name in files if is_guess(encodings[name])]
    return encodings | dict.fromkeys(guessed, encoding_of(b"\n".join(files[name] for name in guessed)))


def is_guess(encoding: str) -> bool:
    return encoding in _CODE_PAGES


def decode(data: bytes, file: str, encoding: str = "") -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(Fault("is a workbook or archive, not text; save it as CSV UTF-8", file))
    try:
        text = data.decode(encoding or encoding_of(data))
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            Fault("has an unknown or mixed encoding; save it again as UTF-8", file, row)
        ) from None
    if "\0" in text:
        raise InputError(Fault("is not text; save it again as UTF-8", file))
    return text.lstrip("\ufeff").rstrip("\x1a")


def read_json(path: Path) -> Any:
    text = decode(read_bytes(path), path.name)
    if _depth(text) > limits.DEPTH.most:
        raise InputError(Fault(limits.DEPTH.refusal("is it the right file?"), path.name))
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        message = f"is not JSON ({error.msg} at character {error.colno}); is it complete?"
        raise InputError(Fault(message, path.name, error.lineno)) from None
    except ValueError:
        raise InputError(Fault("holds a number that is far too long", path.name)) from None


def _depth(text: str) -> int:
    """The deepest nesting of brackets outside strings."""
    chars = np.frombuffer(text.encode().replace(b"\\\\", b"").replace(b'\\"', b""), np.uint8)
    outside = ~np.logical_xor.accumulate(chars == ord('"'))
    opens, closes = (outside & ((chars == one) | (chars == other)) for one, other in (b"[{", b"]}"))
    steps = (opens.view(np.int8) - closes.view(np.int8))[opens | closes]
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def _oddity(data: bytes, page: str) -> float:
    """The share of this code page's characters that no name would have: signs in words, mixed scripts."""
    foreign = data.translate(None, bytes(range(128)))
    try:
        foreign.decode(page)
    except UnicodeDecodeError:
        return 1.0
    start = max(data.find(foreign[:1]) - 2, 0)
    text = f"  {data[start : start + 100_000].decode(page)}  "
    odd, total = 0, _BENEFIT_OF_DOUBT
    for two_before, before, char, after in zip(text, text[1:], text[2:], text[3:], strict=False):
        if char.isascii() or char in "\xa0\u2019\u2013\u2014":
            continue
        total += 1
        if not char.isalpha():
            odd += before.isalpha() or after.isalpha() or not before.isascii()
        elif (char.isupper() and before.islower()) or (char in _ONLY_LAST and after.isalpha()):
            odd += 1
        elif unicodedata.name(char).startswith("LATIN"):
            odd += not (two_before.isascii() or before.isascii())
        else:
            odd += any(other.isascii() and other.isalpha() for other in (before, after))
    return odd / total
