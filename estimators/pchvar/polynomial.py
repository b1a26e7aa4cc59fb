"""The polynomials in the conditioning variables, and which of their terms each coefficient has."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from estimators.numerics import Array
from estimators.pchvar.settings import Settings


@dataclass(frozen=True, eq=False)
class Polynomial:
    """powers: (terms, C), the constant first. centre, spread: (C,), which standardise the C variables."""

    powers: Array
    centre: Array
    spread: Array

    @property
    def conditional(self) -> Array:
        """Which terms (bool) have a characteristic in them: all but the constant."""
        return np.arange(len(self.powers)) > 0

    def terms(self, values: Array) -> Array:
        """Equations 6 and 23 to 26. (..., C) -> (..., terms)."""
        scaled = (values - self.centre) / self.spread
        terms = np.ones((*values.shape[:-1], len(self.powers)))
        for term, variable in zip(*np.nonzero(self.powers), strict=True):
            terms[..., term] *= scaled[..., variable] ** int(self.powers[term, variable])
        return terms

    def labels(self, names: tuple[str, ...]) -> list[str]:
        """Each term in words: "1", "debt", "debt^2 × income"."""
        return [
            " × ".join(name + f"^{power}" * (power > 1) for name, power in zip(names, row, strict=True) if power) or "1"
            for row in self.powers.tolist()
        ]


def free_terms(settings: Settings, lags: int, national: Array) -> tuple[Array, Array]:
    """The powers (terms, C), and which terms each coefficient keeps (equations, lags, variables, terms): equation 34.

    A term stays only with all those below it, so standardising the variables leaves the model as it is.
    national: (K,), the variables that depend only on each other, and on no characteristic.
    """
    size, count = len(settings.endogenous), len(settings.conditioning)
    degrees = np.full((size, lags, size, count), settings.degree)
    for rule in settings.degrees:
        lag = slice(None) if rule.lag is None else slice(rule.lag - 1, rule.lag)
        equation, variable = (_place(name, settings.endogenous) for name in (rule.equation, rule.variable))
        degrees[equation, lag, variable, _place(rule.conditioning, settings.conditioning)] = rule.degree
    rows = sorted(product(*(range(most + 1) for most in degrees.max(axis=(0, 1, 2)))), key=lambda r: (sum(r), r[::-1]))
    if settings.polynomial == "additive":
        rows = [row for row in rows if np.count_nonzero(row) <= 1]
    powers = np.array(rows, dtype=int).reshape(len(rows), count)
    free = np.asarray((powers <= degrees[..., None, :]).all(axis=-1))
    free[national] &= national[:, None] & ~powers.any(axis=1)
    kept = free.any(axis=(0, 1, 2))
    return powers[kept], free[..., kept]


def _place(name: str | None, names: tuple[str, ...]) -> int | slice:
    return slice(None) if name is None else names.index(name)
