"""What a request knows: the server's workspace, and who is asking."""

from flask import current_app, g

from app.workspace import Workspace
from irfatlas.analysis.run import Run


def workspace() -> Workspace:
    found: Workspace = current_app.extensions["workspace"]
    return found


def owner() -> str:
    """An opaque id of this browser or, behind a proxy that names users, of this user."""
    return str(g.owner)


def opened(run_id: str | None) -> Run:
    """As the asker may see it."""
    return workspace().open(run_id, owner())
