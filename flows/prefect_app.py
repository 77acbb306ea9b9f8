"""Prefect's server, as uvicorn starts it."""

import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from fastapi import FastAPI
from prefect.server.api.server import create_app
from prefect.server.database.alembic_commands import alembic_upgrade
from prefect.server.database.dependencies import temporary_database_config
from prefect.settings import PREFECT_API_DATABASE_CONNECTION_URL, temporary_settings

SQLITE = "sqlite+aiosqlite:///"


def application() -> FastAPI:
    url = PREFECT_API_DATABASE_CONNECTION_URL.value()
    if (
        url.startswith(SQLITE)
        and (path := Path(url.removeprefix(SQLITE))).is_absolute()
        and not path.exists()
    ):
        _make_database(path)
    return create_app(final=True)


def _make_database(path: Path) -> None:
    """This takes some seconds, and if it is stopped halfway Prefect can't mend it. So it appears whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".railrota-", dir=path.parent) as folder:
        draft, whole = Path(folder) / "draft.db", Path(folder) / "whole.db"
        elsewhere = {PREFECT_API_DATABASE_CONNECTION_URL: f"{SQLITE}{draft}"}
        with temporary_settings(elsewhere), temporary_database_config(None):
            alembic_upgrade()
        with closing(sqlite3.connect(draft)) as database:
            database.execute("VACUUM INTO ?", (str(whole),))
        with suppress(FileExistsError):  # another command was quicker
            path.hardlink_to(whole)
