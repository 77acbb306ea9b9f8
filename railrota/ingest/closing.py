"""A line that is closed for one run of railrota, without a row in `closures.csv`."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from data_contracts.network import CLOSURES
from data_contracts.settings import DAY
from data_contracts.timetable import EVERY_DAY
from railrota.errors import InputError
from railrota.ingest.raw import RawScenario
from railrota.tables.cells import CellError, parse_cell, parse_time
from railrota.tables.findings import quoted


def add_closed_lines(draft: RawScenario, closed: Iterable[str]) -> None:
    """Each is "STATION|STATION|DAY|FROM|TO", and closes the line both ways to trips and empty runs."""
    for text in closed:
        parts = [part.strip() for part in text.split("|")]
        try:
            if len(parts) != 5 or not all(parts):
                raise CellError("give two stations, a day or a date, and two times")
            start, end = map(parse_time, parts[3:])
            end += DAY * (end < start)
            if end <= start:
                raise CellError("the period must end after it begins")
            row = {"origin": parts[0], "destination": parts[1], "from": start, "to": end} | _when(
                draft, parts[2]
            )
        except CellError as error:
            raise InputError(f"the closed line {quoted(' '.join(parts))}: {error}") from None
        row |= {"trips": True, "both_ways": True}
        draft.add_rows("closures", {name: [cell] for name, cell in row.items()})


def _when(draft: RawScenario, text: str) -> dict[str, str]:
    with suppress(ValueError):
        day = date.fromisoformat(text if "-" in text else "")
        return dict.fromkeys(("first_date", "last_date"), day.isoformat())
    days = parse_cell(text, CLOSURES["days"])
    if not draft.week and text != "1" and draft.weekday not in days:
        raise CellError(f"the planned date is day {draft.weekday} of the week; give that day, or a date")
    return {"days": days if draft.week else EVERY_DAY}
