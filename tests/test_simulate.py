import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sageggr


def mean_residuals(data):
    covariates = sm.add_constant(data.exog.to_numpy(float))
    endog = data.endog.to_numpy()
    return endog - covariates @ np.linalg.lstsq(covariates, endog, rcond=None)[0]


def as_array(data):
    """The true coefficients as [node, partner, covariate]."""
    p, q = data.endog.shape[1], data.exog.shape[1]
    values = np.zeros((p, p, q + 1))
    values[~np.eye(p, dtype=bool)] = data.params.to_numpy().reshape(-1, q + 1)
    return values


@pytest.mark.parametrize(
    "options",
    [{"design": "paper"}, {}, {"heavy_tails": True}, {"variance_snp": True}],
    ids=["paper", "realistic", "heavy tails", "variance SNP"],
)
def test_least_squares_on_a_large_sample_finds_the_true_coefficients(options):
    data = sageggr.simulate(30_000, 5, 5, **options)
    residuals = pd.DataFrame(mean_residuals(data), data.endog.index, data.endog.columns)
    covariates = (data.exog - data.exog.mean()).assign(**{"(baseline)": 1.0})
    errors = []
    for node in data.endog:
        truth = data.params.xs(node)
        design = np.column_stack([residuals[k] * covariates[h] for k, h in truth.index])
        fit = sm.OLS(residuals[node].to_numpy(), design).fit(cov_type="HC0")
        assert fit.bse.max() < 0.05
        errors.extend((fit.params - truth.to_numpy()) / fit.bse)
    assert np.abs(errors).max() < stats.norm.isf(0.001 / (2 * len(errors)))


def test_the_papers_design_has_one_edge_and_two_covariates_that_change_it():
    data = sageggr.simulate(50, 4, 3, design="paper")
    effects = data.params.drop("(baseline)", level="covariate")
    assert effects[effects != 0].to_dict() == {
        (j, k, h): -0.3 for j, k in [("y1", "y2"), ("y2", "y1")] for h in ["u1", "u2"]
    }
    assert set(data.exog.to_numpy().ravel()) == {-1, 1}
    at_the_means = -0.3 * (data.exog["u1"].mean() + data.exog["u2"].mean())
    assert data.params["y1", "y2", "(baseline)"] == pytest.approx(at_the_means)


def test_genotypes_come_in_linkage_blocks():
    genotypes = sageggr.simulate(20_000, 2, 10, variance_snp=True).exog
    assert set(genotypes.to_numpy().ravel()) == {0, 1, 2}
    neighbours = np.diag(genotypes.corr(), 1)
    np.testing.assert_allclose(neighbours, [0, 0, 0, 0.75, 0.75, 0, 0.75, 0.75, 0], atol=0.03)


def test_the_variance_snp_changes_the_spread_and_no_coefficient():
    data = sageggr.simulate(30_000, 6, 4, variance_snp=True)
    assert (data.params.xs("snp4", level="covariate") == 0).all()
    spread = pd.DataFrame(mean_residuals(data)).groupby(data.exog["snp4"].to_numpy()).std()
    np.testing.assert_allclose(spread.loc[1] / spread.loc[0], 1.3, rtol=0.05)


def test_heavy_tails_follow_students_t():
    values = sageggr.simulate(20_000, 3, 2, design="paper", heavy_tails=True).endog["y3"]
    assert stats.kstest(values, stats.t(5, scale=np.sqrt(3 / 5)).cdf).pvalue > 0.001
    assert stats.kstest(values, stats.norm.cdf).pvalue < 1e-10


def test_a_third_of_the_genes_have_a_snp_that_shifts_their_mean():
    data = sageggr.simulate(20_000, 9, 4)
    shifts = np.linalg.lstsq(sm.add_constant(data.exog), data.endog, rcond=None)[0][1:]
    assert (np.abs(shifts) > 0.2).sum() == 3


@given(st.integers(1, 30), st.integers(2, 12), st.integers(0, 10), st.integers(0, 2**32))
def test_every_possible_genotype_has_a_positive_definite_precision_matrix(n, p, q, seed):
    data = sageggr.simulate(n, p, q, rng=seed)
    assert (data.endog.shape, data.exog.shape) == ((n, p), (n, q))
    assert data.params.index.is_unique
    values = as_array(data)
    np.testing.assert_array_equal(values, values.transpose(1, 0, 2))
    causal = np.flatnonzero(values[:, :, 1:].any(axis=(0, 1)))
    for genotype in itertools.product([0, 1, 2], repeat=len(causal)):
        centred = np.array(genotype) - data.exog.to_numpy().mean(axis=0)[causal]
        precision = np.eye(p) - values[:, :, 0] - values[:, :, causal + 1] @ centred
        assert np.linalg.eigvalsh(precision)[0] > 0.049


def test_the_seed_decides_the_data():
    first, again, other = (sageggr.simulate(rng=seed) for seed in (1, np.random.default_rng(1), 2))
    pd.testing.assert_frame_equal(first.endog, again.endog)
    assert not first.endog.equals(other.endog)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design": "papers"}, "Did you mean 'paper'"),
        ({"p": 1}, "p must be a whole number of at least 2"),
        ({"n": 10.5}, "n must be a whole number"),
        ({"design": "paper", "q": 1}, "q must be a whole number of at least 2"),
        ({"design": "paper", "variance_snp": True}, "has no SNPs"),
        ({"rng": -1}, "rng must be"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(sageggr.InputError, match=message):
        sageggr.simulate(**options)
