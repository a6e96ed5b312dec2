import gzip

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sageggr
from sageggr._scan._positions import read_gene_positions, read_variant_positions
from sageggr._scan._windows import Windows

GENE_COLUMNS = ["gene", "chromosome", "start", "end", "strand"]


def windows(genes, variants, upstream=2000, downstream=500):
    if isinstance(genes, list):
        genes = pd.DataFrame(genes, columns=GENE_COLUMNS[: len(genes[0])])
    variants = pd.DataFrame(variants, columns=["variant", "chromosome", "position"])
    return Windows(
        read_gene_positions(genes, ["A", "B"]),
        read_variant_positions(variants, []),
        upstream,
        downstream,
    )


places = st.integers(1, 60)


@given(
    st.lists(
        st.tuples(st.sampled_from("ABC"), st.just(1) | st.just(2), places, places, st.booleans())
    ),
    st.lists(st.tuples(st.just(1) | st.just(2), places)),
    st.integers(0, 9),
    st.integers(0, 9),
)
def test_windows_equal_a_walk_along_each_strand(rows, sites, upstream, downstream):
    genes = [("A", 1, 5, 6, "+")]
    genes += [(gene, c, min(a, b), max(a, b), "+-"[minus]) for gene, c, a, b, minus in rows]
    variants = [(f"v{k}", *site) for k, site in enumerate([(1, 30), *sites])]
    covered = set()
    for gene, chromosome, start, end, strand in genes:
        first, last, step = (start, end, 1) if strand == "+" else (end, start, -1)
        if gene != "C":
            walk = range(first - step * upstream, last + step * (downstream + 1), step)
            covered |= {(chromosome, base) for base in walk}
    expected = [name for name, *site in variants if tuple(site) in covered]
    assert windows(genes, variants, upstream, downstream).near(["A", "B"]) == expected


AROUND = [(str(at), "1", at) for at in (7999, 8000, 9499, 9500, 11500, 11501, 13000, 13001)]
PLUS, MINUS = ["8000", "9499", "9500", "11500"], ["9500", "11500", "11501", "13000"]


@pytest.mark.parametrize(
    "genes",
    [
        [("A", "1", 10000, 11000, "+"), ("B", "1", 10000, 11000, "-")],
        [("A", 1.0, 10000.0, 11000.0, 1), ("B", 1.0, 10000.0, 11000.0, -1)],
        [("A", "1", 10000, 11000), ("B", "1", 11000, 10000)],
        [("A", "1", 10000, 11000, "+"), ("B", "1", 11000, 10000, "-")],
    ],
)
def test_upstream_follows_the_strand(genes):
    found = windows(genes, AROUND)
    assert (found.near("A"), found.near("B"), found.notes) == (PLUS, MINUS, [])


def test_an_unknown_strand_is_reported():
    found = windows([("A", "1", 10000, 11000)], AROUND)
    assert found.near("A") == PLUS
    assert "1 gene without a strand (A)" in found.notes[0]
    assert windows([("A", "1", 10000, 11000)], AROUND, 500, 500).notes == []


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.bed", "track name=x\nchr1\t9999\t11000\tA\t0\t+\nchr1\t9999\t11000\tB\t0\t-\n"),
        (
            "g.bed.gz",
            "#chr\tstart\tend\tgene_id\tstrand\n1\t9999\t11000\tA\t+\n1\t9999\t11000\tB\t-\n",
        ),
        ("g.txt", "geneid\tchr\tleft\tright\nA\tchr1\t10000\t11000\nB\tchr1\t11000\t10000\n"),
        (
            "biomart.csv",
            "Gene ID,Gene name,Chromosome/scaffold name,Gene start (bp),Gene end (bp),Strand\n"
            "ENSG1,A,1,10000,11000,1\nENSG2,B,1,10000,11000,-1\nENSG3,B,KI27,1,9,1\nENSG4,,1,,,1\n",
        ),
        (
            "r.csv",
            '"";"seqnames";"start";"end";"strand"\n"A";1;10000;11000;+\n"B";1;10000;11000;-\n',
        ),
    ],
)
def test_position_files_in_the_usual_forms(tmp_path, name, text):
    path = tmp_path / name
    path.write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    found = windows(path, AROUND)
    assert (found.near("A"), found.near("B")) == (PLUS, MINUS)


@pytest.mark.parametrize(
    ("of_genes", "of_variants", "same"),
    [
        (["chr2", "chr1"], ["2", "1"], True),
        (["Chr02", "Chr01"], [2, 1], True),
        (["chrM", "chr1"], ["MT", "1"], True),
        (["chrX", "chr1"], ["23", "1"], True),
        (["chrX", "chrIV"], ["10", "4"], True),
        (["chrX", "chr1"], ["10", "1"], False),
        (["X", "23"], ["23", "23"], False),
        (["X", "1"], ["23", "1", "29"], False),
        (["23", "25"], ["25", "25"], False),
        (["chrX", "chr1"], ["XY", "1"], True),
        (["1", "2"], ["11", "2"], False),
    ],
)
def test_chromosome_names(of_genes, of_variants, same):
    genes = [(gene, name, 10, 20, "+") for gene, name in zip("AB", of_genes, strict=True)]
    found = windows(genes, [(f"v{k}", name, 15) for k, name in enumerate(of_variants)])
    assert found.near("A") == ["v0"] * same
    assert bool(found.notes) != same


@pytest.mark.parametrize(
    ("genes", "message"),
    [
        ([("A", "NC_000001.11", 1, 9)], "the genes lie on NC_000001.11; the variants on 1"),
        ([("A", "1", "12 kb", 9)], "gives A the start '12 kb'"),
        ([("A", "1", 1.5, 9)], "gives A the start '1.5'"),
        ([("A", "1", 1, 9, "W")], "gives A the strand 'W'"),
        ([("A", "1", 1)], "no column 'end'"),
    ],
)
def test_bad_positions_are_named(genes, message):
    with pytest.raises(sageggr.InputError, match=message):
        windows(genes, AROUND)


def test_genes_and_variants_without_a_position_are_named(study, tmp_path):
    changes = {
        "gene_sets": {"a": ["gene1", "gene2", "gene3", "gene4"]},
        "gene_positions": study["gene_positions"][1:].set_index("gene"),
        "variant_positions": study["variant_positions"].drop(1),
        "variants": ["snp1", "snp2", "snp3", "snp9"],
    }
    with pytest.warns(sageggr.DataWarning, match=r"(?s)gene1.*snp2"):
        results = sageggr.scan(**study | changes, out=tmp_path)
    assert results.pathways[["covariate", "n_genes"]].to_numpy().tolist() == [["snp3", 4]]
    assert results.dropped[["kind", "name"]].to_numpy().tolist() == [
        ["window", "gene1"],
        ["variant", "snp2"],
    ]


def test_plinks_gene_list_is_asked_for_a_header_of_positions(tmp_path):
    path, rows = tmp_path / "glist-hg38", "19 100 200 APOE\nX 300 400 AR\n"
    path.write_text(rows)
    with pytest.raises(sageggr.InputError, match="such as: chromosome start end gene"):
        read_gene_positions(path, ["APOE", "AR"])
    path.write_text("chromosome start end gene\n" + rows)
    assert read_gene_positions(path, ["APOE", "AR"])["start"].tolist() == [100, 300]
