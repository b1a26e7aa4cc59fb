"""Contrasts: gaps between curves and slopes across them, each with one band and one test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.curves import Normal
from estimators.evidence.joint import both_forms
from estimators.evidence.multiplicity import LEVEL, path_p_values
from estimators.numerics import Array
from estimators.numerics.bands import t_quantile
from estimators.numerics.frames import text_column


@dataclass(frozen=True, eq=False)
class Contrasts:
    """labels: (contrasts, L) of text. estimate, se, bias: (contrasts, 2, H), by period and cumulated.

    bias: what the estimate is thought to hold of it; the band covers the corrected estimate's too. dof: (contrasts, 1
    or H). p_alone: (contrasts,), tests the whole path as if nothing else had been tried; p_value allows for what was.
    level_shared_by: how many contrasts one band allows for.
    """

    labels: Array
    estimate: Array
    se: Array
    bias: Array
    dof: Array
    p_alone: Array
    p_value: Array
    level_shared_by: int = 1

    @classmethod
    def of(cls, labels: Array, values: Normal) -> "Contrasts":
        """Tested in the form that `values` have."""
        forms = [values.banded(0.5, "pointwise", cumulative) for cumulative in (False, True)]
        estimate, se = (np.stack([form[part] for form in forms], axis=1) for part in (0, 1))
        bias = np.broadcast_to(values.bias, values.estimate.shape)
        dof = np.broadcast_to(np.transpose(values.dof), values.estimate.shape[::-1]).T
        p_value = path_p_values(values.least_clear, se[:, int(values.cumulated)], np.median(dof, axis=1))
        bias = both_forms(np.diff(bias, axis=1, prepend=0) if values.cumulated else bias)
        return cls(labels, estimate, se, bias, dof, p_value, p_value)

    @classmethod
    def none(cls, labels: int, horizons: int) -> "Contrasts":
        paths, tests = np.empty((0, 2, horizons)), np.empty(0)
        return cls(np.empty((0, labels), str), paths, paths, paths, tests[:, None], tests, tests)

    def table(
        self, names: tuple[str, ...], horizons: Array, cumulative: bool, level: float, scale: float
    ) -> pd.DataFrame:
        estimate, se, bias = (values[:, int(cumulative)] * scale for values in (self.estimate, self.se, self.bias))
        margin = t_quantile(1 - (1 - level) / self.level_shared_by, self.dof) * np.abs(se)
        numbers = {
            "estimate": estimate,
            "se": np.abs(se),
            "lower": estimate - margin - np.maximum(bias, 0),
            "upper": estimate + margin - np.minimum(bias, 0),
        }
        rows = np.repeat(np.arange(len(self.labels)), len(horizons))
        columns = {
            **{name: text_column(self.labels[:, at].tolist(), rows) for at, name in enumerate(names)},
            "horizon": np.tile(horizons, len(self.labels)),
            **{name: values.ravel() for name, values in numbers.items()},
        }
        tests = {"p_value": self.p_value[rows], "clear": self.p_value[rows] <= LEVEL, "p_alone": self.p_alone[rows]}
        return pd.DataFrame({**columns, **tests})
