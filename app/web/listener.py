"""Putting the server on a port: gunicorn, or waitress where there is no fork."""

import gc
import logging
import os
import signal
import socket
import sys
from collections.abc import Callable
from ipaddress import ip_address
from types import FrameType
from typing import Any

from flask import Flask

from app.jobs.pool import ignore_signals
from app.settings import MEGABYTE, Settings
from estimators.errors import InputError

log = logging.getLogger(__name__)

# Most of them wait: for a side process, or for news of a job.
WATCHING_THREADS = 128
_THREADS = 64 + WATCHING_THREADS
_STOP_SECONDS = 2


def listen(settings: Settings) -> socket.socket:
    """Take the port before anything slow, so that a clash is reported at once and early visitors only wait."""
    try:
        host = settings.host.strip("[]")
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, settings.port), family=family, backlog=1024)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "No such host"
        raise InputError(
            f"Cannot listen on {settings.host}:{settings.port}: {reason}. Choose another --host or --port."
        ) from None
    if warning := exposure(listener.getsockname()[0], settings):
        log.warning("%s", warning)
    return listener


def exposure(bound: str, settings: Settings) -> str | None:
    if ip_address(bound).is_loopback or settings.password or settings.user_header:
        return None
    return (
        f"Listening on {bound} with no password: anyone who can reach this port can upload files and run jobs. "
        "Set IRFATLAS_PASSWORD, or IRFATLAS_USER_HEADER behind a proxy."
    )


def address(settings: Settings) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host.strip("[]"))
    return f"http://{f'[{host}]' if ':' in host else host}:{settings.port}{settings.url_prefix}"


def serve(server: Flask, settings: Settings, listener: socket.socket) -> None:
    print(f"IRF Atlas is at {address(settings)} and keeps its data in {settings.home}. Ctrl+C stops it.", flush=True)
    workspace = server.extensions["workspace"]

    def begin() -> None:
        workspace.start()
        _stop_at_signal(workspace.stop)

    # What start-up made lives for good; leaving it out of collections keeps their pauses short.
    gc.freeze()
    gc.enable()
    try:
        (_gunicorn if hasattr(os, "fork") else _waitress)(server, settings, listener, begin)
    finally:  # gunicorn's workers leave through here too.
        workspace.stop(wait=_STOP_SECONDS)


def _stop_at_signal(stop_jobs: Callable[[], None]) -> None:
    """At once, and not after the last request: by then the worker may have been killed with its jobs in hand."""
    theirs = signal.getsignal(signal.SIGTERM)

    def stop(number: int, frame: FrameType | None) -> None:
        stop_jobs()
        if not callable(theirs):
            sys.exit()
        theirs(number, frame)

    signal.signal(signal.SIGTERM, stop)


def _gunicorn(server: Flask, settings: Settings, listener: socket.socket, begin: Callable[[], None]) -> None:
    from gunicorn.app.base import BaseApplication
    from gunicorn.arbiter import Arbiter

    def begin_worker(_: object) -> None:
        ignore_signals("SIGHUP")  # The master hears it too.
        begin()

    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": settings.workers,
        "worker_class": "gthread",
        "threads": _THREADS,
        "preload_app": True,
        # Opening a very large run on a busy machine can hold up the worker's heartbeat.
        "timeout": 300,
        "graceful_timeout": 3,
        "keepalive": 75,
        "loglevel": "warning",
        "control_socket_disable": True,
        "post_worker_init": begin_worker,
    }

    class Application(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                if name in self.cfg.settings:
                    self.cfg.set(name, value)

        def load(self) -> Any:
            return server

    outlasts_terminal = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN  # as under nohup

    class Master(Arbiter):
        def handle_hup(self) -> None:
            """Its terminal was closed. gunicorn would take that for a reload, and go on unseen."""
            if not outlasts_terminal:
                self.handle_term()

    Master(Application()).run()


def _waitress(server: Flask, settings: Settings, listener: socket.socket, begin: Callable[[], None]) -> None:
    import waitress

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    begin()
    waitress.serve(
        server,
        sockets=[listener],
        threads=_THREADS,
        connection_limit=500,
        # Above the upload limit, so that the refusal a user sees is the server's own sentence.
        max_request_body_size=4 * settings.max_upload_mb * MEGABYTE + 2**30,
        clear_untrusted_proxy_headers=False,
    )
