"""The effect of a path of surprises: each one starts the estimated response anew, and the responses add up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.curves import Banded, Curves, Normal
from estimators.errors import InputError, nearest
from estimators.evidence.joint import Joint
from estimators.numerics import Array
from estimators.result.estimates import Estimates
from estimators.result.phrases import number
from estimators.result.sums import Correlated

_WRONG_UNITS = 20  # times the largest surprise of the sample


@dataclass(frozen=True, eq=False)
class Effects:
    """Of the main shock, under the result's view. state: the one of LP's states in which every surprise comes."""

    result: Estimates
    state: str | None = None

    def __post_init__(self) -> None:
        if self.result.settings.get("multiplier") is True:
            raise InputError("A multiplier is a ratio of two responses, so no scenario follows from it. Turn it off.")
        if self.state is not None and self.state not in self.states:
            raise InputError(f"This result has no state '{self.state}'. {nearest(self.state, self.states)}")

    @property
    def states(self) -> Sequence[str]:
        return self._conditions.names if self._conditions and self.result.settings.get("state") else ()

    def table(self, path: Sequence[float]) -> pd.DataFrame:
        """The columns of `responses`. `attrs["warnings"]` says where the path goes beyond the sample or the horizon."""
        surprises, result = checked_path(path), self.result
        warnings = self.warnings(surprises)
        # Rises and falls have entered every other curve.
        apart = self._conditions if result.settings.get("asymmetry") else None
        blocks = [block for block in result.curves if block.shock == result.shock and block is not apart]
        keys = {"shock": result.shock}
        parts = [
            tidy(self.of(block, surprises), block.names, result.horizons, block.scope, variable=block.variable, **keys)
            for block in blocks
        ]
        table = pd.concat(parts, ignore_index=True)
        table.attrs["warnings"] = warnings
        return table

    def warnings(self, surprises: Array) -> list[str]:
        result, found = self.result, []
        if np.any(surprises[result.horizons[-1] + 1 :]):
            found.append(
                f"The path runs for {len(surprises)} {result.sample.period}s, and responses were estimated up to "
                f"horizon {result.horizons[-1]}. What follows is not shown: estimate with a longer horizon."
            )
        seen = np.abs(result.observed["surprises"].to_numpy()) if "surprises" in result.observed else np.array([])
        if (seen > 0).any() and (asked := np.abs(surprises).max()) > (largest := np.nanmax(seen)):
            sizes = f"a surprise of {number(asked)}, and the largest in the sample is {number(largest)}"
            if asked > _WRONG_UNITS * largest:
                raise InputError(f"The path takes {sizes}. It is probably in other units than the shock: check them.")
            found.append(f"The path takes {sizes}. So large a move may not act in proportion.")
        return found

    def of(self, block: Curves, surprises: Array, periods: Sequence[int] | None = None) -> Banded:
        """(curves, periods), by default at the result's horizons. surprises: (S,), or (curves, S) if each has its own.

        Beyond the last horizon a cumulated response stays where it is, and any other is over.
        """
        follows = block.variable == self.result.variable and block is not self._conditions
        return self._after(self._correlated(block), block.variable, surprises, periods, follows)

    def of_totals(self, weights: Array, surprises: Array) -> Banded:
        """Weighted sums of the units' effects. weights: (sums, units), none negative."""
        assert self.result.unit_curves is not None
        if self._joint is None:
            raise InputError("This run was saved without the errors that regions share. Run it again to have totals.")
        totals = self._correlated(self.result.unit_curves).over_curves(weights)
        return self._after(totals, self.result.variable, surprises, periods=None, follows=True)

    def _after(
        self, curves: Correlated, variable: str, surprises: Array, periods: Sequence[int] | None, follows: bool
    ) -> Banded:
        """follows: the curves take on the difference that a state, or the surprise's sign, makes to the overall one."""
        result, paths = self.result, [surprises]
        if follows and (shifts := self._shifts(surprises)):
            curves, paths = curves.beside([self._gap(row) for row in shifts]), [surprises, *shifts.values()]
        lasting = result.cumulates(variable)
        weights = [_by_lag(path, periods or result.horizons, result.horizons, lasting) for path in paths]
        return curves.over_horizons(np.concatenate(weights, axis=-1) / (result.shocks[result.shock] * result.scale))

    def _shifts(self, surprises: Array) -> dict[int, Array]:
        """For each condition that counts, the surprises that come under it."""
        if self.result.relative:
            return {}
        if self.result.settings.get("asymmetry"):
            return {0: np.maximum(surprises, 0), 1: np.minimum(surprises, 0)}
        return {} if self.state is None else {self.states.index(self.state): surprises}

    def _gap(self, row: int) -> Correlated:
        """A condition less the overall response."""
        if self._joint is None or self._conditions is None or not len(self._joint.parts):
            raise InputError(
                "A scenario by state or by the shock's sign needs each unit's own response and its errors, which this "
                "run lacks. Run it again with each unit's response."
            )
        gap = self.result.view(relative=True).banded(self._conditions)
        return Correlated(gap, self._in_form(self._joint.parts, self.result.variable)).rows([row])

    @property
    def _joint(self) -> Joint | None:
        return self.result.evidence.joint if self.result.evidence else None

    @property
    def _conditions(self) -> Curves | None:
        return self.result.block("condition")

    def _correlated(self, block: Curves) -> Correlated:
        return Correlated(self.result.banded(block), self._in_form(self._errors(block), block.variable))

    def _in_form(self, errors: Array, variable: str) -> Array:
        return np.tri(errors.shape[1], dtype=errors.dtype) @ errors if self.result.cumulates(variable) else errors

    def _errors(self, block: Curves) -> Array:
        """(curves, H, D), by period."""
        count, joint = len(block.names), self._joint
        if joint is not None:
            whole = joint.overall * (not self.result.relative)
            if block is self.result.unit_curves and len(joint.units):
                return np.asarray(joint.units + whole)
            if block is self.result.part_curves and len(joint.parts):
                return np.asarray(joint.parts + whole)
            if block is self.result.block("panel"):
                return np.asarray(whole * (np.arange(count) == 0)[:, None, None])
        if not isinstance(values := block.values, Normal):
            return np.zeros((count, len(self.result.horizons), 1))
        sizes, axes = np.linalg.eigh(np.nan_to_num(values.covariance))
        errors = axes * np.sqrt(np.maximum(sizes, 0))[:, None]
        return np.diff(errors, axis=1, prepend=0) if values.cumulated else errors


def checked_path(path: Sequence[float]) -> Array:
    try:
        surprises = np.array(path, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        surprises = np.empty(0)
    if surprises.ndim != 1 or not len(surprises) or not np.isfinite(surprises).all():
        raise InputError("A path is a list of numbers, one surprise for each period from the first, such as [1, 0.5].")
    return surprises


def tidy(effects: Banded, names: Sequence[str], horizons: Sequence[int], scope: str, **keys: str) -> pd.DataFrame:
    numbers = {name: part.ravel() for name, part in effects._asdict().items()}
    rows = {"name": np.repeat(np.array(names, dtype=object), len(horizons)), **keys}
    return pd.DataFrame({"scope": scope, **rows, "horizon": np.tile(horizons, len(names)), **numbers})


def _by_lag(surprises: Array, periods: Sequence[int], horizons: Sequence[int], lasting: bool) -> Array:
    """(..., S) -> (..., periods, H): the surprise that came each horizon before each period."""
    when = np.subtract.outer(periods, horizons)
    padded = np.zeros((*surprises.shape[:-1], max(surprises.shape[-1], when.max() + 1)))
    padded[..., : surprises.shape[-1]] = surprises
    weights = padded[..., when.clip(0)]
    if lasting:
        weights[..., -1] = padded.cumsum(axis=-1)[..., when[:, -1].clip(0)]
    return np.where(when >= 0, weights, 0)
