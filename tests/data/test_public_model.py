"""Data as it really is, through GraphicalRegression: each untidy input against its tidy form."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sageggr
from sageggr import DataWarning, GraphicalRegression, InputError


def fit(*tables, **options):
    return GraphicalRegression(*tables, **options).fit(lambda_e=0.2, n_jobs=1)


def assert_same(results, expected):
    pd.testing.assert_frame_equal(results.coefficients(), expected.coefficients(), rtol=1e-6)


def test_samples_in_another_order(genes, covariates):
    assert_same(fit(genes, covariates[::-1]), fit(genes, covariates))


def test_ids_that_overlap_in_part(genes, covariates):
    with pytest.warns(DataWarning, match="Using 55 samples"):
        results = fit(genes[2:], covariates[:-3])
    assert results.nobs == 55
    assert results.diagnostics["dropped_samples"]["not in endog"] == ["s00", "s01"]
    assert_same(results, fit(genes[2:-3], covariates[2:-3]))


def test_ids_that_differ_or_repeat(genes, covariates):
    with pytest.raises(InputError, match=r"'s00'.*'S00'"):
        GraphicalRegression(genes, covariates.rename(index=str.upper))
    with pytest.raises(InputError, match="repeat in endog: s01"):
        GraphicalRegression(genes.rename(index={"s02": "s01"}), covariates)


def test_constant_rare_and_identical_covariates_shift_no_label(genes, covariates):
    first = pd.DataFrame({"flat": 1, "rare": np.arange(60) < 3}, genes.index)
    with pytest.warns(DataWarning) as caught:
        results = fit(genes, first.join(covariates).assign(twin=covariates.rs1), mean="center")
    assert len(caught) == 1
    assert list(results.diagnostics["dropped_covariates"]) == ["flat", "rare", "twin"]
    assert results.diagnostics["aliases"] == {"rs1": ["twin"]}
    assert_same(results, fit(genes, covariates, mean="center"))
    with pytest.raises(InputError, match="left out of the graph: a copy of rs1"):
        results.t_test("g2:twin", node="g1")


def test_text_categories_and_booleans(genes, sheet):
    coded = {
        "sex[T.male]": sheet.sex == "male",
        "site[T.east]": sheet.site == "east",
        "site[T.north]": sheet.site == "north",
        "smoker": sheet.smoker,
    }
    expected = fit(genes, pd.DataFrame(coded).astype(float))
    assert_same(fit(genes, sheet[["sex", "site", "smoker"]]), expected)
    model = GraphicalRegression.from_formula("g1 + g2 + g3 + g4 ~ sex + site + smoker", sheet)
    assert_same(model.fit(lambda_e=0.2, n_jobs=1), expected)


def test_a_stray_word(genes, covariates):
    age = covariates.age.astype(object).mask(covariates.index == "s11", "unknown")
    with pytest.raises(InputError, match=r"'age'.*'unknown' for sample 's11'"):
        GraphicalRegression(genes, covariates.assign(age=age))


def test_dependent_adjust_columns(genes, covariates, sheet):
    with pytest.warns(DataWarning, match="redundant: north"):
        results = fit(genes, covariates, adjust=pd.get_dummies(sheet.site))
    assert list(results.diagnostics["dropped_adjust"]) == ["north"]
    assert_same(results, fit(genes, covariates, adjust=sheet.site))


@pytest.mark.parametrize("gap", [np.nan, np.inf])
def test_missing_or_infinite_values(genes, covariates, gap):
    others = covariates.drop("s05")
    covariates.loc["s05", "age"] = gap
    with pytest.raises(InputError, match="column 'age', sample 's05'"):
        GraphicalRegression(genes, covariates)
    with pytest.warns(DataWarning):
        dropped, imputed = (fit(genes, covariates, missing=how) for how in ("drop", "impute"))
    assert imputed.diagnostics["missing_values"] == {"age": 1}
    assert_same(dropped, fit(genes.drop("s05"), others))
    covariates.loc["s05", "age"] = others.age.mean()
    assert_same(imputed, fit(genes, covariates))


def test_constant_or_duplicated_genes(genes):
    with pytest.raises(InputError, match=r"constant.*silent"):
        GraphicalRegression(genes.assign(silent=0))
    with pytest.raises(InputError, match="again duplicates g3"):
        GraphicalRegression(genes.assign(again=genes.g3))


def test_counts_and_skew(genes, covariates):
    skewed = np.exp(2 * genes)
    for endog in (skewed, np.round(100 * skewed)):
        with pytest.warns(DataWarning, match='transform="rank"'):
            GraphicalRegression(endog, covariates)
    assert_same(fit(skewed, covariates, transform="rank"), fit(genes, covariates, transform="rank"))


def test_odd_names_work_in_contrasts(genes, covariates):
    endog = genes.rename(columns={"g2": "HLA-DQA1", "g3": "MF(ALPHA)1"})
    results = fit(endog, covariates.rename(columns={"rs1": "chr1:123:A:G"}))
    plain = fit(genes, covariates).params
    expected = plain["g1", "g2", "rs1"] - plain["g1", "g3", "rs1"]
    for text in (
        "`HLA-DQA1`:`chr1:123:A:G` = `MF(ALPHA)1`:`chr1:123:A:G`",
        "HLA-DQA1:chr1:123:A:G - MF(ALPHA)1:chr1:123:A:G",
    ):
        assert_allclose(results.t_test(text, node="g1").effect, expected)


def test_twenty_thousand_genes():
    with pytest.raises(InputError, match=r"20,000 nodes.*GB.*sageggr.scan"):
        GraphicalRegression(np.zeros((100, 20_000)))


def test_a_saved_formula_predicts_for_new_subjects(sheet, tmp_path):
    model = GraphicalRegression.from_formula("g1 + g2 + g3 ~ np.log(age) + C(site)", sheet)
    results = model.fit(lambda_e=0.02, n_jobs=1)
    results.save(tmp_path / "fit.sage")
    predicted = sageggr.load(tmp_path / "fit.sage").predict(sheet.loc[["s07"], ["site", "age"]])
    assert_allclose(predicted.loc["s07"], results.predict().loc["s07"])
