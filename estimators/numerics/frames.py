"""Columns of long tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from estimators.numerics import Array

_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)


def text_column(labels: Sequence[str], rows: Array) -> pd.api.extensions.ExtensionArray:
    """`labels[rows]`. Converting each label once is many times faster than converting a Python string for each row."""
    return pd.arrays.ArrowStringArray(pa.array(labels, pa.large_string()).take(rows), dtype=_TEXT)
