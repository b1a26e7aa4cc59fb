import tomllib

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import tomli_w

from estimators.errors import InputError
from irfatlas.analysis.labels import Label, Naming
from irfatlas.intake.assemble.prepare import prepare
from irfatlas.intake.spec import DataSpec, Variable

RANDOM = np.random.default_rng(3)
YEARS = pd.RangeIndex(1960, 2010, name="year")
GDP = pd.DataFrame(RANDOM.normal(size=(50, 3)), YEARS, pd.Index(["Iowa", "Ohio", "Utah"], name="state"))
NATION = pd.DataFrame({"rate": RANDOM.normal(size=50), "debt": 1e13 * RANDOM.uniform(1, 2, 50)}, YEARS)
SHARE = pd.Series([0.1, 0.4, 0.2], GDP.columns, name="share")
FRAMES = {"panel": GDP.stack().rename("gdp").to_frame(), "nation": NATION, "traits": SHARE.to_frame()}


def made(recipe, **keys):
    data = DataSpec(panel="panel", join=["nation", "traits"], **keys)
    return prepare(data, {"new": Variable(**recipe)}, FRAMES.__getitem__).panel


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        ({"from": "rate", "times": "share"}, np.outer(NATION.rate, SHARE)),
        ({"from": "gdp", "minus": "rate", "times": 100, "per": "share"}, 100 * GDP.sub(NATION.rate, axis=0) / SHARE),
        ({"from": "gdp", "transform": "difference", "lag": 2}, GDP.diff().shift(2)),
        ({"from": "gdp", "transform": "difference", "part": "positive"}, GDP.diff().clip(lower=0)),
        ({"from": "gdp", "part": "negative"}, GDP.clip(upper=0)),
        ({"from": "gdp", "standardise": True}, (GDP - GDP.loc[1970:].stack().mean()) / GDP.loc[1970:].stack().std()),
    ],
)
def test_steps_agree_with_pandas(recipe, expected):
    np.testing.assert_allclose(made(recipe, start=1970).series["new"].T, np.asarray(expected)[10:])


def test_a_trait_is_standardised_over_the_units():
    scores = made({"from": "share", "standardise": True}).traits["new"]
    np.testing.assert_allclose(scores, (SHARE - SHARE.mean()) / SHARE.std())


def test_a_surprise_is_the_residual_of_the_regression_on_the_sample():
    panel = made({"from": "rate", "surprise": {"current": "debt", "lags": 1}}, start=1970, exclude=1990)
    known = NATION.assign(debt=NATION.debt / 1e13).mask(pd.Series(YEARS == 1990, YEARS), axis=0)
    regressors = sm.add_constant(pd.concat([known.debt, known.shift().add_suffix("_1")], axis=1))
    expected = sm.OLS(known.rate.loc[1970:], regressors.loc[1970:], missing="drop").fit().resid
    np.testing.assert_allclose(panel.national["new"], expected.reindex(YEARS[10:]), atol=1e-10)


def test_each_unit_has_its_own_surprise():
    both = pd.concat([GDP.Ohio, NATION.rate], axis=1)
    regressors = sm.add_constant(np.hstack([both.shift(1), both.shift(2)]))
    expected = sm.OLS(GDP.Ohio, regressors, missing="drop").fit().resid.reindex(YEARS)
    np.testing.assert_allclose(made({"from": "gdp", "surprise": ["rate"]}).series["new"][1], expected, atol=1e-10)


@pytest.mark.parametrize(
    ("recipe", "keys", "message"),
    [
        ({"from": "share", "lag": 1}, {}, "does not change over time"),
        ({"from": "rate", "surprise": {"lags": 30}}, {}, "needs 62 complete periods"),
        ({"from": "rate", "times": 0, "standardise": True}, {}, "does not vary"),
        ({"from": "rate", "times": "shares"}, {}, "Did you mean 'share'"),
        ({"from": "rate"}, {"exclude": 2020}, "periods to exclude cannot be found.*1960 to 2009"),
        ({"from": "rate"}, {"exclude": [[1970, 1971, 1972]]}, "is neither"),
    ],
)
def test_faults(recipe, keys, message):
    with pytest.raises(InputError, match=message):
        made(recipe, **keys)


@pytest.mark.parametrize("surprise", [True, ["debt"], {"lags": 0, "current": ["debt"]}])
def test_a_variable_survives_toml(surprise):
    variable = Variable(source="rate", times=-1, surprise=surprise, part="negative")
    table = variable.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    assert Variable(**tomllib.loads(tomli_w.dumps(table))) == variable


def test_units_of_measure_follow_the_steps():
    variables = {
        "growth": Variable(source="oil", transform="log_change"),
        "rises": Variable(source="growth", part="positive"),
        "news": Variable(source="rate", surprise=True),
        "score": Variable(source="growth", standardise=True),
        "exposed": Variable(source="rate", times="share"),
    }
    labels = {"rate": Label(unit="basis points")}
    units = [Naming(labels, variables).describe(name)[1] for name in variables]
    assert units == ["percentage points", "percentage points", "basis points", "standard deviations", ""]
    assert Naming(labels, variables).describe("rises", cumulative=True) == ("cumulative rises", "%")
