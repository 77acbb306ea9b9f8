"""Short codes for stations."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import count

LONGEST_CODE = 5  # a name as short as this is its own code


def station_codes(stations: Iterable[str]) -> dict[str, str]:
    """A different short code for each station. The same stations always get the same codes."""
    names = sorted(set(stations))
    codes = {name: name for name in names if len(name) <= LONGEST_CODE}
    taken = {code.upper() for code in codes}
    for name in names:
        if name not in codes:
            codes[name] = next(code for code in _abbreviations(name) if code not in taken)
            taken.add(codes[name])
    return codes


def _abbreviations(name: str) -> Iterator[str]:
    plain = "".join(each for each in unicodedata.normalize("NFD", name) if not unicodedata.combining(each))
    first, *others = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain).upper()) or ["ST"]
    initials = "".join(word[0] for word in others[:2])
    code = first[: 4 - len(initials)] + initials if others else first[:3]
    yield code
    yield from (code + letter for letter in (others[-1][1:] if others else first[3:]))
    yield from (f"{code}{number}" for number in count(2))
