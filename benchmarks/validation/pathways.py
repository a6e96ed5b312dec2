"""Level and power of `pathway_test` on simulated data."""

from __future__ import annotations

import numpy as np
import pandas as pd

import sageggr

from ..common import Table
from .monte_carlo import percent, replicates
from .planting import MANY_WEAK, NOTHING, ONE_STRONG, plant
from .runner import Cell, Row

N, Q = 200, 12


def replicate(rng: np.random.Generator, genes: int, planted: str) -> list[Row]:
    data = sageggr.simulate(N, genes, Q, rng=rng)
    snp = data.exog.columns[-1]  # Outside the three blocks that hold a causal SNP.
    endog = plant(data.endog.sample(frac=1, axis=1, random_state=rng), data.exog[snp], planted, rng)
    results = sageggr.GraphicalRegression(endog, data.exog).fit(n_jobs=1, progress=False)
    pvalue = results.pathway_test(covariates=[snp])["pvalue"].item()
    any_edge = (results.edges(covariates=[snp])["qvalue"] < 0.05).any()
    return [{"terms": 1, "rejected": pvalue < 0.05, "strict": pvalue < 1e-3, "any_edge": any_edge}]


CELLS = [
    Cell(replicate, {"genes": genes, "planted": planted}, 500 if planted == NOTHING else 200)
    for genes in (10, 24)
    for planted in (NOTHING, ONE_STRONG, MANY_WEAK)
]


def tables(results: pd.DataFrame) -> dict[str, Table]:
    return {
        "pathways": [
            {
                "Genes": genes,
                "The SNP changes": planted,
                "Replicates": replicates(rows),
                "p < 0.05, %": f"{percent(rows, 'rejected'):.1f}",
                "p < 0.001, %": f"{percent(rows, 'strict'):.1f}",
                "Any of its edges at 5% FDR, %": f"{percent(rows, 'any_edge'):.1f}",
            }
            for (genes, planted), rows in results.groupby(["genes", "planted"], sort=False)
        ]
    }


def targets(results: pd.DataFrame) -> Table:
    """None: the level is judged on the shuffled real data."""
    return []
