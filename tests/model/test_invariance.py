import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sageggr


def fit(endog, exog, **options):
    return sageggr.GraphicalRegression(endog, exog).fit(n_jobs=1, **options)


def assert_same_pvalues(first, second):
    assert second.lambda_e == pytest.approx(first.lambda_e)
    np.testing.assert_allclose(
        second.pvalues.reindex(first.pvalues.index), first.pvalues, atol=1e-6
    )
    tests = [
        r.pathway_test().set_index("covariate")["pvalue"].sort_index() for r in (first, second)
    ]
    pd.testing.assert_series_equal(*tests)


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), tune=st.sampled_from(["cv", "ebic"]))
def test_p_values_do_not_change_with_units(seed, tune):
    data, rng = sageggr.simulate(n=100, p=7, q=6, rng=seed), np.random.default_rng(seed)

    def converted(table):
        size = table.shape[1]
        factors = rng.choice([-1, 1], size) * 10 ** rng.uniform(-8, 8, size)
        return (table + rng.uniform(-100, 100, size)) * factors

    original = fit(data.endog, data.exog, tune=tune)
    assert_same_pvalues(original, fit(converted(data.endog), converted(data.exog), tune=tune))


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), multitask=st.booleans())
def test_p_values_do_not_change_with_the_order_of_rows_or_columns(seed, multitask):
    data = sageggr.simulate(n=100, p=7, q=6, rng=seed)
    endog, exog = (
        table.sample(frac=1, random_state=seed + i).sample(frac=1, axis=1, random_state=seed)
        for i, table in enumerate([data.endog, data.exog])
    )
    original = fit(data.endog, data.exog, multitask=multitask)
    assert_same_pvalues(original, fit(endog, exog, multitask=multitask))


def test_estimates_follow_the_units():
    data = sageggr.simulate(rng=1)
    before = fit(data.endog, data.exog)
    after = fit(
        data.endog.assign(gene1=10 * data.endog["gene1"]),
        data.exog.assign(snp2=data.exog["snp2"] / 2),
    )
    for member in ("params", "bse", "penalized_params"):
        old, new = getattr(before, member), getattr(after, member)
        assert new["gene1", "gene2", "snp2"] == pytest.approx(20 * old["gene1", "gene2", "snp2"])
        term = ("gene2", "gene1", "(baseline)")
        assert new[term] == pytest.approx(old[term] / 10)
    assert after.scale["gene1"] == pytest.approx(100 * before.scale["gene1"])
    old, new = (results.edges(covariates="snp2")["estimate"] for results in (before, after))
    np.testing.assert_allclose(new, 2 * old, atol=1e-8)
