"""Text columns of long tables."""

import numpy as np
import pandas as pd

from estimators.numerics.frames import repeated_text


def test_repeated_text_equals_the_labels_written_out():
    labels, counts = ["Łódź", "", "skipped", "東京 [a]", "Łódź"], [3, 2, 0, 1, 4]
    expected = pd.Series(np.repeat(labels, counts), dtype="str")
    pd.testing.assert_series_equal(pd.Series(repeated_text(labels, counts)), expected)
