"""The JSON records in the store. Each carries the format version and a checksum of itself."""

import datetime as dt
import hashlib
import json
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal, TypedDict, TypeVar

from data_contracts.settings import Dates

FORMAT = 1
MANIFEST = "manifest.json"


class Damaged(ValueError):
    """What was read is not what was written."""


class NewerFormat(ValueError):
    """A later release wrote this."""


class StoredFile(TypedDict):
    bytes: int
    sha256: str


@dataclass(frozen=True)
class Manifest:
    """Written after its `files`, which lie in `folder` beside it: without it they don't count."""

    files: dict[str, StoredFile]
    folder: str
    created: str
    code: str
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class StageOutput:
    """What one stage hands to the next: where its artifact lies, and a hash of it and all before it.

    Both are empty if the artifact was not stored.
    """

    place: str = ""
    key: str = ""
    reused: bool = False


@dataclass(frozen=True)
class RunRecord:
    """The `details` of a run's manifest.

    `timetable_time` is when the timetable arrived, in seconds since 1970, and decides which run is the newer.
    `fingerprint` is a hash of the input and the settings. `cost` leaves out the prices of changes.
    `stages` says where each stage's artifact lies.
    `usual_trips` are those of a dated feed on an ordinary Monday to Sunday, if one day was planned from it.
    An allocation has `days` from its `date`, its standard week as `reference`, the `previous` allocation,
    and a key for each file of `facts` that it knew. A `standard` week is never the plan in force.
    """

    run: str
    state: Literal["checked", "held", "cancelled", "no_plan", "no_trains", "standard"]
    reason: str
    timetable: str
    timetable_time: float
    timetable_trips: int
    date: str | None
    fingerprint: str
    reference: str | None
    cost: float | None
    gap: float | None
    units: int
    settings: dict[str, Any]
    stages: dict[str, str]
    timetable_digest: str = ""
    usual_trips: list[int] = field(default_factory=list)
    days: int = 0
    previous: str | None = None
    facts: list[str] = field(default_factory=list)

    @property
    def timetable_keys(self) -> list[str]:
        return timetable_keys(self.timetable_digest, self.timetable, self.timetable_time)

    @property
    def dates(self) -> str:
        """In words."""
        return " to ".join(dict.fromkeys(filter(None, (self.date, self.last_date)))) or "every day"

    @property
    def last_date(self) -> str | None:
        return self.date and str(self.span.of(self.span.days))

    @property
    def span(self) -> Dates:
        """Of a run that has a `date`."""
        week = self.settings.get("reading", {}).get("week")
        return Dates(dt.date.fromisoformat(str(self.date)), self.days or (7 if week else 1))

    @property
    def is_exception(self) -> bool:
        revising = self.settings.get("revising", {})
        return bool(self.reference) and any(
            map(revising.get, ("exception", "frozen_until", "out_of_service"))
        )

    @property
    def is_one_day(self) -> bool:
        """One date of a feed, planned as if it repeated: it does not begin where the day before ends."""
        return bool(self.date) and not (self.days or self.is_exception) and self.span.days == 1


@dataclass(frozen=True)
class Pointer:
    """One move of `latest`. The moves are numbered, and a rollback returns to the move `previous`.

    `kept_out` holds a key for each timetable that was rolled back, and has not been let in again.
    """

    run: str
    action: Literal["publish", "promote", "rollback"]
    at: str
    timetable_time: float
    previous: int | None
    by: str = ""
    reason: str = ""
    kept_out: list[str] = field(default_factory=list)


Record = TypeVar("Record", Manifest, RunRecord, Pointer)


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def key_of(*parts: object) -> str:
    """A short hash of anything that JSON can hold; other values count as their text."""
    return checksum(json.dumps(parts, sort_keys=True, default=str).encode())[:24]


def timetable_keys(digest: str, url: str, arrived: float) -> list[str]:
    """A timetable is known by its content; or, where a record lacks the digest, by its place and time."""
    return [key for key in (digest, f"{url} {int(arrived)}") if key]


def encode(record: Manifest | Pointer) -> bytes:
    body = json.loads(json.dumps({"format": FORMAT, **asdict(record)}, default=str))
    return json.dumps({**body, "checksum": key_of(body)}, indent=1).encode()


def decode(kind: type[Record], data: bytes) -> Record:
    try:
        body = json.loads(data)
        intact = body.pop("checksum") == key_of(body)
    except (ValueError, LookupError, AttributeError, TypeError):
        intact = False
    if not intact:
        raise Damaged("it does not match its checksum")
    if body["format"] > FORMAT:
        raise NewerFormat(f"it has format {body['format']}, and this release reads up to {FORMAT}")
    return from_fields(kind, body)


def from_fields(kind: type[Record], body: dict[str, Any]) -> Record:
    """Fields that a later release added within the same format are passed over."""
    return kind(**{each.name: body[each.name] for each in fields(kind) if each.name in body})
