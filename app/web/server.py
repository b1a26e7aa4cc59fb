"""The Flask server under the dashboard: access, uploads and the headers of every answer."""

import mimetypes
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from werkzeug.utils import redirect

from app.jobs.pool import warm_up
from app.settings import MEGABYTE, Settings
from app.storage.disk import Unavailable, writing
from app.web import probes
from app.web.access import Guard
from app.web.context import owner
from app.web.origins import content_security_policy
from app.workspace import Workspace
from estimators.errors import InputError

_FORM_OVERHEAD, _BLOCK = 2**12, 2**18
_LARGEST_CALLBACK = 32 * MEGABYTE


def create_server(settings: Settings) -> Flask:
    # Windows may have these registered as plain text, which browsers refuse to run.
    for kind, ending in (("text/javascript", ".js"), ("text/css", ".css"), ("image/svg+xml", ".svg")):
        mimetypes.add_type(kind, ending)
    workspace = Workspace(settings)
    secret = workspace.home.secret()
    server = Flask(__name__, static_folder=None)
    server.config.update(SECRET_KEY=secret, MAX_CONTENT_LENGTH=_LARGEST_CALLBACK, SCRIPT_HASHES=())
    server.extensions["workspace"] = workspace
    server.wsgi_app = _under_prefix(server.wsgi_app, settings.url_prefix)  # type: ignore[method-assign, assignment]
    Guard(settings, secret).watch(server)
    server.register_blueprint(probes.routes, url_prefix=settings.url_prefix)

    @server.post(f"{settings.url_prefix}upload")
    def upload() -> ResponseReturnValue:
        warm_up(settings)  # The file will be read next.
        request.max_content_length = settings.max_upload_mb * MEGABYTE + _FORM_OVERHEAD
        try:
            if (size := request.content_length or 0) > request.max_content_length:
                raise RequestEntityTooLarge
            workspace.check_disk(size)
            with writing():  # A large file waits in a temporary one.
                file = request.files.get("file")
            if file is None:
                raise InputError("No file came with the upload, or it did not arrive whole. Try again.")
            reference = workspace.upload(owner(), file.filename or "", iter(partial(file.read, _BLOCK), b""))
        except RequestEntityTooLarge:
            return {"error": _too_large(settings)}, 413
        except InputError as error:
            # A browser that is still sending shows a broken connection in place of the answer.
            with suppress(HTTPException):
                while request.stream.read(_BLOCK):
                    pass
            return {"error": str(error)}, 507 if isinstance(error, Unavailable) else 400
        return {"ref": reference, "name": reference.partition("/")[2]}

    @server.get(f"{settings.url_prefix}upload/limit")
    def upload_limit() -> ResponseReturnValue:
        """Asked before a large file is sent, since a server may just hang up on one that is too large."""
        return {"bytes": settings.max_upload_mb * MEGABYTE, "error": _too_large(settings)}

    @server.get(f"{settings.url_prefix}activity")
    def activity() -> ResponseReturnValue:
        doing = workspace.activities.of(owner())
        shown = {"step": doing.step, "share": doing.share, "seconds": round(time.time() - doing.began)} if doing else {}
        return shown, {"Cache-Control": "no-store"}

    @server.delete(f"{settings.url_prefix}activity")
    def cancel_activity() -> ResponseReturnValue:
        with suppress(Unavailable):
            workspace.activities.cancel(owner())
        return {}

    @server.after_request
    def protect(response: Response) -> Response:
        policy = content_security_policy(settings, server.config["SCRIPT_HASHES"])
        response.headers.setdefault("Content-Security-Policy", policy)
        response.headers.setdefault("X-Content-Type-Options", "nosniff")
        # A run's link is its key, so it must not travel to other sites.
        response.headers.setdefault("Referrer-Policy", "same-origin")
        return response

    return server


def _too_large(settings: Settings) -> str:
    return (
        f"This file is over the server's limit of {settings.max_upload_mb:,} MB. "
        "Zip it or leave out what you do not need, or have IRFATLAS_MAX_UPLOAD_MB raised."
    )


def _under_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """Serve alike behind a proxy that passes the prefix on and one that strips it."""

    def serve(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO") or "/"
        if f"{path}/" == prefix:
            query = environ.get("QUERY_STRING")
            return redirect(f"{prefix}?{query}" if query else prefix, 308)(environ, start_response)
        if not path.startswith(prefix):
            environ["PATH_INFO"] = prefix + path.lstrip("/")
        return application(environ, start_response)

    return serve
