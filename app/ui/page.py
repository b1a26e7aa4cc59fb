"""The HTML around the dashboard: which scripts the first screen waits for, and which it does not."""

import re
from typing import Any

from dash import Dash

from app.ui.scripts import PLOTLY_ROUTE, POLYFILL_ROUTE, own_address

_POLYFILL = re.compile(r'(?<=<script src=")[^"]*/deps/polyfill@[^"]*')
_GRID = re.compile(r'<script src=(?="[^"]*/dash_ag_grid/dash_ag_grid\.)')


class Page(Dash):
    def interpolate_index(self, **parts: Any) -> str:  # type: ignore[override]
        prefix = self.config.requests_pathname_prefix
        # Plotly starts loading first and holds nothing up: it compiles while Dash lays out the page.
        plotly = f'<script async id="plotly" src="{prefix}{PLOTLY_ROUTE}"></script>'
        parts["favicon"] = f'<link rel="icon" href="{self.get_asset_url("icon.svg")}">{plotly}'
        parts["css"] += f'<link rel="stylesheet" href="{prefix}{own_address("css")}">'
        # The page's own come first, since Dash adds its helpers to the `dash_clientside` that they leave.
        scripts = f'<script src="{prefix}{own_address("js")}"></script>\n'
        scripts += _POLYFILL.sub(lambda _: f"{prefix}{POLYFILL_ROUTE}", parts["scripts"])
        # Grids stand below the first screen, so assets/explorer.js fetches their script once that is drawn.
        parts["scripts"] = _GRID.sub('<script id="grid-script" data-src=', scripts)
        page: str = super().interpolate_index(**parts)
        return page.replace("<html>", '<html lang="en">', 1)
