import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import sageggr
from problems import as_array, random_problem, read_csv
from references import design


@pytest.fixture(scope="module")
def data():
    return sageggr.simulate(n=200, p=6, q=4, rng=0)


@pytest.fixture(scope="module")
def model(data):
    return sageggr.GraphicalRegression(data.endog, data.exog)


@pytest.mark.parametrize("tune", ["cv", "ebic"])
def test_tuning_chooses_the_lowest_score_and_equals_a_fit_at_that_penalty(model, tune):
    results = model.fit(tune=tune)
    curve = results.tuning
    assert curve["lambda_e"].iloc[0] == pytest.approx(model.lambda_max)
    chosen = curve[curve["chosen"]].iloc[0]
    assert chosen["score"] == pytest.approx(curve["score"].min())
    assert 0 < chosen.name < len(curve) - 1
    assert results.lambda_g == pytest.approx(chosen["lambda_e"] / np.sqrt(2))
    fixed = model.fit(lambda_e=results.lambda_e)
    assert fixed.tuning is None
    pd.testing.assert_series_equal(fixed.params, results.params, check_exact=True)


def test_ebic_is_that_of_the_least_squares_refit():
    z, u = random_problem(150, 4, 3, seed=0)
    model = sageggr.GraphicalRegression(z, u[:, 1:], mean="none", standardize=False)
    results = model.fit(tune="ebic")
    expected = 0
    for node, beta in enumerate(as_array(results.penalized_params)):
        selected = np.delete(beta, node, axis=1).ravel() != 0
        rss = sm.OLS(z[:, node], design(z, u, node)[:, selected]).fit().ssr
        expected += 150 * np.log(rss / 150) + selected.sum() * (np.log(150) + 2 * np.log(12))
    assert results.tuning["score"].min() == pytest.approx(expected)


def test_a_given_group_penalty_is_kept_while_tuning(model):
    assert set(model.fit(lambda_g=0.05).tuning["lambda_g"]) == {0.05}


def test_the_seed_fixes_the_folds(model):
    first, again, other = (model.fit(rng=rng).tuning["score"][:4] for rng in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    "option",
    [
        {"lambda_e": -1},
        {"lambda_g": np.nan},
        {"tune": "aic"},
        {"method": "sage"},
        {"cov_type": "HC9"},
        {"multitask": "no"},
        {"debias_alpha": "big"},
        {"n_jobs": 0},
        {"rng": "seed"},
    ],
)
def test_a_bad_option_is_named(model, option):
    with pytest.raises(sageggr.InputError, match=f"^{next(iter(option))} must"):
        model.fit(**option)


def test_bad_requests_are_explained(model):
    results = model.fit(lambda_e=0.2)
    for ask, message in [
        (lambda: results.coefficients(nodes="gene11"), "Did you mean 'gene1'"),
        (lambda: results.wald_test("gene2", "gene1", use_f="no"), "True or False"),
        (lambda: results.conf_int(alpha=95), "between 0 and 1"),
        (lambda: results.edges(correction="bh"), "fdr_bh"),
        (lambda: results.direction("gene1", "gene1", "snp1"), "its own partner"),
        (lambda: results.predict(kind="covariance"), "kind must be"),
    ]:
        with pytest.raises(sageggr.InputError, match=message):
            ask()
    assert results.edges(covariates=[]).empty
    assert len(results.edges(nodes="gene3", covariates="snp1")) == 5


def test_a_known_mean_is_subtracted_by_label(data):
    gamma = pd.DataFrame(np.arange(24.0).reshape(6, 4), data.endog.columns, data.exog.columns)
    shifted = data.endog + data.exog @ gamma.T
    plain = sageggr.GraphicalRegression(data.endog, data.exog, mean="none")
    expected = plain.fit(lambda_e=0.1).params
    for mean in (
        gamma.iloc[::-1, ::-1],
        gamma.iloc[:, ::-1].reset_index(drop=True),
        gamma.T.iloc[:, ::-1].reset_index(drop=True).T,
    ):
        known = sageggr.GraphicalRegression(shifted, data.exog, mean=mean)
        pd.testing.assert_series_equal(known.fit(lambda_e=0.1).params, expected)
    with pytest.raises(sageggr.InputError, match=r"6 x 4.*shape is \(4, 6\)"):
        sageggr.GraphicalRegression(shifted, data.exog, mean=gamma.to_numpy().T)


def test_a_snp_that_shifts_two_genes_is_no_edge():
    rng = np.random.default_rng(0)
    snps = rng.binomial(2, 0.2, (400, 5))
    genes = rng.standard_normal((400, 4)) + np.outer(snps[:, 0], [2, 2, 0, 0])

    def smallest_qvalue(mean):
        results = sageggr.GraphicalRegression(genes, snps, mean=mean).fit()
        return results.edges(nodes=["y1", "y2"])["qvalue"].min()

    assert smallest_qvalue("center") < 1e-6
    assert smallest_qvalue("sparse") > 0.01


def test_adjusting_removes_a_confounder_whatever_its_effect(data):
    batch = pd.DataFrame({"batch": np.arange(200) % 2}, data.endog.index)
    first, second = (
        sageggr.GraphicalRegression(data.endog + size * batch.to_numpy(), data.exog, adjust=batch)
        .fit(lambda_e=0.15)
        .pvalues
        for size in (0, 5)
    )
    pd.testing.assert_series_equal(first, second, atol=1e-7)


def test_a_mean_model_that_leaves_nothing_is_refused(data):
    wide = np.random.default_rng(0).standard_normal((200, 199))
    with pytest.raises(sageggr.InputError, match='mean="sparse"'):
        sageggr.GraphicalRegression(data.endog, wide, mean="ols")
    derived = data.endog.assign(gene2=data.exog["snp1"] - 2 * data.exog["snp2"])
    with pytest.raises(sageggr.InputError, match="determine gene2 exactly"):
        sageggr.GraphicalRegression(derived, data.exog, mean="ols")


def test_progress_is_shown_only_when_asked_or_watched(model, capsys):
    model.fit().edges()
    assert capsys.readouterr().err == ""
    model.fit(progress=True).edges()
    shown = capsys.readouterr().err
    assert "Tuning" in shown
    assert "Debiasing" in shown


def test_glioblastoma_leaves_out_its_twelve_rare_snps(shared_data):
    expression, covariates = (
        read_csv(shared_data / "glioblastoma" / f"{name}.csv")
        for name in ("expression", "covariates")
    )
    rare = [name for name in covariates.columns[2:] if covariates[name].value_counts().min() < 10]
    assert len(rare) == 12
    with pytest.warns(sageggr.DataWarning):
        results = sageggr.GraphicalRegression(expression, covariates).fit()
    assert len(results.penalized_params) == 73 * 72 * 109
    text = str(results.summary(covariate="age"))
    assert all(name in text for name in rare)
