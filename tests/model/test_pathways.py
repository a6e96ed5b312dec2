import numpy as np
import pandas as pd
import pytest

import sageggr
from problems import read_csv


@pytest.fixture(scope="module")
def model():
    data = sageggr.simulate(n=600, p=6, q=3, design="paper", rng=0)
    return sageggr.GraphicalRegression(data.endog, data.exog)


def test_the_whole_graph_test_finds_the_covariates_that_matter(model):
    table = model.fit().pathway_test()
    assert table.iloc[:, :4].to_numpy().tolist() == [["(all)", f"u{h}", 6, 15] for h in (1, 2, 3)]
    assert (table["pvalue"][:2] < 1e-6).all()
    assert table["pvalue"][2] > 1e-3


def test_a_test_does_not_depend_on_its_company_or_on_earlier_calls(model):
    sets = {"a": ["y3", "y4", "y5"], "b": ["y1", "y4", "y6"]}
    alone = model.fit().pathway_test({"b": sets["b"][::-1]}, covariates="u2")
    results = model.fit()
    results.edges()
    together = results.pathway_test(sets).set_index(["gene_set", "covariate"])
    assert together.loc[("b", "u2"), "pvalue"] == alone["pvalue"][0]


def test_unmatched_genes_and_small_sets_are_reported(model, tmp_path):
    path = tmp_path / "sets.gmt"
    path.write_text("whole\t-\ty3\ty4\ty4\tTP53\nlonely\t-\ty5\tMDM2\n")
    with pytest.warns(sageggr.DataWarning, match="TP53, MDM2.*lonely") as caught:
        table = model.fit().pathway_test(path, covariates="u3")
    assert len(caught) == 1
    assert table.attrs["unmatched"] == {"whole": ["TP53"], "lonely": ["MDM2"]}
    assert table["n_genes"].tolist() == [2, 1]
    assert table["qvalue"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ({"a": ["ENSG1", "ENSG2"]}, "same kind of name"),
        (["y1", "y2"], "dict"),
        ({"a": "y1"}, "list"),
        ("u1", "covariates='u1'"),
    ],
)
def test_unusable_sets_are_explained(model, sets, message):
    with pytest.raises(sageggr.InputError, match=message):
        model.fit(lambda_e=0.2).pathway_test(sets)


def test_ensembl_ids_match_whatever_their_version():
    data = sageggr.simulate(n=80, p=3, q=2)
    genes = data.endog.set_axis(["ENSG01.4", "ENSG02.11", "ENSG03"], axis=1)
    results = sageggr.GraphicalRegression(genes, data.exog).fit(lambda_e=1)
    table = results.pathway_test({"(all)": ["ENSG01", "ENSG01.4", "ENSG02.9", "ENSG03.1"]})
    pd.testing.assert_frame_equal(table, results.pathway_test())


def test_the_papers_method_uses_the_calibrated_test(model):
    tables = [
        model.fit(lambda_e=0.2, method=method).pathway_test(covariates="u3")
        for method in ("calibrated", "paper")
    ]
    pd.testing.assert_frame_equal(*tables)


def test_rare_alleles_hold_the_level_when_the_fit_misses_the_baseline():
    rng = np.random.default_rng(0)
    genes = rng.standard_normal((150, 4)) @ rng.standard_normal((4, 25))
    genes += 1.5 * rng.standard_normal(genes.shape)
    snps = rng.permuted(np.tile(np.arange(150) < 12, (40, 1)), axis=1).T
    table = sageggr.GraphicalRegression(genes, snps).fit(lambda_e=10).pathway_test()
    # The 99.9% point of 40 tests at 5%.
    assert (table["pvalue"] <= 0.05).sum() <= 7


@pytest.mark.filterwarnings("ignore::sageggr.SageWarning")
def test_large_sets_hold_the_level_on_shuffled_yeast(shared_data):
    expression = read_csv(shared_data / "yeast" / "expression.csv.gz").to_numpy()[:, :40]
    markers = read_csv(shared_data / "yeast" / "genotypes.csv.gz").to_numpy()[:, ::47]
    markers = np.random.default_rng(0).permuted(markers, axis=0)
    table = sageggr.GraphicalRegression(expression, markers).fit().pathway_test()
    assert len(table) == 60
    # The 99.9% point of 60 tests at 5%.
    assert (table["pvalue"] <= 0.05).sum() <= 9
