"""Every series' responses."""

from dataclasses import dataclass

import numpy as np

from estimators.checks.sample import require_independent
from estimators.errors import InputError
from estimators.method import Progress
from estimators.mgdl.effects import category_means, margins
from estimators.mgdl.regressions import Regressions
from estimators.mgdl.sample import Model
from estimators.mgdl.settings import Settings
from estimators.numerics import Array
from estimators.projection.covariance import Kernel


@dataclass(frozen=True, eq=False)
class Fits:
    """responses: (categories, units, H). mean_errors: (categories, ...). The rest are (categories, units)."""

    regressions: Regressions
    responses: Array
    present: Array
    dof: Array
    effective_shocks: Array
    mean_errors: Array


def estimate(settings: Settings, model: Model, progress: Progress) -> Fits:
    shape = model.target.shape[:2]
    responses, present = np.empty((*shape, model.horizons)), np.empty(shape, dtype=bool)
    dof, effective_shocks = np.empty(shape), np.empty(shape)
    regressions, totals = Regressions(model), np.zeros(1)
    for batch in regressions.batches():
        progress(0.4 * batch.units.start / shape[1], "Estimating each unit")
        at = np.s_[:, batch.units]
        responses[at], present[at] = batch.responses, batch.present
        # The last multiplier's scores overlap most, and its degrees of freedom serve for all.
        dof[at] = batch.design.dof(model.horizons - 1 + regressions.kernel.lags)
        effective_shocks[at] = Kernel().dof(batch.design.weights[..., 0, :] ** 2) + 1
        totals = totals + margins(regressions.errors(batch), batch.present)
    if not present.any():
        _explain_collinearity(model)
    if settings.covariance == "independent" and present.any(axis=0).sum() < 2:
        raise InputError(
            "The covariance 'independent' comes from differences between units, and only one unit is left. "
            "Choose 'common_shocks', or keep more units."
        )
    return Fits(regressions, responses, present, dof, effective_shocks, category_means(totals, present))


def _explain_collinearity(model: Model) -> None:
    category, unit = divmod(int(model.counts.argmax()), model.used.shape[1])
    regressors = model.regressors(slice(unit, unit + 1))
    columns = regressors[min(category, len(regressors) - 1), 0].T[model.used[category, unit, model.span]]
    require_independent(columns - columns.mean(axis=0), model.names)
    raise InputError(
        "The regressors are too close to collinear to tell apart. Remove a control or shorten the horizon."
    )
