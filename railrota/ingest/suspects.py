"""What is doubtful in a timetable: each case as a row for `inspect`, and each kind of case as one note."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from railrota.tables.findings import Findings

NAMED_IN_A_NOTE = 5


@dataclass(frozen=True, kw_only=True)
class Suspect:
    """`train` is the number that passengers know, and `trip` the id. `what` can be read without the rest."""

    kind: str
    file: str = ""
    row: int | None = None
    train: str = ""
    trip: str = ""
    station: str = ""
    what: str
    done: str = ""


@dataclass
class Inspection(Findings):
    """Findings that keep each suspect. `summaries` are those of the notes that stand for suspects."""

    suspects: list[Suspect] = field(default_factory=list)
    summaries: set[str] = field(default_factory=set)

    def report(
        self, heading: str, suspects: Sequence[Suspect], advice: str = "", most: int = NAMED_IN_A_NOTE
    ) -> None:
        """Keep the suspects, and name the first of them in a note."""
        if not suspects:
            return
        cases = list(dict.fromkeys(suspect.what for suspect in suspects))
        rest = f"; and {len(cases) - most:,} more, which `railrota inspect` lists" * (len(cases) > most)
        summary = f"{heading}: {'; '.join(cases[:most])}{rest}. {advice}".strip()
        self.suspects += suspects
        self.summaries.add(summary)
        self.note(summary)
