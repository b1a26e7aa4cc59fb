"""GLP's diagnostics and findings.

The limits on overlap, periods and units for each period come from the coverage figures in docs/validation/glp.md.
"""

from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import scipy

from estimators.checks.instruments import WEAK_F, warn_weak_instrument
from estimators.checks.sample import (
    FEW_OBSERVATIONS,
    PERSISTENT,
    check_sample_share,
    warn_error_ratio,
    warn_few_moves,
    warn_few_periods,
    warn_serial_shock,
    warn_shared_errors,
    warn_trending,
)
from estimators.checks.short_panels import SHORT_PANEL, warn_long_memory
from estimators.errors import listed
from estimators.finding import Code, Finding, model_fix
from estimators.glp.estimation import Estimate
from estimators.glp.inference import Inference
from estimators.glp.settings import Settings
from estimators.numerics import Array
from estimators.panel import Panel
from estimators.projection.bias import remainder
from estimators.projection.covariance import Kernel

GROUPS_OVERLAP = Code("groups_overlap", "caution", "Many units would change group in another sample.")
MOST_GROUPS_CHOSEN = Code("most_groups", "caution", "The criterion chose the most groups that it was offered.")
GROUP_ENLARGED = Code("group_enlarged", "note", "A few outlying units would have made a group of their own.")
SHARED_BESIDE_EFFECTS = Code(
    "exposure_design", "caution", "Beside period effects, a shared shock identifies no single unit's response."
)

_TINY_GROUP = 5
_MOST_OVERLAP = 0.1
_MOST_ERROR_RATIO = 1.5
_UNITS_PER_PERIOD = 0.6
_FEWEST_MOVES = 2.5
_FEWEST_PERIODS = 50
_PERIODS_PER_HORIZON = 5
_PERIODS_PER_REGRESSOR = 3


def diagnose(found: Estimate, inference: Inference, facts: pd.DataFrame) -> dict[str, Any]:
    measured: dict[str, Any] = {}
    if found.search:
        table = found.search.criterion
        measured["objective"] = float(table["objective"].iloc[len(found.names) - 1])
        measured["criterion_groups"] = int(table["criterion"].argmin()) + 1
    measured |= {
        "groups": len(found.names),
        "group_sizes": dict(zip(found.names, np.bincount(found.labels).tolist(), strict=True)),
        "covariance": "common_shocks" if inference.errors.common_shocks else "independent",
        "kernel_lags": inference.errors.kernel.lags,
        "bias_corrected": found.fits.shift is not None,
    }
    if found.fits.regressions.settings.time_effects:
        measured["reading"] = "relative to other units"
    if (strength := facts.get("first_stage_f")) is not None:
        measured |= {"first_stage_f": float(strength.median()), "weak_units": int((strength < WEAK_F).sum())}
    if "margin" in facts:
        measured["overlap"] = float(scipy.special.ndtr(-facts["margin"]).mean())
    if "firmness" in facts:
        measured["firmness"] = float(facts["firmness"].mean())
    return measured


def findings(
    settings: Settings, panel: Panel, found: Estimate, inference: Inference, measured: Mapping[str, Any]
) -> list[Finding | None]:
    periods = int(np.median(found.fits.periods))
    wanted = max(
        _FEWEST_PERIODS,
        _PERIODS_PER_HORIZON * settings.horizon,
        _PERIODS_PER_REGRESSOR * len(found.fits.regressions.exogenous),
    )
    moves = 1 + np.median(Kernel().dof(found.fits.lever**2), axis=0).min()
    return [
        warn_weak_instrument(
            measured.get("first_stage_f", np.inf), settings.instruments, settings.weak_instrument_bands
        ),
        _most_groups(settings, found),
        _tiny_groups(settings, measured["group_sizes"]),
        _overlap(measured.get("overlap", 0)),
        _enlarged(found),
        _shared_errors(found, inference),
        _short_panel(settings, panel, found, inference),
        _exposure_design(settings, found),
        warn_few_periods(periods, wanted, "Try a shorter horizon, fewer lags or controls, or a longer sample."),
        warn_few_moves(listed(settings.surprises), moves, _FEWEST_MOVES),
        *_persistence(settings, panel, found),
        check_sample_share(
            int(found.fits.periods.sum()),
            [panel.values(name) for name in (settings.outcome, *settings.shock, *settings.instruments)],
            "GLP needs every lag and lead. Use a shorter horizon or fewer lags, fill the gaps, or choose LP.",
        ),
    ]


def _shared_errors(found: Estimate, inference: Inference) -> Finding | None:
    if inference.errors.common_shocks:
        return None
    if found.shared:
        return warn_shared_errors("the units share their shocks")
    scores, papers = inference.pooled.scores[0, 0, -1], inference.pooled.covariance[0, 0].diagonal()
    ratio = np.sqrt(scores @ scores / max(papers[inference.pooled.scores.shape[2] - 1], np.finfo(float).tiny))
    return warn_error_ratio(ratio, _MOST_ERROR_RATIO)


def _most_groups(settings: Settings, found: Estimate) -> Finding | None:
    chosen = len(found.names)
    if settings.groups != "auto" or not found.search or not 1 < chosen == len(found.search.criterion):
        return None
    return MOST_GROUPS_CHOSEN(
        f"The criterion chose {chosen} groups, the most it could try, so the responses may differ by degree and not "
        "in groups. Look at its curve, and fix the number of groups or raise 'max_groups'."
    )


def _tiny_groups(settings: Settings, sizes: Mapping[str, int]) -> Finding | None:
    tiny = [name for name, size in sizes.items() if size < _TINY_GROUP]
    if not tiny or len(sizes) == 1:
        return None
    subject = f"Group {tiny[0]} has" if len(tiny) == 1 else f"Groups {listed(tiny)} each have"
    advice = "Try merging small groups." if settings.membership else "So few may be mere outliers. Try fewer groups."
    has_room = not settings.membership and sum(sizes.values()) >= _TINY_GROUP * len(sizes)
    return FEW_OBSERVATIONS(
        f"{subject} fewer than {_TINY_GROUP} units: a tiny group's band is unreliable. {advice}",
        model_fix(min_group_size=_TINY_GROUP) if has_room else None,
    )


def _enlarged(found: Estimate) -> Finding | None:
    if not found.search or not found.search.outliers.any():
        return None
    return GROUP_ENLARGED(
        f"The search set {listed(compress(found.units, found.search.outliers))} apart. A group needs "
        f"{found.search.least} units here ('min_group_size'), so the nearest others were added."
    )


def _overlap(overlap: float) -> Finding | None:
    if overlap <= _MOST_OVERLAP:
        return None
    return GROUPS_OVERLAP(
        f"The groups overlap: about {overlap:.0%} of units would change group in another sample, so the gaps between "
        "groups are overstated. Read them as a rough ranking, or try groups given by a trait.",
        model_fix(groups=1),
    )


def _short_panel(settings: Settings, panel: Panel, found: Estimate, inference: Inference) -> Finding | None:
    pooled, memory = inference.pooled, found.memory
    if memory.is_long and not settings.lags:
        return PERSISTENT(
            f"{memory.describe(settings.outcome)} With no lags the bands miss much of that. Set lags to 1 or more.",
            model_fix(lags=None),
        )
    if pooled.shift is not None:
        se = np.sqrt(np.diagonal(pooled.covariance[0, 0]))[: len(settings.horizons)]
        bias = remainder(memory) * pooled.shift[0, :, 0]
        return warn_long_memory(memory, bias, se, panel.values(settings.outcome), settings.model_dump(mode="json"))
    if found.shared or (units := len(found.units)) <= _UNITS_PER_PERIOD * memory.periods:
        return None
    return SHORT_PANEL(
        f"With {units} units and only {memory.periods} periods, the bias from estimating each unit's controls is "
        "large beside the bands, which may miss the truth. Try the default weighting, with 'bias_correction' on.",
        model_fix(bias_correction=None, **({"weighting": None, "published": None} if settings.as_published else {})),
    )


def _exposure_design(settings: Settings, found: Estimate) -> Finding | None:
    if not settings.time_effects or not found.shared:
        return None
    return SHARED_BESIDE_EFFECTS(
        f"The units' values of {listed(settings.surprises)} move together, as a national shock times an exposure does. "
        "Beside period effects that identifies the pooled response, but a unit's or a group's own is measured against "
        "the others and says little where its exposure is near the mean. For those, choose LP with an 'exposure'."
    )


def _persistence(settings: Settings, panel: Panel, found: Estimate) -> Iterator[Finding | None]:
    regressions, rows = found.fits.regressions, found.fits.rows

    def in_sample(name: str) -> Array:
        return np.where(regressions.used[rows], panel.values(name)[rows, regressions.span], np.nan)

    yield warn_trending(settings.outcome, in_sample(settings.outcome), settings.model_dump(mode="json"))
    for name in settings.surprises:
        # A shock's own lags are among the controls, and take its predictable part out; an instrument's are not.
        if name not in settings.shock:
            yield warn_serial_shock(name, in_sample(name), "Try more lags, or another instrument.")
        elif not settings.lags:
            yield warn_serial_shock(name, in_sample(name), "Set lags to 1 or more.", model_fix(lags=None))
