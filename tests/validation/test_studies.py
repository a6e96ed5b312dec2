"""Small seeded versions of the validation studies.

Each bound is what the full study must reach, widened by three Monte Carlo standard errors.
"""

import math
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from benchmarks.common import ROOT
from benchmarks.validation import (
    counts,
    coverage,
    group_effects,
    groups,
    least_squares,
    misleading,
    paper_tables,
    pathways,
    per_donor,
    planting,
    realistic,
    shuffled,
    single_cells,
)
from benchmarks.validation.monte_carlo import average, percent, ratio, replicates
from benchmarks.validation.paper_design import CONTRASTS, FIRST, JOINT, NONZERO, SECOND
from benchmarks.validation.report import STUDIES, SUMMARY_PAGE, TABLES_PAGE, write_report
from benchmarks.validation.runner import Cell, Store

import sageggr

SEED = 0


@cache
def records(study, count, **settings):
    cell = Cell(study.replicate, settings, count)
    return cell, [cell.run(SEED, number) for number in range(count)]


def run(study, count, **settings):
    cell, found = records(study, count, **settings)
    return cell.table(found)


def assert_reaches(found, low=-math.inf, high=math.inf):
    assert low - 3 * found.error <= found.value <= high + 3 * found.error, f"{found:.3f}"


def assert_rate(rows, column, low=0, high=100):
    """For one yes or no a replicate, whose own standard error may be zero."""

    def margin(rate):
        return 3 * math.sqrt(rate * (100 - rate) / replicates(rows))

    assert low - margin(low) <= percent(rows, column).value <= high + margin(high)


def default_on_papers_design(n):
    return run(coverage, 80, n=n, p=12, q=20)


def paper_on_papers_design():
    return run(paper_tables, 30, n=400, p=20, q=20)


@pytest.mark.parametrize("n", [100, 400])
def test_default_intervals_cover_the_nonzero_coefficients(n):
    rows = default_on_papers_design(n)
    assert_reaches(percent(coverage.nonzero(rows), "covered"), coverage.LOWEST_COVERAGE[n], 97)
    assert_reaches(percent(rows[rows["check"] == "zero"], "rejected"), high=5.5)


def test_default_intervals_are_about_as_narrow_as_the_oracles():
    rows = coverage.nonzero(default_on_papers_design(400))
    assert_reaches(ratio(rows, "width", "oracle_width"), high=1.1)
    assert_reaches(percent(rows, "rejected"), low=99)


@pytest.mark.parametrize("contrast", coverage.CONTRAST_CHECKS)
def test_contrasts_are_covered(contrast):
    rows = default_on_papers_design(400)
    assert_rate(rows[rows["check"] == contrast], "covered", low=93)


@pytest.mark.parametrize(("penalty", "published"), [("0.3", 0.145), ("0.6", 0.279), ("cv", 0.107)])
def test_the_papers_method_has_the_published_bias_and_removes_it(penalty, published):
    # The published figures are for q = 120. At n = 400 they hardly depend on p and q.
    rows = coverage.nonzero(paper_on_papers_design())
    rows = rows[rows["penalty"] == penalty]
    assert_reaches(average(rows, "error_before"), published - 0.015, published + 0.015)
    assert_reaches(average(rows, "error"), -0.015, 0.015)


def test_shared_directions_give_the_packages_own_estimates():
    data = sageggr.simulate(100, 8, 6, design="paper")
    model = sageggr.GraphicalRegression(data.endog, data.exog, mean="none", standardize=False)
    results, other = (model.fit(lambda_e=value, method="paper") for value in (0.1, 0.3))
    directions = {term: other.direction(*term) for term in [*NONZERO, FIRST, SECOND]}
    debiased = paper_tables.Debiased(data, results, directions)
    for rows in [[{NONZERO[3]: 1}], [CONTRASTS["I"]], [CONTRASTS[name] for name in JOINT]]:
        estimates, covariance = debiased.contrasts(rows)
        test = results.t_test(rows)
        np.testing.assert_allclose(estimates, test.effect, rtol=1e-6)
        np.testing.assert_allclose(np.sqrt(np.diag(covariance)), np.ravel(test.sd), rtol=1e-6)
        reach = paper_tables.NORMAL_QUANTILE * np.sqrt(np.diag(covariance))
        np.testing.assert_allclose(estimates + reach, test.conf_int()[:, 1], rtol=1e-6)


@pytest.mark.parametrize("variant", realistic.VARIANTS)
def test_realistic_designs_are_covered(variant):
    results = run(realistic, 30, variant=variant, n=200, p=8, q=12)
    assert results["check"].nunique() == 4
    for _, rows in results.groupby(["scale", "check"]):
        assert_reaches(percent(rows, "covered"), low=92)
    assert_reaches(percent(results[results["check"] == realistic.BASELINE_EDGES], "rejected"), 50)


def test_the_pathway_test_holds_its_level():
    assert_rate(run(pathways, 60, genes=10, planted=planting.NOTHING), "rejected", high=7)


@pytest.mark.parametrize("planted", [planting.ONE_STRONG, planting.MANY_WEAK])
def test_the_pathway_test_has_power(planted):
    rows = run(pathways, 30, genes=16, planted=planted)
    assert percent(rows, "rejected").value > 5 + 3 * math.sqrt(5 * 95 / replicates(rows))


def test_many_changes_are_found_for_a_snp_and_not_for_its_linked_neighbour(monkeypatch):
    monkeypatch.setattr(planting, "WEAK", 0.2)

    def replicate(rng):
        data = sageggr.simulate(pathways.N, 16, pathways.Q, rng=rng)
        neighbour, snp = data.exog.columns[-2:]
        endog = planting.plant(data.endog, data.exog[snp], planting.MANY_WEAK, rng)
        results = sageggr.GraphicalRegression(endog, data.exog).fit(n_jobs=1, progress=False)
        found = results.pathway_test(covariates=[snp, neighbour]).set_index("covariate")["pvalue"]
        return [{"terms": 1, "snp": found[snp] < 0.05, "neighbour": found[neighbour] < 0.05}]

    cell = Cell(replicate, {}, 150)
    rows = cell.table([cell.run(SEED, number) for number in range(150)])
    assert_rate(rows, "snp", low=90)
    assert_rate(rows, "neighbour", high=5)


def test_a_strong_effect_is_not_credited_to_a_snp_with_few_recombinants(monkeypatch):
    monkeypatch.setattr(planting, "WEAK", 0.35)

    def replicate(rng):
        first, other = rng.random((2, 600, 2)) < 0.3
        second = np.where(rng.random((600, 2)) < 0.97, first, other)
        exog = pd.DataFrame({"snp": first.sum(axis=1), "neighbour": second.sum(axis=1)})
        genes = pd.DataFrame(rng.standard_normal((600, 8)) + 0.6 * rng.standard_normal((600, 1)))
        genes = planting.plant(genes.add_prefix("g"), exog["snp"], planting.MANY_WEAK, rng)
        results = sageggr.GraphicalRegression(genes, exog).fit(lambda_e=0.1, progress=False)
        test = results.pathway_test({"half": list(genes.columns[:4])}, covariates=["neighbour"])
        return [{"terms": 1, "rejected": test["pvalue"].item() < 0.05}]

    cell = Cell(replicate, {}, 600)
    assert_rate(cell.table([cell.run(SEED, number) for number in range(600)]), "rejected", high=5)


@pytest.mark.parametrize("data", shuffled.FILES)
def test_shuffled_real_data_is_rejected_at_the_nominal_rate(shared_data, monkeypatch, data):
    monkeypatch.setattr(shuffled, "PLANTINGS", 1)
    rows = run(shuffled, 8, data=data, columns=14, pcs=0)
    assert_reaches(shuffled.over_nominal(rows, 0.05), 0.65, 1.1)
    assert_reaches(shuffled.over_nominal(rows, 1e-3), high=1.3)
    assert_rate(shuffled.select(rows, "any edge"), "rejected", high=10)
    assert_reaches(percent(shuffled.select(rows, "pathway"), "rejected"), 3, 7)
    assert_reaches(percent(shuffled.select(rows, "node"), "rejected"), 3, 7)
    assert rows["over_bonferroni"].max() <= 3 + 1e-9
    assert_reaches(percent(shuffled.select(rows, "planted edge", level=0.05), "rejected"), low=50)


def test_the_whole_graph_test_has_power_on_shuffled_data(shared_data):
    settings = {"data": "geuvadis", "columns": 14, "pcs": 2, "planted": planting.ONE_STRONG}
    cell = Cell(shuffled.whole_graph_power, settings, 8)
    assert_rate(cell.table([cell.run(SEED, number) for number in range(8)]), "rejected", low=70)


def copy_pages(folder):
    """The two pages, with their generated blocks emptied."""
    pages = [folder / name for name in (SUMMARY_PAGE, TABLES_PAGE)]
    for page in pages:
        text = (ROOT / "docs" / page.name).read_text(encoding="utf-8")
        emptied = re.sub("(<!-- begin .*? -->).*?(<!-- end)", r"\1\2", text, flags=re.DOTALL)
        page.write_text(emptied, encoding="utf-8")
    return pages


@pytest.mark.parametrize(
    "study", [misleading, least_squares, groups, group_effects, per_donor, counts, single_cells]
)
def test_a_study_fills_its_tables_and_the_overview(study, tmp_path, request):
    pytest.importorskip("matplotlib")
    if study in (single_cells, per_donor):
        request.getfixturevalue("shared_data")
    stores = {name: Store(tmp_path / name) for name in STUDIES}
    (store,) = (stores[name] for name in STUDIES if STUDIES[name] is study)
    cell = study.CELLS[0]
    store.append(cell, cell.run(SEED, 0))
    pages = copy_pages(tmp_path)
    write_report(stores, SEED, tmp_path)
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    for name in ["overview", next(iter(study.tables(store.table([cell]))))]:
        assert f"<!-- begin {name} -->\n\n| " in text


def test_the_report_states_the_replicates_that_were_run(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    stores = {name: Store(tmp_path / name) for name in STUDIES}
    cell, found = records(paper_tables, 30, n=400, p=20, q=20)
    monkeypatch.setattr(paper_tables, "CELLS", [cell])
    for record in found[:17]:
        stores["paper"].append(cell, record)
    summary, tables = copy_pages(tmp_path)
    write_report(stores, SEED, tmp_path)
    assert "| 400 | 20, 20 | cv | 17 |" in tables.read_text(encoding="utf-8")
    assert '| `method="paper"` |' in summary.read_text(encoding="utf-8")
    assert (tmp_path / "images" / "validation-debiasing.png").stat().st_size < 100_000
