import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sageggr import DataWarning, InputError
from sageggr._data import prepare_study


@pytest.mark.filterwarnings("ignore::sageggr.DataWarning")
@given(st.integers(0, 2**32 - 1))
def test_alignment_is_an_inner_join_in_the_order_of_endog(seed):
    rng = np.random.default_rng(seed)
    endog, exog, adjust = (
        pd.DataFrame(rng.normal(size=(40, 2)), rng.permutation(50)[:40] + 100).add_prefix(prefix)
        for prefix in "gua"
    )
    joined = endog.join(exog, how="inner").join(adjust, how="inner")
    study = prepare_study(endog, exog, adjust)
    assert study.samples == list(map(str, joined.index))
    assert_array_equal(np.hstack([study.endog, study.exog, study.adjust]), joined)
    dropped = [id_ for ids in study.report["dropped_samples"].values() for id_ in ids]
    everyone = {*endog.index, *exog.index, *adjust.index}
    assert sorted(dropped + study.samples) == sorted(map(str, everyone))


def test_a_partial_overlap_is_used_with_a_note(genes, covariates):
    with pytest.warns(DataWarning, match=r"Using 57 samples.*2 not in exog \(s58, s59\)"):
        study = prepare_study(genes[1:], covariates[:-2])
    assert study.report["dropped_samples"] == {
        "not in endog": ["s00"],
        "not in exog": ["s58", "s59"],
    }


def test_too_small_an_overlap_is_an_error(genes, covariates):
    with pytest.raises(InputError, match=r"Too few samples.*Using 5 samples"):
        prepare_study(genes[:30], covariates[25:])


def test_no_overlap_shows_ids_from_both_sides(genes, covariates):
    with pytest.raises(InputError, match=r"no sample id in common.*'s00'.*'S00'"):
        prepare_study(genes, covariates.rename(index=str.upper))


def test_repeated_and_absent_ids_are_errors(genes, covariates):
    with pytest.raises(InputError, match="ids repeat in exog: s04"):
        prepare_study(genes, covariates.rename(index={"s05": "s04"}))
    with pytest.raises(InputError, match="no sample id in row 6"):
        prepare_study(genes.rename(index={"s05": np.nan}), covariates)


@pytest.mark.parametrize("spell", [str, float, np.int32])
def test_the_number_7_matches_the_text_7(genes, covariates, spell):
    ids = range(1, 61)
    study = prepare_study(genes.set_axis(ids), covariates.set_axis(list(map(spell, ids)))[::-1])
    assert_array_equal(study.exog, covariates)


def test_leading_zeros_make_another_id(genes, covariates):
    ids = range(1, 61)
    with pytest.raises(InputError, match=r"no sample id in common.*'1'.*'001'"):
        prepare_study(genes.set_axis(ids), covariates.set_axis([f"{id_:03}" for id_ in ids]))


def test_ids_of_two_levels(genes, covariates):
    ids = pd.MultiIndex.from_product([["a", "b"], range(30)])
    study = prepare_study(genes.set_axis(ids), covariates.set_axis(ids)[::-1])
    assert study.samples[:2] == ["a_0", "a_1"]
    assert_array_equal(study.exog, covariates)


def test_row_numbers_are_not_matched_to_real_ids(genes, covariates):
    with pytest.raises(InputError, match=r"default row numbers.*exog.set_index\('patient_no'\)"):
        prepare_study(genes, covariates.rename_axis("patient_no").reset_index())
    numbered = covariates.reset_index(drop=True)
    # Ids from 1 overlap the row numbers almost wholly, and would pair each sample with the next.
    for endog in (
        genes.set_axis(range(1, 61)),
        genes[:50].set_axis(pd.RangeIndex(1, 51, name="id")),
    ):
        with pytest.raises(InputError, match=r"exog has no sample ids.*exog.index = endog.index"):
            prepare_study(endog, numbered)
    with pytest.raises(InputError, match="no sample ids to match them by"):
        prepare_study(genes.reset_index(drop=True), covariates[3:].reset_index(drop=True))


def test_row_numbers_match_a_shuffle_or_subset_of_themselves(genes, covariates):
    endog, exog = genes.reset_index(drop=True), covariates.reset_index(drop=True)
    assert_array_equal(prepare_study(endog, exog.sample(frac=1, random_state=0)).exog, exog)
    with pytest.warns(DataWarning, match="1 not in exog"):
        assert_array_equal(prepare_study(endog, exog.drop(7)).endog, endog.drop(7))


def test_an_array_goes_by_position(genes, covariates):
    study = prepare_study(genes.to_numpy(), covariates[::-1])
    assert study.samples == list(covariates.index[::-1])
    assert_array_equal(study.endog, genes)
    with pytest.raises(InputError, match="exog has 59 rows and endog has 60"):
        prepare_study(genes, covariates.to_numpy()[1:])


def test_an_array_between_tables_in_two_orders_follows_endog_with_a_warning(genes, covariates):
    with pytest.warns(DataWarning, match="adjust has no sample ids.*order of endog"):
        study = prepare_study(genes, covariates[:1:-1], covariates.age.to_numpy())
    assert_array_equal(study.adjust[:, 0], covariates.age[2:])


def test_transposed_tables_are_recognised(genes, covariates):
    numbered = genes.reset_index(drop=True), covariates.reset_index(drop=True).T
    for tables, message in [
        ((genes.T, covariates), "endog seems to be transposed"),
        ((genes, covariates.T), "exog seems to be transposed"),
        ((genes, covariates, covariates.T), "adjust seems to be transposed"),
        ((genes.T, covariates.T), "both seem to be transposed"),
        ((genes, covariates.to_numpy().T), "exog seems to be transposed"),
        (numbered, "exog seems to be transposed"),
    ]:
        with pytest.raises(InputError, match=message):
            prepare_study(*tables)


@pytest.mark.parametrize("role", ["endog", "exog", "adjust"])
@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("who", [f"P{row}" for row in range(60)]),
        ("who", pd.Categorical([f"P{row}" for row in range(60)])),
        ("IID", range(1001, 1061)),
        ("Unnamed: 0", range(60)),
    ],
)
def test_an_id_column_among_the_data_is_recognised(genes, covariates, role, name, ids):
    tables = {"endog": genes, "exog": covariates, "adjust": covariates}
    tables[role] = tables[role].assign(**{name: ids})
    with pytest.raises(InputError, match=f"'{name}' of {role} looks like sample ids.*set_index"):
        prepare_study(**tables)
