"""The HTML around the dashboard, and its scripts and styles: Plotly's own file, and the page's in one of each kind."""

import hashlib
from functools import cache
from typing import Any
from urllib.parse import quote

from dash import Dash
from flask import Blueprint, Response, send_file
from plotly import __version__ as plotly_version

from irfatlas.figures.charts import NO_BASE_MAP
from irfatlas.resources import ASSETS, PLOTLY_JS

_PLOTLY = f"plotly-{plotly_version}.js"
_YEAR = 365 * 24 * 3600
_KEPT = {"Cache-Control": f"max-age={_YEAR}"}

routes = Blueprint("scripts", __name__)


class Page(Dash):
    def interpolate_index(self, **parts: Any) -> str:  # type: ignore[override]
        prefix = self.config.requests_pathname_prefix
        # In the page itself, since a browser asks for an icon again at each change of the address.
        icon = f'<link rel="icon" href="data:image/svg+xml,{quote((ASSETS / "icon.svg").read_bytes())}">'
        # Plotly starts loading first and holds nothing up: it compiles while Dash lays out the page.
        parts["favicon"] = f'{icon}<script async id="plotly" src="{prefix}{_PLOTLY}"></script>'
        parts["css"] += f'<link rel="stylesheet" href="{prefix}{_address("css")}">'
        # The page's own come first, since Dash adds its helpers to the `dash_clientside` that they leave.
        parts["scripts"] = f'<script src="{prefix}{_address("js")}"></script>\n{parts["scripts"]}'
        page: str = super().interpolate_index(**parts)
        return page.replace("<html>", '<html lang="en">', 1)


@routes.get(_PLOTLY)
def plotly() -> Response:
    return send_file(PLOTLY_JS, mimetype="text/javascript", max_age=_YEAR)


@routes.get("base-maps/<name>.json")
def base_map(name: str) -> Response:
    return Response(NO_BASE_MAP, mimetype="application/json", headers=_KEPT)


@routes.get("atlas.<any(js, css):kind>")
def own(kind: str) -> Response:
    return Response(_own(kind), mimetype="text/css" if kind == "css" else "text/javascript", headers=_KEPT)


@cache
def _address(kind: str) -> str:
    """It changes with the content, so that a browser may keep the file."""
    return f"atlas.{kind}?v={hashlib.sha256(_own(kind)).hexdigest()[:12]}"


@cache
def _own(kind: str) -> bytes:
    """A class that arrives at once would otherwise ask for some twenty small files each."""
    paths = [*sorted(ASSETS.glob(f"vendor/*.{kind}")), *sorted(ASSETS.glob(f"*.{kind}"))]
    return b"\n".join(path.read_bytes() for path in paths)
