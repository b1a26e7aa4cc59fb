"""HAVAR's findings."""

from typing import Any

import numpy as np

from estimators.checks.instruments import MODEST_INSTRUMENT, WEAK_F, warn_weak_instrument
from estimators.checks.sample import FEW_PERIODS, warn_few_periods, warn_serial_shock, warn_trending
from estimators.errors import InputError, listed
from estimators.finding import Code, Finding, model_fix
from estimators.havar.diagnostics import firmly_linked, rate_strength
from estimators.havar.estimation import Estimate
from estimators.havar.inference import LARGEST_RESPONSE
from estimators.havar.model import Paths
from estimators.havar.sample import Block
from estimators.havar.settings import Settings
from estimators.numerics.bands import t_quantile
from estimators.var.checks import (
    EXPLOSIVE_UNITS,
    TWO_WAY_LINK,
    UNUSED_SETTING,
    warn_explosive,
    warn_slow_decay,
)

FAINT_LINK = Code("faint_link", "note", "The impact is not identified under simultaneity, and has no band.")

_PERIODS_PER_SLOPE = 4
_FEWEST_PERIODS = 60
_EXOGENEITY_LEVEL = 0.99
_MOST_NAMED = 25


def findings(fit: Estimate, block: Block, settings: Settings, found: dict[str, Any]) -> list[Finding | None]:
    regional, given = np.moveaxis(block.data.regional, 0, -1), settings.model_dump(mode="json")
    layout = block.layout
    is_given = layout.outside and layout.rates == 1
    return [
        _steadied_regions(found["steadied_regions"], len(block.units))
        or _explosive_regions(found["explosive_regions"], len(block.units)),
        warn_explosive(found["aggregate_root"], settings.horizon),
        _no_spillovers(block, settings)
        or _too_few_periods(block)
        or warn_slow_decay(
            found["aggregate_root"], block.sample.periods, settings.horizon, settings.regional[0], regional[0]
        ),
        warn_weak_instrument(found["rate_first_stage_f"], ["the national lags"], robust=False)
        if layout.instrumented
        else None,
        None
        if is_given
        else _endogenous_rate(found, settings, len(fit.surprises)) or _two_way_link(block, settings, found),
        _faint_link(block, settings, found),
        None if is_given else _weak_aggregates(found["aggregate_first_stage_f"]),
        *(warn_trending(name, values, given) for name, values in zip(settings.regional, regional, strict=True)),
        *(warn_trending(name, block.data.macro[:, at], given) for at, name in enumerate(settings.national)),
        warn_serial_shock(f"{settings.shock} shock", fit.shocks.macro[:, block.layout.policy], "Try more lags."),
        _needless_date(block, settings),
    ]


def _explosive_regions(explosive: list[str], regions: int) -> Finding | None:
    if not explosive:
        return None
    return EXPLOSIVE_UNITS(
        f"Explosive dynamics in {len(explosive)} of {regions} regions: {listed(explosive, _MOST_NAMED)}. Their "
        "responses never die out, and they count in the aggregate. Try growth rates or other lags, or leave them out."
    )


def _steadied_regions(steadied: list[str], regions: int) -> Finding | None:
    if not steadied:
        return None
    return EXPLOSIVE_UNITS(
        f"The own lags of {len(steadied)} of {regions} regions made the system explode, and were shrunk until stable: "
        f"{listed(steadied, _MOST_NAMED)}. Their responses are rough. Try fewer lags, or exclude extreme periods."
    )


def _too_few_periods(block: Block) -> Finding | None:
    periods, slopes = block.sample.periods, block.layout.macro * (block.layout.lags + 1)
    wanted = max(_FEWEST_PERIODS, _PERIODS_PER_SLOPE * slopes)
    return warn_few_periods(periods, wanted, "Try a longer sample, or fewer lags or variables.")


def _no_spillovers(block: Block, settings: Settings) -> Finding | None:
    if settings.spillovers != "auto" or settings.instrumented != "none" or block.layout.spillovers != "none":
        return None
    return FEW_PERIODS(
        "The sample is too short for lags of the aggregate in the regions' equations. If regions move together, the "
        "responses are biased and the bands too narrow. Try fewer lags or regional variables, or a longer sample."
    )


def _endogenous_rate(found: dict[str, Any], settings: Settings, periods: int) -> Finding | None:
    if (
        settings.instrumented == "all"
        or settings.within_period == "regions_first"
        or found["rate_first_stage_f"] < WEAK_F
    ):
        return None
    rate = settings.rates[-1]
    name, statistic = max(found["rate_exogeneity_t"].items(), key=lambda pair: abs(pair[1]))
    if abs(statistic) < t_quantile(1 - (1 - _EXOGENEITY_LEVEL) / len(settings.regional), periods):
        return None
    return TWO_WAY_LINK(
        f"Hausman's test rejects that '{rate}' is exogenous for '{name}' (t {statistic:.1f}): it reacts to common "
        "shocks, or lags are omitted. Responses may be biased. Compare with 'instrumented' set to all.",
        model_fix(instrumented="all"),
    )


def _two_way_link(block: Block, settings: Settings, found: dict[str, Any]) -> Finding | None:
    """Where the rate has an instrument, the bands allow for a reaction or Hausman's test speaks."""
    if settings.within_period != "auto" or found["bands_instrumented"] or found["rate_first_stage_f"] >= WEAK_F:
        return None
    if not (linked := firmly_linked(block)):
        return None
    correlation = found["within_period_correlation"][linked[0]]
    return TWO_WAY_LINK(
        f"The innovations in '{settings.rates[-1]}' and '{linked[0]}' are correlated ({correlation:.2f}). The model "
        "reads that as the rate's effect, so the responses are biased if it is a reaction. Compare with "
        "'within_period' set to regions_first.",
        model_fix(within_period="regions_first", rate_lags=None),
    )


def _faint_link(block: Block, settings: Settings, found: dict[str, Any]) -> Finding | None:
    if not found["bands_either_order"]:
        return None
    return FAINT_LINK(
        f"'{settings.rates[-1]}' and the regions are hardly correlated within a {block.sample.period}. Its effect may "
        "be small, or offset by its reaction to them, so the impact has no band. Use a measured surprise, or assume "
        "an ordering in 'within_period'.",
        model_fix(within_period="rate_first"),
    )


def _weak_aggregates(strength: float) -> Finding | None:
    if strength >= WEAK_F:
        return None
    return MODEST_INSTRUMENT(
        f"Weak identification: the aggregates hardly move apart from the rate (first-stage F {strength:.1f}, below "
        f"{WEAK_F:.0f}), so policy's reaction to them cannot be told from its effect on them. "
        "Try a longer sample or fewer regional variables."
    )


def _needless_date(block: Block, settings: Settings) -> Finding | None:
    if settings.weights_date is None or not np.allclose(block.shares, block.response_shares, rtol=1e-12, atol=0):
        return None
    return UNUSED_SETTING(
        f"The shares of '{settings.weights}' are the same at every date, so the date of the weights changes nothing.",
        model_fix(weights_date=None),
    )


def require_instruments(block: Block, settings: Settings) -> None:
    if settings.instrumented == "all" and not rate_strength(block):
        raise InputError(
            f"The regions' equations hold every lag that predicts '{settings.rates[-1]}', which leaves no instrument. "
            "Clear 'rate_lags' and 'spillovers', or set 'instrumented' to none."
        )


def require_bounded(responses: Paths, explosive: list[str]) -> None:
    if not all((np.abs(part) < LARGEST_RESPONSE).all() for part in responses):
        where = f", above all in {listed(explosive)}" if explosive else ""
        raise InputError(
            f"The estimated model is so explosive that its responses overflow{where}. "
            "Use growth rates in place of levels, or a shorter horizon."
        )
