"""A key that several methods have must mean the same in each, since specs keep their keys for good."""

import pytest

from estimators.errors import InputError
from estimators.method import Design
from estimators.registry import METHODS


def fields(key):
    return [method.model_fields[key] for method in METHODS.values() if key in method.model_fields]


@pytest.mark.parametrize("key", ["covariance", "controls", "control_lags", "seasonal", "bias_correction"])
def test_a_shared_key_has_one_label_type_and_default(key):
    assert len(fields(key)) > 1
    assert len({(field.title, str(field.annotation), field.default) for field in fields(key)}) == 1


@pytest.mark.parametrize("key", ["pchvar", "havar", "favar"])
@pytest.mark.parametrize(("size", "message"), [(0, "shock size is 0"), (1e300, "Shock size")])
def test_a_shock_size_that_no_response_could_hold_is_refused(key, size, message):
    with pytest.raises(InputError, match=message):
        METHODS[key].simulate(Design(units=6, periods=40)).settings.replace(shock_size=size)
