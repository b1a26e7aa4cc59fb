"""What a monitor asks of a server: whether it can estimate, and a few counts. They name no user, file or run."""

import shutil
from contextlib import suppress
from pathlib import Path
from threading import Lock

from cachetools import TTLCache, cached
from flask import Blueprint, Response
from flask.typing import ResponseReturnValue

from app.jobs.tickets import waited
from app.storage.allowance import stored_bytes
from app.storage.disk import Unavailable
from app.web.context import workspace

routes = Blueprint("probes", __name__)


@routes.get("healthz")
def health() -> Response:
    return Response("ok\n", mimetype="text/plain")


@routes.get("readyz")
def readiness() -> ResponseReturnValue:
    checks = _checks()
    return checks, 200 if all(checks.values()) else 503


@routes.get("metrics")
def metrics() -> Response:
    """In Prometheus's text format."""
    home, tickets = workspace().home.path, workspace().tickets
    waits = [waited(first) for first, *_ in tickets.waiting().values()]
    values = {
        "ready": ("1 while a job can be queued, run and saved", int(all(_checks().values()))),
        "disk_free_bytes": ("Room on the disk of IRFATLAS_HOME", shutil.disk_usage(home).free),
        "stored_bytes": ("The size of IRFATLAS_HOME", _size(home)),
        "jobs_waiting": ("Jobs in the queue", len(waits)),
        "jobs_running": ("Jobs in hand", max(len(tickets.jobs()) - len(waits), 0)),
        "longest_wait_seconds": ("The longest wait of a job in the queue", round(max(waits, default=0), 1)),
    }
    for state in ("done", "failed", "cancelled"):
        values[f"runs_{state}_total"] = f"Queued runs that ended {state}", tickets.count(state)
    text = "".join(
        f"# HELP irfatlas_{name} {meaning}\n"
        f"# TYPE irfatlas_{name} {'counter' if name.endswith('_total') else 'gauge'}\n"
        f"irfatlas_{name} {value}\n"
        for name, (meaning, value) in values.items()
    )
    return Response(text, content_type="text/plain; version=0.0.4; charset=utf-8")


def _checks() -> dict[str, bool]:
    checks, home = {**workspace().jobs.checks(), "disk": False}, workspace().home
    with suppress(Unavailable, OSError), home.draft():
        checks["disk"] = not home.is_full()
    return checks


@cached(TTLCache(1, ttl=60), lock=Lock())
def _size(home: Path) -> int:
    return stored_bytes([home])
