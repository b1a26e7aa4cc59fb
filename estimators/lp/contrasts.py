"""What a response may depend on: an exposure, given groups, a state, or the sign of the shock.

Each adds M products of the shock with a centred factor. The shock's own coefficient is then the average response, and
any other curve is that plus the products' coefficients at some values of the factors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from estimators.curves import Scope
from estimators.errors import InputError
from estimators.lp.settings import Settings
from estimators.numerics import Array
from estimators.numerics.arrays import varies
from estimators.numerics.lags import lag
from estimators.panel import Panel
from estimators.panel.groups import given_groups

_PERCENTILES = (0.1, 0.5, 0.9)
_MOST_GROUPS = 12


@dataclass(frozen=True, eq=False)
class Contrast:
    """With no factors there is one response for all.

    factors: M arrays that broadcast to (N, T). values: (curves, M), the factors at each of `names`. pairs: the curves
    whose difference is tested. units: (N, M), the factors of each unit, where they imply its response.
    rises: the share of the shock's variance in its rises, where the one factor is the sign of the series itself.
    """

    column: str = ""
    scope: Scope = "condition"
    names: Sequence[str] = ()
    factors: Sequence[Array] = ()
    values: Array = field(default_factory=lambda: np.empty((0, 0)))
    pairs: Sequence[tuple[int, int]] = ()
    units: Array | None = None
    facts: dict[str, Array] = field(default_factory=dict)
    rises: float | None = None

    @property
    def size(self) -> int:
        return self.values.shape[1]

    def product(self, series: Array, term: int) -> Array:
        """Term 0 is the series itself."""
        if not term:
            return series
        return series * (self.factors[term - 1] if self.rises is None else (series > 0) - self.rises)

    def named(self, name: str, term: int) -> str:
        return name if not term else f"the rises of {name}" if self.rises is not None else f"{name} × {self.column}"


def known_before(panel: Panel, name: str) -> Array:
    """A trait, or a series at its last value before the shock. (units, periods)."""
    return panel.values(name) if name in panel.traits.columns else lag(panel.values(name), 1)


def contrast_of(model: Settings, panel: Panel, rows: Array, weights: Array) -> Contrast:
    """weights: (N, T) for the panel's `rows`, zero outside the sample."""
    if model.exposure:
        return _exposure(model.exposure, known_before(panel, model.exposure)[rows], weights)
    if model.membership:
        return _groups(panel.trait(model.membership).iloc[rows], model.quantiles, weights)
    if model.state:
        return _states(model.state, known_before(panel, model.state)[rows], model.state_threshold, weights)
    if model.asymmetry:
        return _signs({name: panel.values(name)[rows] for name in (*model.shock, *model.instruments)}, weights)
    return Contrast()


def exposure_points(name: str, sample: Array) -> tuple[Array, list[str]]:
    """The low, middle and high values at which curves are drawn, and their names."""
    points = np.unique(np.quantile(sample, _PERCENTILES, method="inverted_cdf"))
    points = points if len(points) > 1 else np.array([sample.min(), sample.max()])
    digits = next(count for count in range(3, 18) if len({f"{point:.{count}g}" for point in points}) == len(points))
    return points, [f"{name}={float(f'{point:.{digits}g}'):.15g}" for point in points]


def _exposure(name: str, values: Array, weights: Array) -> Contrast:
    used = weights > 0
    values = np.where(used, values, 0)
    centre, sample = np.average(values, weights=weights), values[used]
    if np.ptp(sample) == 0:
        raise InputError(f"The exposure '{name}' has one value in the whole sample. Choose a column that varies.")
    points, names = exposure_points(name, sample)
    means = np.average(values, axis=1, weights=weights)
    national = not varies(np.where(used, values, np.nan).T).any()
    return Contrast(
        column=name,
        names=names,
        factors=[values - centre],
        values=points[:, None] - centre,
        pairs=[(len(points) - 1, 0)],
        units=None if national else means[:, None] - centre,
        facts={"exposure": means},
    )


def _groups(trait: pd.Series, quantiles: Sequence[float], weights: Array) -> Contrast:
    labels, names = given_groups(trait, quantiles)
    if not 1 < len(names) <= _MOST_GROUPS:
        raise InputError(
            f"'{trait.name}' makes {len(names)} group{'s' * (len(names) > 1)} in the sample, and 2 to {_MOST_GROUPS} "
            "can be compared. Choose another trait, or cut a numeric one with 'quantiles', such as [0.5]."
        )
    shares = np.bincount(labels, weights.sum(axis=1)) / weights.sum()
    values = (np.eye(len(names)) - shares)[:, 1:]
    return Contrast(
        column=str(trait.name),
        scope="group",
        names=names,
        factors=list(values[labels].T[..., None]),
        values=values,
        pairs=[(later, earlier) for earlier, later in combinations(range(len(names)), 2)],
        units=values[labels],
        facts={"group": np.array(names)[labels]},
    )


def _states(name: str, values: Array, threshold: float | None, weights: Array) -> Contrast:
    used = weights > 0
    sample = values[used]
    lowest, highest = sample.min(), sample.max()
    # A probability spans most of 0 to 1; a rate written as a fraction does not.
    if threshold is None and 0 <= lowest < 0.25 and 0.75 < highest <= 1:
        high, names = np.where(used, values, 0), [f"{name}=0", f"{name}=1"]
    else:
        if threshold is None:
            median = np.median(sample)
            threshold = float(median if median < highest else sample[sample < highest].max(initial=lowest))
        if not lowest <= threshold < highest:
            raise InputError(
                f"'{name}' runs from {lowest:.4g} to {highest:.4g} in the sample, so it is always on one side of "
                f"{threshold:.4g}. Choose a 'state_threshold' between the two, or a state that changes."
            )
        high, names = (values > threshold) * 1.0, [f"{name} ≤ {threshold:.4g}", f"{name} > {threshold:.4g}"]
    share = np.average(high, weights=weights)
    return Contrast(name, "condition", names, [high - share], np.array([[-share], [1 - share]]), [(1, 0)])


def _signs(series: dict[str, Array], weights: Array) -> Contrast:
    used = weights > 0
    for name, values in series.items():
        if not values[used].min() < 0 < values[used].max():
            raise InputError(
                f"'{name}' has only one sign in the sample, so rises cannot be set against falls. "
                "Use its change or its surprise, or turn off 'asymmetry'."
            )
    shock = next(iter(series.values()))[used]
    share = float(np.average(shock > 0, weights=weights[used] * shock**2))
    names = ["rises", "falls (sign reversed)"]
    return Contrast(names=names, values=np.array([[1 - share], [-share]]), pairs=[(0, 1)], rises=share)
