"""The plan as railML 2.4: trains, and a rostering for each unit type.

Each unit on a trip is a train part of its own, which is how railML gives coupled units different rosters.
A block is one day of a duty, from `day_starts` to `day_starts`.
"""

from collections import defaultdict
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from railrota.netgraph.legs import whole_trains
from railrota.plan.plan import Plan
from railrota.plan.roster import Row, TripKey
from railrota.present.exports.daily_tasks import Task, daily_tasks
from railrota.present.text import WEEKDAYS, printable
from railrota.present.timeline import Timeline
from railrota.scenario import DAY, Scenario

NAMESPACE = "https://www.railml.org/schemas/2018"


def write_railml(scenario: Scenario, plan: Plan, out: Path) -> list[str]:
    timeline = Timeline(scenario, plan)
    root = _Document(scenario, timeline).build()
    indent(root)
    ElementTree(root).write(out, encoding="UTF-8", xml_declaration=True)

    losses = ["Trains have their first and last stop only, and days of the week rather than dates."]
    if (plan.duties["then"] == "depot").any():
        losses.append("Whether a unit waits at the platform or in the depot is not carried.")
    if any(row.services and not (row.is_run and row.services_at) for row in timeline.roster.rows):
        losses.append(
            "A service needs a time of day, so each that has none is put at the start of its stand."
        )
    if (plan.duties["coupled_with"] != "").any():
        losses.append("Coupled portions are separate trains; only a remark names the other portion.")
    if any(row.activity == "empty" and row.position != 1 for row in timeline.roster.rows):
        losses.append("Units that run empty together have an empty run each, under one name.")
    if not timeline.cyclic:
        losses.append("The duty that each unit takes up after this exception horizon is not carried.")
    return losses


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    given = {name: printable(value) for name, value in attributes.items() if value not in (None, "")}
    return SubElement(parent, tag, given)


def _time(seconds: int) -> str:
    return f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class _Document:
    """Ids are numbered, because an xs:ID can't hold users' names; those go into `name` and `code`."""

    def __init__(self, scenario: Scenario, timeline: Timeline) -> None:
        self.scenario, self.settings, self.timeline = scenario, scenario.settings, timeline
        self.stations = {name: f"ocp_{n}" for n, name in enumerate(scenario.stations["station"], 1)}
        self.types = {name: n for n, name in enumerate(scenario.unit_types["unit_type"], 1)}
        self.service_minutes = dict(scenario.maintenance[["service", "duration"]].to_numpy().tolist())
        self.numbers = count(1)
        self.parts_of_trains: dict[TripKey, list[tuple[int | None, str]]] = defaultdict(list)
        self.legs = whole_trains(scenario)
        self.wholes = {leg: train for train, legs in self.legs.items() for leg in legs}
        self.train_parts = Element("trainParts")

    def build(self) -> Element:
        root = Element("railml", xmlns=NAMESPACE, version="2.4")
        places = _add(_add(root, "infrastructure", id="infrastructure"), "operationControlPoints")
        for name, station in self.stations.items():
            _add(places, "ocp", id=station, code=name, name=name)
        self.rolling_stock(_add(root, "rollingstock", id="rollingstock"))

        timetable = _add(root, "timetable", id="timetable", name=self.settings.name)
        periods = _add(timetable, "operatingPeriods")
        for day in range(self.settings.days):
            daily = self.settings.days == 1
            period = _add(
                periods, "operatingPeriod", id=self.period(day), name="daily" if daily else WEEKDAYS[day]
            )
            _add(period, "operatingDay", operatingCode="1" * 7 if daily else f"{0b1000000 >> day:07b}")
        rosterings = self.rosterings()
        timetable.extend(part for part in (self.train_parts, self.trains(), rosterings) if len(part))
        return root

    def period(self, day: int) -> str:
        return f"day_{day % self.settings.days + 1}"

    def train_key(self, train: str, day: int) -> dict[str, object]:
        """railML wants a train's numbers to be unique, and in a week each day's is a train of its own."""
        train = self.wholes.get((train, day), (train, day))[0]
        return {"trainNumber": train, "additionalTrainNumber": day if self.settings.days > 1 else None}

    def rolling_stock(self, parent: Element) -> None:
        vehicles, formations = _add(parent, "vehicles"), _add(parent, "formations")
        for (name, number), length in zip(
            self.types.items(), self.scenario.unit_types["length"], strict=True
        ):
            _add(
                vehicles,
                "vehicle",
                id=f"vehicle_{number}",
                name=name,
                length=f"{length:.3f}" if length else None,
            )
            order = _add(_add(formations, "formation", id=f"formation_{number}", name=name), "trainOrder")
            _add(order, "vehicleRef", orderNumber=1, vehicleRef=f"vehicle_{number}")

    def trains(self) -> Element:
        """The legs of a train follow each other in it."""
        runs: dict[TripKey, list[TripKey]] = {}
        for key in self.parts_of_trains:
            whole = self.wholes.get(key, key)
            runs[whole] = [leg for leg in self.legs.get(whole, [key]) if leg in self.parts_of_trains]
        trains = Element("trains")
        for number, (key, legs) in enumerate(runs.items(), 1):
            train = _add(trains, "train", id=f"train_{number}", type="operational", **self.train_key(*key))
            for place, leg in enumerate(legs, 1):
                sequence = _add(train, "trainPartSequence", sequence=place)
                for position, part in sorted(self.parts_of_trains[leg]):
                    _add(sequence, "trainPartRef", ref=part, position=position)
        return trains

    def rosterings(self) -> Element:
        rosterings, by_type = Element("rosterings"), defaultdict(list)
        for rotation in self.timeline.rotations:
            by_type[self.timeline.head(rotation[0]).unit_type].append(rotation)
        for name, rotations in by_type.items():
            number = self.types[name]
            rostering = _add(
                rosterings, "rostering", id=f"rostering_{number}", name=name, scope="operational"
            )
            rostering.set("formationRef", f"formation_{number}")
            parts, blocks, circulations = (
                _add(rostering, tag) for tag in ("blockParts", "blocks", "circulations")
            )
            for group, rotation in enumerate(rotations, 1):
                days = {
                    day: self.block(blocks, parts, rotation, day, tasks)
                    for day, tasks in daily_tasks(self.timeline, rotation, self.service_minutes)
                }
                self.circulate(circulations, days, group)
        return rosterings

    def circulate(self, circulations: Element, blocks: dict[int, str], group: int) -> None:
        days = list(blocks)
        for day, following in zip(days, [*days[1:], days[0]], strict=True):
            link = _add(
                circulations, "circulation", blockRef=blocks[day], operatingPeriodRef=self.period(day)
            )
            link.attrib.update(
                vehicleGroupCounter=str(group), vehicleCounter=str(day // self.settings.days + 1)
            )
            if self.timeline.cyclic or following > day:
                link.attrib.update(
                    nextBlockRef=blocks[following], nextOperatingPeriodRef=self.period(following)
                )

    def block(self, blocks: Element, parts: Element, rotation: list[str], day: int, tasks: list[Task]) -> str:
        duty, block_id = rotation[day // self.settings.days], f"block_{next(self.numbers)}"
        name = duty if self.settings.days == 1 else f"{duty} {WEEKDAYS[day % 7]}"
        block = _add(blocks, "block", id=block_id, code=duty, name=name)
        for number, task in enumerate(tasks, 1):
            calendar_day, begin = divmod(task.start + self.settings.day_starts, DAY)
            step = _add(block, "blockPartSequence", sequence=number, dayOffset=calendar_day - day or None)
            _add(step, "blockPartRef", ref=self.block_part(parts, task, calendar_day, begin))
        return block_id

    def block_part(self, parts: Element, task: Task, day: int, begin: int) -> str:
        row, end, part_id = task.row, begin + task.end - task.start, f"part_{next(self.numbers)}"
        moves = task.mission in ("timetable", "emptyRun")
        _add(
            parts,
            "blockPart",
            id=part_id,
            name=task.name,
            mission=task.mission,
            trainPartRef=self.train_part(row, day, begin, end) if task.mission == "timetable" else None,
            operatingPeriodRef=self.period(day),
            startOcpRef=self.stations[row.origin if moves else row.destination],
            endOcpRef=self.stations[row.destination],
            begin=_time(begin),
            end=_time(end),
            endDay=end // DAY or None,
            runLength=f"{row.km or 0:.3f}" if moves else None,
        )
        return part_id

    def train_part(self, row: Row, day: int, begin: int, end: int) -> str:
        part_id = f"train_part_{next(self.numbers)}"
        self.parts_of_trains[row.key].append((row.position, part_id))
        remarks = row.coupled_with and f"coupled with {row.coupled_with}"
        part = _add(self.train_parts, "trainPart", id=part_id, **self.train_key(*row.key), remarks=remarks)
        reversed_ = {"leading": "false", "trailing": "true"}.get(row.marked_end)
        _add(
            part,
            "formationTT",
            formationRef=f"formation_{self.types[row.unit_type]}",
            orientationReversed=reversed_,
        )
        _add(part, "operatingPeriodRef", ref=self.period(day))
        stops = _add(part, "ocpsTT")
        first = _add(stops, "ocpTT", sequence=1, ocpRef=self.stations[row.origin], ocpType="stop")
        _add(first, "times", scope="scheduled", departure=_time(begin))
        last = _add(stops, "ocpTT", sequence=2, ocpRef=self.stations[row.destination], ocpType="stop")
        _add(last, "times", scope="scheduled", arrival=_time(end), arrivalDay=end // DAY or None)
        return part_id
