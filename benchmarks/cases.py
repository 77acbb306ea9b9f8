"""What is run: each family's instances, methods and limits."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Case:
    """`source` and a `reference` with a slash lie in the data folder; another `reference` names a case."""

    family: str
    name: str
    source: str
    limit: int
    flags: tuple[str, ...] = ()
    reference: str = ""
    method: str = "auto"
    solver: str = "cbc"
    workers: int = 2
    direct: bool = True
    seed: int = 0

    @property
    def key(self) -> str:
        mode = "" if self.direct else " flow"
        mode += f" seed {self.seed}" * bool(self.seed)
        return f"{self.name} {self.method} {self.solver} {self.limit}s {self.workers}w{mode}"


def scenario(family: str, name: str, limit: int, *flags: str, reference: str = "") -> Case:
    return Case(family, name, f"benchmarks/{name}", limit, flags, reference)


def feed(name: str, *flags: str, label: str = "", limit: int = 300) -> Case:
    return Case("timetables", name + label, f"data/gtfs/{name}.zip", limit, flags)


def with_baselines(case: Case, *methods: str) -> list[Case]:
    """The case itself, its papers' own methods, and a direct solve with each solver."""
    direct = [replace(case, method="direct", solver=solver) for solver in ("cbc", "highs")]
    return [case, *(replace(case, method=method) for method in methods), *direct]


def regional(name: str, limit: int = 300) -> Case:
    return scenario("train selection", f"regional-{name}", limit)


def long_distance(size: str, limit: int) -> Case:
    return scenario("long distance", f"longdistance-{size}", limit)


def exception(size: str, limit: int) -> Case:
    reference = f"benchmarks/longdistance-{size}/reference-plan"
    return scenario(
        "re-planning", f"longdistance-{size}-exception", limit, "--exception", reference=reference
    )


def disruption(size: str) -> Case:
    """A unit fails on Wednesday, and misses its next morning."""
    week = f"longdistance-{size}"
    flags = "--from", "Wed", "14:30", "--out-of-service", "R1.1", "Wed", "23:00", "Thu", "12:00"
    reference = f"benchmarks/{week}/reference-plan"
    return Case("re-planning", f"{week} disrupted", f"benchmarks/{week}", 30, flags, reference)


def templates(limit: int) -> list[Case]:
    """The four-way comparison of the templates."""
    both = scenario("templates", "intercity-changed", limit, reference="intercity")
    connection, rotation = "--no-connection-templates", "--no-rotation-templates"
    ways = {
        "": (),
        " connection only": (rotation,),
        " rotation only": (connection,),
        " neither": (connection, rotation),
    }
    return [replace(both, name=both.name + label, flags=flags) for label, flags in ways.items()]


CALTRAIN = feed("caltrain-2023", "--date", "2023-09-26", "--no-deadheads")
TIMETABLES = [
    CALTRAIN,
    replace(CALTRAIN, direct=False),
    feed("caltrain-2023", *CALTRAIN.flags, "--min-turn", "5", label=" turn 5"),
    feed("metrolink-2025-01", "--week", "2024-12-02", "--no-deadheads"),
    replace(
        feed("metrolink-2025-06", "--week", "2025-03-03", "--no-deadheads", limit=30),
        reference="metrolink-2025-01",
    ),
    feed("db-fv-2017", "--week", "2017-03-06"),
    feed("la-metro-rail-2022", "--date", "2022-10-11", "--min-turn", "3"),
    Case("timetables", "fernverkehr-2024", "data/netzgrafik/fernverkehr-2024.json", 300),
    scenario("timetables", "schrijver-one-type", 300),
    scenario("timetables", "schrijver-two-types", 300),
]
COMPARED = ("d16", "d17", "d13", "d01", "d05")  # mostly small ones, on which the baselines have a chance
THESIS = ("full", "penalty", "decompose", "lns")

YARDS = [
    scenario("yards", name, limit)
    for name, limit in {
        "commuter-day": 120,
        "commuter-week": 300,
        "scattered": 60,
        "dsb-day": 120,
        "multidepot-n150m4s0": 60,
        "multidepot-m4n500s0": 300,
    }.items()
]

QUICK = [
    *TIMETABLES,
    regional("t2"),
    regional("d01", 30),
    *with_baselines(regional("d16", 30), "aggregate"),
    *with_baselines(long_distance("s", 30), "decompose"),
    exception("s", 30),
]

FULL = [
    *QUICK,
    *YARDS,
    feed("sncf-ter-2019", "--week", "2019-09-30"),
    *(case for name in ("t1", "t2", "t3") for case in with_baselines(regional(name), "aggregate")),
    *(regional(f"d{number:02}", 600) for number in range(1, 21)),
    *(case for name in COMPARED for case in with_baselines(regional(name), "aggregate")),
    *with_baselines(long_distance("s", 30), *THESIS),
    *(case for size in "ml" for case in with_baselines(long_distance(size, 300), *THESIS)),
    replace(long_distance("l", 300), workers=1),
    *with_baselines(scenario("intercity", "intercity", 900), "colgen"),
    *with_baselines(scenario("intercity", "intercity-maintained", 900), "colgen"),
    *(
        case
        for size, limit in zip("sml", (30, 120, 180), strict=True)
        for case in with_baselines(exception(size, limit), "lns")
    ),
    disruption("l"),
    *templates(600),
]

SETS = {"quick": QUICK, "yards": YARDS, "full": FULL}
