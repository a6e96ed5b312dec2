"""Fast routes against the plain ones that they stand for."""

import numpy as np
import pandas as pd
import pytest
import threadpoolctl
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import sageggr
from sageggr._base.names import BASELINE
from sageggr._base.threads import in_threads
from sageggr._inference import distributions, memo, products
from sageggr._report import _findings as findings

seeds = st.integers(0, 10_000)
quick = settings(max_examples=40)


@pytest.mark.parametrize("alpha", [0.9, 0.05, 1e-4, 1e-8, 1e-12])
def test_critical_values_are_the_quantiles_of_t(alpha):
    df = np.r_[np.geomspace(1, 1e7, 200), 8, np.nan]
    expected = np.r_[stats.t.isf(alpha / 2, df), stats.norm.isf(alpha / 2)]
    found = distributions.critical_values(np.r_[df, np.inf], alpha, 1)
    np.testing.assert_allclose(found, expected, rtol=1e-8)  # Older SciPy gives no more digits.


@quick
@given(seeds, st.sampled_from([0, 0.1, 3, 100]))
def test_the_smallest_pvalue_need_not_be_of_the_largest_statistic(seed, spread):
    rng = np.random.default_rng(seed)
    statistic, df = spread * rng.standard_normal(30), rng.choice([1.5, 4, 30, 1e9], 30)
    expected = 2 * stats.t.sf(np.abs(statistic), df).min()
    assert distributions.smallest_pvalue(statistic, df) == pytest.approx(expected, 1e-9, abs=0)


@quick
@given(seeds, st.sampled_from([60, 10_000]))
def test_keys_are_found_whether_they_lie_densely_or_not(seed, span):
    rng = np.random.default_rng(seed)
    known, keys = np.unique(rng.integers(0, span - 10, 30)), rng.integers(0, span, 40)
    keys[:5] = known[:5]
    positions, found = memo.locate(keys, known)
    np.testing.assert_array_equal(found, np.isin(keys, known))
    np.testing.assert_array_equal(known[positions[found]], keys[found])


@pytest.mark.parametrize("covariates", [1, 1000])
@pytest.mark.parametrize("left_out", [0, 3])
def test_the_kernel_of_a_set_is_the_same_by_every_route(covariates, left_out, monkeypatch):
    monkeypatch.setattr(products, "_BLOCK_CELLS", 1)
    rng = np.random.default_rng(0)
    genes, pairs = stats.zscore(rng.standard_normal((40, 14))), np.transpose(np.triu_indices(14, 1))
    weights, included = rng.standard_normal((2, 9, 40)), np.arange(len(pairs)) >= left_out
    shared = products.Products(genes, pairs)
    shared.share(covariates, 5)
    assert (shared._by_sample is None) == (covariates == 1)
    first, others = shared.gram([sparse.csc_matrix(own) for own in weights], included, 5)

    a, b = genes[:, pairs[included, 0]], genes[:, pairs[included, 1]]
    T = a * b - (a * b).mean(axis=0) * (a**2 + b**2) / 2
    whole = sum(x @ x.T for x in weights @ (T / T.std(axis=0)))
    np.testing.assert_allclose(first, whole[:5], rtol=1e-10)
    assert others == pytest.approx(2 * np.triu(whole[5:, 5:], 1).sum())


def test_a_table_of_edges_can_be_changed_without_changing_the_next():
    data = sageggr.simulate(100, 5, 2, rng=0)
    results = sageggr.GraphicalRegression(data.endog, data.exog).fit()
    first = results.edges()
    kept = first.copy()
    first.loc[:, "estimate":] = 0.0
    assert results.edges().equals(kept)
    assert (results.edges(alpha=0.5)["ci_low"] > kept["ci_low"]).all()
    assert results.edges(correction=None)["qvalue"].equals(kept["pvalue"])


@pytest.mark.parametrize("order", [["baseline", "snp1"], ["snp1", "baseline", "snp2"], ["snp2"]])
def test_the_baseline_is_split_off_wherever_it_stands(order):
    edges = pd.DataFrame({"covariate": np.repeat(order, 3)}).replace("baseline", BASELINE)
    effects, baseline = findings.split_families(edges)
    is_baseline = edges["covariate"] == BASELINE
    assert (list(effects.index), list(baseline.index)) == (
        list(edges.index[~is_baseline]),
        list(edges.index[is_baseline]),
    )


@given(seed=st.integers(0, 1000), most=st.integers(1, 25))
def test_the_strongest_edges_are_the_first_of_all_in_order(seed, most):
    rng = np.random.default_rng(seed)
    statistic = np.where(rng.random(20) < 0.4, np.nan, rng.standard_normal(20))
    edges = pd.DataFrame({"statistic": statistic, "pvalue": rng.integers(0, 4, 20) / 4})
    ranked = sorted(edges.dropna().itertuples(), key=lambda row: (row.pvalue, -abs(row.statistic)))
    assert list(findings.strongest(edges, most).index) == [row.Index for row in ranked[:most]]


def test_blas_has_one_thread_in_a_loop_and_its_own_again_afterwards():
    def threads(_=None):
        found = threadpoolctl.threadpool_info()
        return {library["num_threads"] for library in found if library["user_api"] == "blas"}

    with threadpoolctl.threadpool_limits(2, "blas"):
        before = threads()
        inside = in_threads(lambda _: in_threads(threads, [0], 1)[0], [0, 1, 2], 2)
        assert all(counts <= {1} for counts in inside)
        assert threads() == before
