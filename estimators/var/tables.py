"""Long tables from arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from estimators.numerics import Array
from estimators.numerics.frames import text_column

Axis = Mapping[str, Any]
"""The labels along one axis of an array, by the name of their column."""


def tidy(axes: Sequence[Axis], /, **measures: Array) -> pd.DataFrame:
    """A row for each cell of the arrays, labelled by the columns that each of their axes has."""
    shape = next(iter(measures.values())).shape
    columns = {}
    for place, axis in enumerate(axes):
        layout = [-1 if other == place else 1 for other in range(len(shape))]
        for name, labels in axis.items():
            values = np.asarray(labels)
            if values.dtype.kind == "U":
                rows = np.broadcast_to(np.arange(len(values)).reshape(layout), shape).flatten()
                columns[name] = text_column(values.tolist(), rows)
            else:
                columns[name] = np.broadcast_to(values.reshape(layout), shape).flatten()
    return pd.DataFrame(columns | {name: values.ravel() for name, values in measures.items()}, copy=False)
