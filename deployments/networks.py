"""The file that lists the networks to run, each with its inbox, schedule and settings."""

import difflib
import tomllib
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from deployments.schedule import check_cron
from railrota.errors import Fault, InputError
from railrota.job import Reading, Revising, Solving, require
from railrota.pipeline import options_for
from tasks.order import Calendar, Guard, Order, default_store
from tasks.store.places import absolute

FORMAT = 1
PLACES = ("inbox", "scenario", "store", "out", "start")
TABLES = {"reading": Reading, "solving": Solving, "guard": Guard, "calendar": Calendar, "revising": Revising}
SETTINGS = (*PLACES, *TABLES, "cron", "watch", "scheduler", "credentials")


@dataclass(frozen=True)
class NetworkConfig:
    """An empty `cron` means no nightly run; without `watch`, a new timetable waits for the night."""

    name: str
    cron: str
    watch: bool
    order: Order
    revising: Revising


def read_networks(path: Path, store: str | None = None) -> list[NetworkConfig]:
    """Paths in the file count from its folder. `store` serves the networks that name none."""
    try:
        document = tomllib.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(Fault(str(getattr(error, "strerror", error)), str(path))) from None
    require(document.pop("format", FORMAT) == FORMAT, f"{path}: this release reads format {FORMAT}")
    tables = document.pop("networks", None)
    require(
        bool(tables) and isinstance(tables, dict), f"{path}: add a table [networks.NAME] for each network"
    )
    faults, networks = _unknown(document, ()), []
    for name, table in tables.items():
        try:
            networks.append(_network(name, table, path.parent, absolute(store or default_store())))
        except InputError as error:
            faults += [f"[networks.{name}] {fault}" for fault in error.faults]
        except ValidationError as error:
            faults += [
                f"[networks.{name}] {'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()
            ]
    if faults:
        raise InputError(Fault(fault, str(path)) for fault in faults)
    return networks


def _network(name: str, table: Any, folder: Path, store: str) -> NetworkConfig:
    require(isinstance(table, dict), "must be a table")
    unknown = _unknown(table, SETTINGS)
    for key, kind in TABLES.items():
        if isinstance(table.get(key), dict):
            unknown += _unknown(table[key], tuple(each.name for each in fields(kind)))
    if unknown:
        raise InputError(map(Fault, unknown))

    cron = str(table.pop("cron", "0 22 * * *"))
    if cron:
        check_cron(cron)
    watch = table.pop("watch", True)
    require(isinstance(watch, bool), "watch must be true or false")
    revising = TypeAdapter(Revising).validate_python(table.pop("revising", {}))
    order = TypeAdapter(Order).validate_python({"calendar": {}, "store": store, **table, "network": name})
    options_for(order.solving)
    places: dict[str, Any] = {key: _from(folder, url) for key in PLACES if (url := getattr(order, key))}
    places.setdefault("inbox", f"{places['store']}/networks/{name}/inbox")
    return NetworkConfig(name, cron, watch, replace(order, **places), revising)


def _from(folder: Path, url: str) -> str:
    return absolute(url if "://" in url or url.startswith("~") else str(folder / url))


def _unknown(table: dict[str, Any], known: tuple[str, ...]) -> list[str]:
    return [
        f"{key} is not a setting"
        + "".join(f"; did you mean {near}?" for near in difflib.get_close_matches(key, known, 1))
        for key in table
        if key not in known
    ]
