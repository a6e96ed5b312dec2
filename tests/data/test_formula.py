import numpy as np
import pandas as pd
import patsy
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sageggr import DataWarning, InputError
from sageggr._data import prepare_study, study_from_formula


def test_a_formula_gives_what_the_tables_give(sheet):
    study = study_from_formula(
        "g1 + g3 + g2 ~ age + sex + smoker + site", sheet, adjust="rs1 + rs2"
    )
    tables = ["g1", "g3", "g2"], ["age", "sex", "smoker", "site"], ["rs1", "rs2"]
    expected = prepare_study(*(sheet[columns] for columns in tables))
    for field in ("samples", "nodes", "endog", "exog_names", "exog", "adjust_names", "adjust"):
        assert_array_equal(getattr(study, field), getattr(expected, field))
    assert study.report == expected.report


@pytest.mark.parametrize(
    "terms",
    [
        "age * C(sex)",
        "site:sex",
        "np.log(age) + I(age ** 2) + I(age > 50)",
        "C(rs1) + C(site, Treatment('north')) + C(sex, Sum)",
        "center(age) + bs(g4, df=4)",
        "(age + rs1 + rs2) ** 2 - rs1:rs2",
    ],
)
def test_terms_are_those_of_patsy(sheet, terms):
    study = study_from_formula(f"g1 + g2 ~ {terms}", sheet, min_count=1)
    expected = patsy.dmatrix(terms, sheet, return_type="dataframe").drop(columns="Intercept")
    assert sorted(study.exog_names) == sorted(expected)
    assert_allclose(study.exog, expected[study.exog_names])


def test_a_chosen_reference_level_is_reported(sheet):
    study = study_from_formula("g1 + g2 ~ C(rs1, Treatment(2)) + C(sex, Sum)", sheet)
    assert study.report["reference_levels"] == {"rs1": "2"}


def test_c_makes_levels_of_text_that_looks_like_numbers(sheet):
    study = study_from_formula("g1 + g2 ~ C(run)", sheet.assign(run=["01", "02", "X"] * 20))
    assert study.exog_names == ["C(run)[T.02]", "C(run)[T.X]"]


def test_a_plain_graph_of_computed_genes(sheet):
    study = study_from_formula("g1 + np.tanh(g2) +\n I(g3 - g4) ~ 1", sheet)
    assert study.nodes == ["g1", "np.tanh(g2)", "I(g3 - g4)"]
    assert_allclose(study.endog, np.c_[sheet.g1, np.tanh(sheet.g2), sheet.g3 - sheet.g4])
    assert study.exog_names == []


def test_odd_names(sheet):
    names = {"g1": "HLA-DQA1", "g2": "MF(ALPHA)1", "g3": "C", "g4": "a ~ b + 'c'"}
    data = sheet.rename(columns=names | {"rs1": "chr1:123:A:G", "age": "class"})
    formula = "HLA-DQA1 + Q('MF(ALPHA)1') + C + `a ~ b + 'c'` ~ `chr1:123:A:G` + C(sex) + class"
    study = study_from_formula(formula, data)
    assert study.nodes == list(names.values())
    assert study.exog_names == ["chr1:123:A:G", "C(sex)[T.male]", "class"]
    assert_array_equal(study.endog, sheet[list(names)])


def test_a_dash_in_a_name_is_not_a_removal(sheet):
    data = sheet.assign(**{"age-rs1": sheet.rs2})
    assert study_from_formula("g1 + g2 ~ age-rs1", data).exog_names == ["age-rs1"]


def test_hundreds_of_genes():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 600))).add_prefix("g")
    assert_array_equal(study_from_formula(" + ".join(data) + " ~ 1", data).endog, data)


def test_the_callers_functions_and_constants_may_be_used(sheet):
    def decades(years):
        return years / 10

    middle = 5  # noqa: F841
    study = study_from_formula("g1 + g2 ~ I(decades(age) - middle)", sheet)
    assert_allclose(study.exog[:, 0], sheet.age / 10 - 5)


@pytest.mark.parametrize("terms", ["weight", "I(age * weight)"])
def test_the_callers_series_are_not_used_unaligned(sheet, terms):
    weight = sheet.rs1[::-1]  # noqa: F841
    with pytest.raises(InputError, match="'weight', which is not a column"):
        study_from_formula(f"g1 + g2 ~ {terms}", sheet)


def test_adjust_may_be_a_table_or_start_with_a_tilde(sheet):
    for adjust in (sheet.site[::-1], "~ site"):
        study = study_from_formula("g1 + g2 ~ age", sheet, adjust=adjust)
        assert_array_equal(study.adjust, np.c_[sheet.site == "east", sheet.site == "north"])


def test_missing_decides_and_not_patsy(sheet):
    sheet.loc["s01", "age"] = np.nan
    sheet.loc["s02", "sex"] = None
    sheet["unused"] = np.nan
    formula = "g1 + g2 ~ center(age) + C(sex) + rs1 + I(age > 50)"
    with pytest.raises(InputError, match="column 'age', sample 's01'; column 'sex', sample 's02'"):
        study_from_formula(formula, sheet)

    with pytest.warns(DataWarning, match="2 with missing values"):
        dropped = study_from_formula(formula, sheet, missing="drop")
    assert_array_equal(dropped.exog, study_from_formula(formula, sheet.drop(["s01", "s02"])).exog)

    with pytest.warns(DataWarning, match="Imputed 2"):
        imputed = study_from_formula(formula, sheet, missing="impute")
    assert_allclose(imputed.exog[2, 1], 29 / 59)
    assert_allclose(imputed.exog[1, 3], (sheet.age.dropna() > 50).mean())
    assert_array_equal(imputed.exog[:, 2], sheet.rs1)


def test_a_term_without_a_value_counts_as_missing(sheet):
    sheet.loc["s05", "age"] = 0
    with pytest.raises(InputError, match=r"column 'np.log\(age\)', sample 's05'"):
        study_from_formula("g1 + g2 ~ np.log(age)", sheet)
    with pytest.warns(DataWarning):
        study = study_from_formula("g1 + g2 ~ np.log(age)", sheet, missing="drop")
    assert_allclose(study.exog[:, 0], np.log(sheet.age.drop("s05")))


def test_a_single_level_is_reported(sheet):
    with pytest.warns(DataWarning, match=r"constant: C\(sex\)"):
        study = study_from_formula("g1 + g2 ~ C(sex) + age", sheet[sheet.sex == "male"])
    assert study.in_graph == [1]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("g1 + g2", 'one "~"'),
        ("~ age", 'one "~"'),
        ("g1 ~ age", "at least 2 nodes"),
        ("g1 + + g2 ~ age", "joined by"),
        ("g1:g2 + g3 ~ age", "joined by"),
        ("g1-g2 + g3 ~ age", "not a column"),
        ("g1 + g1 ~ age", "duplicate column names: g1"),
        ("g1 + sex ~ age", "should hold numbers"),
        ("g1 + C(rs1) ~ age", "one number"),
        ("g1 + g2 ~ aeg", "Did you mean 'age'"),
        ("g1 + g2 ~ `rs 1`", "Did you mean 'rs1'"),
        ("g1 + g2 ~ age +", "Cannot read"),
        ("g1 + g2 ~ (age", "Cannot read"),
        ("g1 + g2 ~ .", "all other columns. Name them"),
        ("g1 + g2 ~ age - 1", "removes the intercept"),
        ("g1 + g2 ~ lg(age)", "Cannot evaluate.*lg"),
        ("g1 + g2 ~ np.log(sex)", "Cannot evaluate"),
        ("g1 + g2 ~ C(sex, Treatment('x'))", "Cannot evaluate"),
        ("g1 + g2 ~ np.exp(g1)", "both a gene and a covariate: g1"),
    ],
)
def test_bad_formulas(sheet, formula, message):
    with pytest.raises(InputError, match=message):
        study_from_formula(formula, sheet)


def test_a_stray_word_does_not_turn_numbers_into_levels(sheet):
    sheet["rs1"] = sheet.rs1.astype(object).mask(sheet.index == "s09", "failed")
    with pytest.raises(InputError, match="'failed' for sample 's09'"):
        study_from_formula("g1 + g2 ~ rs1", sheet)


@pytest.mark.parametrize(
    ("term", "cure"),
    [
        ("I(visit^2)", "not a power"),
        ("visit^2", "not a power"),
        ("(1|visit)", "random effect"),
        ("(age|visit)", "random effect"),
    ],
)
def test_operators_of_r_are_not_applied_to_bits(sheet, term, cure):
    with pytest.raises(InputError, match=cure):
        study_from_formula(f"g1 + g2 ~ {term}", sheet.assign(visit=np.arange(len(sheet))))
