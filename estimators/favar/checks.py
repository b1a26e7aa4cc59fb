"""What a fit says about whether it can be trusted: its diagnostics and findings."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from estimators.checks.instruments import WEAK_F, warn_weak_instrument
from estimators.checks.sample import (
    FEW_OBSERVATIONS,
    autocorrelation,
    warn_few_periods,
    warn_serial_shock,
    warn_trending,
)
from estimators.errors import listed
from estimators.favar import leftover
from estimators.favar.draws import Draws
from estimators.favar.identification import first_stage
from estimators.favar.inference import Responses
from estimators.favar.sample import Block, levels_of
from estimators.favar.settings import MOST_SWEEPS, MOST_TRIED, Settings
from estimators.finding import Code, Finding, Fix, model_fix
from estimators.var.checks import UNUSED_SETTING, note_left_as_levels, warn_explosive, warn_slow_decay
from estimators.var.system import fit_var, largest_root, propagate

PARTIAL_INSTRUMENT = Code("partial_instrument", "note", "The instrument covers only part of the sample.")
DRAWS_LOST = Code("draws_lost", "caution", "Many draws did not identify the shock and were left out.")
NOT_CONVERGED = Code("not_converged", "serious", "The chains have not converged on the responses.")
FACTORS_NOT_CONVERGED = Code("factors_not_converged", "note", "The responses have converged, but not the factors.")
PRIOR_DOMINATES = Code("prior_dominates", "serious", "The lag prior holds the responses far from least squares.")
LOOSE_ANCHOR = Code("loose_anchor", "serious", "A factor does not follow the unit that normalises it.")
PERSISTENT_NOISE = Code("persistent_noise", "caution", "Idiosyncratic errors are autocorrelated, but taken as white.")
OMITTED_FACTOR = Code("omitted_factor", "caution", "The factors leave much of the units' variation unexplained.")

# Vehtari and others (2021) ask for 100 effective draws a chain. Sampling goes on until the usual two have that.
_GOOD_R_HAT, _POOR_R_HAT = 1.02, 1.05
_ENOUGH_EFFECTIVE_DRAWS, _FEW_EFFECTIVE_DRAWS = 200, 100
# The share of its variance that an anchor may lose to its fixed loadings.
_ANCHOR_MISFIT = 0.1
_LITTLE_EXPLAINED = 0.25
_MANY_UNITS = 0.2
_FEW_MOVES = 5
_ROOTS_CHECKED = 400
_PERIODS_PER_COEFFICIENT = 5
_FEW_PERIODS = 50
# Without a correction for small-sample bias, the bands need a longer sample.
_FEW_UNCORRECTED = 100
# In standard errors of the posterior, within the first periods.
_PRIOR_PULL, _PRIOR_HORIZON = 2.5, 12


def chains_agree(convergence: pd.DataFrame) -> bool:
    r_hat, effective = _agreement(convergence)
    return r_hat <= _GOOD_R_HAT and effective >= _ENOUGH_EFFECTIVE_DRAWS


def _agreement(convergence: pd.DataFrame) -> tuple[float, float]:
    """The worst R-hat and effective sample size of the responses."""
    # Among hundreds of units a few look poor by chance, so they count by their worst twentieth.
    units, main = (convergence[convergence["quantity"] == each] for each in ("unit response", "response"))
    return (
        float(np.fmax(main["r_hat"].max(), units["r_hat"].quantile(0.95))),
        float(np.fmin(main["effective_draws"].min(), units["effective_draws"].quantile(0.05))),
    )


def diagnose_fit(settings: Settings, responses: Responses, convergence: pd.DataFrame | None) -> dict[str, Any]:
    block, draws = responses.block, responses.draws
    roots = largest_root(draws.lags[:: -(-len(draws.lags) // _ROOTS_CHECKED)])
    noise = leftover.noise_of(block, draws)
    calm = noise
    if block.heavy_tails:
        calm = noise[:, block.timeline.at()] * np.sqrt(leftover.period_weights(block, draws.count, noise))
    found: dict[str, Any] = {
        "lags": settings.lags,
        "estimation": settings.estimation,
        "identification": settings.scheme,
        "factors": draws.count,
        "variance_explained": float(draws.explained.mean()),
        "noise_autocorrelation": autocorrelation(noise),
        "factors_in_noise": leftover.factors_in(calm),
        "units_with_missed_response": leftover.share_responding(noise, block.national, block.timeline),
        "largest_root": float(roots[0] if draws.point else np.median(roots)),
        "explosive_share": float((roots >= 1).mean()),
        "draws_kept": int(responses.identified.sum()) - responses.point,
    }
    if settings.scheme == "instrument":
        found["first_stage_f"] = _instrument_strength(settings, block, draws.count)
    if convergence is not None:
        factors = convergence[convergence["quantity"].isin(["deviance", "mean loading", "factor response"])]
        anchors = [block.units.index(unit) for unit in draws.anchors]
        tied = block.regional[anchors] - draws.loadings[anchors].mean(axis=2) @ block.states(draws.mean_factors).T
        found |= {
            "anchors": list(draws.anchors),
            "anchor_misfit": float((tied.var(axis=1) - noise[anchors].var(axis=1)).max()),
            "dic": draws.dic,
            **dict(zip(("r_hat", "effective_draws"), _agreement(convergence), strict=True)),
            "factor_r_hat": float(factors["r_hat"].max()),
        }
    return found


def findings(settings: Settings, responses: Responses, found: Mapping[str, Any]) -> list[Finding | None]:
    block = responses.block
    return [
        *_of_identification(settings, responses, found),
        *_of_chains(settings, found),
        _of_prior(settings, responses),
        *_of_dynamics(settings, block, found),
        _of_factors(settings, responses.draws, found),
        _of_noise(settings, found),
        *_of_unused(settings, block),
    ]


def _instrument_strength(settings: Settings, block: Block, count: int) -> float:
    """The first-stage F with principal components for the factors, so that both estimators report the same."""
    timeline = block.timeline
    past = timeline.past(block.states(block.components.leading(count)[0]))
    policy = block.national[:, settings.policy]
    controls = np.column_stack([np.ones(len(past)), past, timeline.controls])[block.instrumented[timeline.rows]]
    return first_stage(policy[block.instrumented], controls, block.instruments[block.instrumented])


def _of_identification(settings: Settings, responses: Responses, found: Mapping[str, Any]) -> Iterator[Finding | None]:
    block = responses.block
    if settings.scheme == "instrument":
        strength = found["first_stage_f"]
        if strength >= WEAK_F and (responses.strength <= 0).mean() > 0.025:
            # The draws weigh the periods otherwise, and their bands are unbounded: their own F is the one to tell.
            strength = 1 / responses.strength.var()
        yield warn_weak_instrument(strength, settings.instruments, settings.weak_instrument_bands)
        for name, values in zip(settings.instruments, block.instruments.T, strict=True):
            remedy = "Try the part of it that its own past does not predict."
            yield warn_serial_shock(name, np.where(block.instrumented, values, np.nan), remedy)
            # A few large values fit themselves, which inflates a robust F.
            if (moves := (values**2).sum() ** 2 / (values**4).sum()) < _FEW_MOVES:
                yield FEW_OBSERVATIONS(
                    f"'{name}' has in effect only {moves:.0f} large move{'s' * (round(moves) > 1)}, so the shock "
                    "rests on very few dates, whatever its F. Try an instrument that moves more often."
                )
        if missing := int((~block.instrumented[block.timeline.rows]).sum()):
            yield PARTIAL_INSTRUMENT(
                f"The instruments have no value in {missing} of {len(block.timeline.rows)} periods. Those "
                "periods inform the dynamics but not the shock's impact. Shorten the sample to leave them out."
            )
    if (lost := 1 - responses.identified.mean()) > 0.05:
        cause = "met the sign restrictions" if settings.scheme == "signs" else "caught a move of the instrument"
        remedy = "Try fewer restrictions." if settings.scheme == "signs" else "Try one that moves more often."
        yield DRAWS_LOST(f"{lost:.0%} of the draws never {cause} and were left out. {remedy}")


def _longer_chains(settings: Settings) -> Fix | None:
    draws, burn_in = (min(max(4 * sweeps, 2000), MOST_SWEEPS) for sweeps in (settings.rounds[-1], settings.burn_in))
    return model_fix(draws=draws, burn_in=burn_in) if draws > settings.rounds[-1] else None


def _of_chains(settings: Settings, found: Mapping[str, Any]) -> Iterator[Finding]:
    if "r_hat" not in found:
        return
    if found["r_hat"] > _POOR_R_HAT or found["effective_draws"] < _FEW_EFFECTIVE_DRAWS:
        sign = (
            f"R-hat is {found['r_hat']:.3f}, and should be under {_POOR_R_HAT}"
            if found["r_hat"] > _POOR_R_HAT
            else f"they are worth {int(found['effective_draws'])} independent draws, and need {_FEW_EFFECTIVE_DRAWS}"
        )
        yield NOT_CONVERGED(
            f"The chains have not converged: {sign}. Another seed may give other results. "
            "Try more draws and a longer burn-in, or fewer factors.",
            _longer_chains(settings),
        )
    elif found["factor_r_hat"] > _POOR_R_HAT:
        yield FACTORS_NOT_CONVERGED(
            f"The chains agree on the regions' responses but have not converged on the factors and their loadings "
            f"(R-hat {found['factor_r_hat']:.2f}). Try more draws before reading those, or fewer factors.",
            _longer_chains(settings),
        )
    # An anchor's own regression makes up for its misfit, unless the single prior has shrunk the factor away.
    if found["anchor_misfit"] > _ANCHOR_MISFIT and (settings.loading_prior == "single" or not settings.noise_persists):
        yield LOOSE_ANCHOR(
            f"The factors have come loose from their anchors ({listed(found['anchors'])}), so the responses of those "
            "units and the size of the loadings are wrong. "
            "Try other anchors, fewer factors, or the loading prior 'by_column'.",
            model_fix(loading_prior="by_column") if settings.loading_prior == "single" else None,
        )


def _of_prior(settings: Settings, responses: Responses) -> Finding | None:
    """The factors' cumulated responses under the Normal-Gamma prior, against least squares from the same impacts."""
    block, draws, few = responses.block, responses.draws, responses.few
    if draws.point or not settings.shrinks_lags:
        return None
    impact = (few.paths[:, 0] * few.strength).T[..., None]
    shrunk, free = (
        propagate(lags, impact, _PRIOR_HORIZON)[:, :, : draws.count, 0].cumsum(axis=1)[:, 1:]
        for lags in (draws.lags[few.identified], fit_var(block.states(draws.mean_factors), block.timeline)[0])
    )
    low, high = np.quantile(shrunk, [0.16, 0.84], axis=0)
    if (pull := (np.abs(np.median(shrunk - free, axis=0)) / (high - low + 1e-300) * 2).max()) < _PRIOR_PULL:
        return None
    return PRIOR_DOMINATES(
        f"The Normal-Gamma prior holds the factors' response {pull:.1f} standard errors from that of least squares. "
        "It can erase the effect of a smooth policy rate. Set 'lag_prior' to 'minnesota'.",
        model_fix(lag_prior="minnesota"),
    )


def _of_dynamics(settings: Settings, block: Block, found: Mapping[str, Any]) -> Iterator[Finding | None]:
    yield warn_trending(settings.outcome, block.outcome, settings.model_dump(mode="json"))
    periods = len(block.timeline.rows)
    root, horizon = found["largest_root"], settings.horizon
    yield warn_explosive(root, horizon) or warn_slow_decay(root, periods, horizon, settings.outcome, block.outcome)
    coefficients = (found["factors"] + block.national.shape[1]) * settings.lags
    corrected = settings.bias_correction and (settings.estimation == "two_step" or not settings.shrinks_lags)
    wanted = max(_FEW_PERIODS if corrected else _FEW_UNCORRECTED, _PERIODS_PER_COEFFICIENT * coefficients)
    yield warn_few_periods(periods, wanted, "Try a longer sample, or fewer lags, factors or national variables.")
    if settings.cumulative is True:
        yield note_left_as_levels([name for name in levels_of(settings, block) if name != settings.shock])


def _of_factors(settings: Settings, draws: Draws, found: Mapping[str, Any]) -> Finding | None:
    more = model_fix(factors=draws.count + 1) if draws.count + 1 < min(len(draws.explained), MOST_TRIED) else None
    harm = (
        "The responses rest partly on each unit's own regression"
        if settings.noise_persists
        else "Responses may be biased"
    )
    if "gap" in draws.criterion and (draws.criterion["gap"] < draws.criterion["threshold"]).all():
        return OMITTED_FACTOR("Onatski's criterion finds no common factor, and one is used anyway. Try GLP or MGDL.")
    if found["variance_explained"] < _LITTLE_EXPLAINED:
        share = found["variance_explained"]
        return OMITTED_FACTOR(f"The model explains only {share:.0%} of a unit's variance. {harm}. Try GLP.")
    if (share := found["units_with_missed_response"]) > _MANY_UNITS and not settings.noise_persists:
        return OMITTED_FACTOR(
            f"In {share:.0%} of the units, the idiosyncratic part still follows the national variables, so part of "
            "their response is missed. Try more factors, or GLP.",
            more if draws.point or found["factors_in_noise"] else model_fix(noise="persistent"),
        )
    if found["factors_in_noise"]:
        return OMITTED_FACTOR(f"The units still move together beyond the factors. {harm}. Try more factors.", more)
    if settings.factors == "auto" and draws.count == settings.max_factors:
        return OMITTED_FACTOR(
            f"The criterion chose {draws.count}, the most factors that it tried. Try a higher 'max_factors'.",
            model_fix(max_factors=min(2 * draws.count, MOST_TRIED)) if draws.count < MOST_TRIED else None,
        )
    return None


def _of_noise(settings: Settings, found: Mapping[str, Any]) -> Finding | None:
    if settings.estimation != "gibbs" or settings.noise_persists or found["noise_autocorrelation"] <= 0.5:
        return None
    return PERSISTENT_NOISE(
        f"The idiosyncratic errors are persistent (autocorrelation {found['noise_autocorrelation']:.2f}), so the "
        "units' bands are too narrow. Set 'noise' to 'persistent'.",
        model_fix(noise="persistent"),
    )


def _of_unused(settings: Settings, block: Block) -> Iterator[Finding]:
    by_signs, scheme = settings.scheme == "signs", f"under identification by {settings.scheme}"
    for is_unused, what, fix in (
        (settings.instruments and settings.scheme != "instrument", "The instruments", model_fix(instruments=[])),
        (settings.signed and not by_signs, "The signs", model_fix(same_sign=[], opposite_sign=[])),
        (settings.sign_periods > 1 and not by_signs, "The periods of the signs", model_fix(sign_periods=1)),
    ):
        if is_unused:
            yield UNUSED_SETTING(f"{what} play no part {scheme}. Remove them, or change it.", fix)
    if settings.anchors and settings.estimation == "two_step":
        yield UNUSED_SETTING("Anchor units play no part in two-step estimation. Remove them.", model_fix(anchors=[]))
    if settings.estimation == "gibbs" and settings.errors == "student" and not block.heavy_tails:
        yield UNUSED_SETTING(
            f"'{settings.shock}' stands still in most periods, and Student's t would discount its few moves, so the "
            "errors are taken as normal. Exclude any extraordinary periods yourself."
        )
