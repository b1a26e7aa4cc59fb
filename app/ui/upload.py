"""A button that posts a file straight to the server, where dcc.Upload would hold it in memory several times over."""

from dash import Dash, dcc, html

from app.settings import MEGABYTE
from app.ui.parts import attributes
from app.web.context import workspace
from app.web.server import too_large


def upload_button(store_id: str, label: str) -> html.Div:
    """The store gets {"ref", "name", "nonce"}. assets/upload.js adds the `<input type=file>`, as `<store_id>-file`."""
    return html.Div(
        [
            html.Button(label, id=f"{store_id}-button", className="button", type="button"),
            html.Span(className="upload-input"),
            html.Div(id=f"{store_id}-status", className="help", role="status"),
            dcc.Store(id=store_id),
        ],
        className="upload",
        **attributes(data_upload=store_id),
    )


def register(app: Dash) -> None:
    @app.server.get(f"{app.config.routes_pathname_prefix}upload/limit")
    def upload_limit() -> dict[str, object]:
        """Asked before a large file is sent, since a server may just hang up on one that is too large."""
        settings = workspace().settings
        return {"bytes": settings.max_upload_mb * MEGABYTE, "error": too_large(settings)}
