"""Groups of unequal size weigh by their inverse design effect."""

import numpy as np
import pytest
import statsmodels.api as sm

import sageggr

SPREAD = 0.2


def donors(seed, count=60, spread=SPREAD, p=4):
    """Pairs of genes, whose correlations vary between donors around zero."""
    rng = np.random.default_rng(seed)
    groups = np.arange(count).repeat(rng.choice([10, 200], count))
    first, noise = rng.standard_normal((2, len(groups), p // 2))
    r = rng.choice([-spread, spread], (count, p // 2))[groups]
    genes = np.hstack([first, r * first + np.sqrt(1 - r**2) * noise])
    return {"endog": genes, "exog": rng.standard_normal((count, 1))[groups], "groups": groups}


def weights_of(results):
    estimator = results._estimator
    weights = np.empty(estimator.n)
    weights[estimator.residuals.order] = estimator._posed.row_scales[:, 0] ** 2
    return weights


def test_weights_follow_the_spread_between_donors():
    data = donors(0, 400, p=2)
    weights = weights_of(sageggr.GraphicalRegression(**data).fit())
    # A product of two genes has variance 1 + 2 r^2, of which r^2 lies between donors.
    intraclass = SPREAD**2 / (1 + 2 * SPREAD**2)
    expected = (1 + 199 * intraclass) / (1 + 9 * intraclass)
    assert weights.max() / weights.min() == pytest.approx(expected, rel=0.1)


def test_estimates_are_those_of_weighted_least_squares():
    data = donors(1)
    results = sageggr.GraphicalRegression(**data, mean="center").fit()
    z, u = data["endog"] - data["endog"].mean(axis=0), data["exog"]
    design = sm.add_constant(np.hstack([z[:, 1:], (u - u.mean()) * z[:, 1:]]))
    expected = sm.WLS(z[:, 0], design, weights_of(results)).fit().params[4:]
    found = results.coefficients("y1", None, "u1")["estimate"]
    np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_weights_make_estimates_more_precise_than_a_count_of_cells():
    errors = []
    for seed in range(40):
        data = donors(seed, p=2)
        results = sageggr.GraphicalRegression(**data).fit(lambda_e=1)
        unweighted = results.model.fit(lambda_e=1e-9)
        errors.append(
            [fit.edges(covariates="u1")["std_err"].item() for fit in (results, unweighted)]
        )
    weighted, plain = np.mean(errors, axis=0)
    assert weighted < 0.95 * plain


@pytest.mark.parametrize("case", ["alike", "treatment", "unpenalised", "paper"])
def test_samples_weigh_the_same_where_weights_have_no_place(case):
    data = donors(2, spread=0 if case == "alike" else SPREAD, p=8 if case == "alike" else 2)
    if case == "treatment":
        data["exog"] = np.arange(len(data["groups"]))[:, None] % 2.0
    options = {"unpenalised": {"lambda_e": 1e-9}, "paper": {"method": "paper"}}.get(case, {})
    weights = weights_of(sageggr.GraphicalRegression(**data).fit(**options))
    np.testing.assert_allclose(weights, 1, atol=0.15 if case == "alike" else 1e-12)


def test_a_saved_fit_gets_the_same_weights(tmp_path):
    results = sageggr.GraphicalRegression(**donors(3)).fit()
    results.save(tmp_path / "fit.sage")
    assert sageggr.load(tmp_path / "fit.sage").edges().equals(results.edges())


def test_a_direction_meets_the_constraints_of_the_weighted_design():
    results = sageggr.GraphicalRegression(**donors(4)).fit(debias_alpha=0.02)
    assert np.ptp(weights_of(results)) > 0.5
    assert results.direction("y1", "y2", "u1").violation < 1e-8


def test_the_noise_within_groups_is_unbiased_under_weights():
    rng = np.random.default_rng(0)
    groups = np.arange(400).repeat(rng.choice([3, 100], 400))
    first, noise = rng.standard_normal((2, len(groups)))
    genes = np.c_[first, rng.choice([-0.5, 0.5], 400)[groups] * first + np.sqrt(0.75) * noise]
    exog = rng.standard_normal((400, 1))[groups]
    results = sageggr.GraphicalRegression(genes, exog, groups=groups, within=True).fit()
    assert np.ptp(weights_of(results)) > 3
    np.testing.assert_allclose(results.scale, 1, atol=0.05)


def test_a_covariate_is_adjusted_under_the_weights_whatever_was_fitted_before():
    data = donors(5)
    data["exog"] = np.c_[data["exog"], np.exp(data["exog"])]
    model = sageggr.GraphicalRegression(**data)
    model.fit(lambda_e=1e-9, debias_alpha=0.02).edges()
    posed = model.fit(debias_alpha=0.02)._estimator._posed
    products = (posed.row_scales[:, 0] ** 2 * posed.adjusted[:, 1]) @ posed.u[:, [0, 2]]
    np.testing.assert_allclose(products, 0, atol=1e-8)
    np.testing.assert_allclose(posed.u @ posed.relations, posed.adjusted, atol=1e-10)
