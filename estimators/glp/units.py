"""Each unit's own local projection by two-stage least squares: Huang (2023), equation 1."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from estimators.checks.sample import require_independent
from estimators.errors import InputError, listed
from estimators.glp.sample import Regressions
from estimators.glp.settings import MOMENT_WEIGHTS
from estimators.numerics import Array
from estimators.numerics.arrays import varies
from estimators.projection.bias import correction, hat_diagonals, losses

_RANK_TOLERANCE = 1e-7
_MOST_KEPT_CELLS = 25_000_000


@dataclass(frozen=True, eq=False)
class UnitFits:
    """N units, T periods, H horizons, K shocks, L instruments, P controls. Series are net of the unit's controls."""

    regressions: Regressions
    residuals: Callable[[slice], Array]  # (units, H, T) for a batch, read-only
    rows: Array  # (N,) places in the panel
    periods: Array  # (N,)
    instruments: Array  # (N, L, T), orthonormal
    shocks: Array  # (N, K, T)
    shock_moments: Array  # (N, L, K)
    outcome_moments: Array  # (N, H, L)
    responses: Array  # (N, H, K)
    misfit: Array  # (N, H): the residuals' sum of squares
    lever: Array  # (N, K, T): each period's weight in the responses
    leverage: Array  # (N, T)
    whitener: Array | None = None  # (N, P + L, P + L): makes the exogenous columns orthonormal, for the paper's weights
    shift: Array | None = None  # (N, H, K): how far the correction for a short panel moved them
    first_stage: Array | None = None  # (N, K, T): the errors in each shock, given the others
    own_fit: Array | None = None  # (N, K, T), as in `_own_period_fit`
    own_moments: Array | None = None  # (N, K + H, K): its products with the shocks, then the outcomes

    def basis(self, batch: slice) -> Array:
        """(units, P + L, T), orthonormal."""
        assert self.whitener is not None
        return self.whitener[batch].mT @ self.regressions.stack(self.regressions.exogenous, self.rows[batch])


def _residuals_again(
    regressions: Regressions, rows: Array, slopes: Array, shocks: Array, responses: Array, shares: Array | None
) -> Callable[[slice], Array]:
    """For a panel whose residuals would fill the memory. slopes: (N, H, P), on the controls."""

    def residuals(batch: slice) -> Array:
        leads = regressions.stack(regressions.leads, rows[batch])
        if shares is not None:
            leads = _correction(shares[batch], regressions) @ leads
        left = regressions.left_sides(leads)
        left -= regressions.fitted(rows[batch], slopes[batch])
        left -= responses[batch] @ shocks[batch]
        return left

    return residuals


def fit_units(regressions: Regressions, progress: Callable[[float], None]) -> tuple[UnitFits, dict[int, str]]:
    """The fits, and the reason for each row that has none."""
    candidates = np.flatnonzero(regressions.used.any(axis=1))
    unwanted = {"slopes" if regressions.used.size * len(regressions.leads) <= _MOST_KEPT_CELLS else "residuals"}
    if regressions.settings.weighting not in MOMENT_WEIGHTS:
        unwanted.add("whitener")
    found: dict[str, Array] = {}
    done = 0
    for batch in regressions.batches(len(candidates)):
        progress(batch.start / len(candidates))
        part = {name: new for name, new in _fit_batch(regressions, candidates[batch]).items() if name not in unwanted}
        found = found or {name: np.empty((len(candidates), *new.shape[1:]), new.dtype) for name, new in part.items()}
        for name, new in part.items():
            found[name][done : done + len(new)] = new
        done += len(part["rows"])
    if not done:
        _refuse_unidentified(regressions, candidates[:1])
    found = {name: values[:done] for name, values in found.items()}
    shares = found.pop("leakage", None)
    if (slopes := found.pop("slopes", None)) is not None:
        residuals = _residuals_again(regressions, found["rows"], slopes, found["shocks"], found["responses"], shares)
    else:
        residuals = found.pop("residuals").__getitem__
    fits = UnitFits(regressions, residuals, **found)
    reason = "a variable is constant there, or the regressors are collinear"
    return fits, {**regressions.dropped, **{int(row): reason for row in np.setdiff1d(candidates, fits.rows)}}


def _fit_batch(regressions: Regressions, rows: Array) -> dict[str, Array]:
    """The fields of `UnitFits` for those of the rows that can be estimated."""
    rows, whitener, basis, shocks = _identified(regressions, rows)
    controls, instruments = np.split(basis, [regressions.controls], axis=1)
    shocks -= (shocks @ controls.mT) @ controls
    shock_moments, periods = instruments @ shocks.mT, regressions.used[rows].sum(axis=1)
    to_responses = np.linalg.solve(shock_moments.mT @ shock_moments, shock_moments.mT)
    lever, leads = to_responses @ instruments, regressions.stack(regressions.leads, rows)

    extra, leverage = {}, np.einsum("npt,npt->nt", basis, basis)
    if regressions.settings.corrects_bias:
        # Correcting the left sides corrects every estimate and variance that follows.
        extra["leakage"] = hat_diagonals(controls, len(regressions.leads)) / (periods - regressions.controls)[:, None]
        undo, raw = _correction(extra["leakage"], regressions), leads @ lever.mT
        leads, extra["shift"] = undo @ leads, regressions.left_sides(undo @ raw - raw)
    residuals = regressions.left_sides(leads)
    on_controls, outcome_moments = np.split(residuals @ basis.mT, [regressions.controls], axis=2)
    responses = outcome_moments @ to_responses.mT
    residuals -= on_controls @ controls
    if regressions.settings.instrumented:
        errors = shocks - shock_moments.mT @ instruments
        extra["first_stage"] = apart(shock_moments) @ errors
        if regressions.settings.corrects_bias and not regressions.national:
            extra["own_fit"] = _own_period_fit(leverage, instruments, errors)
            extra["own_moments"] = np.concatenate([shocks, residuals], axis=1) @ extra["own_fit"].mT
    residuals -= responses @ shocks
    return extra | {
        "rows": rows,
        "periods": periods,
        "instruments": instruments,
        "shocks": shocks,
        "whitener": whitener,
        "shock_moments": shock_moments,
        "outcome_moments": outcome_moments,
        "responses": responses,
        "misfit": np.vecdot(residuals, residuals),
        "lever": lever,
        "leverage": leverage,
        "residuals": residuals,
        "slopes": on_controls @ whitener[:, : regressions.controls, : regressions.controls].mT,
    }


def _correction(shares: Array, regressions: Regressions) -> Array:
    """The map of the outcome's leads 0, 1, ... that undoes a short panel's bias. (N, leads) -> (N, leads, leads)."""
    leads = np.arange(shares.shape[1])
    return correction(losses(shares, leads, leads[-1], held=np.inf if regressions.settings.lags else 0))


def _own_period_fit(leverage: Array, instruments: Array, errors: Array) -> Array:
    """The part of each period's fitted shock that comes from that period's own first-stage error.

    Each unit has its own first stage, so a group has as many instruments as members, and leans towards least squares
    unless this part is left out (the jackknife of Angrist, Imbens and Krueger 1999).
    leverage: (N, T). instruments: (N, L, T), orthonormal. errors: (N, K, T). Returns (N, K, T).
    """
    slack = 1 - leverage
    share = np.divide((instruments**2).sum(axis=1), slack, out=np.zeros_like(slack), where=slack > 1e-6)
    return errors * share[:, None]


def _identified(regressions: Regressions, rows: Array) -> tuple[Array, Array, Array, Array]:
    """The rows whose responses can be estimated, with their whiteners, orthonormal bases and raw shocks."""
    exogenous = regressions.stack(regressions.exogenous, rows)
    triangle = np.asarray(np.linalg.qr(exogenous.mT, mode="r"))
    pivots = np.abs(np.diagonal(triangle, axis1=1, axis2=2))
    sound = (pivots > _RANK_TOLERANCE * np.linalg.norm(triangle, axis=1)).all(axis=1)
    triangle[~sound] = np.eye(triangle.shape[1])
    # QR leaves each column's sign to chance, and the instruments are compared across units.
    whitener = np.linalg.inv(triangle) * np.sign(np.diagonal(triangle, axis1=1, axis2=2))[:, None]
    basis, shocks = whitener.mT @ exogenous, regressions.stack(regressions.shocks, rows)

    lengths = np.linalg.norm(shocks, axis=2, keepdims=True)
    moments = shocks @ basis[:, regressions.controls :].mT / np.where(lengths > 0, lengths, 1)
    sound &= np.linalg.svd(moments, compute_uv=False)[:, -1] > _RANK_TOLERANCE
    # A shock that never moves would borrow the others' moves from the period effects.
    for column in (each for each in regressions.shocks if each.effects is not None):
        sound &= varies(np.where(regressions.used[rows], column.values[rows], np.nan))
    kept = slice(None) if sound.all() else sound
    return rows[kept], whitener[kept], basis[kept], shocks[kept]


def scores_of(lever: Array, residuals: Array, first_stage: Array | None) -> Array:
    """Each period's part in the responses' errors, then in the first stage's relative error if there is one.

    lever: (N, K, H or 1, T). residuals: (N, H, T). first_stage: (N, K, T). Returns (N, K, H or H + 1, T).
    """
    units, horizons, periods = residuals.shape
    scores = np.empty((units, lever.shape[1], horizons + (first_stage is not None), periods))
    np.multiply(lever, residuals[:, None], out=scores[:, :, :horizons])
    if first_stage is not None:
        scores[:, :, -1] = lever.mean(axis=2) * first_stage
    return scores


def apart(shock_moments: Array) -> Array:
    """The map (N, K, K) that takes from each shock its regression on the others."""
    inverse = np.linalg.inv(shock_moments.mT @ shock_moments)
    return inverse / np.diagonal(inverse, axis1=1, axis2=2)[..., None]


def _refuse_unidentified(regressions: Regressions, row: Array) -> NoReturn:
    controls = regressions.exogenous[: regressions.controls]
    for columns in (regressions.exogenous, [*controls, *regressions.shocks]):
        require_independent(regressions.stack(columns, row)[0].T, [column.name for column in columns])
    raise InputError(
        f"The effects of {listed(column.name for column in regressions.shocks)} cannot be estimated for any unit: "
        "the outcome is constant over the sample, or the instruments do not move each shock. Choose other columns."
    )
