"""Group local projections (Huang 2023)."""

from estimators.glp.settings import GLP

__all__ = ["GLP"]
