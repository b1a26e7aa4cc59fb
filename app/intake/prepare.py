"""From a spec's [data] and [variables] to a Panel."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from app.intake.limits import ReadLimits
from app.intake.spec import DataSpec, Resolve, Variable
from estimators.errors import InputError
from estimators.panel import Panel


@dataclass(frozen=True)
class Prepared:
    panel: Panel
    notes: tuple[str, ...] = ()


def prepare(
    data: DataSpec, variables: Mapping[str, Variable], resolve: Resolve, limits: ReadLimits = ReadLimits()
) -> Prepared:
    tables = [
        pd.read_stata(path) if path.suffix == ".dta" else pd.read_csv(path, dtype={"cbsa": str, "fips": str})
        for path in map(resolve, data.files())
    ]
    frame = tables[0]
    unit, time = str(data.unit or frame.columns[0]), str(data.time or frame.columns[1])
    for table in tables[1:]:
        frame = frame.merge(table, how="left", on=[key for key in (unit, time) if key in table])
    panel = Panel.from_frame(frame, unit=unit, time=time, category=data.category)
    for name, variable in variables.items():
        kind = "national" if variable.source in panel.national else "series"
        panel.cube(variable.source)
        values = getattr(panel, kind)[variable.source]
        if variable.per or variable.transform not in (None, "log", "difference", "log_change"):
            raise InputError(f"The transform of '{name}' is not available.")
        if variable.transform in ("log", "log_change"):
            values = np.log(values) * (100 if variable.transform == "log_change" else 1)
        if variable.transform in ("difference", "log_change"):
            values = np.diff(values, prepend=np.nan)
        panel = replace(panel, **{kind: {**getattr(panel, kind), name: values}})
    return Prepared(panel.between(data.start, data.end))
