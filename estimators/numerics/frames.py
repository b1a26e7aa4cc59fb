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


def repeated_text(labels: Sequence[str], counts: Sequence[int]) -> pd.api.extensions.ExtensionArray:
    """Each label as many times as its count. Long runs are quicker to write whole than row by row."""
    encoded, offsets = [label.encode() for label in labels], np.zeros(sum(counts) + 1, np.int64)
    np.cumsum(np.repeat([len(label) for label in encoded], counts), out=offsets[1:])
    content = b"".join([label * count for label, count in zip(encoded, counts, strict=True)])
    text = pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(content))
    return pd.arrays.ArrowStringArray(text, dtype=_TEXT)
