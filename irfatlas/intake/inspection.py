"""What `irfatlas inspect` prints."""

from pathlib import Path

import numpy as np
import pandas as pd

from estimators.errors import counted, listed
from irfatlas.intake.assemble.prepare import with_units
from irfatlas.intake.limits import DEFAULT_LIMITS, ReadLimits
from irfatlas.intake.spec import Reading
from irfatlas.intake.table.dataset import Dataset
from irfatlas.intake.table.reader import read_file
from irfatlas.intake.table.totals import left_out
from irfatlas.intake.wording import guesses, sentence
from irfatlas.spreadsheets import to_csv


def describe(path: Path | str, limits: ReadLimits = DEFAULT_LIMITS) -> str:
    """How the file was read, in a few lines."""
    dataset = read_file(Path(path), Reading(), limits)
    gaps = [np.isnan(values[..., _listed(dataset)]) for values in dataset.arrays.values()]
    missing, figures = sum(int(gap.sum()) for gap in gaps), sum(gap.size for gap in gaps)
    facts = [
        *guesses(dataset),
        ("Variables", listed(dataset.series, 12)),
        ("National series", listed(dataset.national, 12)),
        ("Measured in", listed(dict.fromkeys(dataset.measures.values()), 6)),
        ("Traits", listed(dataset.traits.columns, 12)),
        ("Not usable", listed(dataset.unusable, 12)),
        ("Missing", f"{missing:,} of {counted(figures, 'value')}" if missing else ""),
    ]
    shown = [(label, text) for label, text in facts if text]
    width = max(len(label) for label, _ in shown)
    lines = [f"{Path(path).name}: {sentence(dataset)}", *(f"  {label:<{width}}  {text}" for label, text in shown)]
    return "\n".join([*lines, *remarks(path, limits)])


def remarks(path: Path | str, limits: ReadLimits = DEFAULT_LIMITS) -> tuple[str, ...]:
    """The guesses and omissions that the long table alone would not show."""
    dataset = read_file(Path(path), Reading(), limits)
    if not dataset.totals:
        return tuple(map(str, dataset.notes))
    kinds = listed(left_out(dataset, dataset.totals))
    return (
        *map(str, dataset.notes),
        f"Of the file's {len(dataset.units):,} units, an analysis leaves out {kinds} "
        f"unless keep_totals = true: {listed(dataset.totals, 10)}.",
    )


def long_csv(path: Path | str, limits: ReadLimits = DEFAULT_LIMITS) -> str:
    """`unit`, `time`, the variables and then the traits, for every unit of the file in every period or event."""
    return to_csv(_long_table(read_file(Path(path), Reading(), limits)))


def _listed(dataset: Dataset) -> slice | np.ndarray:
    return slice(None) if dataset.event_days is None else dataset.event_days


def _long_table(dataset: Dataset) -> pd.DataFrame:
    dataset, shown = with_units(dataset), _listed(dataset)
    times = np.array(dataset.calendar.labels if dataset.calendar else ("",), object)[shown]
    rows = np.repeat(np.arange(len(dataset.units)), len(times))
    columns = [
        ("unit", np.array(dataset.units, object)[rows]),
        ("time", np.tile(times, len(dataset.units))),
        *((name, cube[..., shown].ravel()) for name, cube in dataset.series.items()),
        *((name, np.tile(values[shown], len(dataset.units))) for name, values in dataset.national.items()),
        *((name, trait.to_numpy()[rows]) for name, trait in dataset.traits.items()),
    ]
    frame = pd.DataFrame({at: values for at, (_, values) in enumerate(columns)})
    names = [f"{name}_" if at > 1 and name in ("unit", "time") else name for at, (name, _) in enumerate(columns)]
    return frame.set_axis(names, axis=1)
