"""Access to JSON that names the place of whatever is missing or of the wrong kind."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from data_contracts import limits
from railrota.errors import Fault, InputError
from railrota.tables.cells import tidy_name
from railrota.tables.findings import quoted
from railrota.tables.text import read_bytes, read_json

Id = int | float | str

# Parsing takes up to 300 bytes of memory for a value that takes three in the file.
VALUES = limits.Limit(1_500_000, "values in a JSON file")
LIST_ITEMS = 30_000


def read_document(path: Path) -> Any:
    """Each value but the first follows a comma or an opening bracket, so counting those bounds them."""
    data = read_bytes(path)
    if sum(map(data.count, (b",", b"[", b"{"))) > VALUES.most:
        raise InputError(Fault(VALUES.refusal("is it the right file?"), path.name))
    del data
    return read_json(path)


@dataclass(frozen=True)
class Item:
    """A JSON object, and the path to it."""

    content: dict[str, Any]
    file: str
    path: str = ""

    def has(self, key: str) -> bool:
        return self.content.get(key) is not None

    def refuse(self, key: str, message: str) -> NoReturn:
        raise InputError(Fault(f"{self.path}{key} {message}", self.file))

    def id(self, key: str = "id") -> Id:
        return self._get(key, (int, float, str), "an id")

    def text(self, key: str) -> str:
        return tidy_name(str(self.id(key))) if self.has(key) else ""

    def number(self, key: str, default: float | None = None, least: float = 0) -> float:
        if default is not None and not self.has(key):
            return default
        value = self._get(key, (int, float), "a number")
        if not least <= value <= limits.HOURS.most * 60:
            self.refuse(
                key, f"must lie between {least:g} and {limits.HOURS.most * 60}, but is {quoted(value)}"
            )
        return float(value)

    def position(self, axis: str) -> float:
        """Where a node is drawn, if anywhere."""
        value = self.content.get(f"position{axis}")
        return value if isinstance(value, int | float) and abs(value) < limits.MAGNITUDE.most else 0

    def child(self, key: str) -> "Item":
        return Item(self._get(key, (dict,), "an object"), self.file, f"{self.path}{key}.")

    def values(self, key: str, most: int = LIST_ITEMS) -> list[Any]:
        values = self._get(key, (list,), "a list") if self.has(key) else []
        if len(values) > most:
            self.refuse(
                key, limits.Limit(most, "items in this list").refusal("export a part of the netgraph")
            )
        return values

    def children(self, key: str, most: int = LIST_ITEMS) -> list["Item"]:
        if not all(isinstance(each, dict) for each in self.values(key, most)):
            self.refuse(key, "must be a list of objects")
        return [
            Item(each, self.file, f"{self.path}{key}[{place}].")
            for place, each in enumerate(self.values(key))
        ]

    def by_id(self, key: str) -> dict[Id, "Item"]:
        found: dict[Id, Item] = {}
        for each in self.children(key):
            if found.setdefault(each.id(), each) is not each:
                each.refuse("id", f"{quoted(each.id())} is used twice")
        return found

    def reference(self, key: str, known: dict[Id, "Item"]) -> "Item":
        if self.id(key) not in known:
            self.refuse(key, f"is {quoted(self.id(key))}, which the file does not define")
        return known[self.id(key)]

    def _get(self, key: str, kinds: tuple[type, ...], noun: str) -> Any:
        if not self.has(key):
            self.refuse(key, "is missing; export the netgraph again from the Netzgrafik-Editor")
        if not isinstance(self.content[key], kinds):
            self.refuse(key, f"must be {noun}, but is {quoted(self.content[key])}")
        return self.content[key]
