"""A fit as curves, named tables and diagnostics."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from estimators.curves import Banded, Curves, Normal
from estimators.evidence.multiplicity import holm, path_p_values
from estimators.lp.fit import Fit
from estimators.lp.inference import Path
from estimators.lp.sample import Term
from estimators.numerics import Array
from estimators.numerics.arrays import ratio


def curves(fit: Fit) -> Iterator[Curves]:
    layout, model, path = fit.layout, fit.layout.model, fit.path
    for shock in model.shock:
        blocks = [(scope, names, path.curves(weights)) for scope, names, weights in fit.leading(shock)]
        if own := fit.own.get(shock):
            blocks.append(
                ("unit", [layout.units[row] for row in own.rows[own.shown].tolist()], own.curves(path, fit.correction))
            )
        elif model.unit_responses and layout.contrast.units is not None:
            blocks.append(("unit", list(layout.units), path.curves(fit.weights(shock, layout.contrast.units))))
        for scope, names, values in blocks:
            # A multiplier is a ratio of sums already.
            yield Curves(scope, tuple(names), model.outcome, shock, values, level=model.multiplier)


def named(fit: Fit) -> dict[str, pd.DataFrame]:
    if fit.layout.relative:
        return {"samples": _samples(fit)}
    tables = {"coefficients": _coefficients(fit), "samples": _samples(fit)}
    if fit.layout.contrast.size:
        tables["differences"] = _differences(fit)
    if fit.before:
        tables["before"] = _before(fit, fit.before)
    return tables


def diagnostics(fit: Fit) -> dict[str, Any]:
    model, shock, steps = fit.layout.model, fit.layout.model.shock[0], fit.path.steps
    readings = ["cumulative multiplier"] * model.multiplier + ["relative to other units"] * model.has_period_effects
    found: dict[str, Any] = {
        "errors": fit.errors.name,
        "kernel_lags": max(step.variance.kernel.lags for step in steps),
        "shock_kind": "shared" if fit.errors.shared else "own",
        "bias_corrected": "line" if fit.path.corrected else "bands" if fit.path.bias.any() else "no",
    }
    if readings:
        found["reading"] = ", ".join(readings)
    if model.instrumented:
        found["first_stage_f"] = float(min(step.strength for step in steps))
    if fit.layout.contrast.size:
        found["difference_p_value"] = _p_value(fit.path.curves(fit.gaps(shock)))
    if fit.before:
        own = np.eye(len(fit.layout.terms))[[term.shock == shock for term in fit.layout.terms]]
        found |= {"pre_trend_p_value": _p_value(fit.before.curves(own)), "before_cumulated": model.cumulated}
    return found


def _p_value(values: Normal) -> float:
    """That all these curves are zero throughout."""
    se = np.sqrt(values.covariance.diagonal(0, 1, 2))
    return float(holm(path_p_values(values.least_clear, se, np.median(values.dof, axis=1))).min())


def _rows(fit: Fit, path: Path, weights: Array, keys: Mapping[str, Sequence[str] | str]) -> pd.DataFrame:
    """A row for each curve and horizon, with the p-value of a zero there."""
    model, values, count = fit.layout.model, path.curves(weights), len(path.steps)
    banded = values.banded(model.level, model.band, values.cumulated)
    size = np.abs(values.least_clear)
    ratios = ratio(size, banded.se)
    columns = {key: names if isinstance(names, str) else np.repeat(names, count) for key, names in keys.items()}
    numbers = {name: part.ravel() for name, part in zip(Banded._fields, banded, strict=True)}
    p_values = 2 * scipy.special.stdtr(values.dof, -ratios).ravel()
    return pd.DataFrame({**columns, "horizon": np.tile(path.horizons, len(weights)), **numbers, "p_value": p_values})


def _term_name(fit: Fit, term: Term) -> str:
    contrast = fit.layout.contrast
    if term.factor and contrast.scope == "group":
        return f"{term.shock} × {contrast.names[term.factor]}"
    return contrast.named(term.shock, term.factor)


def _coefficients(fit: Fit) -> pd.DataFrame:
    names = [_term_name(fit, term) for term in fit.layout.terms]
    table = _rows(fit, fit.path, np.eye(len(names)), {"term": names})
    return table.assign(bias=fit.path.bias.ravel()) if fit.path.bias.any() else table


def _samples(fit: Fit) -> pd.DataFrame:
    steps = [*(fit.before.steps if fit.before else ()), *fit.path.steps]
    columns = {key: [getattr(step, key) for step in steps] for key in ("horizon", "observations", "units", "periods")}
    if fit.layout.model.instrumented:
        columns["first_stage_f"] = [step.strength for step in steps]
    return pd.DataFrame(columns)


def _differences(fit: Fit) -> pd.DataFrame:
    contrast = fit.layout.contrast
    first, second = ([contrast.names[at] for at in side] for side in zip(*contrast.pairs, strict=True))
    keys = {"first": first, "second": second}
    parts = [_rows(fit, fit.path, fit.gaps(shock), {"shock": shock, **keys}) for shock in fit.layout.model.shock]
    return pd.concat(parts, ignore_index=True)


def _before(fit: Fit, path: Path) -> pd.DataFrame:
    model, parts = fit.layout.model, []
    for shock in model.shock:
        for scope, names, weights in fit.leading(shock):
            rows = _rows(fit, path, weights, {"scope": scope, "name": names, "variable": model.outcome, "shock": shock})
            if path.horizons[-1] < -1:
                base = rows.drop_duplicates("name").assign(
                    horizon=-1, p_value=np.nan, **dict.fromkeys(Banded._fields, 0.0)
                )
                rows = pd.concat([rows, base], ignore_index=True)
                rows = rows.iloc[np.argsort(pd.factorize(rows["name"])[0], kind="stable")]
            parts.append(rows)
    return pd.concat(parts, ignore_index=True)
