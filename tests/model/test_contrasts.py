import numpy as np
import pytest
import statsmodels.api as sm
from scipy import sparse, stats

import sageggr
from problems import as_given, random_problem
from references import design

Z, U = random_problem(300, 4, 2, seed=0)
A = np.array([[1, 0, 0, -1, 0, 0, 0, 0, 0], [0, 2, 0, 0, 0, 0, 1, 0, 0.0]])
WITH_INTERCEPT = np.column_stack([A, np.zeros(2)])


def least_squares(cov_type):
    w = np.column_stack([design(Z, U, 0), np.ones(300)])
    return sm.OLS(Z[:, 0], w).fit(cov_type=cov_type)


@pytest.fixture(scope="module")
def results():
    return as_given(Z, U).fit(lambda_e=1e-8)


def test_t_test_agrees_with_statsmodels(results):
    ours = results.t_test((A, [0.1, 0]), node="y1")
    theirs = least_squares("HC3").t_test((WITH_INTERCEPT, [0.1, 0]))
    for member in ("effect", "sd", "tvalue"):
        np.testing.assert_allclose(getattr(ours, member), getattr(theirs, member))
    reach = stats.t.ppf(0.95, ours.df_denom) * ours.sd
    np.testing.assert_allclose(ours.conf_int(0.1).T, [ours.effect - reach, ours.effect + reach])
    assert "y2" in str(ours.summary())
    assert ours.summary_frame().shape == (2, 6)


def test_joint_tests_agree_with_statsmodels(results):
    theirs = least_squares("HC3").wald_test(WITH_INTERCEPT, use_f=False, scalar=True)
    chi_square = results.wald_test(A, node="y1", use_f=False)
    assert (chi_square.statistic, chi_square.pvalue) == pytest.approx(
        (theirs.statistic, theirs.pvalue)
    )
    assert "chi2" in chi_square.summary()
    f = results.f_test(A, node="y1")
    assert (f.fvalue, f.df_num) == pytest.approx((theirs.statistic / 2, 2))
    assert results.wald_test(A, node="y1").pvalue == f.pvalue > theirs.pvalue


def test_the_f_test_has_hotellings_five_per_cent_point(results):
    df = results.t_test(A, node="y1").df_denom.min()
    hotelling = stats.f.ppf(0.95, 2, df - 1) * df / (df - 1)
    assert stats.f.sf(hotelling, 2, results.f_test(A, node="y1").df_denom) == pytest.approx(0.05)


def test_the_classical_f_test_is_that_of_least_squares():
    ours = as_given(Z, U).fit(lambda_e=1e-8, cov_type="nonrobust").f_test(A, node="y1")
    theirs = least_squares("nonrobust").f_test(WITH_INTERCEPT)
    assert (ours.fvalue, ours.df_denom) == pytest.approx((theirs.fvalue, theirs.df_denom))


@pytest.mark.parametrize("method", ["calibrated", "paper"])
def test_one_row_is_one_test_however_it_is_written(method):
    results = as_given(Z, U).fit(lambda_e=0.1, method=method)
    expected = results.t_test(A[0], node="y1").pvalue
    for arguments in [
        ("y2 = y2:u1", "y1"),
        (sparse.csr_matrix(A[:1]), "y1"),
        ({("y1", "y2", "(baseline)"): 1, ("y1", "y2", "u1"): -1},),
    ]:
        for test in (results.t_test, results.wald_test, results.f_test):
            assert test(*arguments).pvalue == pytest.approx(expected, rel=1e-5)


def test_covariance_across_nodes_is_the_sum_of_products_of_influence(results):
    def influence(node, column):
        fit = sm.OLS(Z[:, node], sm.add_constant(design(Z, U, node), prepend=False)).fit()
        return fit.model.pinv_wexog[column] * fit.resid / (1 - fit.get_influence().hat_matrix_diag)

    covariance = results.cov_params([("y1", "y2", "u1"), ("y3", "y4", "u2")])
    assert covariance.iloc[0, 1] == pytest.approx(influence(0, 3) @ influence(2, 8))


def test_only_the_terms_of_a_contrast_are_debiased():
    results = as_given(Z, U).fit(lambda_e=0.1)
    results.t_test(A, node="y1")
    assert len(results._estimator.known_coefficients.contents()[0]) == 4


def test_redundant_rows_reduce_the_rank(results):
    redundant = np.vstack([A, A.sum(axis=0)])
    with pytest.warns(sageggr.InferenceWarning, match="3 rows have rank 2"):
        test = results.f_test(redundant, node="y1")
    assert (test.df_num, test.fvalue) == pytest.approx((2, results.f_test(A, node="y1").fvalue))
    with pytest.raises(sageggr.InputError, match="contradict"):
        results.f_test((redundant, [0, 0, 1]), node="y1")


def test_both_directions_of_an_edge_are_refused_in_one_wald_test(results):
    with pytest.raises(sageggr.InputError, match="both directions"):
        results.wald_test([{("y1", "y2", "u1"): 1}, {("y2", "y1", "u1"): 1}])


@pytest.mark.parametrize("rows", [25, 45, 99])
def test_too_many_rows_point_to_the_pathway_test(rows):
    results = as_given(*random_problem(60, 12, 8, seed=1)).fit(lambda_e=0.4)
    with pytest.raises(sageggr.InputError, match="pathway_test"):
        results.wald_test(np.eye(99)[:rows], node="y1")
