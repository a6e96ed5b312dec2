import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import sageggr
from problems import as_array, as_given, column_of, random_problem, term_names
from references import design


def ols(z, u, node, cov_type="HC3"):
    w = np.column_stack([design(z, u, node), np.ones(len(z))])
    return sm.OLS(z[:, node], w).fit(cov_type=cov_type)


def by_design(series, node):
    return np.delete(as_array(series)[node], node, axis=1).ravel()


@pytest.mark.parametrize("cov_type", ["HC3", "nonrobust"])
def test_a_tiny_penalty_gives_least_squares(cov_type):
    z, u = random_problem(400, 4, 2, seed=0)
    results = as_given(z, u).fit(lambda_e=1e-8, cov_type=cov_type)
    for node in range(4):
        expected = ols(z, u, node, cov_type)
        np.testing.assert_allclose(
            by_design(results.params, node), expected.params[:-1], atol=1e-10
        )
        np.testing.assert_allclose(by_design(results.bse, node), expected.bse[:-1], rtol=1e-9)
        assert results.scale.iloc[node] == pytest.approx(expected.scale)
    terms = [term_names(0, k, h) for h in range(3) for k in (1, 2, 3)]
    expected = ols(z, u, 0, cov_type).cov_params()[:-1, :-1]
    np.testing.assert_allclose(results.cov_params(terms), expected, atol=1e-12)


def test_the_users_units_and_the_mean_model_are_those_of_least_squares():
    z, u = random_problem(300, 3, 2, seed=1)
    exog = u[:, 1:] * [10, 0.1] + [60, -3]
    endog = z * [1, 100, 0.01] + exog @ [[1, 0, 0], [0, 5, 0]]
    results = sageggr.GraphicalRegression(endog, exog, mean="ols").fit(lambda_e=1e-8)
    centred = sm.add_constant(exog - exog.mean(axis=0))
    residuals = sm.OLS(endog, centred).fit().resid
    w = np.column_stack([design(residuals, centred, 1), centred])
    expected = sm.OLS(endog[:, 1], w).fit(cov_type="HC3")
    np.testing.assert_allclose(by_design(results.params, 1), expected.params[:6], rtol=1e-7)
    np.testing.assert_allclose(by_design(results.bse, 1), expected.bse[:6], rtol=1e-7)


def test_a_term_that_is_not_selected_has_the_margin_of_itself_and_the_confounders():
    rng = np.random.default_rng(12)
    genes, confounders = rng.standard_normal((60, 2)), rng.standard_normal((60, 10))
    # Orthogonal to every product with a confounder, so that none of those enters the refit.
    products = np.c_[np.ones(60), confounders]
    genes[:, 1] = sm.OLS(genes[:, 1], products).fit().resid
    genes[:, 0] = sm.OLS(genes[:, 0], np.c_[products, confounders * genes[:, [1]]]).fit().resid
    genes[:, 0] += 0.1 * genes[:, 1]
    results = sageggr.GraphicalRegression(genes, adjust=confounders, mean="center").fit(
        lambda_e=10, debias_alpha=2
    )

    fits = [
        sm.OLS(genes[:, 0], design).fit() for design in (products, np.c_[products, genes[:, 1]])
    ]
    before, after = (fit.get_influence().hat_matrix_diag for fit in fits)
    margin = (after - before) + (before - 1 / 60)
    squares = (fits[1].model.pinv_wexog[-1] * fits[1].resid) ** 2 / (1 - after) / (1 - margin)
    assert results.params.iloc[0] == pytest.approx(fits[1].params[-1])
    assert results.bse.iloc[0] == pytest.approx(np.sqrt(squares.sum()))


def test_many_confounders_leave_the_edges_their_level():
    rng = np.random.default_rng(13)
    genes, covariates, confounders = (rng.standard_normal((100, size)) for size in (20, 10, 30))
    model = sageggr.GraphicalRegression(genes, covariates, adjust=confounders)
    pvalues = model.fit().edges(covariates=model.exog_names)["pvalue"]
    assert 0.02 < (pvalues < 0.05).mean() < 1.1 * 0.05


def test_degrees_of_freedom_follow_the_weights_of_the_samples():
    z, u = random_problem(200, 3, 1, seed=2)
    table = as_given(z, u).fit(lambda_e=1e-8).coefficients("y1", "y3", "u1")
    a = ols(z, u, 0).model.pinv_wexog[column_of(0, 2, 1, 3)]
    row = table.iloc[0]
    assert row["df"] == pytest.approx(np.sum(a**2) ** 2 / np.sum(a**4))
    law = stats.t(row["df"], row["estimate"], row["std_err"])
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(law.interval(0.95))
    assert row["pvalue"] == pytest.approx(2 * min(law.cdf(0), law.sf(0)))


def test_the_papers_estimate_follows_its_formula():
    z, u = random_problem(120, 6, 4, seed=3, binary=True)
    results = as_given(z, u).fit(lambda_e=0.15, method="paper")
    w, beta = design(z, u, 0), by_design(results.penalized_params, 0)
    noise = sm.OLS(z[:, 0], w[:, beta != 0]).fit().scale
    terms = [(0, 1, 1), (0, 3, 2)]
    v = np.array([results.direction(*term_names(*term)).v for term in terms])
    expected = beta[[column_of(*term, 6) for term in terms]] + v @ (z[:, 0] - w @ beta) / 120
    covariance = noise * v @ v.T / 120**2

    names = [term_names(*term) for term in terms]
    np.testing.assert_allclose(results.params[names], expected)
    np.testing.assert_allclose(results.cov_params(names), covariance)
    z_values = expected / np.sqrt(np.diag(covariance))
    np.testing.assert_allclose(results.pvalues[names], 2 * stats.norm.sf(np.abs(z_values)))


@pytest.mark.parametrize("method", ["calibrated", "paper"])
def test_an_edge_is_the_scaled_mean_of_its_two_directions(method):
    data = sageggr.simulate(n=200, p=5, q=3, rng=4)
    results = sageggr.GraphicalRegression(data.endog * [1, 2, 3, 4, 5], data.exog).fit(
        method=method
    )
    for edge in results.edges(covariates=["(baseline)", "snp2"]).itertuples():
        ratio = np.sqrt(results.scale[edge.partner] / results.scale[edge.node])
        test = results.t_test(
            {
                (edge.node, edge.partner, edge.covariate): ratio / 2,
                (edge.partner, edge.node, edge.covariate): 1 / ratio / 2,
            }
        )
        expected = test.effect[0], test.sd[0], float(test.pvalue)
        assert (edge.estimate, edge.std_err, edge.pvalue) == pytest.approx(expected)


def test_baseline_edges_of_a_plain_graph_are_the_partial_correlations():
    z, _ = random_problem(500, 5, 0, seed=5)
    edges = sageggr.GraphicalRegression(z * [1, 10, 100, 1, 1]).fit(lambda_e=1e-8).edges()
    precision = np.linalg.inv(np.cov(z.T))
    partial = -precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision)))
    np.testing.assert_allclose(edges["estimate"], partial[np.triu_indices(5, 1)], atol=1e-10)


def test_baseline_edges_and_effects_are_corrected_apart():
    data = sageggr.simulate(rng=6)
    edges = sageggr.GraphicalRegression(data.endog, data.exog).fit().edges()
    for _, family in edges.groupby(edges["covariate"] == "(baseline)"):
        expected = sm.stats.multipletests(family["pvalue"], method="fdr_bh")[1]
        np.testing.assert_allclose(family["qvalue"], expected)


def test_an_estimate_does_not_depend_on_what_is_asked_with_it():
    data = sageggr.simulate(n=120, p=12, q=9, rng=7)
    model = sageggr.GraphicalRegression(data.endog, data.exog)
    everything = model.fit().coefficients()
    few = model.fit().coefficients(nodes="gene3", covariates=["snp2", "snp7"])
    expected = few[["node", "partner", "covariate"]].merge(everything)
    pd.testing.assert_frame_equal(few, expected, check_exact=True)


def test_a_gram_matrix_keeps_no_trace_of_the_covariates_that_it_was_adjusted_for():
    rng = np.random.default_rng(0)
    genes = rng.standard_normal((300, 9)) + rng.standard_normal((300, 1))
    exog = rng.standard_normal((300, 4)) + rng.standard_normal((300, 1))
    model = sageggr.GraphicalRegression(genes, exog)
    assert all(len(related) > 1 for related in model._problem.related[1:])
    everything = model.fit(n_jobs=1).edges().query("covariate == 'u4'")
    alone = model.fit(n_jobs=3).edges(covariates="u4")
    np.testing.assert_array_equal(alone["statistic"], everything["statistic"])


def test_no_result_changes_with_the_threads():
    data = sageggr.simulate(n=150, p=30, q=6, rng=8)
    model = sageggr.GraphicalRegression(data.endog, data.exog)
    sets = {
        "small": model.endog_names[:4],
        "other": model.endog_names[3:9],
        "all": model.endog_names,
    }
    one, three = (model.fit(n_jobs=n_jobs) for n_jobs in (1, 3))
    for ask in (
        lambda results: results.tuning,
        lambda results: results.coefficients(),
        lambda results: results.edges(),
        lambda results: results.pathway_test(sets),
    ):
        pd.testing.assert_frame_equal(ask(one), ask(three), check_exact=True)


def test_terms_that_cannot_be_estimated_are_nan_and_named_in_one_warning():
    z, u = random_problem(200, 3, 3, seed=9)
    u[:, 3] = u[:, 1] + u[:, 2]
    results = as_given(z, u).fit(lambda_e=1e-6, lambda_g=1e-4)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = results.coefficients()
    assert [warning.category for warning in caught] == [sageggr.InferenceWarning]
    failed = table[table["pvalue"].isna()]
    assert len(failed) > 0
    assert "(baseline)" not in set(failed["covariate"])
    assert results.diagnostics["not_estimable"] == failed.iloc[:, :3].to_numpy().tolist()
    with pytest.raises(sageggr.InputError, match="cannot be estimated"):
        results.t_test({tuple(failed.iloc[0, :3]): 1})


def test_a_fit_that_interpolates_gives_no_numbers():
    z, u = random_problem(12, 8, 4, seed=10)
    results = as_given(z, u).fit(lambda_e=1e-3)
    with pytest.warns(sageggr.InferenceWarning, match="cannot be estimated"):
        assert results.pvalues.isna().all()


def test_widened_radii_are_reported():
    z, u = random_problem(30, 15, 8, seed=6, binary=True)
    results = as_given(z, u).fit(lambda_e=1, method="paper", debias_alpha=0.05, debias_gamma=0.1)
    with pytest.warns(sageggr.InferenceWarning, match=r"\(y1, y2, u1\).*widened"):
        results.coefficients("y1", "y2", "u1")
    assert results.diagnostics["n_widened"] == 1


def test_snps_that_differ_in_one_sample_leave_the_baseline_estimable():
    z, _ = random_problem(200, 2, 0, seed=11)
    snp = np.arange(200.0) % 3
    u = np.column_stack([np.ones(200), snp, snp + (np.arange(200) == 0)])
    u[:, 1:] -= u[:, 1:].mean(axis=0)
    table = as_given(z, u).fit(lambda_e=1e-9).coefficients("y1")
    expected = ols(z, u, 0, "nonrobust")
    np.testing.assert_allclose(table["estimate"], expected.params[:3], rtol=1e-7)
    np.testing.assert_allclose(table["std_err"], expected.bse[:3], rtol=0.2)
    assert table["df"][0] > 30
    assert (table["df"][1:] < 1.1).all()
