"""The containers' health checks. `python -m infra.health KIND TARGET` exits 1 on a fault, and names it."""

import os
import sys
import time
import urllib.request

FRESH = 300  # seconds within which the watcher must have looked, or a worker been heard from
WAITING = 10


def page(url: str) -> str:
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=WAITING).close()
    return ""


def touched(file: str) -> str:
    age = time.time() - os.stat(file).st_mtime
    return f"{file} was last touched {age:.0f} s ago" if age > FRESH else ""


def scheduler(address: str) -> str:
    """As a client would, so that a certificate that has run out shows."""
    _last_seen(address)
    return ""


def solver(address: str) -> str:
    """Whether the scheduler at `address` hears from a worker on this host."""
    from distributed.comm import get_address_host_port
    from distributed.utils import get_ip

    host = get_ip(*get_address_host_port(address))
    heard = any(where == host and time.time() - seen < FRESH for where, seen in _last_seen(address))
    return "" if heard else f"the scheduler does not hear from a worker on {host}"


def _last_seen(address: str) -> list[tuple[str, float]]:
    from tasks import dask_client

    client = dask_client.connect(address, WAITING)
    try:
        return [(worker["host"], worker["last_seen"]) for worker in dask_client.workers_of(client).values()]
    finally:
        dask_client.close(client)


CHECKS = {check.__name__: check for check in (page, touched, scheduler, solver)}


def fault(kind: str, target: str) -> str:
    try:
        return CHECKS[kind](target)
    except Exception as error:
        return str(error) or repr(error)


if __name__ == "__main__":
    sys.exit(fault(*sys.argv[1:]) or None)
