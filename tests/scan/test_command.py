"""Scans from files, through Python and the command line."""

import numpy as np
import pandas as pd
import pytest

import sageggr
from sageggr._cli import main
from scan.study import assert_same_scan


@pytest.fixture
def files(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study["expression"].T.to_csv("expression.tsv", sep="\t", index_label="gene")
    study["genotypes"].to_csv("genotypes.csv", index_label="sample")
    study["gene_positions"].to_csv("genes.csv", index=False)
    study["variant_positions"].to_csv("snps.csv", index=False)
    write_gmt("sets.gmt", study["gene_sets"])
    return ["scan", "expression.tsv", "genotypes.csv", "--gene-sets", "sets.gmt", "--out", "out"]


def write_gmt(name, sets):
    with open(name, "w") as file:
        file.writelines("\t".join([key, "", *names]) + "\n" for key, names in sets.items())


def test_the_command_writes_the_tables_of_the_python_call(
    study, reference, files, tmp_path, capsys
):
    command = [*files, "--gene-positions", "genes.csv", "--variant-positions", "snps.csv"]
    assert main(command) == 0
    printed = capsys.readouterr()
    edges = reference.edges()
    effects = edges[edges["covariate"] != "(baseline)"]
    assert "Fitted 10 gene sets and skipped 0" in printed.out and not printed.err
    assert f"effects  {(effects['qvalue'] <= 0.05).sum()} of {len(effects)}" in printed.out
    assert (tmp_path / "out/pathways.tsv").read_bytes() == (
        reference.folder / "pathways.tsv"
    ).read_bytes()
    assert_same_scan(reference, sageggr.scan(**study, out="out"))  # Python resumes it.

    assert main([*command, "--tune", "ebic"]) == 2
    error = capsys.readouterr().err
    assert "cannot be resumed" in error and error.count("\n") == 1


def test_the_command_takes_lists_and_covariates(study, files, tmp_path):
    write_gmt("sets.gmt", {"a": ["gene1", "gene2"], "b": ["gene3", "gene4"]})
    write_gmt("lists.gmt", {"a": ["snp7"], "b": ["snp9", "snp8"]})
    columns = {"age": np.arange(200) % 37, "batch": np.arange(200) % 3, "note": "x"}
    sheet = pd.DataFrame(columns, study["expression"].index)
    sheet.to_csv("sheet.csv", index_label="sample")
    flags = "--set-variants lists.gmt --covariates sheet.csv --columns age --adjust sheet.csv "
    flags += "--adjust-columns batch --categorical batch --lambda-e 0.2 --n-jobs 1"
    assert main([*files, *flags.split()]) == 0
    tests = pd.read_csv("out/pathways.tsv", sep="\t")
    assert tests["covariate"].tolist() == ["age", "snp7", "age", "snp9", "snp8"]
    direct = sageggr.GraphicalRegression(
        study["expression"][["gene1", "gene2"]],
        sheet[["age"]].join(study["genotypes"]["snp7"]),
        adjust=sheet[["batch"]].astype("category"),
    ).fit(lambda_e=0.2)
    edges = pd.read_parquet("out/edges.parquet")
    np.testing.assert_allclose(edges["pvalue"][:3], direct.edges()["pvalue"], rtol=1e-9)


def test_the_tables_give_reasons_in_the_words_of_the_command(files, tmp_path):
    write_gmt("sets.gmt", {"a": ["gene1", "gene2"], "b": ["gene3"]})
    assert main([*files, "--variants", "snp1,snp2"]) == 0
    assert "below --min-genes 2" in (tmp_path / "out/skipped.tsv").read_text()


def test_an_absent_gene_is_mentioned_once(files, capsys):
    write_gmt("sets.gmt", {"a": ["gene1", "gene2", "ENSG1.5"]})
    assert main([*files, "--variants", "snp1,snp2"]) == 0
    assert capsys.readouterr().err == (
        "sageggr: warning: Left out 1 gene (not in expression): ENSG1.5.\n"
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--gene-positions genes.csv", "Give --variant-positions"),
        ("--upstream 5", "of no use without --gene-positions"),
        ("--max-edges 1", "--max-edges 1"),
        ("--adjust nowhere.csv", "There is no file nowhere.csv"),
        ("--alpha 2", "between 0 and 1"),
    ],
)
def test_bad_input_gives_one_message(files, capsys, flags, message):
    assert main([*files, *flags.split()]) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1


def test_a_plink_file_brings_its_positions_and_alleles(study, reference, tmp_path):
    bed_reader = pytest.importorskip("bed_reader")
    genotypes = study["genotypes"]
    properties = {
        "iid": genotypes.index,
        "sid": genotypes.columns,
        "chromosome": ["1"] * 12,
        "bp_position": study["variant_positions"]["pos"],
        "allele_1": ["T"] * 12,
        "allele_2": ["C"] * 12,
    }
    bed_reader.to_bed(tmp_path / "g.bed", np.array(genotypes, float), properties=properties)
    changes = {"genotypes": tmp_path / "g.bed", "variant_positions": None}
    results = sageggr.scan(**study | changes, out=tmp_path / "out")
    expected = reference.edges()
    pd.testing.assert_frame_equal(results.edges().iloc[:, :-1], expected, check_exact=True)
    assert set(results.edges(covariates="snp3")["counted_allele"]) == {"T"}
    assert results.counted_alleles == dict.fromkeys(genotypes.columns, "T")
    assert "snp12\tT" in (tmp_path / "out/counted_alleles.tsv").read_text()


@pytest.mark.filterwarnings("ignore::sageggr.SageWarning")
def test_yeast_markers_are_all_fitted_or_accounted_for(shared_data, tmp_path):
    yeast = shared_data / "yeast"
    genes, markers = (pd.read_csv(yeast / f"{kind}_pos.csv") for kind in ("gene", "marker"))
    members = {f"set{k}": genes[8 * k : 8 * k + 8] for k in range(4)}
    results = sageggr.scan(
        yeast / "expression.csv.gz",
        yeast / "genotypes.csv.gz",
        {name: rows["gene"] for name, rows in members.items()},
        gene_positions=yeast / "gene_pos.csv",
        variant_positions=yeast / "marker_pos.csv",
        out=tmp_path,
    )
    assert results.dropped["fitted_as"].notna().any()
    for name, rows in members.items():
        pairs = rows.merge(markers, on="chromosome")
        along = (pairs["position"] - pairs["start"]) * np.sign(pairs["end"] - pairs["start"])
        near = pairs["marker"][along.between(-2000, (pairs["end"] - pairs["start"]).abs() + 500)]
        fitted = results.pathways["covariate"][results.pathways["gene_set"] == name]
        dropped = results.dropped["name"][results.dropped["gene_set"] == name]
        assert sorted([*fitted, *dropped]) == sorted(set(near))
