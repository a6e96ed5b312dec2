"""Data as it really is, through the command line."""

import numpy as np
import pandas as pd
import pytest

import sageggr


def expected_edges(expression, covariates, **options):
    return sageggr.GraphicalRegression(expression, covariates, **options).fit(lambda_e=0.1).edges()


def assert_same_edges(found, expected):
    labels = ["node", "partner", "covariate"]
    assert found[labels].to_numpy().tolist() == expected[labels].to_numpy().tolist()
    np.testing.assert_allclose(
        found[["estimate", "pvalue"]], expected[["estimate", "pvalue"]], 1e-7
    )


def test_samples_in_another_order_are_aligned(fit, study):
    expression, covariates = study
    assert_same_edges(fit(expression, covariates[::-1]).edges, expected_edges(*study))


@pytest.mark.parametrize("turn_expression", [False, True])
@pytest.mark.parametrize("turn_covariates", [False, True])
def test_the_overlap_shows_the_sample_axis(fit, study, turn_expression, turn_covariates):
    ids = [f"{number:04}" for number in range(120)]
    expression = study[0].set_axis(ids).set_axis(list("abcd"), axis=1)
    covariates = study[1].set_axis(ids).rename(columns=lambda name: f"x{name}")
    outcome = fit(
        expression.T if turn_expression else expression,
        covariates.T if turn_covariates else covariates,
    )
    assert_same_edges(outcome.edges, expected_edges(expression, covariates))
    assert outcome.err == ""


def test_ids_that_overlap_in_part(fit, study):
    expression, covariates = study
    outcome = fit(expression[2:], covariates[:-1])
    assert_same_edges(outcome.edges, expected_edges(expression[2:-1], covariates[2:-1]))
    assert "sample120" in outcome.err and "sample1," in outcome.err


def test_ids_that_do_not_overlap(fit, study):
    expression, covariates = study
    message = fit(expression, covariates.rename(index=str.upper)).error
    assert "'sample1'" in message and "'SAMPLE1'" in message and "--id-column" in message
    assert "endog" not in message and "exog" not in message


def test_ids_that_repeat(fit, study):
    expression, covariates = study
    assert "repeated: sample7." in fit(expression, covariates.rename({"sample8": "sample7"})).error


def test_constant_and_rare_covariates_are_left_out_by_name(fit, study):
    expression, covariates = study
    covariates.insert(0, "fixed", 1)
    covariates.insert(2, "rare", [1] * 3 + [0] * 117)
    outcome = fit(expression, covariates, "--mean center")
    assert set(outcome.diagnostics["dropped_covariates"]) == {"fixed", "rare"}
    assert "fixed" in outcome.err and "rare" in outcome.err
    kept = covariates.drop(columns=["fixed", "rare"])
    assert_same_edges(outcome.edges, expected_edges(expression, kept, mean="center"))


def test_identical_snps_are_fitted_once(fit, study):
    expression, covariates = study
    outcome = fit(expression, covariates.assign(twin=covariates["snp1"]))
    assert outcome.diagnostics["aliases"] == {"snp1": ["twin"]}
    assert "twin" in outcome.out
    assert_same_edges(outcome.edges, expected_edges(*study))


def test_text_boolean_and_numbered_levels_are_coded(fit, study):
    covariates = pd.DataFrame(
        {"sex": ["F", "M"] * 60, "smoker": [True, True, False] * 40, "batch": [1, 2, 3, 3, 1] * 24},
        study[0].index,
    )
    outcome = fit(study[0], covariates, "--categorical batch")
    assert_same_edges(
        outcome.edges, expected_edges(study[0], covariates.astype({"batch": "category"}))
    )
    references = outcome.diagnostics["reference_levels"]
    assert (references["sex"], references["batch"]) == ("F", "1")


@pytest.mark.parametrize("table", [0, 1])
def test_a_stray_word_names_its_cell(fit, study, table):
    tables = [frame.astype(object) for frame in study]
    tables[table].iloc[4, 1] = "failed"
    message = fit(*tables).error
    assert all(part in message for part in ["'failed'", "sample5", tables[table].columns[1]])
    assert "astype" not in message


def test_dependent_adjust_columns_are_named(fit, study):
    adjust = pd.DataFrame(
        np.random.default_rng(0).normal(size=(120, 2)), study[0].index, ["a", "b"]
    )
    outcome = fit(*study, adjust=adjust.assign(both=adjust["a"] + adjust["b"]))
    assert list(outcome.diagnostics["dropped_adjust"]) == ["both"]
    assert_same_edges(outcome.edges, expected_edges(*study, adjust=adjust))


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_missing_and_infinite_values(fit, study, value):
    expression, covariates = study[0], study[1].astype(float)
    covariates.loc["sample9", "snp2"] = value
    message = fit(expression, covariates).error
    assert all(
        part in message for part in ["snp2", "sample9", "--missing impute", "--missing drop"]
    )
    assert "missing=" not in message
    assert fit(expression, covariates, "--missing impute").diagnostics["missing_values"] == {
        "snp2": 1
    }
    complete = expected_edges(expression.drop("sample9"), covariates.drop("sample9"))
    assert_same_edges(fit(expression, covariates, "--missing drop").edges, complete)


def test_constant_and_duplicated_genes_are_named(fit, study):
    expression, covariates = study
    assert "FLAT" in fit(expression.assign(FLAT=2), covariates).error
    assert "COPY" in fit(expression.assign(COPY=expression["gene1"]), covariates).error
    assert "repeated: gene1" in fit(expression.rename(columns={"gene2": "gene1"}), covariates).error


def test_counts_suggest_the_rank_transform(fit, study):
    counts = np.exp(5 + 1.5 * (study[0] - study[0].mean()) / study[0].std()).round()
    assert "--transform rank" in fit(counts, study[1]).err
    assert "--transform" not in fit(counts, study[1], "--transform rank").err


def test_odd_names_survive_and_formulas_are_defused(fit, study):
    expression = study[0].set_axis(["HLA-DQA1", "MF(ALPHA)1", "=SUM(A1)", "007"], axis=1)
    edges = fit(expression, study[1].rename(columns={"snp1": "chr1:123:A:G"})).edges
    assert set(edges["node"]) == {"HLA-DQA1", "MF(ALPHA)1", "'=SUM(A1)"}
    assert "007" in set(edges["partner"])
    results = sageggr.load("out/results.sage")
    test = results.t_test("`MF(ALPHA)1`:`chr1:123:A:G` = 0", node="HLA-DQA1")
    assert test.effect == pytest.approx(results.params["HLA-DQA1", "MF(ALPHA)1", "chr1:123:A:G"])


def test_a_whole_transcriptome_is_refused(fit, study, tmp_path):
    values = np.random.default_rng(0).integers(0, 99, (20_000, 12))
    expression = pd.DataFrame(values, columns=study[0].index[:12]).rename(index="g{}".format)
    message = fit(expression, study[1][:12]).error
    assert all(part in message for part in ["20,000", "of memory", "--genes", "sageggr scan"])
    assert not (tmp_path / "out").exists()
