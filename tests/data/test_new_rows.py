import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sageggr import DataWarning, InputError
from sageggr._data import code_new_rows, prepare_study, study_from_formula

SUBJECT = {"age": 40.0, "site": "north", "smoker": True, "rare": 1}
CODED = [40, 0, 1, 1, 1]


def reloaded(study):
    return dataclasses.replace(study, coding=json.loads(json.dumps(study.coding)))


@pytest.fixture
def study(genes, sheet):
    exog = sheet[["age", "site", "smoker"]].assign(rare=[1] * 3 + [0] * 57)
    with pytest.warns(DataWarning):
        return reloaded(prepare_study(genes, exog, sheet[["rs1", "sex"]].assign(again=sheet.rs1)))


@pytest.mark.parametrize(
    "new",
    [
        SUBJECT,
        [SUBJECT],
        {name: [value] for name, value in SUBJECT.items()},
        pd.Series(SUBJECT)[::-1],
        pd.DataFrame([SUBJECT]).iloc[:, ::-1].assign(unrelated="x"),
        list(SUBJECT.values()),
        np.array(list(SUBJECT.values()), dtype=object),
        [list(SUBJECT.values())],
        pd.DataFrame([list(SUBJECT.values())]),
        {"age": 40, "site[T.east]": 0, "site[T.north]": 1, "smoker": 1, "rare": 1},
    ],
)
def test_one_subject_in_every_form(study, new):
    samples, exog, adjust = code_new_rows(study, new)
    assert (samples, exog.tolist()) == (["0"], [CODED])
    assert_allclose(adjust, [study.adjust.mean(axis=0)])


def test_a_row_of_a_table_keeps_its_id(study, sheet):
    samples, exog, _ = code_new_rows(study, sheet.loc["s04"])
    assert samples == ["s04"]
    assert_array_equal(exog[0, :4], study.exog[4, :4])


def test_a_vector_is_many_subjects_when_there_is_one_covariate(genes, covariates):
    study = prepare_study(genes, covariates.age)
    for new in ([30, 40], np.array([30, 40]), pd.Series([30, 40]), pd.Series([30, 40], name="age")):
        assert code_new_rows(study, new)[1].tolist() == [[30], [40]]


def test_none_stands_for_the_fitted_samples(study):
    samples, exog, _ = code_new_rows(study, None)
    assert samples == study.samples
    assert_array_equal(exog, study.exog)


def test_covariates_outside_the_graph_default_to_their_mean(study):
    absent = {name: value for name, value in SUBJECT.items() if name != "rare"}
    for new in (absent, absent | {"rare": None}):
        assert_allclose(code_new_rows(study, new)[1], [[*CODED[:4], 3 / 60]])


def test_adjust_is_aligned_to_the_new_rows(study, sheet):
    _, _, adjust = code_new_rows(study, sheet[10:13], sheet[::-1])
    assert_array_equal(adjust, study.adjust[10:13])
    with pytest.raises(InputError, match="adjust has no row for s10"):
        code_new_rows(study, sheet[10:13], sheet[11:])
    with pytest.raises(InputError, match="adjust lacks 1 column that the model needs: sex"):
        code_new_rows(study, sheet, sheet[["rs1"]])


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (SUBJECT | {"site": "south"}, "level 'south'.*west, east, north"),
        (SUBJECT | {"site": None}, "missing.*site"),
        (SUBJECT | {"site": "NA"}, "missing.*site"),
        (SUBJECT | {"age": np.inf}, "missing or infinite.*'age', sample '0'"),
        (SUBJECT | {"age": "old"}, "should hold numbers"),
        ({"age": 40}, "lacks 2 columns that the model needs: site, smoker"),
        (np.ones((2, 3)), "has 3 columns, but the model was given 4"),
        (pd.DataFrame(columns=list(SUBJECT)), "no rows"),
    ],
)
def test_bad_new_rows(study, new, message):
    with pytest.raises(InputError, match=message):
        code_new_rows(study, new)


def test_a_declared_level_may_be_spelled_like_a_gap(genes):
    study = prepare_study(genes, {"region": pd.Categorical(["EU", "NA"] * 30)})
    assert code_new_rows(study, {"region": ["NA", " EU"]})[1].tolist() == [[1], [0]]


@pytest.mark.parametrize(
    "terms",
    [
        "age * C(sex) + smoker",
        "site:sex + smoker:age",
        "site * C(rs2) * age",
        "np.log(age) + I(-age ** 2 / 3) + np.sqrt(age):rs1",
        "I(age > 50) + I((sex == 'male') & ~smoker) + np.where(rs1 > 0, age, 0)",
        "C(rs1, Treatment(2)) + C(site, Sum) + C(age // 40)",
        "center(age) + standardize(np.exp(g4)):sex",
    ],
)
def test_a_formula_codes_a_few_rows_as_it_coded_them_among_all(sheet, terms):
    study = reloaded(study_from_formula(f"g1 + g2 ~ {terms}", sheet, adjust=terms, min_count=1))
    new = sheet.iloc[[7, 3]].astype({"site": str})
    samples, exog, adjust = code_new_rows(study, new, new)
    assert samples == ["s07", "s03"]
    assert_allclose(exog, study.exog[[7, 3]])
    assert_allclose(adjust, study.adjust[[7, 3]])


@pytest.mark.parametrize(
    ("terms", "new", "message"),
    [
        ("C(rs1)", {"rs1": 3}, "level '3'"),
        ("I(sex == 'male')", {"sex": "Male"}, "level 'Male'"),
        ("I(age > 50)", {"age": np.nan}, "missing"),
        ("np.log(age)", {"age": -1}, "missing"),
    ],
)
def test_a_formula_hides_no_bad_value(sheet, terms, new, message):
    with pytest.raises(InputError, match=message):
        code_new_rows(study_from_formula(f"g1 + g2 ~ {terms}", sheet), new)


@pytest.mark.parametrize("term", ["I(age - age.mean())", "log(age)"])
def test_terms_that_need_code_are_asked_for_as_columns(sheet, term):
    log = np.log10  # noqa: F841 (the caller's own meaning of a familiar name)
    study = reloaded(study_from_formula(f"g1 + g2 ~ {term} + rs1", sheet))
    with pytest.raises(InputError, match="keeps no code") as error:
        code_new_rows(study, sheet)
    assert repr(term) in str(error.value)
    assert code_new_rows(study, {term: 1.5, "rs1": 2})[1].tolist() == [[1.5, 2]]


def test_a_saved_recipe_can_name_only_the_fixed_operations(study):
    study.coding["exog"]["terms"][0]["factors"][0]["expression"] = ["cumsum", ["number", "age"]]
    with pytest.raises(InputError, match="unknown operation 'cumsum'"):
        code_new_rows(study, SUBJECT)
