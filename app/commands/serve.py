"""`irfatlas serve`, `irfatlas worker` and `irfatlas histories`."""

import argparse
import logging
import os
import threading
import webbrowser
from typing import TYPE_CHECKING, Any

from app.commands import AddCommand

if TYPE_CHECKING:
    from app.settings import Settings


def register(add: AddCommand) -> None:
    serve = add("serve", _serve, "serve the dashboard")
    serve.add_argument("--host", metavar="H", help="the address to listen on (default: 127.0.0.1, this machine only)")
    serve.add_argument("--port", metavar="P", type=int, help="default: 8050")
    serve.add_argument("--workers", metavar="N", type=int, help="processes that answer pages (default: 1)")
    serve.add_argument("--open", action="store_true", help="open the dashboard in a browser")
    serve.add_argument("--guarded", action="store_true", help="refuse to start without a password or a user header")
    add("histories", _list_histories, "list the private link to each History here, for whoever lost theirs")
    add("worker", _work, "run jobs as a Celery worker; needs IRFATLAS_REDIS_URL")


def _server_settings(**overrides: Any) -> "Settings":
    from app.logs import start_logging
    from app.settings import misspelt_variables, read_settings

    start_logging()
    for sentence in misspelt_variables():
        logging.getLogger(__name__).warning("%s", sentence)
    return read_settings(**overrides)


def _serve(options: argparse.Namespace) -> None:
    from app.web.listener import address, listen, serve
    from estimators.errors import InputError

    settings = _server_settings(host=options.host, port=options.port, workers=options.workers)
    if options.guarded and not (settings.password or settings.user_header):
        raise InputError("This server would be open to all. Set IRFATLAS_PASSWORD, or IRFATLAS_USER_HEADER.")
    with listen(settings) as listener:
        if options.open:  # It starts while the libraries load, and its request waits.
            threading.Thread(target=webbrowser.open, args=[address(settings)], daemon=True).start()
        from app.wsgi import create_app

        serve(create_app(settings), settings, listener)


def _list_histories(options: argparse.Namespace) -> None:
    from app.web.access import key_of
    from app.web.listener import address
    from app.workspace import Workspace

    workspace = Workspace(settings := _server_settings())
    lines = []
    for owner in workspace.owners():
        runs, uploads = workspace.runs.history(owner), workspace.uploads.held(owner)
        if latest := runs or uploads:
            lines.append(
                f"{latest[0].created:%Y-%m-%d %H:%M} UTC  runs: {len(runs)}, uploads: {len(uploads)}, "
                f"latest: {latest[0].name}\n  {address(settings)}history/{key_of(owner, workspace.home.secret())}"
            )
    print("\n".join(sorted(lines, reverse=True)) or f"There is no History in {settings.home}.")


def _work(options: argparse.Namespace) -> None:
    from app.jobs.distributed import work
    from app.storage.disk import Home
    from estimators.errors import InputError

    settings = _server_settings()
    if settings.redis_url is None:
        raise InputError("A worker needs Redis. Set IRFATLAS_REDIS_URL, here and for the server.")
    if not hasattr(os, "fork"):
        raise InputError("Celery's workers do not run on Windows. Use Docker, or leave out IRFATLAS_REDIS_URL.")
    Home(settings.home).make_private()
    work(settings)
