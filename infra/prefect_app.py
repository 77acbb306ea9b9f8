"""Runs Prefect's server on the port that is given. It listens only once it is ready."""

import asyncio
import sqlite3
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import uvicorn
from prefect.server.api.server import create_app
from prefect.server.database.dependencies import provide_database_interface, temporary_database_config
from prefect.settings import PREFECT_API_DATABASE_CONNECTION_URL, temporary_settings

from infra.services import HOST

SQLITE = "sqlite+aiosqlite:///"


def serve(port: int) -> None:
    url = PREFECT_API_DATABASE_CONNECTION_URL.value()
    if (
        url.startswith(SQLITE)
        and (path := Path(url.removeprefix(SQLITE))).is_absolute()
        and not path.exists()
    ):
        _make_database(path)
    uvicorn.run(
        create_app(final=True), host=HOST, port=port, log_level="warning", timeout_graceful_shutdown=2
    )


def _make_database(path: Path) -> None:
    """This takes some seconds, and if it is stopped halfway Prefect can't mend it. So it appears whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".railrota-", dir=path.parent) as folder:
        draft, whole = Path(folder) / "draft.db", Path(folder) / "whole.db"
        elsewhere = temporary_settings({PREFECT_API_DATABASE_CONNECTION_URL: f"{SQLITE}{draft}"})
        with elsewhere, temporary_database_config(None):
            asyncio.run(provide_database_interface().create_db())
        with closing(sqlite3.connect(draft)) as database:
            database.execute("VACUUM INTO ?", (str(whole),))
        with suppress(FileExistsError):  # another command was quicker
            path.hardlink_to(whole)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
