"""A small study with overlapping sets, and a comparison of two scans."""

import pandas as pd

import sageggr

N_SETS = 10


def make_study():
    """Gene k spans 1,000 bases from 10,000 k, and snp k lies in it."""
    data = sageggr.simulate(n=200, p=12, q=12, rng=1)
    genes, snps = list(data.endog.columns), list(data.exog.columns)
    starts = pd.Series(range(1, 13)) * 10_000
    return {
        "expression": data.endog,
        "genotypes": data.exog,
        "gene_sets": {f"set{k}": genes[k : k + 3 + k % 3] for k in range(N_SETS)},
        "gene_positions": pd.DataFrame(
            {"gene": genes, "chr": "chr1", "start": starts, "end": starts + 999, "strand": "+"}
        ),
        "variant_positions": pd.DataFrame({"snp": snps, "chr": 1, "pos": starts + 500}),
    }


def assert_same_scan(one, other):
    for name in ("pathways", "sets", "skipped", "dropped"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)
    pd.testing.assert_frame_equal(one.edges(), other.edges(), check_exact=True)
    for file in one.folder.glob("*.tsv"):
        assert file.read_bytes() == (other.folder / file.name).read_bytes(), file.name


def finished_sets(folder):
    """Each finished set's file, with a mark that changes if it is written again."""
    files = (folder / "sets").glob("*.parquet")
    return {file.name: (file.stat().st_ino, file.stat().st_mtime_ns) for file in files}
