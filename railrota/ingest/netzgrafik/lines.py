"""The trainruns of an export, with what their category, frequency and time category say."""

from dataclasses import dataclass

from data_contracts.settings import DAY
from railrota.ingest.netzgrafik.document import Id, Item
from railrota.ingest.suspects import Inspection, Suspect
from railrota.ingest.timetable import Names
from railrota.tables.findings import quoted

_EDITORS_MIN_TURN = 8
_MOST_SPANS = 100
_REFERENCES = {
    "category": ("categoryId", "trainrunCategories"),
    "frequency": ("frequencyId", "trainrunFrequencies"),
    "time category": ("trainrunTimeCategoryId", "trainrunTimeCategories"),
}


@dataclass(frozen=True)
class Trainrun:
    """A line. Without `hours` it runs all day; without `days` the file doesn't say when."""

    names: Names
    every: float
    offset: float
    min_turn: float
    hours: list[tuple[int, int]]
    days: str
    one_way: bool


def read_lines(export: Item, findings: Inspection) -> dict[Id, Trainrun]:
    """As in the editor, an id that the file does not define stands for the first of its kind."""
    metadata = export.child("metadata")
    tables = {noun: metadata.by_id(table) for noun, (_, table) in _REFERENCES.items()}
    lines, suspects = {}, []
    for id_, run in export.by_id("trainruns").items():
        found, unknown = [], []
        for noun, (key, _) in _REFERENCES.items():
            if not tables[noun] and noun == "time category":
                found.append(Item({}, export.file))
            elif not tables[noun] or (run.has(key) and run.id(key) in tables[noun]):
                found.append(run.reference(key, tables[noun]))
            else:
                found.append(next(iter(tables[noun].values())))
                unknown.append(
                    f"the unknown {noun} {quoted(run.text(key))}" if run.has(key) else f"no {noun}"
                )
        lines[id_] = _line(run, *found)
        label, done = lines[id_].names[0], "the first in the file is taken, as in the editor"
        suspects += [
            Suspect(kind="unknown id", file=export.file, train=label, what=f"{label} has {each}", done=done)
            for each in unknown
        ]
    findings.report("The first of its kind is taken, as in the editor", suspects)
    return lines


def _line(run: Item, category: Item, frequency: Item, time: Item) -> Trainrun:
    direction = run.text("direction").casefold()
    if direction not in ("", "round_trip", "one_way"):
        run.refuse("direction", "must be round_trip or one_way")
    weekdays = time.values("weekday", _MOST_SPANS) if time.has("weekday") else range(1, 8)
    spans = [
        [round(span.number(end) * 60) for end in ("from", "to")]
        for span in time.children("dayTimeInterval", _MOST_SPANS)
    ]
    label = category.text("shortName") + run.text("name") or f"line {run.text('id')}"
    return Trainrun(
        names=(label, f"{category.text('shortName')} {run.text('name')}".strip()),
        every=frequency.number("frequency", least=1),
        offset=frequency.number("offset", 0),
        min_turn=category.number("minimalTurnaroundTime", _EDITORS_MIN_TURN),
        hours=sorted((start, end + DAY * (end < start)) for start, end in spans),
        days="".join(str(day) for day in range(1, 8) if day in weekdays),
        one_way=direction == "one_way",
    )
