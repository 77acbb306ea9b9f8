"""Seeded scenarios of two to six trips, each mixing a few rules at random."""

import random
from copy import deepcopy
from dataclasses import dataclass, field

from railrota.tables.cells import format_time, parse_time
from tests.support import make_scenario

STATIONS = "ABC"


@dataclass
class Tiny:
    """A scenario as settings and rows. Printed, it is all that is needed to make it again."""

    rules: list = field(default_factory=list)
    settings: dict = field(default_factory=dict)
    tables: dict = field(default_factory=dict)

    def texts(self):
        toml = "\n".join(f"{name} = {value!r}" for name, value in self.settings.items())
        return {"toml": toml} | {name: _csv(rows) for name, rows in self.tables.items() if rows}

    def scenario(self):
        return make_scenario(**self.texts())

    def __str__(self):
        return "\n".join(f"--- {name}\n{text}" for name, text in self.texts().items())


def _csv(rows):
    names = list(dict.fromkeys(name for row in rows for name in row))
    return "\n".join([",".join(names), *(",".join(str(row.get(name, "")) for name in names) for row in rows)])


def clock(minutes):
    return format_time(60 * minutes)


class Draft:
    """A round trip or two, which one unit could work; each rule then adds to it."""

    def __init__(self, rng, tiny, trips):
        self.rng, self.settings, self.tables = rng, tiny.settings, tiny.tables
        self.trains = self.tables["trains"] = []
        self.types = self.tables["unit_types"] = [self.unit_type("S", 100)]
        for stops in {2: ["AB"], 3: ["ABC"], 4: rng.choice([["ABAB"], ["AB", "AC"], ["AB", "BA"]])}[trips]:
            now = 30 * rng.randrange(4, 40)
            for origin, destination in zip(stops, stops[1:] + stops[0], strict=True):
                now = self.add_train(origin, now, destination) + rng.choice([0, 30, 30, 60, 90, 240])
        self.stations = self.tables["stations"] = [
            {"station": name, "min_turn": rng.choice([0, 30, 30, 60])}
            for name in STATIONS
            if any(train["origin"] == name for train in self.trains)
        ]
        self.names = [station["station"] for station in self.stations]

    def unit_type(self, name, seats):
        prices = {
            "cost_per_day": self.rng.choice([500, 800, 1100]),
            "cost_per_km": self.rng.choice([1, 2, 3]),
        }
        return {"unit_type": name, "family": "emu", "seats": seats, "length": seats // 2, **prices}

    def add_train(self, origin, departure, destination):
        arrival = departure + self.rng.choice([60, 90, 120, 300])
        times = {"departure": clock(departure), "arrival": clock(arrival)}
        way = {"origin": origin, "destination": destination, "km": 10 * self.rng.randint(2, 9)}
        self.trains.append({"train": f"t{len(self.trains) + 1}", **way, **times})
        return arrival

    def some(self, rows):
        return self.rng.sample(rows, self.rng.randint(1, min(2, len(rows))))

    def price(self, *names):
        for name in names:
            self.settings[name] = self.rng.choice([0, 7, 30, 110])

    def types_rule(self):
        if len(self.types) == 1:
            self.types.append(self.unit_type("L", 180) | {"family": self.rng.choice(["emu", "emu", "other"])})
            for train in self.some(self.trains):
                train |= self.rng.choice(
                    [{"unit_types": "L"}, {"min_seats": 150}, {"demand": 200, "fare": 4}, {"max_length": 60}]
                )

    def coupling_rule(self):
        self.settings["rules.max_units"] = self.rng.choice([2, 2, 2, 3])
        self.price("costs.coupling", "costs.decoupling", "costs.triple")
        for train in self.some(self.trains):
            train |= self.rng.choice([{"min_seats": 190}, {"demand": 280, "fare": 9}])
            train.pop("max_length", None)
        for station in self.stations:
            station |= {"coupling": self.rng.choice(["yes", "yes", "no"])}
            station |= {"coupling_time": self.rng.choice([0, 30])}

    def sides_rule(self):
        for train in self.trains:
            train |= {side: self.rng.choice("AB") for side in ("departure_side", "arrival_side")}
            train["reversals"] = self.rng.randint(0, 2)

    def compositions_rule(self):
        self.coupling_rule()
        change = self.rng.choice([{"cost_per_km": 1}, {"extra_turn": 30}, {"allowed": "no"}])
        self.tables["compositions"] = [{"composition": f"S {self.types[-1]['unit_type']}", **change}]
        self.types[-1]["extra_turn"] = self.rng.choice([0, 30])

    def depots_rule(self):
        self.price("costs.shunt")
        for station in self.stations:
            station |= self.rng.choice(
                [{"depot": "no"}, {"shunt_time": 30, "max_stay": 60}, {"max_stay": 120}, {"shunt_time": 60}]
            )

    def capacity_rule(self):
        limits = {"capacity": self.rng.choice([0, 1, 1, 2]), "max_stay": self.rng.choice([120, 720])}
        self.rng.choice(self.stations).update(limits, depot="yes")

    def stock_rule(self):
        station = self.rng.choice(self.stations)
        station["depot"] = "yes"
        limit = self.rng.choice([{"min_start": 1}, {"max_start": 0}, {"min_start": 1, "max_start": 1}])
        self.tables["depots"] = [{"station": station["station"], "unit_type": "S", **limit}]

    def turn_costs_rule(self):
        self.tables["turn_costs"] = [
            {
                "from_minutes": 0,
                "to_minutes": self.rng.choice([30, 60, 90]),
                "cost": self.rng.choice([40, 900]),
            },
            {"station": self.rng.choice(self.names), "from_minutes": 60, "to_minutes": 600, "cost": 25},
        ]

    def turns_rule(self):
        first = self.rng.choice(self.trains)
        onward = [train for train in self.trains if train["origin"] == first["destination"]] or self.trains
        rule = self.rng.choice(["force", "forbid"]) if len(onward) > 1 else "force"
        self.tables["turns"] = [
            {"train": first["train"], "next_train": self.rng.choice(onward)["train"], "rule": rule}
        ]

    def empty_runs_rule(self):
        self.settings["costs.empty_km"] = self.rng.choice([1, 4])
        dropped = self.trains.pop(self.rng.randrange(len(self.trains)))
        ways = [(one, other) for one in self.names for other in self.names if one != other]
        self.tables["deadheads"] = [
            {"origin": origin, "destination": destination, "duration": self.rng.choice([30, 90])}
            | {"km": 10 * self.rng.randint(1, 6), "reversals": self.rng.randint(0, 1)}
            for origin, destination in sorted({(dropped["origin"], dropped["destination"]), *self.some(ways)})
        ]

    def portions_rule(self):
        self.settings["rules.max_units"] = 2
        self.settings["costs.train_km"] = 5
        self.price("costs.coupling", "costs.decoupling")
        del self.trains[2:]
        out, back = self.trains
        back |= {"origin": out["destination"], "destination": out["origin"]}
        self.trains += [out | {"train": "p1", "destination": "C"}, back | {"train": "p2", "origin": "C"}]
        self.tables["portions"] = [
            dict(zip(("front", "rear"), self.rng.sample(pair, 2), strict=True), kind=kind, shared_km=15)
            for kind, pair in (("split", ["t1", "p1"]), ("join", ["t2", "p2"]))
        ]
        if self.rng.random() < 0.3:
            self.tables["exclusions"] = [{"train": "t1", "other": "p1"}]

    def missions_rule(self):
        for train in self.trains:
            train["pattern"] = f"from{train['origin']}"
        self.tables["missions"] = [
            {"mission": pattern, "pattern": pattern, "min_trains": self.rng.randint(0, 1)}
            | {
                "target_trains": 1,
                "max_trains": self.rng.randint(1, 2),
                "min_seats": self.rng.choice([0, 100]),
            }
            | {"under_cost": 700, "critical_under_cost": 2000, "over_cost": 20, "critical_over_cost": 200}
            for pattern in sorted({train["pattern"] for train in self.trains})
        ]
        if self.rng.random() < 0.4:
            self.tables["mandatory"] = [{"train": self.rng.choice(self.trains)["train"]}]
        if len(self.trains) == 4 and self.rng.random() < 0.4:
            self.tables["exclusions"] = [{"train": self.trains[0]["train"], "other": self.trains[2]["train"]}]

    def cancellation_rule(self):
        for train in self.rng.sample(self.trains, max(1, len(self.trains) - self.rng.randint(0, 1))):
            train["cancel_cost"] = self.rng.choice([100, 400, 900])

    def pools_rule(self):
        self.types_rule()
        self.types[0] |= {"uses": "wagon", "available": self.rng.randint(1, 3)}
        self.types[1] |= {"uses": "wagon wagon"}
        self.tables["pools"] = [{"pool": "wagon", "available": self.rng.randint(2, 5)}]

    def restaurant_rule(self):
        self.types_rule()
        self.types[1]["features"] = "restaurant"
        self.settings["rules.restaurant_km"] = 50
        self.soften("restaurant", 150)

    def orientation_rule(self):
        self.sides_rule()
        self.rng.choice(self.stations)["orientation"] = self.rng.choice(["leading", "trailing"])
        self.soften("orientation", 200)

    def regularity_rule(self):
        self.settings |= {"horizon": "week", "costs.irregular": self.rng.choice([20, 300])}
        days = self.rng.choice(["12", "17", "135"] if len(self.trains) <= 2 else ["12", "17"])
        for train in self.trains:
            train["days"] = days

    def maintenance_rule(self):
        km = sum(train["km"] for train in self.trains)
        limit = self.rng.choice(
            [{"max_km": km}, {"max_km": km * 2 // 3}, {"max_hours": 20}, {"max_hours": 200}]
        )
        self.tables["maintenance"] = [
            {
                "service": "check",
                "duration": self.rng.choice([30, 120, 600]),
                "cost": self.rng.choice([0, 45]),
            }
            | {"stations": " ".join(self.some(self.names)), "per_day": self.rng.choice(["", 1]), **limit}
        ]
        self.soften("maintenance_km", 3)

    def home_rule(self):
        self.rng.choice(self.stations)["home"] = "yes"

    def max_rotation_rule(self):
        self.settings["rules.max_rotation"] = self.rng.randint(1, 2)

    def soften(self, rule, price):
        if self.rng.random() < 0.5:
            self.settings[f"soft.{rule}"] = price


# In the order in which they are applied: first those that add or remove trains.
FLOW_RULES = (
    *("portions", "empty_runs", "regularity", "types", "coupling", "compositions", "sides", "depots"),
    *("capacity", "stock", "turn_costs", "turns", "missions", "cancellation", "pools", "restaurant"),
    "orientation",
)
ROTATION_RULES = ("maintenance", "home", "max_rotation")
RULES = FLOW_RULES + ROTATION_RULES


def tiny_scenario(seed, rules=RULES):
    """Seeds take the rules in turn, and add up to four more."""
    rng = random.Random(seed)
    chosen = {rules[seed % len(rules)], *rng.sample(rules, min(len(rules), rng.randint(1, 4)))}
    return drafted(rng, [rule for rule in RULES if rule in chosen])


def drafted(rng, rules, kind=Draft):
    tiny = Tiny(
        [rule for rule in rules if "portions" not in rules or rule not in ("empty_runs", "regularity")]
    )
    large = {*tiny.rules} & {"coupling", "compositions", "regularity", "traction", "diagrams"}
    draft = kind(rng, tiny, rng.choice([2, 3, 3] if large else [3, 4, 4]))
    for rule in tiny.rules:
        getattr(draft, f"{rule}_rule")()
    return tiny


def changed_scenario(tiny, seed):
    """The same scenario with a trip or two retimed, renamed, dearer to run or optional, and empty runs."""
    rng, changed = random.Random(seed), deepcopy(tiny)
    tables = changed.tables
    named = {"portions", "turns", "mandatory", "exclusions"} & tables.keys()
    for train in rng.sample(tables["trains"], min(2, len(tables["trains"]))):
        change = rng.choice(["retime", "demand", "optional"] + ["rename"] * (not named))
        if change == "retime" and "portions" not in tables:
            shift = 60 * rng.choice([-60, -30, 30, 120])
            train |= {end: format_time(parse_time(train[end]) + shift) for end in ("departure", "arrival")}
        train |= {"demand": {"demand": 300, "fare": 8}, "optional": {"cancel_cost": 50}}.get(change, {})
        train["train"] += "x" * (change == "rename")
    if "deadheads" not in tables and rng.random() < 0.6:
        first = tables["trains"][0]
        way = {"duration": 60, "km": 20}
        tables["deadheads"] = [
            {"origin": first[one], "destination": first[other], **way}
            for one, other in (("origin", "destination"), ("destination", "origin"))
        ]
    for kind in ("connection", "composition", "service", "rotation"):
        changed.settings[f"replan.{kind}"] = rng.choice([0, 15, 100])
    return changed
