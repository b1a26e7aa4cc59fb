"""From a panel to the parts of a result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy

from estimators.curves import Curves, Normal, Scope
from estimators.errors import InputError
from estimators.glp import cautions
from estimators.glp.groups import GroupFits, fit_groups
from estimators.glp.membership import bootstrap_shares, given_groups, margins
from estimators.glp.objective import weigh
from estimators.glp.regressions import lay_out
from estimators.glp.search import information_criterion, search
from estimators.glp.tables import by_unit, group_differences, trait_profile
from estimators.glp.units import first_stage_strength, fit_units, shocks_are_shared
from estimators.method import Progress
from estimators.numerics import Array
from estimators.numerics.checks import WEAK_F, warn_serial_shock, warn_trending, warn_weak_instrument
from estimators.panel import Panel
from estimators.result import Sample

if TYPE_CHECKING:
    from estimators.glp.settings import GLP

_MOST_GROUPS_COMPARED = 12


@dataclass
class Findings:
    """What the steps of an estimation add to its result, beside the curves."""

    facts: dict[str, Array] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: list[str | None] = field(default_factory=list)


class Estimation:
    """One run. Building it estimates everything."""

    def __init__(self, model: "GLP", panel: Panel, progress: Progress) -> None:
        self.model, self.panel, self.progress, self.findings = model, panel, progress, Findings()
        self.regressions = lay_out(panel, model, self._unlabelled())
        self.fits, self.dropped = fit_units(self.regressions, self._stage(0, 0.3, "Estimating each unit"))
        self.units = [panel.units[row] for row in self.fits.rows]
        self.shared = any(map(panel.is_common, model.instruments or model.shock)) or shocks_are_shared(self.fits)
        self.common_shocks = self.shared if model.covariance == "auto" else model.covariance == "common_shocks"

        progress(0.3, "Weighting the units")
        self.weighted = weigh(self.regressions, self.fits, model.weighting)
        if model.membership is None:
            self.labels = self._search()
            self.names = [str(label + 1) for label in range(self.labels.max() + 1)]
        else:
            self.labels, self.names = given_groups(panel.trait(model.membership).iloc[self.fits.rows], model.quantiles)

        progress(0.7, "Computing the bands")
        self.groups = self._fit_groups(self.labels)
        self.pooled = self._fit_groups(np.zeros_like(self.labels)) if len(self.names) > 1 else self.groups
        self._describe_groups()
        self._check_instruments()
        if model.membership is None and len(self.names) > 1:
            self._check_membership()
        self._check_sample()

    def sample(self) -> Sample:
        used = np.zeros((len(self.panel.units), len(self.panel.calendar)), dtype=bool)
        used[self.fits.rows, self.regressions.span] = self.regressions.used[self.fits.rows]
        return Sample.of(self.panel, used, {self.panel.units[row]: why for row, why in sorted(self.dropped.items())})

    def curves(self) -> list[Curves]:
        fits = self.fits
        own = fits.corrected_covariance() if self.common_shocks else fits.covariance
        blocks: list[tuple[Scope, Sequence[str], Array, Array, Array]] = [
            ("group", self.names, self.groups.responses, self.groups.covariance, self.groups.dof),
            ("panel", ["pooled"], self.pooled.responses, self.pooled.covariance, self.pooled.dof),
            ("unit", self.units, fits.responses, own, fits.dof),
        ]
        outcome, cumulated = self.model.outcome, self.model.cumulative
        return [
            Curves(scope, tuple(names), outcome, shock, Normal(paths[..., at], spread[:, at], dof[:, at], cumulated))
            for at, shock in enumerate(self.model.shock)
            for scope, names, paths, spread, dof in blocks
        ]

    def _stage(self, low: float, high: float, step: str) -> Callable[[float], None]:
        return lambda share: self.progress(low + share * (high - low), step)

    def _fit_groups(self, labels: Array) -> GroupFits:
        return fit_groups(self.regressions, self.fits, self.weighted, labels, self.common_shocks)

    def _unlabelled(self) -> dict[int, str]:
        if (name := self.model.membership) is None:
            return {}
        missing = self.panel.trait(name).isna().to_numpy()
        if missing.all():
            raise InputError(f"'{name}' is empty for every unit. Choose another column for the groups.")
        return {int(row): f"no value of '{name}'" for row in np.flatnonzero(missing)}

    def _search(self) -> Array:
        """Labels from the highest mean response down."""
        model, objective, units = self.model, self.weighted.objective, len(self.units)
        fixed = 0 if model.groups == "auto" else model.groups
        if fixed > units:
            raise InputError(
                f"There are more groups ({fixed}) than units with enough data ({units}). Choose fewer groups."
            )
        # The penalty is scaled by the objective at the most groups, which vanishes as they near the number of units.
        most = max(fixed, min(model.max_groups, max(units // 3, 2 if units > 3 else 1)))
        partitions = []
        for partition in search(objective, most, model.starts, model.seed):
            partitions.append(partition)
            self.progress(0.4 + 0.3 * len(partitions) / most, f"Searching for groups: {len(partitions)} of {most}")
        objectives = np.array([partition.objective for partition in partitions])
        criterion = information_criterion(objectives, int(self.fits.periods.sum()), len(model.horizons))
        preferred = int(criterion.argmin()) + 1
        chosen, counts = fixed or preferred, np.arange(1, most + 1)

        self.findings.tables["criterion"] = pd.DataFrame(
            {"groups": counts, "objective": objectives, "criterion": criterion, "chosen": counts == chosen}
        )
        self.findings.diagnostics |= {"objective": float(objectives[chosen - 1]), "criterion_groups": preferred}
        self.findings.warnings.append(None if fixed else cautions.warn_most_groups(chosen, most))
        labels = partitions[chosen - 1].labels
        means = objective.responses(labels, chosen)[..., 0].mean(axis=1)
        return np.argsort(np.argsort(-means, kind="stable"))[labels]

    def _describe_groups(self) -> None:
        model, findings, sizes = self.model, self.findings, np.bincount(self.labels)
        findings.facts["group"] = np.array(self.names)[self.labels]
        findings.diagnostics |= {
            "groups": len(self.names),
            "group_sizes": dict(zip(self.names, sizes.tolist(), strict=True)),
            "covariance": "common_shocks" if self.common_shocks else "independent",
        }
        findings.warnings.append(cautions.warn_tiny_groups(self.names, sizes, searched=model.membership is None))
        if len(self.names) == 1:
            return
        if len(profile := trait_profile(self.panel.traits.iloc[self.fits.rows], self.labels, self.names)):
            findings.tables["profile"] = profile
        if model.membership is not None and len(self.names) <= _MOST_GROUPS_COMPARED:
            window = self.regressions.window if self.common_shocks else None
            findings.tables["differences"] = group_differences(
                self.groups, self.names, model.shock, model.horizons, window
            )

    def _check_instruments(self) -> None:
        model, findings = self.model, self.findings
        shocks = [shock for shock in model.shock if model.instruments and shock not in model.instruments]
        if not shocks:
            return
        places = [model.shock.index(shock) for shock in shocks]
        strength = np.stack([first_stage_strength(self.fits, at, self.regressions.window) for at in places], axis=1)
        if self.common_shocks:
            strength /= self.fits.inflation[:, places]
        weakest = strength.min(axis=1)
        findings.facts["first_stage_f"] = weakest
        findings.tables["first_stage"] = by_unit(self.units, findings.facts["group"], "shock", shocks, "f", strength)
        findings.diagnostics |= {
            "first_stage_f": float(np.median(weakest)),
            "weak_units": int((weakest < WEAK_F).sum()),
        }
        findings.warnings.insert(0, warn_weak_instrument(float(np.median(weakest)), model.instruments))

    def _check_membership(self) -> None:
        model, findings = self.model, self.findings
        margin = margins(self.regressions, self.fits, self.weighted.objective, self.labels, self.groups)
        findings.facts["margin"] = margin
        findings.diagnostics["overlap"] = overlap = float(scipy.special.ndtr(-margin).mean())
        findings.warnings.append(cautions.warn_overlap(overlap))
        if not model.membership_draws:
            return
        shares = bootstrap_shares(
            self.fits,
            self.weighted,
            self.labels,
            block=self.regressions.window + 1,
            draws=model.membership_draws,
            seed=model.seed,
            progress=self._stage(0.75, 1, "Resampling the groups"),
        )
        findings.facts["firmness"] = firmness = shares[np.arange(len(shares)), self.labels]
        findings.diagnostics["firmness"] = float(firmness.mean())
        groups = findings.facts["group"]
        findings.tables["membership"] = by_unit(self.units, groups, "falls_in", self.names, "share", shares)

    def _check_sample(self) -> None:
        model, regressions, rows = self.model, self.regressions, self.fits.rows
        periods, warnings = int(np.median(self.fits.periods)), self.findings.warnings

        def in_sample(name: str) -> Array:
            return np.where(regressions.used[rows], self.panel.values(name)[rows, regressions.span], np.nan)

        if not self.common_shocks:
            warnings.append(cautions.warn_independent_bands(self.shared, len(rows), periods))
        warnings.append(cautions.warn_short_sample(periods, model.horizon, len(regressions.exogenous)))
        warnings.append(cautions.warn_few_moves(self.fits.lever))
        warnings.append(warn_trending(model.outcome, in_sample(model.outcome)))
        for name in model.instruments or model.shock:
            # A shock's own lags are among the controls, and take its predictable part out; an instrument's are not.
            if name not in model.shock:
                warnings.append(warn_serial_shock(name, in_sample(name), "Try more lags, or another instrument."))
            elif not model.lags:
                warnings.append(warn_serial_shock(name, in_sample(name), "Set lags to 1 or more."))
