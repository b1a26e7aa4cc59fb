"""One fit from start to end: block, draws, responses, result."""

import numpy as np
import pandas as pd

from estimators.curves import Curves
from estimators.errors import InputError
from estimators.favar import health, tables
from estimators.favar.block import Block, periods_needed
from estimators.favar.draws import Draws
from estimators.favar.responses import Responses
from estimators.favar.settings import FAVAR
from estimators.favar.two_step import bootstrap_two_step
from estimators.method import Progress
from estimators.panel import Panel
from estimators.result import Result


def fit(settings: FAVAR, panel: Panel, progress: Progress) -> Result:
    block = Block.of(settings, panel)
    drawing = 0.85 if settings.estimation == "gibbs" else 0.4
    draws = _estimate(settings, block, lambda share, step: progress(drawing * share, step))
    responses = Responses.of(settings, block, draws)

    position = {unit: row for row, unit in enumerate(block.units)}
    units = [unit for unit in panel.units if unit in position]
    rows = np.array([position[unit] for unit in units])
    by_unit = responses.summarise_units(
        rows, settings.level, lambda share, step: progress(drawing + (0.97 - drawing) * share, step)
    )

    own = {
        "loadings": tables.loadings_table(settings, block, draws, rows),
        "factors": tables.factors_table(settings, block, draws),
    }
    if settings.factors == "auto":
        own["criterion"] = draws.criterion
    if not draws.point:
        own["convergence"] = tables.convergence_table(settings, responses, rows)
        own["trace"] = tables.trace_table(settings, responses)
    diagnostics = health.diagnose_fit(settings, responses, own.get("convergence"))

    loadings = own["loadings"]["estimate"].to_numpy().reshape(len(rows), -1)
    facts = {f"loading_{at + 1}": loadings[:, at] for at in range(draws.count)}
    return settings._result(
        panel,
        sample=block.sample,
        horizons=range(settings.horizon + 1),
        curves=[
            Curves(
                "panel",
                ["mean"],
                settings.outcome,
                settings.shock,
                responses.summarise(responses.of_mean, settings.level),
            ),
            Curves("unit", units, settings.outcome, settings.shock, by_unit),
            *_state_curves(settings, responses),
        ],
        shocks={settings.shock: settings.shock_size},
        unit_facts=pd.DataFrame({**facts, "variance_explained": draws.explained[rows]}, index=units),
        tables=own,
        diagnostics=diagnostics,
        warnings=health.warn(settings, panel, responses, diagnostics),
    )


def _estimate(settings: FAVAR, block: Block, progress: Progress) -> Draws:
    asked = settings.max_factors if settings.factors == "auto" else settings.factors
    if clash := set(tables.factor_names(asked)) & {settings.outcome, *settings.national_variables}:
        raise InputError(f"The name '{min(clash)}' is kept for a latent factor. Rename that column.")
    fewest = max(1, len(settings.anchors)) if settings.factors == "auto" else asked
    room = min(block.components.rank, len(block.units) - 1)
    possible = [
        count for count in range(fewest, min(asked, room) + 1) if periods_needed(settings, count) <= len(block.dates)
    ]
    if not possible:
        raise InputError(
            f"{len(block.units)} units over {len(block.dates)} periods cannot support {fewest} factors: there must be "
            "more units than factors, and they must differ from each other. Use fewer factors."
        )
    if settings.estimation == "two_step":
        return bootstrap_two_step(settings, block, possible[-1], progress)
    # Only the Gibbs sampler needs Numba, which is slow to import.
    from estimators.favar.chains import sample_posterior

    return sample_posterior(settings, block, possible, progress)


def _state_curves(settings: FAVAR, responses: Responses) -> list[Curves]:
    """The national variables' responses, then the factors'."""
    count, paths = responses.draws.count, responses.of_states()
    variables = [*tables.factor_names(count), *settings.national_variables]
    curves = [
        Curves(
            "panel",
            ["factor" if at < count else "national"],
            variable,
            settings.shock,
            responses.summarise(paths[[at]], settings.level),
        )
        for at, variable in enumerate(variables)
    ]
    return [*curves[count:], *curves[:count]]
