"""Tests of the model's assumptions."""

from typing import Any

import numpy as np
import scipy

from estimators.checks.instruments import WEAK_F
from estimators.havar.bootstrap import System, with_mean_region
from estimators.havar.estimation import Estimate, estimate
from estimators.havar.model import Model
from estimators.havar.sample import Block
from estimators.havar.settings import Settings
from estimators.havar.stability import system_root
from estimators.numerics import Array
from estimators.projection.covariance import Kernel
from estimators.var.bootstrap import left_out_scale
from estimators.var.checks import FIRM_LINK_T
from estimators.var.system import centred, fit_var, largest_root, least_squares

# A link within the period is faint under this correlation, or where chance could give it.
_FAINT_CORRELATION = 0.3
_REJECTED = 0.01


def diagnose(model: Model, system: System, settings: Settings, roots: Array, rival: Block | None) -> dict[str, Any]:
    """roots: (N,), the largest of each region's own dynamics. rival: the other model that the bands hold for."""
    block = system.block
    # The tests are of the estimates before any bias correction.
    fit, strength = estimate(block, block.data), rate_strength(block)
    testable = strength and block.layout.same_period
    exogeneity = _rate_exogeneity(fit, block).tolist() if testable else [None] * len(settings.regional)
    held = system.steadied & (largest_root(fit.model.own) >= 1)
    return {
        "lags": block.layout.lags,
        "ordering": [block.names[at] for at in block.layout.order],
        "spillovers": block.layout.spillovers,
        "largest_root": (root := system_root(model, block.response_shares)),
        "aggregate_root": min(root, _aggregate_root(model, block.response_shares, roots, settings.horizon)),
        "explosive_regions": [block.units[at] for at in np.argsort(-roots, kind="stable") if roots[at] >= 1],
        "steadied_regions": [block.units[at] for at in np.flatnonzero(held)],
        "policy_shock_sd": float(fit.shocks.macro[:, block.layout.policy].std()),
        "aggregate_first_stage_f": _aggregate_strength(fit),
        "rate_first_stage_f": strength,
        "rate_exogeneity_t": dict(zip(settings.regional, exogeneity, strict=True)),
        "within_period_correlation": dict(zip(settings.regional, _link(block)[0].tolist(), strict=True)),
        "bands_either_order": rival is not None and not rival.layout.same_period,
        "bands_instrumented": (rival or block).layout.instrumented,
        "time_varying_weights": len(block.shares) > 1,
    }


def _aggregate_root(model: Model, shares: Array, roots: Array, horizon: int) -> float:
    """The pace at which the aggregates fade or grow up to the horizon. A small explosive region hardly sets it."""
    periods = horizon + 1
    of_regions = (shares @ np.maximum(roots, 1) ** periods) ** (1 / periods) if roots.max() >= 1 else 0.0
    return float(max(largest_root(with_mean_region(model, shares)), of_regions))


def rival_model(block: Block, settings: Settings) -> Block | None:
    """Another reading of how the rate and the regions move together within a period, if the data leave one open.

    Both may move each other, which the rate's past can tell apart if the regions do not feel that past. Failing that,
    a faint link may be all the rate's reaction.
    """
    layout = block.layout
    if settings.within_period != "auto" or layout.instrumented or (layout.outside and layout.rates == 1):
        return None
    both_ways = block.under(
        instrumented=True, rate_lags=0, spillovers="none" if layout.spillovers == "none" else "aggregate"
    )
    stands = rate_strength(both_ways) >= WEAK_F and _overidentification_p_value(both_ways) >= _REJECTED
    if stands and not System(both_ways).blows_up(()):
        return both_ways
    return block.under(same_period=False) if layout.rate_lags and not firmly_linked(block) else None


def _overidentification_p_value(block: Block) -> float:
    """Wooldridge's (1995) robust score test that the macro lags do not predict the regions' summed residuals."""
    layout, timeline = block.layout, block.timeline
    fit, past = estimate(block, block.data), timeline.partial(timeline.past(block.data.macro))
    used = np.column_stack([past[:, layout.felt], past @ fit.reduced_form[-1]])
    if not (spare := past.shape[1] - used.shape[1]):
        return 1.0
    instruments = np.linalg.svd(least_squares(used, past / past.std(axis=0))[1], full_matrices=False)[0][:, :spare]
    scores = (instruments[..., None] * fit.shocks.macro[:, None, layout.aggregates]).reshape(len(past), -1)
    statistic = scores.sum(axis=0) @ np.linalg.lstsq(scores, np.ones(len(scores)))[0]
    return float(scipy.special.chdtrc(scores.shape[1], statistic))


def firmly_linked(block: Block) -> list[str]:
    """The regional variables whose aggregates plainly move with the rate within the period."""
    correlations, statistics = np.abs(_link(block))
    firm = (correlations >= _FAINT_CORRELATION) & (statistics >= FIRM_LINK_T)
    return [name for name, linked in zip(block.names[block.layout.aggregates], firm, strict=True) if linked]


def _link(block: Block) -> Array:
    """The correlation of each aggregate's surprise with the rate's, and a t that no one period can make. (2, K)."""
    surprises = fit_var(block.data.macro, block.timeline)[1]
    aggregates, rate = surprises[:, block.layout.aggregates], surprises[:, -1:]
    correlations = (aggregates * rate).sum(axis=0) / np.linalg.norm(aggregates, axis=0) / np.linalg.norm(rate)
    scale = left_out_scale(block.timeline, block.timeline.past(block.data.macro))[:, None]
    return np.stack([correlations, (aggregates * rate).sum(axis=0) / np.linalg.norm(aggregates * rate * scale, axis=0)])


def rate_strength(block: Block) -> float:
    """The median region's first-stage F for the rate, or 0 where the regions feel all that could predict it."""
    layout = block.layout
    # The forecast is fitted on all macro lags, so each that the regions do not feel counts as an instrument.
    lags = layout.macro * layout.lags
    if (instruments := lags - len(layout.felt) - (layout.regional_lags - layout.own_lags)) <= 0:
        return 0.0
    partial = _rate_and_forecast(block)
    products = partial.mT @ partial
    explained = float(np.median(products[:, 0, 1] ** 2 / (products[:, 0, 0] * products[:, 1, 1])))
    return _f_statistic(explained, instruments, partial.shape[1] - lags - 1)


def _rate_and_forecast(block: Block) -> Array:
    """What each region's other regressors leave of the two, (N, n, 2)."""
    timeline = block.timeline
    regressors = timeline.partial(block.design()[1])
    rate = regressors[0, :, -1]
    forecast = rate - fit_var(block.data.macro, timeline)[1][:, -1]
    return least_squares(regressors[..., :-1], np.stack([rate, forecast], axis=-1))[1]


def _rate_exogeneity(fit: Estimate, block: Block) -> Array:
    """Hausman's t (K,) for the mean sensitivity, instrumented less plain."""
    partial = _rate_and_forecast(block)
    products = partial.mT @ partial
    influence = partial[..., 1] / products[:, 1, :1] - partial[..., 0] / products[:, 0, :1]
    scores = np.einsum("n,nt,tkn->tk", block.shares.mean(axis=0), influence, fit.shocks.regional)
    return scores.sum(axis=0) / np.sqrt(np.diagonal(Kernel(block.layout.lags).covariance(centred(scores).T)))


def _aggregate_strength(fit: Estimate) -> float:
    """Cragg and Donald's F for the regions' summed residuals as instruments of the aggregates in step two."""
    layout = fit.model.layout
    ordered = (part[:, : layout.policy] for part in (fit.shocks.macro, fit.surprises))
    instruments, aggregates = (np.linalg.qr(centred(part))[0][:, layout.aggregates] for part in ordered)
    weakest = float(np.linalg.svd(instruments.T @ aggregates, compute_uv=False)[-1])
    spare = len(fit.surprises) - layout.macro * layout.lags - layout.policy - 1
    return _f_statistic(weakest**2, layout.regional, spare)


def _f_statistic(explained: float, instruments: int, spare: int) -> float:
    return explained / max(1 - explained, 1e-12) * spare / instruments
