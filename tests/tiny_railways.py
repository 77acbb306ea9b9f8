"""Tiny scenarios with rules 13 to 20 or the price of diagrams, mixed with the other rules."""

import random

from railrota.tables.cells import parse_time
from tests.tiny_scenarios import RULES, Draft, clock, drafted

RAILWAY_RULES = (
    *("through", "platforms", "sidings", "traction", "closures", "slots", "standby", "shifts"),
    "diagrams",
)
# Without these a rule would seldom bind.
NEEDS = {"traction": {"empty_runs"}, "closures": {"empty_runs"}, "slots": {"maintenance"}}


def _minutes(train, end):
    return parse_time(train[end]) // 60


class _Railway(Draft):
    def turns(self):
        """Each arrival with each departure from its station, and the gap in minutes."""
        return [
            (one, other, (_minutes(other, "departure") - _minutes(one, "arrival")) % 1440)
            for one in self.trains
            for other in self.trains
            if one["destination"] == other["origin"]
        ]

    def couples(self):
        return self.settings.get("rules.max_units", 1) > 1

    def station(self, name):
        return next((each for each in self.stations if each["station"] == name), self.stations[0])

    def period(self, lengths):
        start = _minutes(self.rng.choice(self.trains), "arrival") + 30 * self.rng.randint(-4, 8)
        return {"from": clock(start % 1440), "to": clock(start % 1440 + self.rng.choice(lengths))}

    def through_rule(self):
        rows = self.tables.setdefault("turns", [])
        named = {row["train"] for row in rows}
        turns = [turn for turn in self.turns() if turn[2] <= 360 and turn[0]["train"] not in named]
        for one, other, gap in self.some(turns) if turns else ():
            rows.append({"train": one["train"], "next_train": other["train"], "rule": "through"})
            self.station(other["origin"]).update(
                self.rng.choice([{}, {"min_turn": gap + 30}, {"max_stay": 60}])
            )
            if self.couples() and len(self.trains) <= 3 and len(rows) == 1 and "horizon" not in self.settings:
                self.branch(one, other, rows)
                break
        for station in self.stations:
            if station["min_turn"] > station.get("max_stay", 1440):
                del station["max_stay"]

    def branch(self, one, other, rows):
        """The through train divides, is joined, or neither."""
        if twin := self.rng.choice([one, other, None]):
            self.trains.append(twin | {"train": "twin"})
            rows.append(rows[0] | {"train" if twin is one else "next_train": "twin"})
            if "deadheads" not in self.tables:
                way = {"origin": twin["destination"], "destination": twin["origin"]}
                self.tables["deadheads"] = [{**way, "duration": 60, "km": 30}]

    def platforms_rule(self):
        self.settings["costs.shunt"] = self.rng.choice([7, 30, 110])
        for station in self.some(self.stations):
            station["platforms"] = self.rng.choice([0, 1, 1])

    def sidings_rule(self):
        self.types_rule()
        limits = {
            "siding_length": self.rng.choice([40, 50, 90, 140]),
            "max_stay": self.rng.choice([120, 720]),
        }
        self.rng.choice(self.stations).update(limits, depot="yes")

    def traction_rule(self):
        self.types_rule()
        if self.rng.random() < 0.5:
            self.settings.setdefault("rules.max_units", 2)
            self.types[0]["powered"] = "no"
        for run in self.some(runs) if (runs := self.tables.get("deadheads")) else ():
            run["unit_types"] = self.rng.choice("SL")

    def closures_rule(self):
        ways = self.tables.get("deadheads") or self.trains
        self.tables["closures"] = [
            {end: self.rng.choice(["", way[end], way[end]]) for end in ("origin", "destination")}
            | self.period([30, 240, 900])
            | {"trips": self.rng.choice(["no", "no", "no", "yes"])}
            for way in self.some(ways)
        ]

    def slots_rule(self):
        [service] = self.tables["maintenance"]
        service["duration"] = min(service["duration"], 120)
        self.tables["slots"] = []
        for name in service["stations"].split():
            self.station(name)["depot"] = "yes"
            self.tables["slots"] += [
                {"service": "check", "station": name, "start": self.period([0])["from"]}
                | {"count": self.rng.choice([1, 1, 2])}
                for _ in range(self.rng.randint(1, 2))
            ]
        if self.rng.random() < 0.3:
            self.tables["maintenance"].append(
                {"service": "wash", "duration": 60, "max_hours": 200, "cost": 5}
            )

    def standby_rule(self):
        station = self.rng.choice(self.stations)
        station["depot"] = "yes"
        self.tables["standby"] = [
            {"station": station["station"], "unit_type": self.rng.choice(["", "S"]), "units": 1}
            | self.period([30, 120, 600])
            for _ in range(self.rng.choice([1, 1, 2]))
        ]

    def shifts_rule(self):
        """Some turn is a minute or two too short."""
        self.settings["costs.shift"] = self.rng.choice([1, 20, 400])
        one, other, gap = min(self.turns() or [(*self.trains[:1] * 2, 0)], key=lambda turn: turn[2])
        station = self.station(other["origin"])
        station["min_turn"] = min(gap + self.rng.randint(1, 2), station.get("max_stay", 240))
        for train in one, other, self.rng.choice(self.trains):
            train |= self.rng.choice([{"earlier": 1}, {"later": 1}, {"earlier": 1, "later": 1}])

    def diagrams_rule(self):
        self.settings["costs.diagram"] = self.rng.choice([15, 150, 900])
        if (
            len(self.trains) <= 3 - self.couples()
            and "horizon" not in self.settings
            and self.rng.random() < 0.6
        ):
            self.settings["horizon"] = "week"
            for train in self.trains:
                train["days"] = "12"


def tiny_railway(seed, rules=RAILWAY_RULES):
    """Seeds take these rules in turn, and add up to two more of them and up to three of the others."""
    rng = random.Random(seed)
    chosen = {rules[seed % len(rules)], *rng.sample(rules, min(len(rules), rng.choice([0, 0, 1, 2])))}
    chosen |= {
        *rng.sample(RULES, rng.randint(0, 3)),
        *(need for rule in chosen for need in NEEDS.get(rule, ())),
    }
    if "through" in chosen and rng.random() < 0.5:
        chosen.add("coupling")
    return drafted(rng, [rule for rule in RULES + RAILWAY_RULES if rule in chosen], _Railway)
