from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from statsmodels.multivariate.pca import PCA
from statsmodels.tsa.api import VAR

from estimators.favar import FAVAR
from estimators.favar.components import Components, onatski
from estimators.favar.two_step import block_length, expected_counts
from estimators.method import Design
from estimators.numerics.bootstrap import block_indices

SIMULATION = FAVAR.simulate(Design(units=15, common_shocks=0.4))
SETTINGS = SIMULATION.settings.replace(estimation="two_step", factors=2, lags=2, draws=50, shock_size=-0.25)


def reference(panel):
    """statsmodels' components and VAR, in the data's units: the fitted VAR and the units' loadings."""
    regional = panel.series["growth"].T
    factors = PCA(regional, ncomp=2, standardize=True).factors
    loadings = np.linalg.lstsq(factors, regional - regional.mean(axis=0))[0].T
    return VAR(np.column_stack([factors, *(panel.national[name] for name in SETTINGS.national)])).fit(2), loadings


def assert_responses(result, fitted, loadings, impact):
    paths = fitted.ma_rep(SETTINGS.horizon) @ impact * -0.25 / impact[-1]
    np.testing.assert_allclose(result.banded(result.curves[1]).estimate, loadings @ paths[:, :2].T, atol=1e-6)
    np.testing.assert_allclose(result.responses.query("variable == 'output'")["estimate"], paths[:, 2], atol=1e-6)


@pytest.mark.parametrize("instruments", [("surprise",), ("surprise", "other")])
def test_the_proxy_svar_agrees_with_statsmodels_and_linearmodels(instruments):
    national = SIMULATION.panel.national
    other = national["surprise"] + 2 * np.random.default_rng(0).normal(size=120)
    panel = replace(SIMULATION.panel, national={**national, "other": other})
    fitted, loadings = reference(panel)
    excluded = np.column_stack([panel.national[name][2:] for name in instruments])
    slopes = [
        IV2SLS(errors, np.ones(118), fitted.resid[:, -1], excluded).fit().params.iloc[1]
        for errors in fitted.resid.T[:-1]
    ]
    assert_responses(SETTINGS.replace(instruments=instruments).fit(panel), fitted, loadings, np.array([*slopes, 1]))


@pytest.mark.parametrize(("factor_order", "order"), [("first", [0, 1, 2, 3, 4]), ("last", [2, 3, 4, 0, 1])])
def test_ordering_agrees_with_statsmodels(factor_order, order):
    fitted, loadings = reference(SIMULATION.panel)
    impact = np.empty(5)
    impact[order] = np.linalg.cholesky(fitted.sigma_u[np.ix_(order, order)])[:, order.index(4)]
    assert_responses(
        SETTINGS.replace(instruments=(), factor_order=factor_order).fit(SIMULATION.panel), fitted, loadings, impact
    )


@pytest.mark.parametrize("count", [0, 1, 3])
def test_onatskis_criterion_finds_the_planted_factors(count):
    rng = np.random.default_rng(count)
    regional = rng.normal(size=(80, count)) @ rng.normal(size=(count, 120)) + 2 * rng.normal(size=(80, 120))
    assert onatski(Components(regional - regional.mean(axis=1, keepdims=True)).shares, 8)[0] == count


def test_expected_counts_are_those_of_the_block_bootstrap():
    drawn = block_indices(53, block_length(53), 20_000, np.random.default_rng(0))
    np.testing.assert_allclose(np.bincount(drawn.ravel()) / 20_000, expected_counts(53), atol=0.03)


def test_the_housing_panel_gives_huangs_factors(shared):
    """Section 7.3, on 1975 to 2019: three factors explain 47.7% of the variance, eight 65.38%, and 90% takes 29."""
    sheets = pd.read_excel(shared / "files/MSAs_SA.xls", sheet_name=None, header=None, index_col=0, engine="calamine")
    months = [sheet[sheet.index.astype(str).str.fullmatch(r"\d{4}M\d\d")] for sheet in sheets.values()]
    growth = np.log(pd.concat(months, axis=1).dropna(axis=1).astype(float)).diff().iloc[1:]
    shares = Components(((growth - growth.mean()) / growth.std()).to_numpy().T).shares
    assert onatski(shares, 8)[0] == 3
    np.testing.assert_allclose(shares.cumsum()[[2, 7]], [0.477, 0.6538], atol=0.001)
    assert (shares.cumsum() < 0.9).sum() + 1 == 29
