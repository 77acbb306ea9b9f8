"""Close the gaps that an edit opens. The checker chooses among the passages, one gap at a time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from railrota.check import Checker, Verdict
from railrota.check.ledger import Ledger
from railrota.edit.bookkeeping import in_order, with_marked_ends
from railrota.edit.gaps import Gap, GapFinder, keeps_runs
from railrota.edit.passages import Passage, PassageFinder, as_it_is
from railrota.edit.services import LooseService, ServiceBooking, services_in
from railrota.network.by_name import RulesByName
from railrota.plan.plan import Plan
from railrota.plan.roster import Roster, Row
from railrota.plan.rows import empty_names
from railrota.review import is_exception
from railrota.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Mended:
    """`impassable` are the gaps that no passage fits."""

    roster: Roster
    verdict: Verdict
    services_lost: int = 0
    impassable: tuple[Gap, ...] = ()

    @property
    def rank(self) -> tuple[bool, int, int, float]:
        verdict = self.verdict
        return verdict.objective == float("inf"), len(verdict.faults), self.services_lost, verdict.objective


class Mender:
    """`plan` gives the way in which rows are judged, and claims no cost."""

    def __init__(self, scenario: Scenario, plan: Plan, reference: Plan | None) -> None:
        self.scenario, self.settings = scenario, scenario.settings
        self.plan = replace(plan, objective=None)
        self._checker, self.rules = Checker(scenario, reference), RulesByName(scenario)
        self._surroundings = Roster(reference.duties) if reference and is_exception(plan) else None
        self._oriented = bool((scenario.stations["orientation"] != "").any())

    def judge(self, roster: Roster) -> Verdict:
        return self._checker.judge(self.plan, roster)

    def gaps(self, roster: Roster) -> GapFinder:
        frozen_until = self.plan.replanning and self.plan.replanning.frozen_until
        return GapFinder(roster, self.settings, self._surroundings, frozen_until or 0)

    def mend(self, finder: GapFinder, gaps: Sequence[Gap], services: Iterable[LooseService]) -> Mended:
        """Where that leaves a fault, the units that share a train with these may change their stands too."""
        trial = _Trial(self, finder.roster, list(services))
        best = trial.improve(gaps)
        if best.verdict.faults:
            partners = self._partners(finder, gaps)
            trial.services += [service for gap in partners for service in services_in(gap, self.settings)]
            best = min(best, trial.improve([*partners, *gaps]), key=lambda mended: mended.rank)
        return best

    def _partners(self, finder: GapFinder, gaps: Sequence[Gap]) -> list[Gap]:
        roster, found = finder.roster, []
        ends = {gap.before.key for gap in gaps if gap.before.is_run}
        starts = {gap.after.key for gap in gaps if gap.after.is_run}
        for rows in roster.duties.values():
            for place, row in enumerate(rows):
                found += [finder.following(row, keeps_runs)] if row.key in ends else []
                found += (
                    [gap] if row.key in starts and (gap := finder.around(row.duty, place, keeps_runs)) else []
                )
        taken = {row.place for gap in gaps for row in (gap.before, *(row for _, row in gap.inside))}
        return list({gap.before.place: gap for gap in found if gap.before.place not in taken}.values())

    def passages(self, roster: Roster, gap: Gap) -> list[Passage]:
        def train_of(row: Row) -> list[str]:
            units = roster.trips.get(row.key) if row.activity == "trip" else None
            return [unit.unit_type for unit in units or [row]]

        return PassageFinder(self.rules, self.settings, train_of).passages(gap)

    def build(self, roster: Roster, chosen: Mapping[Gap, Passage], services: list[LooseService]) -> Mended:
        gone = {row.place for gap in chosen for row in (gap.before, *(row for _, row in gap.inside))}
        fixed = (row for row in roster.rows if row.place not in gone)
        chosen, lost = ServiceBooking(self.rules, self.settings, fixed).book(chosen, services)
        duties = {
            duty: [row for row in rows if row.place not in gone] for duty, rows in roster.duties.items()
        }
        names = empty_names({*self.scenario.trains["train"], *(row.train for row in roster.rows)})
        for gap, passage in chosen.items():
            for number, (clock, row, _) in enumerate(passage):
                duty = gap.duties[clock // self.settings.period if number else 0]
                duties[duty].append(row._replace(train=next(names)) if row.place is None else row)
        built = in_order(duties, {duty: rows[0] for duty, rows in roster.duties.items()}, self.settings)
        if self._oriented:
            work, _, _ = self._checker.lay_out(self.plan, Ledger(), built)
            built = with_marked_ends(work, {duty for gap in chosen for duty in gap.duties})
        return Mended(built, self.judge(built), lost)


class _Trial:
    """A passage for each gap, bettered one gap at a time."""

    def __init__(self, mender: Mender, roster: Roster, services: list[LooseService]) -> None:
        self._mender, self._roster, self.services = mender, roster, services
        self._chosen: dict[Gap, Passage] = {}

    def improve(self, gaps: Sequence[Gap]) -> Mended:
        options = {gap: self._mender.passages(self._roster, gap) for gap in gaps}
        for gap, passages in options.items():
            self._chosen.setdefault(gap, passages[0] if passages else as_it_is(gap))
        best = self._mender.build(self._roster, self._chosen, self.services)
        for gap, passages in options.items():
            for passage in [each for each in passages if each != self._chosen[gap]]:
                tried = self._mender.build(self._roster, self._chosen | {gap: passage}, self.services)
                if tried.rank < best.rank:
                    best, self._chosen[gap] = tried, passage
        return replace(best, impassable=tuple(gap for gap, passages in options.items() if not passages))
