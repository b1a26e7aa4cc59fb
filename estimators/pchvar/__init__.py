"""The panel conditionally homogeneous VAR of Georgiadis (2012)."""

from estimators.pchvar.settings import PCHVAR

__all__ = ["PCHVAR"]
