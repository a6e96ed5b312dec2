import copy
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sageggr
from sageggr._model import schema

VERSION_1 = Path(__file__).parents[1] / "released" / "version_1.sage"


@pytest.fixture
def results():
    data = sageggr.simulate(n=80, p=5, q=3, rng=0)
    table = data.endog.join(data.exog).assign(sex=["f", "m"] * 40, batch=np.arange(80) % 3)
    model = sageggr.GraphicalRegression.from_formula(
        "gene1 + gene2 + gene3 + gene4 ~ snp1 + snp2 + C(sex)", table, adjust="C(batch)"
    )
    fitted = model.fit(rng=5)
    fitted.pathway_test(covariates="snp1")
    return fitted


def through_a_file(results, folder):
    results.save(folder / "results.sage")
    return sageggr.load(folder / "results.sage")


@pytest.mark.parametrize(
    "restore",
    [through_a_file, lambda r, _: pickle.loads(pickle.dumps(r)), lambda r, _: copy.deepcopy(r)],
)
def test_restored_results_answer_new_questions_alike(results, restore, tmp_path):
    restored = restore(results, tmp_path)
    subject = {"snp1": 1, "snp2": 0, "sex": "m"}
    for ask in (
        lambda r: r.t_test("gene2:snp1 = gene3:snp2", node="gene1").summary_frame(),
        lambda r: r.edges(),
        lambda r: r.pathway_test(),
        lambda r: r.predict(subject),
        lambda r: r.tuning,
    ):
        pd.testing.assert_frame_equal(ask(restored), ask(results), check_exact=True)
    assert restored.diagnostics == results.diagnostics
    assert str(restored.summary()) == str(results.summary())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("saved_again", [False, True])
@pytest.mark.parametrize(
    "name", ["version_1.sage", "version_2.sage", "5c1aa5e.sage", "5c1aa5e.pickle"]
)
def test_results_of_each_release_open_whole(name, saved_again, tmp_path):
    path = VERSION_1.with_name(name)
    results = sageggr.load(path) if path.suffix == ".sage" else pickle.loads(path.read_bytes())
    if saved_again:
        results = through_a_file(results, tmp_path)
    expected = json.loads(path.with_suffix(".json").read_text())
    assert results.nobs == 80
    assert results.model.exog_names == expected["covariates"]
    assert results.lambda_e == expected["lambda_e"]
    edges = results.edges(covariates="snp1")
    found = {
        "stored": edges["pvalue"],
        "estimate": edges["estimate"],
        "std_err": edges["std_err"],
        "penalized": results.penalized_params,
        "scale": results.scale,
        "pathway": results.pathway_test(covariates="snp1")["pvalue"][0],
        "mean": results.predict({"snp1": 1, "snp2": 0, "sex": "m"}, kind="mean").iloc[0],
    }
    for key in found.keys() & expected.keys():
        np.testing.assert_allclose(found[key], expected[key], rtol=1e-12, err_msg=key)


def test_what_an_earlier_revision_did_not_store_comes_with_one_warning():
    results = sageggr.load(VERSION_1)
    stored = results.edges(covariates="snp1")["pvalue"].to_numpy()
    with pytest.warns(sageggr.InferenceWarning, match="another revision.*Refit") as caught:
        edges = results.edges()
        results.node_test()
    assert len(caught) == 1
    assert edges["pvalue"].notna().all()
    np.testing.assert_array_equal(edges.query("covariate == 'snp1'")["pvalue"], stored)


def test_groups_and_curves_are_saved(tmp_path):
    rng = np.random.default_rng(0)
    age, donor = rng.uniform(0, 1, (150, 1)), np.arange(150) % 30
    genes = rng.standard_normal((150, 3)) + 5 * np.sin(6 * age)
    results = sageggr.GraphicalRegression(genes, age, groups=donor, within=True).fit()
    results.node_test()
    restored = through_a_file(results, tmp_path)
    assert restored.n_groups == 30
    for ask in (lambda r: r.edges(), lambda r: r.node_test(), lambda r: r.predict(kind="mean")):
        pd.testing.assert_frame_equal(ask(restored), ask(results), check_exact=True)


def test_earlier_output_is_replaced_only_when_asked(results, tmp_path):
    path = tmp_path / "results.sage"
    path.write_text("precious")
    with pytest.raises(sageggr.InputError, match="overwrite=True"):
        results.save(path)
    assert path.read_text() == "precious"
    results.save(path, overwrite=True)
    assert sageggr.load(path).lambda_e == results.lambda_e


def test_a_failed_save_leaves_the_old_file(results, tmp_path, monkeypatch):
    path = tmp_path / "results.sage"
    path.write_text("precious")

    def fail(*args, **kwargs):
        raise OSError("No space left on device")

    monkeypatch.setattr(np.lib.format, "write_array", fail)
    with pytest.raises(OSError, match="No space"):
        results.save(path, overwrite=True)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "precious"


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:-10],
        lambda data: data[:3000] + bytes(64) + data[3064:],
        lambda data: b"node\tpartner\n",
    ],
)
def test_a_damaged_file_is_refused(damage, tmp_path):
    path = tmp_path / "results.sage"
    path.write_bytes(damage(VERSION_1.read_bytes()))
    with pytest.raises(sageggr.InputError, match="truncated or damaged"):
        sageggr.load(path)


def test_a_pickle_is_refused_by_name(results, tmp_path):
    path = tmp_path / "results.pkl"
    path.write_bytes(pickle.dumps(results))
    with pytest.raises(sageggr.InputError, match="is a pickle"):
        sageggr.load(path)


def test_a_newer_version_is_refused(tmp_path):
    path = tmp_path / "results.sage"
    record = {"format": schema.FORMAT, "format_version": schema.FORMAT_VERSION + 1}
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("results.json", json.dumps(record))
    with pytest.raises(sageggr.InputError, match="Upgrade sageggr"):
        sageggr.load(path)


def test_a_later_revision_of_the_estimator_predicts_as_the_one_that_saved(tmp_path):
    rng = np.random.default_rng(0)
    age, group = rng.normal(50, 10, 400), rng.binomial(1, 0.5, 400)
    genes, exog = rng.standard_normal((400, 8)), np.c_[age, group, age * group]
    genes[:, 0] += group * (age - 20) / 40 * genes[:, 1]
    results = sageggr.GraphicalRegression(genes, exog).fit()  # It selects the product alone.
    expected = results.predict(exog[:3])
    results._estimator.revision = 3
    results.save(tmp_path / "fit.sage")
    loaded = sageggr.load(tmp_path / "fit.sage")
    np.testing.assert_array_equal(loaded.predict(exog[:3]), expected)
    loaded._estimator.revision = 2
    assert not np.allclose(loaded.predict(exog[:3]), expected)
