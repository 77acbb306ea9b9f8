"""A plan in the formats that other tools read."""

import datetime
from pathlib import Path

from railrota.errors import Fault, InputError
from railrota.ingest.gtfs.feed import Feed
from railrota.plan.plan import Plan
from railrota.present.exports.destination import replacing
from railrota.present.exports.feed_edit import FeedEdit
from railrota.present.exports.gtfs import BlockedFeed, gtfs_losses
from railrota.present.exports.railml import write_railml
from railrota.present.exports.tods import add_operations
from railrota.present.text import printable
from railrota.scenario import Scenario
from railrota.tables.findings import quoted, suggestion

FORMATS = ("gtfs", "tods", "railml", "xlsx")


def export(
    scenario: Scenario,
    plan: Plan,
    format: str,
    out: str | Path,
    source: str | Path | None = None,
    *,
    date: datetime.date | None = None,
    until: datetime.date | None = None,
) -> list[str]:
    """Write a plan to `out`, and return what the format could not carry.

    `gtfs` and `tods` edit the feed `source`, in which the plan's first day is `date`; both default to
    where the scenario came from. With `until`, the plan is repeated on later dates that have its trips.
    """
    out = Path(out)
    if format not in FORMATS:
        raise InputError(f"{quoted(format)} is not one of {', '.join(FORMATS)}{suggestion(format, FORMATS)}")
    if not plan.found or plan.duties.empty:
        raise InputError("there is no plan to export")
    if format in ("gtfs", "tods"):
        if not date and scenario.origin.first_date:
            date = _date(scenario.origin.first_date)
        with Feed(_feed(scenario, source, out)) as original, replacing(out) as draft:
            feed = BlockedFeed(FeedEdit(original), scenario, plan, date, until)
            losses = gtfs_losses(feed) if format == "gtfs" else add_operations(feed)
            feed.edit.write(draft)
    elif until:
        raise InputError(f"{format} has no dates; leave out --until")
    elif format == "railml" and plan.allocation:
        raise InputError(
            "the railML export is for a plan without dates; export an allocation as tods or xlsx"
        )
    elif format == "railml":
        with replacing(out) as draft:
            losses = write_railml(scenario, plan, draft)
    else:
        from railrota.present.exports.workbook import write_workbook  # openpyxl is slow to import.

        with replacing(out) as draft:
            losses = write_workbook(scenario, plan, draft)
    return [printable(loss) for loss in losses]


def _date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"origin.first_date {quoted(text)} is not a date; write YYYY-MM-DD") from None


def _feed(scenario: Scenario, source: str | Path | None, out: Path) -> Path:
    if not (source or scenario.origin.feed):
        raise InputError(
            "this export adds the plan to a GTFS feed, and the scenario came from none; give one with --feed"
        )
    feed = Path(source or scenario.origin.feed)
    if not feed.exists():
        raise InputError(Fault("the GTFS feed is not there; give it with --feed", str(feed)))
    if out.resolve().is_relative_to(feed.resolve()):
        raise InputError(Fault("would overwrite the input feed; choose another name", str(out)))
    return feed
