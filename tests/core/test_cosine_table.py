"""The table of cosines only saves time: with it and without, every bit of a result is the same."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sageggr

pytestmark = pytest.mark.filterwarnings("ignore::sageggr.SageWarning")


def study(seed, n, p, q, linkage, correlation):
    rng = np.random.default_rng(seed)
    genes = rng.standard_t(5, (n, p)) + correlation * rng.standard_normal((n, 1))
    exog = rng.binomial(2, rng.uniform(0.08, 0.5, q), (n, q)).astype(float)
    for h in range(1, q, 2):
        exog[:, h] = np.where(rng.random(n) < linkage, exog[:, h - 1], exog[:, h])
    return genes, exog


def with_and_without(results):
    estimator, terms = results._estimator, results._tables.terms()
    terms = terms[estimator.problem.can_estimate(terms)]
    core = estimator._debiaser
    without = core.estimate(terms, False, False, 1)[0]
    assert core.expect(len(terms), estimator.problem.relations, 2)
    return core.estimate(terms, False, False, 2)[0], without


@settings(max_examples=40)
@given(
    seed=st.integers(0, 1000),
    n=st.integers(40, 150),
    p=st.integers(3, 19),
    q=st.integers(1, 14),
    linkage=st.sampled_from([0, 0.7, 0.97]),
    correlation=st.sampled_from([0, 1, 20]),
    gamma=st.sampled_from([0, 0.1]),
)
def test_the_table_changes_no_result(seed, n, p, q, linkage, correlation, gamma):
    model = sageggr.GraphicalRegression(*study(seed, n, p, q, linkage, correlation), min_count=2)
    results = model.fit(lambda_e=0.4, debias_gamma=gamma)
    np.testing.assert_array_equal(*with_and_without(results))


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_the_table_holds_uncentred_covariates_in_any_units(unit):
    genes, exog = study(0, 80, 6, 5, 0.7, 1)
    exog[:, 0] = unit * (exog[:, 0] + 30)
    model = sageggr.GraphicalRegression(genes, exog, standardize=False, min_count=2)
    np.testing.assert_array_equal(*with_and_without(model.fit(lambda_e=1e30)))


def test_a_covariate_that_others_all_but_determine_is_still_exact():
    genes, exog = study(1, 80, 6, 5, 0, 1)
    exog[:, 4] = exog[:, 0] - exog[:, 1] + 1e-4 * np.random.default_rng(0).standard_normal(80)
    results = sageggr.GraphicalRegression(genes, exog, min_count=2).fit(lambda_e=0.4)
    assert np.linalg.norm(results._estimator.problem.adjusted[:, 5]) < 0.01
    np.testing.assert_array_equal(*with_and_without(results))


def test_a_few_terms_are_not_worth_a_table():
    estimator = sageggr.GraphicalRegression(*study(0, 80, 12, 9, 0, 1)).fit()._estimator
    assert not estimator._debiaser.expect(2, estimator.problem.relations, 1)
