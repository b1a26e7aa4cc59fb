"""Text columns of long tables."""

import numpy as np
import pandas as pd

from estimators.numerics.frames import text_column


def test_a_text_column_equals_the_labels_written_out():
    labels, counts = ["Łódź", "", "skipped", "東京 [a]", "Łódź"], [3, 2, 0, 1, 4]
    expected = pd.Series(np.repeat(labels, counts), dtype="str")
    pd.testing.assert_series_equal(pd.Series(text_column(labels, np.repeat(np.arange(5), counts))), expected)
