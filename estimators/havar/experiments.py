"""Section 7: the regions start away from equilibrium one period before the policy shock.

Under fixed weights the model is linear, so the aggregate path is the shock's effect plus a path that the starting
conditions cause on their own. The tables hold both parts and their total.
"""

import numpy as np
import pandas as pd

from estimators.errors import InputError, listed, nearest
from estimators.havar.estimation import Estimate, structural_regional_shocks
from estimators.havar.inference import Draws, aggregate_start, from_start, sampled
from estimators.havar.measures import PERCENTILES, at_percentiles, mean_lag, peak, summed
from estimators.havar.model import Model
from estimators.havar.sample import Block
from estimators.havar.settings import Settings
from estimators.numerics import Array
from estimators.numerics.batches import batches
from estimators.panel import Panel
from estimators.var.tables import tidy


def booming_regions(panel: Panel, units: tuple[str, ...], settings: Settings) -> Array | None:
    """Which of the estimated `units` boom, or None where no scenario is asked for."""
    if not settings.booming and settings.booming_trait is None:
        return None
    if unknown := sorted(set(settings.booming).difference(panel.units)):
        raise InputError(f"The booming region '{unknown[0]}' is not in the data. {nearest(unknown[0], panel.units)}")
    if left_out := sorted(set(settings.booming).difference(units)):
        raise InputError(
            f"These booming regions have too many gaps or too little variation to be estimated: {listed(left_out)}. "
            "Remove them from the booming regions, or choose dates for which they are complete."
        )
    booming = np.isin(units, settings.booming)
    if settings.booming_trait is not None:
        booming |= _picked_by_trait(panel.trait(settings.booming_trait).loc[list(units)], settings)
    return booming


def _picked_by_trait(trait: pd.Series, settings: Settings) -> Array:
    values, above, below = settings.booming_values, settings.booming_above, settings.booming_below
    numeric, bounded = pd.api.types.is_numeric_dtype(trait), above is not None or below is not None
    texts = trait.map("{:.15g}".format if numeric else str, na_action="ignore")
    known = sorted(texts.dropna().unique())
    if not numeric and (bounded or not values):
        raise InputError(
            f"The trait '{trait.name}' holds text. List the booming regions' values in 'booming_values', and give no "
            f"range. The choices are {listed(known, most=12)}."
        )
    if unknown := [value for value in values if value not in known]:
        raise InputError(f"No region has '{unknown[0]}' as its '{trait.name}'. {nearest(unknown[0], known)}")
    picked = texts.isin(values) if values else trait.notna()
    if not values and not bounded:
        above = 0 if set(known) <= {"0", "1"} else trait.median()
    if above is not None:
        picked &= trait > above
    if below is not None:
        picked &= trait < below
    if not picked.any():
        raise InputError(f"The trait '{trait.name}' marks no region as booming. Change its values or its range.")
    return picked.to_numpy(dtype=bool)


def boom(fit: Estimate, booming: Array, settings: Settings) -> Array:
    """Figure 9's displacement (K, N): a high percentile of all regions' shocks where they boom, a low one elsewhere."""
    shocks = structural_regional_shocks(fit, settings.displaced)
    high, low = np.percentile(shocks, [settings.boom_percentile, 100 - settings.boom_percentile])
    displacement = np.zeros((len(settings.regional), len(booming)))
    displacement[settings.displaced] = np.where(booming, high, low)
    return displacement


def dispersed_starts(spreads: Array, shares: Array, draws: int, rng: np.random.Generator) -> Array:
    """Normal starting conditions (draws, N) with each region's spread, shifted so that their weighted sum is zero."""
    # Dealt out by rank, so that renaming the regions changes nothing.
    starts = spreads * rng.standard_normal((draws, len(shares)))[:, spreads.argsort().argsort()]
    return starts - (starts @ shares)[:, None]


def dispersion_tables(
    fit: Estimate, block: Block, settings: Settings, effect: Array, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """Figures 7 and 8: each draw's peak and mean lag, and the paths of the draws at three percentiles of the peak.

    effect: (H, K), the aggregates' response to the policy shock.
    """
    count, variable, shape = settings.dispersion_draws, settings.displaced, block.data.regional.shape[1:]
    spreads = structural_regional_shocks(fit, variable).std(axis=0)
    starts = np.empty((count, len(effect) + 1, shape[0]))
    for some in batches(count, len(effect) * block.data.regional[0].size):
        displacement = np.zeros((len(starts[some]), *shape))
        displacement[:, variable] = dispersed_starts(spreads, block.response_shares, len(displacement), rng)
        starts[some] = aggregate_start(fit.model, block, displacement, settings.horizon)

    effect = from_start(effect)
    totals = (starts + effect).transpose(1, 2, 0)[1:]
    peaks, lags = peak(summed(totals, settings.regional, settings)), mean_lag(totals)
    draws = tidy([{"variable": settings.regional}, {"draw": range(1, count + 1)}], peak=peaks, mean_lag=lags)
    paths = [
        _parts(name, starts[draw, :, at], effect[:, at], settings, percentile=percentile)
        for at, name in enumerate(settings.regional)
        for percentile, draw in zip(PERCENTILES, at_percentiles(peaks[at]), strict=True)
    ]
    return {"dispersion_draws": draws, "dispersion_paths": pd.concat(paths, ignore_index=True)}


def scenario_table(
    model: Model, block: Block, settings: Settings, boom: Array, effect: Array, drawn: Draws
) -> pd.DataFrame:
    """Figure 9. effect: (H, K)."""
    start, effect, parts = aggregate_start(model, block, boom, settings.horizon), from_start(effect), []
    total = sampled(start + effect, drawn.scenario, settings.level, drawn.rivals)
    for at, name in enumerate(settings.regional):
        band = total.banded(settings.level, settings.band, settings.cumulates(name))
        paths = _parts(name, start[:, at], effect[:, at], settings)
        parts.append(paths.assign(lower=band.lower[at], upper=band.upper[at]))
    return pd.concat(parts, ignore_index=True)


def _parts(variable: str, start: Array, effect: Array, settings: Settings, **keys: int) -> pd.DataFrame:
    if settings.cumulates(variable):
        start, effect = start.cumsum(), effect.cumsum()
    columns = {"starting_conditions": start, "shock_effect": effect, "total": start + effect}
    return pd.DataFrame({"variable": variable, **keys, "horizon": range(-1, len(start) - 1), **columns})
