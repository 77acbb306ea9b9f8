"""The words in which a table is declared. Reading, validation, writing and the docs all follow from them."""

from dataclasses import dataclass
from math import isfinite
from typing import Any, Literal

Kind = Literal["text", "list", "flag", "time", "days", "number", "whole", "date", "moment"]


@dataclass(frozen=True)
class Column:
    """One column, or one setting.

    `default` is what an empty cell means: None makes the cell required, `inf` is "no limit" and NaN is
    "not given". `otherwise` says the default in words where its value doesn't. `refers` names the kind of
    thing that the text, or each item of the list, must be. One that is `seldom` used is written only where
    it is not at its default.
    """

    name: str
    kind: Kind
    description: str
    default: Any = None
    unit: str = ""
    otherwise: str = ""
    choices: tuple[str, ...] = ()
    refers: str = ""
    minimum: float = 0
    seldom: bool = False

    @property
    def required(self) -> bool:
        return self.default is None

    @property
    def dtype(self) -> str:
        if self.kind in ("whole", "time"):
            return "int64" if self.required or isfinite(self.default) else "float64"
        return {"number": "float64", "flag": "bool", "list": "object"}.get(self.kind, "str")


@dataclass(frozen=True)
class Table:
    """No two rows may agree in all the columns of `key`."""

    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def written(self, frame: Any) -> list[Column]:
        """Without the `seldom` columns that the frame lacks, or has at their default throughout."""
        return [
            column
            for column in self.columns
            if not column.seldom or any(cell != column.default for cell in frame.get(column.name, ()))
        ]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]
