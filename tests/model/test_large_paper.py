"""The paper's method where estimating every edge is out of reach."""

import itertools

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import sageggr
from sageggr import InferenceWarning
from sageggr._cli import main
from sageggr._inference import estimator, forecast

N, P, Q = 300, 6, 3
ENTRIES = N * P * ((P - 1) * (Q + 1)) ** 2
SAYS_SO = "only the selected edges are estimated"
NUMBERS = ["estimate", "std_err", "statistic", "df", "ci_low", "ci_high"]


@pytest.fixture(scope="module")
def data():
    return sageggr.simulate(N, P, Q)


def fit(data, **options):
    model = sageggr.GraphicalRegression(data.endog, data.exog)
    return model.fit(**{"method": "paper", "lambda_e": 0.1, "n_jobs": 1} | options)


@pytest.fixture(scope="module")
def whole(data):
    return fit(data).edges()


@pytest.fixture
def too_large(whole, monkeypatch):
    monkeypatch.setattr(estimator, "_MOST_PAPER_ENTRIES", ENTRIES - 1)


def edges_with_warning(results):
    with pytest.warns(InferenceWarning, match=SAYS_SO):
        return results.edges()


def test_unselected_edges_count_as_tests_with_p_of_one(data, whole, too_large):
    results = fit(data)
    edges, selected = edges_with_warning(results), whole["selected"]
    assert list(edges) == list(whole)
    pd.testing.assert_frame_equal(
        edges[selected].drop(columns="qvalue"), whole[selected].drop(columns="qvalue")
    )
    assert edges.loc[~selected, NUMBERS].isna().all(axis=None)
    assert (edges.loc[~selected, "pvalue"] == 1).all()
    assert len(results._estimator.known_edges.contents()[0]) == selected.sum()
    for _, family in whole.groupby(whole["covariate"] == "(baseline)"):
        assert 0 < family["selected"].sum() < len(family)
        expected = multipletests(family["pvalue"].where(selected, 1), method="fdr_bh")[1]
        np.testing.assert_allclose(edges.loc[family.index, "qvalue"], expected)


def test_named_edges_are_estimated_and_change_no_later_table(data, whole, too_large):
    results = fit(data)
    before = edges_with_warning(results)
    pd.testing.assert_frame_equal(results.edges(nodes=list(data.endog)), whole)
    assert results.edges(covariates=data.exog.columns[0])["estimate"].notna().all()
    assert fit(data).params.notna().all()
    pd.testing.assert_frame_equal(edges_with_warning(results), before)


def test_nothing_selected_leaves_nothing_to_estimate(data, too_large):
    results = fit(data, lambda_e=10)
    assert (edges_with_warning(results)[["pvalue", "qvalue"]] == 1).all(axis=None)
    with pytest.warns(InferenceWarning, match=SAYS_SO):
        assert SAYS_SO in results.to_html()


def test_the_limit_spares_smaller_problems_and_the_default_method(data, whole, monkeypatch):
    monkeypatch.setattr(estimator, "_MOST_PAPER_ENTRIES", ENTRIES)
    pd.testing.assert_frame_equal(fit(data).edges(), whole)
    monkeypatch.setattr(estimator, "_MOST_PAPER_ENTRIES", 0)
    results = fit(data, method="calibrated")
    assert results.edges()["estimate"].notna().all()
    assert SAYS_SO not in " ".join(results.diagnostics["notes"])


def test_an_earlier_revision_keeps_the_edges_that_it_saved(data, whole, too_large, tmp_path):
    results = fit(data)
    results.edges(nodes=list(data.endog))
    results._estimator.revision = 2
    results.save(tmp_path / "earlier.sage")
    pd.testing.assert_frame_equal(sageggr.load(tmp_path / "earlier.sage").edges(), whole)


def test_the_command_line_its_summary_and_its_report_say_so(data, too_large, tmp_path, capsys):
    files = [str(tmp_path / name) for name in ("genes.csv", "snps.csv")]
    for table, file in zip((data.endog, data.exog), files, strict=True):
        table.to_csv(file)
    assert main(["fit", *files, "--method", "paper", "--out", str(tmp_path / "out")]) == 0
    for text in (*capsys.readouterr(), (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert SAYS_SO in " ".join(text.split())
    edges = pd.read_csv(tmp_path / "out" / "edges.tsv", sep="\t")
    assert edges["estimate"].notna().equals(edges["selected"])


@pytest.mark.parametrize(
    ("seconds_a_batch", "said"), [(1, None), (120, "about 28 minutes"), (3600, "about 14 hours")]
)
def test_long_work_says_once_how_long_it_will_take(
    data, monkeypatch, capsys, seconds_a_batch, said
):
    monkeypatch.setattr(forecast, "monotonic", itertools.count(step=seconds_a_batch).__next__)
    monkeypatch.setitem(estimator._BATCH, "paper", 8)  # Fifteen batches
    fit(data, progress=False).coefficients()
    lines = capsys.readouterr().err.splitlines()
    assert [f"120 terms will take {said}." in line for line in lines] == [True] * bool(said)
