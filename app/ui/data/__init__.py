"""The Data step of the rail, and the Data view."""

from app.ui.data.callbacks import register
from app.ui.data.layout import rail, workbench

__all__ = ["rail", "register", "workbench"]
