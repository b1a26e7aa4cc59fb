"""All that reads an earlier stored format. The rest of the product knows only the present one."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from estimators.errors import listed
from estimators.evidence.contrasts import Contrasts
from estimators.evidence.record import Evidence, UnitEvidence
from estimators.evidence.shrinkage import Posterior
from estimators.finding import Code
from estimators.numerics import Array
from estimators.registry import METHODS
from estimators.result import Result
from irfatlas.analysis.spec import Spec

STORED_WARNING = Code("stored_warning", "caution", "A warning of a run that was saved in format 1, which had no codes.")
STORED_MAP_NOTE = Code("stored_map_note", "note", "A note on the map of a run that was saved in format 1.")
RETIRED_SETTING = Code("retired_setting", "note", "A saved run was estimated with a setting that no longer exists.")

# What each method did in format 1, before these were settings.
_FORMAT_1_SETTINGS: Mapping[str, Mapping[str, Any]] = {
    "glp": {"weighting": "common", "min_group_size": 1, "bias_correction": False, "weak_instrument_bands": False},
    "mgdl": {"bias_correction": False},
    "pchvar": {"national_block": False, "jackknife": False, "conditioning_test": "wald", "impact": "common"},
    "havar": {
        "instrumented": "bands",
        "spillovers": "none",
        "rate_lags": 0,
        "within_period": "rate_first",
        "block_length": 1,
        "centred": False,
    },
    "favar": {"lag_prior": "normal_gamma", "errors": "normal", "noise": "white", "weak_instrument_bands": False},
}


def current_header(header: dict[str, Any]) -> dict[str, Any]:
    """An archive's result.json, as the present format has it."""
    if header["format"] == 1:
        header = {**header, "findings": [asdict(STORED_WARNING(warning)) for warning in header["warnings"]]}
    return {"observed": [], "grids": {}, **header}


def current_geography(stored: dict[str, Any]) -> dict[str, Any]:
    """Format 1's notes were sentences."""
    notes = [asdict(STORED_MAP_NOTE(note)) if isinstance(note, str) else note for note in stored.get("notes", ())]
    return {**stored, "notes": notes}


def earlier_evidence(plain: Mapping[str, Any], stored: Mapping[str, Mapping[str, Any]], result: Result) -> Evidence:
    """Format 2's tests, gaps and slopes as they were. It kept no joint errors, but enough for each unit's posterior."""

    def contrasts(tried: int, p_value: Array, dof: Array, **rest: Any) -> Contrasts:
        unknown = np.full(len(p_value), np.nan)
        return Contrasts(
            **rest,
            bias=np.zeros(rest["se"].shape),
            dof=dof[:, None],
            p_alone=unknown,
            p_value=p_value,
            level_shared_by=tried,
        )

    units = None
    if (kept := stored.get("units")) and result.unit_curves:
        noise, cumulative = kept["variance"], result.cumulates(result.variable)
        found = Posterior.of(result.distances(result.unit_curves), noise, kept["patterns"], kept["dof"])
        placebos = _placebos(kept["placebos"].astype(float), noise[:, int(cumulative)], cumulative)
        posterior = found.mean, found.variance, found.share, found.chance
        units = UnitEvidence(noise, *posterior, kept["patterns"], np.ones(len(noise)), kept["stands_out"], placebos)
    parts = {"gaps": contrasts(**stored["gaps"]), "slopes": contrasts(**stored["slopes"]), "units": units}
    return Evidence(**{**plain, "influential": tuple(plain["influential"]), **parts})


def _placebos(unscaled: Array, noise: Array, cumulative: bool) -> Array:
    """Format 2 kept them (placebos, units, H) up to a scale for each unit and each horizon. noise: (units, H)."""
    if not len(unscaled):
        return unscaled
    paths = unscaled.cumsum(axis=2) if cumulative else unscaled
    paths = paths - paths.mean(axis=1, keepdims=True)
    power = np.square(paths).mean(axis=0) + 1e-300
    paths *= np.sqrt(noise / np.outer((power / power.mean(axis=0)).mean(axis=1), power.mean(axis=0)))
    return np.diff(paths, axis=2, prepend=0) if cumulative else paths


def current_run(spec: Mapping[str, Any], result: Result) -> tuple[Spec, Result]:
    """A stored spec in today's settings, and its result with a note where those cannot repeat it."""
    method = METHODS[spec["model"]["method"]]
    from_format_1 = "homogeneity_p_value" not in result.diagnostics and result.evidence is None
    implied = _FORMAT_1_SETTINGS.get(method.key, {}) if from_format_1 else {}
    model = {**{key: value for key, value in implied.items() if key not in result.settings}, **spec["model"]}
    if retired := [old.key for old in method.retired_in(model)]:
        note = RETIRED_SETTING(
            f"This run keeps the numbers that it was saved with. It used values of {listed(retired)} that no longer "
            "exist, so running it again gives other numbers."
        )
        result = replace(result, findings=(*result.findings, note))
    return Spec(**{**spec, "model": {key: value for key, value in model.items() if key not in retired}}), result
