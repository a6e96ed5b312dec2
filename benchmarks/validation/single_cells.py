"""Real single cells, with SNPs drawn at random for their donors."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd

from ..common import Table, read_data
from . import false_findings
from .draws import Design, genotypes
from .false_findings import ANY_EDGE, PATHWAY, count
from .monte_carlo import target
from .runner import Cell, Row

EDGE = "Edges"
# By the number of donors: how many of the most often detected genes, and how many SNPs.
GENES, SNPS = {40: 15, 961: 6}, {40: 5, 961: 10}


@cache
def cells(donors: int) -> Design:
    if donors == 40:
        counts = read_data("onek1k/pbmc40_counts.csv.gz")
        donor = read_data("onek1k/pbmc40_cells.csv.gz").loc[counts.index, "indiv"]
        depth = counts.sum(axis=1).to_numpy()[:, None]
        scale, adjust = np.median(depth) / depth, np.log(depth)
    else:
        # Twenty sparse genes say too little of a cell's depth to normalise by it.
        counts = read_data("onek1k/donors961_counts.csv.gz").drop(columns="cellType")
        donor, scale, adjust = counts.pop("donorID"), 1, None
    chosen = counts[(counts > 0).mean().nlargest(GENES[donors]).index].to_numpy()
    return {"endog": np.log1p(scale * chosen), "adjust": adjust, "groups": pd.factorize(donor)[0]}


def replicate(rng: np.random.Generator, donors: int, within: bool) -> list[Row]:
    data = cells(donors)
    frequencies = rng.uniform(0.2, 0.5, SNPS[donors])
    snps = np.hstack([genotypes(rng, data["groups"].max() + 1, 1, f) for f in frequencies])
    results = false_findings.fit(data | {"exog": snps[data["groups"]], "within": within})
    edges = results.edges(covariates=results.model.exog_names)
    genes = rng.permutation(results.model.endog_names).tolist()
    gene_sets = {"all": genes, "one half": genes[::2], "the other": genes[1::2]}
    return [
        count(EDGE, edges["pvalue"]),
        count("Edges, p < 0.001", edges["pvalue"], 1e-3),
        count(ANY_EDGE, edges["qvalue"].min()),
        count(PATHWAY, results.pathway_test(gene_sets)["pvalue"]),
    ]


CELLS = [
    Cell(replicate, {"donors": donors, "within": within}, replicates)
    for donors, replicates in [(40, 60), (961, 20)]
    for within in (False, True)
]


def tables(results: pd.DataFrame) -> dict[str, Table]:
    return {
        "single-cells": [
            {"Donors": donors, "`within`": within, **false_findings.columns(rows)}
            for (donors, within), rows in results.groupby(["donors", "within"])
        ]
    }


def targets(results: pd.DataFrame) -> Table:
    return [
        target(
            f"Level, %, {donors} donors, within={within}: {check}",
            false_findings.rates(rows)[check],
            bounds,
            None,
            ".1f",
        )
        for (donors, within), rows in results.groupby(["donors", "within"])
        for check, bounds in [(EDGE, (3, 6)), (PATHWAY, (3, 7))]
    ]
