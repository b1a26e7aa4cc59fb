"""Tables that describe the estimated regions and their aggregate."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimators.curves import Curves, Sampled
from estimators.havar.conventional import Conventional
from estimators.havar.inference import Draws, sampled
from estimators.havar.measures import PERCENTILES, at_percentiles, mean_lag, peak, summed
from estimators.havar.model import Model, Paths, policy_responses
from estimators.havar.sample import Block
from estimators.havar.settings import Settings
from estimators.numerics import Array
from estimators.numerics.batches import batches
from estimators.var.bands import stacked
from estimators.var.tables import tidy

AGGREGATE, CONVENTIONAL, EQUAL = "aggregate", "conventional VAR", "equal regions"
_MOST_DATES = 60


def curves(
    settings: Settings, block: Block, responses: Paths, draws: Draws, conventional: Conventional, open_impact: bool
) -> list[Curves]:
    """open_impact: the data do not bound the regions' responses within the period, which then get no band."""

    def regional(estimate: Array, drawn: Array) -> Sampled:
        values = sampled(estimate, drawn, settings.level, draws.rivals)
        if open_impact:
            values.se[..., 0] = values.edges[..., 0] = np.nan
        return values

    def macro(name: str) -> Curves:
        at = [block.names.index(name)]
        paths = responses.macro[:, at], draws.macro[..., at]
        own = regional(*paths) if name in settings.regional else sampled(*paths, settings.level, draws.rivals)
        values = stacked([own, sampled(conventional.responses[:, at], conventional.draws[..., at], settings.level)])
        return Curves("panel", (AGGREGATE, CONVENTIONAL), name, settings.shock, values, settings.is_level(name))

    found = []
    for at, name in enumerate(settings.regional):
        values = regional(responses.regional[:, at], draws.regional[:, :, at])
        found += [macro(name), Curves("unit", block.units, name, settings.shock, values)]
    return found + [macro(name) for name in (*settings.national, *settings.rates)]


def regional_tables(block: Block, settings: Settings, responses: Paths) -> dict[str, pd.DataFrame]:
    """The paper's Table 2, its correlations, and the regions that Figure 5 draws."""
    paths = summed(responses.regional, settings.regional, settings)
    peaks, lags = peak(paths), mean_lag(responses.regional)
    variables, picked = {"variable": settings.regional}, np.array([at_percentiles(each) for each in peaks])
    found = {"peak": peaks, "peak_horizon": np.abs(paths).argmax(axis=0), "minimum": paths.min(axis=0)}
    regions = tidy([variables, {"unit": block.units}], **found, mean_lag=lags)
    found = {"peak": np.take_along_axis(peaks, picked, 1), "mean_lag": np.take_along_axis(lags, picked, 1)}
    percentiles = tidy([variables, {"percentile": PERCENTILES}], unit=np.take(block.units, picked), **found)
    names = [f"{variable}: {measure}" for variable in settings.regional for measure in ("peak", "mean lag")]
    measures = pd.DataFrame(np.stack([peaks, lags], axis=1).reshape(len(names), -1).T, columns=names)
    correlations = measures.corr().rename_axis("measure").reset_index()
    return {"regions": regions, "percentile_regions": percentiles, "correlations": correlations}


def aggregation_tables(
    model: Model, block: Block, settings: Settings, responses: Array, conventional: Array
) -> dict[str, pd.DataFrame]:
    """The macro responses (H, M) beside those of the same model with equal regions, and of the conventional VAR."""
    mean = np.einsum("n,nkp->kp", block.response_shares, model.regional)
    # Two regions, so that each has a complement.
    alike = replace(model, regional=np.stack([mean, mean]))
    equal = policy_responses(alike, np.full(2, 0.5), settings.horizon, settings.shock_size).macro
    own, pooled = (summed(paths, block.names, settings).T for paths in (responses, equal))
    axes = {"variable": block.names}, {"horizon": range(len(equal))}
    return {
        "aggregation": _peaks(block, settings, {"HAVAR": responses, EQUAL: equal}),
        "aggregation_paths": tidy(axes, estimate=own, equal_regions=pooled, difference=own - pooled),
        "conventional": _peaks(block, settings, {"HAVAR": responses, CONVENTIONAL: conventional}),
    }


def _peaks(block: Block, settings: Settings, models: dict[str, Array]) -> pd.DataFrame:
    """The peak and mean lag of each macro variable under each model, from its responses (H, M)."""
    paths = np.stack(list(models.values()), axis=-1)
    peaks = peak(summed(paths, block.names, settings))
    return tidy([{"model": list(models)}, {"variable": block.names}], peak=peaks.T, mean_lag=mean_lag(paths).T)


def weights_table(model: Model, block: Block, settings: Settings) -> pd.DataFrame:
    """The aggregate responses under the weights of each date of the sample, or of 60 dates spread over it."""
    dates = np.unique(np.linspace(0, len(block.periods) - 1, _MOST_DATES).round().astype(int))
    horizons = range(settings.horizon + 1)
    responses = [
        policy_responses(model, block.shares[dates[some]], settings.horizon, settings.shock_size).macro
        for some in batches(len(dates), len(horizons) * block.data.regional[0].size)
    ]
    aggregates = np.concatenate(responses)[..., block.layout.aggregates].transpose(1, 2, 0)
    axes = {"variable": settings.regional}, {"date": np.take(block.periods, dates)}, {"horizon": horizons}
    return tidy(axes, estimate=summed(aggregates, settings.regional, settings).transpose(1, 2, 0))
