"""Faults in the fleet and in the rules at stations."""

from collections import Counter
from math import inf

from data_contracts import limits
from railrota.ingest.raw import RawScenario
from railrota.ingest.suspects import Suspect
from railrota.ingest.validation.references import note_spellings
from railrota.ingest.validation.timetable import check_order
from railrota.tables.findings import quoted, some, suggestion
from railrota.tables.parsing import records


def check_fleet(draft: RawScenario) -> None:
    check_order(draft, "depots", "min_start", "max_start")
    check_order(draft, "turn_costs", "from_minutes", "to_minutes")
    types = draft["unit_types"]
    if "unit_types" in draft.sheets and not draft.sheets["unit_types"].rows:
        default = f"the default {some([quoted(name) for name in types['unit_type']])}"
        draft.findings.note(
            f"has no rows, so {default} runs every train, in any number", draft.file("unit_types")
        )
    families = Counter(types["family"].where(types["family"] != "", types["unit_type"]))
    note_spellings(draft, set(families), "families")
    most = draft.settings.get("rules.max_units", 1)
    compositions = sum(size**units for size in families.values() for units in range(1, most + 1))
    if compositions > limits.COMPOSITIONS.most:
        advice = "lower max_units, or divide the types into families"
        draft.findings.fault(
            f"with max_units = {most}, the fleet {limits.COMPOSITIONS.refusal(advice)}",
            draft.file("unit_types"),
        )

    pools = set(draft["pools"]["pool"][draft["pools"]["available"] < inf])
    for row in records(types[(types["cost_per_day"] == 0) & (types["available"] == inf)]):
        if pools.isdisjoint(row.uses):
            message = f"{quoted(row.unit_type)} has no cost_per_day and no limit, so any number may be used"
            draft.findings.note(message, draft.file("unit_types"), row.Index)
    services = draft["maintenance"]
    for row in records(services[(services["max_km"] == inf) & (services["max_hours"] == inf)]):
        message = f"{quoted(row.service)} has neither max_km nor max_hours, so it is never due"
        draft.findings.note(message, draft.file("maintenance"), row.Index)
    if draft.whole("trains", "patterns", "unit_types"):
        _note_unmet_needs(draft)


def _note_unmet_needs(draft: RawScenario) -> None:
    """These scenarios are valid, but hardly what was meant."""
    offered = set().union(*draft["unit_types"]["features"])
    required = set().union(
        *{each for name in ("trains", "patterns", "routes") for each in draft[name]["requires"]}
    )
    if missing := sorted(required - offered):
        hint = suggestion(missing[0], sorted(offered)) or "."
        draft.findings.note(
            f"Trains require {some([quoted(name) for name in missing])}, which no unit type has{hint}"
        )
    if (draft["maintenance"]["max_km"] < inf).any():
        _note_missing_km(draft)


def _note_missing_km(draft: RawScenario) -> None:
    if not (draft["trains"]["km"].any() or draft["patterns"]["km"].any()):
        draft.findings.note("A service has max_km, but no train has km.")
        return
    suspects = []
    for table, name in (("trains", "train"), ("patterns", "pattern"), ("deadheads", "")):
        runs = draft[table]
        if (runs["km"] == 0).any():
            for run in records(runs[(runs["km"] == 0) & (runs.index > 0) & ~draft.given(table, "km")]):
                train = getattr(run, name, "")
                who = quoted(train) if train else "the empty run"
                what = f"{who} from {run.origin} to {run.destination} has no km"
                suspects.append(
                    Suspect(
                        kind="distance",
                        file=draft.file(table),
                        row=run.Index,
                        train=train,
                        trip=train,
                        what=what,
                        done="counted as 0 km",
                    )
                )
    draft.findings.report("Not counted towards the max_km of a service", suspects, "Give the km.")
