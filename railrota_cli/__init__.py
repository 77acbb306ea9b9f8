"""The `railrota` command. Nothing heavy is imported until the arguments have been understood."""

import gc
import logging
import os
import sys
import time
import traceback
import warnings
from contextlib import suppress
from pkgutil import resolve_name
from typing import NoReturn

from data_contracts.artifacts import Damaged
from infra.services import CONSOLE_LEVEL, NO_ANALYTICS
from railrota.errors import InputError
from railrota_cli.parser import make_parser
from tasks.errors import Interrupted, SetupError, cause

BAD_INPUT, OUR_FAULT, INTERRUPTED = 2, 3, 130


def main() -> NoReturn:
    gc.set_threshold(100_000)  # collecting during imports would take a third of the time to start
    if debugging():
        logging.basicConfig()
        for package in ("railrota", "tasks", "deployments", "infra"):
            logging.getLogger(package).setLevel(logging.DEBUG)
    else:
        warnings.simplefilter("ignore")
        os.environ.setdefault(CONSOLE_LEVEL, "CRITICAL")
    for name, value in NO_ANALYTICS.items():
        os.environ.setdefault(name, value)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace", line_buffering=True)  # type: ignore[union-attr]
    status = run(sys.argv[1:])
    with suppress(OSError):
        sys.stdout.flush()
    # A thread in compiled code can't be stopped, and Python would wait for it past the time limit.
    os._exit(status)


def run(arguments: list[str]) -> int:
    """Carry out a command, and return its exit status."""
    started = time.monotonic()
    args = make_parser().parse_args(arguments)
    args.started = started
    try:
        return int(resolve_name(f"railrota_cli.{args.command}")(args))
    except (KeyboardInterrupt, Interrupted):
        return _fail("interrupted", INTERRUPTED)
    except BrokenPipeError:
        return INTERRUPTED
    except (InputError, SetupError, Damaged) as error:
        return _fail(str(error), BAD_INPUT)
    except Exception as error:
        if debugging():
            traceback.print_exception(error)
        if isinstance(error, OSError) and error.filename:
            return _fail(f"{error.filename}: {error.strerror}", BAD_INPUT)
        return _fail(f"{cause(error)}. RAILROTA_DEBUG=1 shows where.", OUR_FAULT)


def debugging() -> bool:
    return bool(os.environ.get("RAILROTA_DEBUG"))


def _fail(message: str, status: int) -> int:
    for line in message.splitlines():
        print(f"error: {line}", file=sys.stderr, flush=True)
    return status
