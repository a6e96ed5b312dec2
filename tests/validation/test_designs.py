"""The simulated designs have the truth that the studies assume."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from benchmarks.validation import draws, group_effects, least_squares, misleading_designs, per_donor
from scipy import stats

# No seed should put one of a few dozen true values this many standard errors away.
FAR = 4.5


def robust_fit(response, design):
    return sm.OLS(response, sm.add_constant(design)).fit(cov_type="HC1")


def test_a_chain_has_the_stated_partial_correlations():
    genes = draws.chain_genes(np.random.default_rng(0), 100_000, 0.35, 4)
    expected = np.eye(4) - 0.35 * (np.eye(4, k=1) + np.eye(4, k=-1))
    np.testing.assert_allclose(np.linalg.inv(np.cov(genes.T)), expected, atol=0.025)


def test_siblings_share_half_of_their_genotypes():
    first, second = (
        draws.inherited_genotypes(np.random.default_rng(0), 50_000, 2, 1).reshape(-1, 2).T
    )
    assert first.mean() == pytest.approx(0.6, abs=0.02)
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    "name", [name for name in misleading_designs.RELATED if name != "ancestry"]
)
def test_only_the_other_covariates_change_the_edge(name, monkeypatch):
    monkeypatch.setattr(misleading_designs, "LARGE", 50_000)
    data = misleading_designs.DESIGNS[name](np.random.default_rng(0))
    product = data["endog"][:, 0] * data["endog"][:, 1]
    assert abs(robust_fit(product, data["exog"]).tvalues[1]) < FAR
    assert abs(robust_fit(product, data["exog"][:, 0]).tvalues[1]) > FAR


def test_least_squares_recovers_the_stated_coefficients():
    endog, exog, beta = least_squares.draw(np.random.default_rng(0), 30_000, 0.5)
    u = sm.add_constant(exog)
    fit = robust_fit(endog[:, 1], np.hstack([endog[:, [k]] * u for k in (0, 2, 3, 4)]))
    errors = fit.params[1:] - beta[1, [0, 2, 3, 4]].ravel()
    assert np.abs(errors / fit.bse[1:]).max() < FAR
    assert fit.tvalues[2] > FAR


@pytest.mark.parametrize("design", group_effects.EFFECTS)
def test_planted_effects_in_groups_have_the_stated_size(design):
    data = group_effects.draw(np.random.default_rng(0), design, 4000)
    products = (data["endog"][:, ::2] * data["endog"][:, 1::2]).mean(axis=1)
    fit = sm.OLS(products, sm.add_constant(data["exog"])).fit(
        cov_type="cluster", cov_kwds={"groups": data["groups"]}
    )
    assert fit.params[1] == pytest.approx(group_effects.EFFECTS[design], abs=FAR * fit.bse[1])


def test_the_test_per_donor_is_a_regression_of_correlations_on_genotype():
    data = group_effects.draw(np.random.default_rng(0), group_effects.UNEQUAL, 30)
    cells = pd.DataFrame({"a": data["endog"][:, 2], "b": data["endog"][:, 3]})
    correlations = cells.groupby(data["groups"]).apply(lambda donor: donor["a"].corr(donor["b"]))
    genotype = pd.Series(data["exog"][:, 0]).groupby(data["groups"]).first()
    expected = stats.linregress(genotype, np.arctanh(correlations)).pvalue
    assert list(per_donor.pvalues(data))[1]["plain"] == pytest.approx(expected)
