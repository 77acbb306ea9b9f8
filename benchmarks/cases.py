"""What is run: each family's limit, instances and baselines, and the order in which they matter."""

from dataclasses import dataclass, replace

LIMITS = {  # seconds, by family
    "timetables": 300,
    "days with yards": 120,
    "weeks with empty runs": 300,
    "a whole railway's day": 300,
    "a whole railway's week": 600,
    "moved trains": 300,
    "several depots": 300,
    "train selection": 300,
    "long distance": 120,
    "re-planning": 90,
    "templates": 300,
}
SEEDS = 0, 1, 2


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
    direct: bool = True
    seed: int = 0
    published: float | None = None  # the cost that its authors give
    shifts: tuple[int, int] | None = None  # the minutes by which every train may move, and the price of one

    @property
    def key(self) -> str:
        return (
            f"{self.name} {self.method} {self.solver} {'direct' if self.direct else 'flow'} seed {self.seed}"
        )


def scenario(
    family: str, name: str, *flags: str, reference: str = "", published: float | None = None
) -> Case:
    source = name if "/" in name else f"benchmarks/{name}"
    return Case(family, name.split("/")[-1], source, LIMITS[family], flags, reference, published=published)


def feed(name: str, *flags: str, label: str = "", family: str = "timetables") -> Case:
    return Case(family, name + label, f"data/gtfs/{name}.zip", LIMITS[family], flags)


def baselines(case: Case, *methods: str) -> list[Case]:
    """Its papers' own methods, and a direct solve with each solver."""
    direct = [replace(case, method="direct", solver=solver) for solver in ("cbc", "highs")]
    return [*(replace(case, method=method) for method in methods), *direct]


def as_flow(case: Case) -> Case:
    return replace(case, direct=False)


def with_seeds(*cases: Case) -> list[Case]:
    return [replace(case, seed=seed) for seed in SEEDS for case in cases]


def regional(name: str) -> Case:
    return scenario("train selection", f"regional-{name}")


def long_distance(size: str) -> Case:
    return scenario("long distance", f"longdistance-{size}")


def exception(size: str) -> Case:
    reference = f"benchmarks/longdistance-{size}/reference-plan"
    return scenario("re-planning", f"longdistance-{size}-exception", "--exception", reference=reference)


def disruption(size: str) -> Case:
    """A unit fails on Wednesday, and misses its next morning."""
    week = f"longdistance-{size}"
    flags = "--from", "Wed", "14:30", "--out-of-service", "R1.1", "Wed", "23:00", "Thu", "12:00"
    case = scenario("re-planning", week, *flags, reference=f"benchmarks/{week}/reference-plan")
    return replace(case, name=f"{week} disrupted")


def templates() -> list[Case]:
    """The four-way comparison of the templates."""
    both = scenario("templates", "intercity-changed", reference="intercity")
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
    feed("caltrain-2023", *CALTRAIN.flags, "--min-turn", "5", label=" turn 5"),
    feed("metrolink-2025-01", "--week", "2024-12-02", "--no-deadheads"),
    feed("db-fv-2017", "--week", "2017-03-06"),
    feed("la-metro-rail-2022", "--date", "2022-10-11", "--min-turn", "3"),
    replace(scenario("timetables", "data/netzgrafik/fernverkehr-2024.json"), name="fernverkehr-2024"),
    scenario("timetables", "schrijver-one-type", published=88.0),
    scenario("timetables", "schrijver-two-types", published=80.0),
]
FRANCE = feed("sncf-ter-2019", "--week", "2019-09-30")
NEXT_METROLINK = replace(
    feed("metrolink-2025-06", "--week", "2025-03-03", "--no-deadheads", family="re-planning"),
    reference="metrolink-2025-01",
)
COMMUTER_DAY, SCATTERED = (scenario("days with yards", name) for name in ("commuter-day", "scattered"))
SHIFTED_DAY = replace(scenario("moved trains", "commuter-day"), name="commuter-day shifted", shifts=(3, 20))
DANISH_DAY = scenario("days with yards", "dsb-day", published=377_898.75)
COMMUTER_WEEK, INTERCITY, MAINTAINED = (
    scenario("weeks with empty runs", name) for name in ("commuter-week", "intercity", "intercity-maintained")
)
FULL_DAY = scenario("a whole railway's day", "railway/commuter-full-day")
FULL_WEEK = scenario("a whole railway's week", "railway/commuter-full-week")
FEW_DEPOT_TRIPS = scenario("several depots", "multidepot-n150m4s0", published=427_425.0)
MANY_DEPOT_TRIPS = scenario("several depots", "multidepot-m4n500s0", published=1_289_114.0)
COMPARED = ("t1", "t2", "t3", "d16", "d17", "d13", "d01", "d05")  # where the baselines have a chance
THESIS = ("full", "penalty", "decompose", "lns")

QUICK = [*TIMETABLES, SCATTERED, FEW_DEPOT_TRIPS, regional("t2"), exception("s"), disruption("l")]
YARDS = [*with_seeds(SCATTERED, FEW_DEPOT_TRIPS, COMMUTER_DAY, DANISH_DAY), COMMUTER_WEEK, MANY_DEPOT_TRIPS]
RAILWAY = [FULL_DAY, FULL_WEEK]
CLUSTER = [each for case in (COMMUTER_WEEK, regional("d10"), INTERCITY) for each in (case, as_flow(case))]
# What takes seconds, then one run of each main case, and only then more seeds.
MAIN = [
    *QUICK,
    FULL_DAY,
    COMMUTER_DAY,
    SHIFTED_DAY,
    DANISH_DAY,
    FULL_WEEK,
    *CLUSTER[:2],
    MANY_DEPOT_TRIPS,
    FRANCE,
    long_distance("l"),
    exception("l"),
    *CLUSTER,
    *YARDS,
]
_INSTANCES = [
    *(case for case in MAIN if case.direct),
    NEXT_METROLINK,
    MAINTAINED,
    *(regional(name) for name in ("t1", "t3", *(f"d{number:02}" for number in range(1, 21)))),
    *(each for size in "sm" for each in (long_distance(size), exception(size))),
]
FULL = [
    *MAIN,
    *_INSTANCES,
    as_flow(CALTRAIN),
    *(each for name in COMPARED for each in baselines(regional(name), "aggregate")),
    *(each for size in "sml" for each in baselines(long_distance(size), *THESIS)),
    *(each for size in "sml" for each in baselines(exception(size), "lns")),
    *(
        each
        for case in (INTERCITY, MAINTAINED, COMMUTER_DAY, DANISH_DAY)
        for each in baselines(case, "colgen")
    ),
    *(each for case in (SCATTERED, FEW_DEPOT_TRIPS, MANY_DEPOT_TRIPS) for each in baselines(case)),
    *templates(),
    *with_seeds(*_INSTANCES),
]

_SETS = {"quick": QUICK, "yards": YARDS, "railway": RAILWAY, "cluster": CLUSTER, "main": MAIN, "full": FULL}
SETS = {name: list(dict.fromkeys(cases)) for name, cases in _SETS.items()}
