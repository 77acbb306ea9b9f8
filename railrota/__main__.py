"""`python -m railrota` is the `railrota` command."""

import runpy
import sys
from pathlib import Path

if __name__ == "__main__":
    # The user's folder comes first on the path, and may have a `flows` or `tasks` of its own.
    home = Path(__file__).resolve().parents[1]
    if Path(sys.path[0]) == Path.cwd() != home:
        del sys.path[0]

    runpy.run_module("railrota_cli", run_name="__main__")
