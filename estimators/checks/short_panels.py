"""When a sample is too short for its outcome's memory, so that the units' own constants bias the responses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from estimators.checks.sample import autocorrelation, in_changes
from estimators.finding import Code, Finding
from estimators.numerics import Array
from estimators.numerics.lags import mean_of

SHORT_PANEL = Code("short_panel_bias", "caution", "The estimate's bias is large beside its standard error.")
CORRECTED = Code("line_corrected", "note", "The estimate was corrected for a short panel or a persistent outcome.")

# From these on, uncorrected bands missed too often in simulations even under a national shock.
_PERSISTENT = 0.8
_LONG_MEMORY = 0.12
_NOTABLE_BIAS = 1.0  # standard errors


@dataclass(frozen=True)
class Memory:
    """A typical unit's first autocorrelation, and its periods."""

    autocorrelation: float
    periods: int

    @classmethod
    def of(cls, values: Array, periods: int) -> Self:
        """values: (..., T), NaN where missing."""
        return cls(autocorrelation(values - mean_of(values, -1, keepdims=True)), max(periods, 4))

    @property
    def share(self) -> float:
        """The part of the sample over which the outcome remembers a move. A random walk shows about a half."""
        return min((1 + self.autocorrelation) / max(self.periods * (1 - self.autocorrelation), 1e-9), 0.5)

    @property
    def is_persistent(self) -> bool:
        return self.autocorrelation >= _PERSISTENT

    @property
    def is_long(self) -> bool:
        return self.is_persistent and self.share >= _LONG_MEMORY

    @property
    def root(self) -> float:
        """The autocorrelation without its own bias (Kendall 1954), from 0 to 1."""
        return float(np.clip((self.periods * self.autocorrelation + 1) / (self.periods - 3), 0, 1))

    def describe(self, name: str) -> str:
        return (
            f"{self.periods} periods are few for an outcome as persistent as '{name}' (autocorrelation "
            f"{self.autocorrelation:.2f}), which biases the estimate."
        )


def warn_long_memory(
    memory: Memory, bias: Array | float, se: Array, values: Array, settings: Mapping[str, Any]
) -> Finding | None:
    """bias, se: of the overall estimate, whose band allows for the bias. values: the outcome's. settings: as JSON."""
    if not (np.abs(bias) > _NOTABLE_BIAS * se).any():
        return None
    name, in_levels = settings["outcome"], memory.is_long and not settings["cumulative"]
    return SHORT_PANEL(
        f"{memory.describe(name)} The bands are extended to allow for that. "
        f"Try {'its change, with cumulative responses' if in_levels else 'a longer sample'}.",
        in_changes(name, values, settings) if in_levels else None,
    )
