import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sageggr import DataWarning, InputError
from sageggr._data import prepare_study


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_text_is_coded_against_its_first_sorted_level(genes, sheet, dtype):
    site = sheet.site.astype(str)
    study = prepare_study(genes, site.astype(dtype))
    assert study.exog_names == ["site[T.north]", "site[T.west]"]
    assert_array_equal(study.exog, pd.get_dummies(site, drop_first=True))
    assert study.report["reference_levels"] == {"site": "east"}
    assert study.report["notes"] == ["Reference levels: site = east."]


def test_the_first_category_that_occurs_is_the_reference(genes, sheet):
    study = prepare_study(genes, sheet.rs1.astype(pd.CategoricalDtype([9, 2, 1, 0, 5])))
    assert study.exog_names == ["rs1[T.1]", "rs1[T.0]"]
    assert_array_equal(study.exog, np.c_[sheet.rs1 == 1, sheet.rs1 == 0])


@pytest.mark.parametrize("dtype", [bool, "boolean", object])
def test_booleans_keep_their_name(genes, sheet, dtype):
    study = prepare_study(genes, sheet.smoker.astype(dtype))
    assert study.exog_names == ["smoker"]
    assert_array_equal(study.exog[:, 0], sheet.smoker)


@pytest.mark.parametrize("levels", [["None", "drug"], ["1_1", "1_2"], ["Ca", "Na"], ["0/0", "0/1"]])
def test_levels_that_resemble_numbers_or_gaps_stay_levels(genes, levels):
    assert prepare_study(genes, {"x": levels * 30}).exog_names == [f"x[T.{levels[1]}]"]


def test_spaces_around_a_level_are_ignored_and_case_is_flagged(genes):
    assert prepare_study(genes, {"x": ["a", "b", " a", "b "] * 15}).exog_names == ["x[T.b]"]
    with pytest.warns(DataWarning, match=r"differ only in case.*sex \(Male, male\)"):
        prepare_study(genes, {"sex": ["male", "Male", "female"] * 20})


def test_a_rare_reference_level_is_flagged(genes):
    with pytest.warns(DataWarning, match="imprecise comparisons: x = a"):
        prepare_study(genes, {"x": ["a"] * 2 + ["b", "c"] * 29})


@pytest.mark.parametrize("column", ["g2", "age", "rs2"])
@pytest.mark.parametrize("dtype", [object, str])
def test_a_stray_word_is_an_error_naming_its_cell(genes, covariates, column, dtype):
    table = genes if column in genes else covariates
    table[column] = table[column].astype(dtype)
    table.loc["s17", column] = "failed"
    with pytest.raises(InputError, match=f"'{column}'.*'failed' for sample 's17'"):
        prepare_study(genes, covariates[::-1], missing="drop")


def test_measurements_that_are_mostly_one_word_are_not_levels(genes):
    with pytest.raises(InputError, match=r"'<LOD' for sample 's00' \(and text in 44 more\)"):
        prepare_study(genes, {"crp": ["<LOD"] * 45 + [1.5, 2.5, 3.5] * 5})


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (pd.date_range("2020", periods=60), "dates or times"),
        ([[1, 2]] * 60, "collections"),
        ([f"{row % 40},5" for row in range(60)], "too many for levels"),
    ],
)
def test_other_columns_are_refused(genes, covariates, values, message):
    with pytest.raises(InputError, match=f"'odd' of exog.*{message}"):
        prepare_study(genes, covariates.assign(odd=values))


@pytest.mark.parametrize(
    ("dtype", "gap"),
    [(float, np.nan), (float, -np.inf), ("Int64", pd.NA), (object, None), (str, "NA"), (str, " ")],
)
def test_missing_decides_for_every_spelling_of_a_gap(genes, covariates, dtype, gap):
    exog = covariates.astype({"rs1": dtype})
    exog.loc["s07", "rs1"] = gap
    with pytest.raises(InputError, match=r"column 'rs1', sample 's07'.*\"drop\".*\"impute\""):
        prepare_study(genes, exog)

    with pytest.warns(DataWarning, match=r"1 with missing values \(s07\)"):
        dropped = prepare_study(genes, exog, missing="drop")
    assert_array_equal(dropped.endog, genes.drop("s07"))
    assert_array_equal(dropped.exog, covariates.drop("s07"))

    with pytest.warns(DataWarning, match=r"Imputed 1 .*\(rs1: 1\)"):
        imputed = prepare_study(genes, exog, missing="impute")
    assert_allclose(imputed.exog[7, 1], covariates.rs1.drop("s07").mean())
    assert imputed.report["missing_values"] == dropped.report["missing_values"] == {"rs1": 1}


def test_genes_are_never_imputed(genes):
    genes.loc["s03", "g2"] = np.inf
    with pytest.raises(InputError, match=r"column 'g2', sample 's03'.*never imputed"):
        prepare_study(genes, missing="impute")


def test_a_missing_level_is_imputed_by_the_proportions(genes, sheet):
    sheet.loc["s00", "site"] = np.nan
    with pytest.warns(DataWarning, match="site: 1"):
        study = prepare_study(genes, sheet.site, sheet.site, missing="impute")
    assert_allclose([study.exog[0], study.adjust[0]], 20 / 59)


def test_levels_are_those_of_the_samples_that_remain(genes):
    genes.loc["s00", "g1"] = np.nan
    with pytest.warns(DataWarning):
        study = prepare_study(genes, {"x": ["a", "b"] + ["b", "c"] * 29}, missing="drop")
    assert study.exog_names == ["x[T.c]"]


def test_gaps_in_samples_that_are_not_used_do_not_count(genes, covariates):
    covariates.loc["s00", "age"] = np.nan
    with pytest.warns(DataWarning, match="not in endog"):
        assert prepare_study(genes[1:], covariates).report["missing_values"] == {}


def test_an_empty_column(genes, covariates):
    exog = covariates.assign(empty=None)
    with pytest.raises(InputError, match=r"Too few samples.*empty: 60"):
        prepare_study(genes, exog, missing="drop")
    with pytest.warns(DataWarning):
        study = prepare_study(genes, exog, missing="impute")
    assert study.report["dropped_covariates"] == {"empty": "always missing"}


@pytest.mark.filterwarnings("ignore::sageggr.DataWarning")
def test_tables_spell_missing_as_files_do(genes):
    cells = ["n.a.", "#DIV/0!", "na", "NULL", *["Null", "Na", "None", "K"] * 14]
    study = prepare_study(genes, pd.DataFrame({"x": cells}, genes.index), missing="drop")
    assert study.report["missing_values"] == {"x": 4}
    assert study.exog_names == ["x[T.Na]", "x[T.None]", "x[T.Null]"]
