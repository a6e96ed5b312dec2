"""Scan clusters of yeast genes with their nearby markers: as measured, and shuffled.

Usage: python -m benchmarks.scan_yeast [N_SHUFFLES]. Reads ../shared/data/yeast.
"""

from __future__ import annotations

import sys
import tempfile

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import linkage, to_tree

from sageggr import io

from .common import DATA, markdown
from .scan_common import Timed, timed_scan

YEAST = DATA / "yeast"
N_SETS, FEWEST_GENES, MOST_GENES = 120, 8, 20


def clusters(expression: pd.DataFrame) -> dict[str, list[str]]:
    """The tightest branches of 8 to 20 genes in Ward's tree. The genotypes play no part."""
    scaled = (expression - expression.mean()) / expression.std()
    branches, found = [to_tree(linkage(scaled.T, "ward"))], []
    while branches:
        branch = branches.pop()
        if branch.count > MOST_GENES:
            branches += [branch.left, branch.right]
        elif branch.count >= FEWEST_GENES:
            found.append(branch)
    found.sort(key=lambda branch: branch.dist)
    return {
        f"cluster{k + 1}": expression.columns[branch.pre_order()].tolist()
        for k, branch in enumerate(found[:N_SETS])
    }


def findings(label: str, run: Timed) -> dict[str, str]:
    tests, edges = run.results.pathways, run.results.edges().dropna()
    effects = edges[edges["covariate"] != "(baseline)"]
    return {
        "Genotypes": label,
        "Sets fitted": str(len(run.results.sets)),
        "Wall (s)": f"{run.wall:.0f}",
        "CPU (s)": f"{run.cpu:.0f}",
        "Pathway tests, q ≤ 0.05": f"{(tests['qvalue'] <= 0.05).sum():,} of {len(tests):,}",
        "Pathway p ≤ 0.05": f"{(tests['pvalue'] <= 0.05).mean():.1%}",
        "Edge effects, q ≤ 0.05": f"{(effects['qvalue'] <= 0.05).sum():,} of {len(effects):,}",
        "Edge p ≤ 0.05": f"{(effects['pvalue'] <= 0.05).mean():.1%}",
        "Edge p ≤ 0.001": f"{(effects['pvalue'] <= 0.001).mean():.3%}",
    }


def report(n_shuffles: int = 2) -> str:
    expression = io.read_expression(YEAST / "expression.csv.gz")
    genotypes = io.read_genotypes(YEAST / "genotypes.csv.gz")
    gene_sets = clusters(expression)
    versions = {"real": genotypes}
    for seed in range(n_shuffles):  # Whole rows move, so the markers stay linked.
        ids = np.random.default_rng(seed).permutation(genotypes.index)
        versions[f"shuffle {seed + 1}"] = genotypes.set_axis(pd.Index(ids))
    rows = []
    for label, version in versions.items():
        with tempfile.TemporaryDirectory() as out:
            run = timed_scan(
                expression,
                version,
                gene_sets,
                gene_positions=YEAST / "gene_pos.csv",
                variant_positions=YEAST / "marker_pos.csv",
                out=out,
            )
            rows.append(findings(label, run))
    return (
        f"Yeast: {len(expression)} segregants, and {len(gene_sets)} clusters of {FEWEST_GENES} to "
        f"{MOST_GENES} genes with their nearby markers.\nA shuffle gives each segregant "
        "another's genotypes, so that every finding is false.\n\n" + markdown(rows)
    )


if __name__ == "__main__":
    print(report(*map(int, sys.argv[1:])))
