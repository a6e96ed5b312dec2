"""The default method on genotypes in linkage, also with heavy tails or a variance-only SNP."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import sageggr

from ..common import Table
from .monte_carlo import average, percent, replicates, tally_table, target
from .paper_design import BASELINE
from .runner import Cell, Row

VARIANTS: dict[str, dict[str, Any]] = {
    "normal": {},
    "heavy tails": {"heavy_tails": True},
    "variance SNP": {"variance_snp": True},
}
EFFECTS, BASELINE_EDGES = "effects", "baseline edges"
LINKED_NULL, UNLINKED_NULL = "null SNP in linkage", "unlinked null SNP"
VARIANCE_EDGES = "variance SNP's edges"
TERM = ["node", "partner", "covariate"]


def replicate(rng: np.random.Generator, variant: str, n: int, p: int, q: int) -> list[Row]:
    data = sageggr.simulate(n, p, q, rng=rng, **VARIANTS[variant])
    results = sageggr.GraphicalRegression(data.endog, data.exog).fit(n_jobs=1, progress=False)
    truth = data.params.rename("truth").reset_index()
    last_check = VARIANCE_EDGES if variant == "variance SNP" else UNLINKED_NULL

    def coefficients(genes: list[str], covariates: list[str]) -> pd.DataFrame:
        return results.coefficients(nodes=genes, partners=genes, covariates=covariates)

    def edges(genes: list[str], covariates: list[str]) -> pd.DataFrame:
        return results.edges(nodes=genes, covariates=covariates)

    requests = list(_requests(truth, data.exog, last_check))
    return [
        {"scale": ask.__name__, "check": check, **row}
        for ask in (coefficients, edges)
        for check, row in _tallies(requests, ask)
    ]


def _requests(truth: pd.DataFrame, exog: pd.DataFrame, last_check: str) -> Iterator[pd.DataFrame]:
    """The terms to check, with their true values, in batches that share few genes or SNPs."""
    is_baseline = truth["covariate"] == BASELINE
    effects = truth[~is_baseline & (truth["truth"] != 0)]
    linkage = exog.corr()
    for snp, changed in effects.groupby("covariate"):
        linked = [
            changed.assign(covariate=other, truth=0.0, check=LINKED_NULL)
            for other in exog.columns[linkage[str(snp)] > 0.5].drop([snp])
        ]
        yield pd.concat([changed.assign(check=EFFECTS), *linked])

    # An edge that only a SNP brings about has a small baseline, and is not counted as one.
    baseline = truth[is_baseline & (truth["truth"].abs() >= 0.2)].assign(check=BASELINE_EDGES)
    yield pd.concat(
        [baseline, truth[truth["covariate"] == exog.columns[-1]].assign(check=last_check)]
    )


def _tallies(
    requests: list[pd.DataFrame], ask: Callable[[list[str], list[str]], pd.DataFrame]
) -> Iterator[tuple[Any, Row]]:
    answers = pd.concat(
        ask(list(terms["node"].unique()), list(terms["covariate"].unique())).merge(terms, on=TERM)
        for terms in requests
    )
    for check, table in answers.groupby("check"):
        # Errors are signed away from zero, so that shrinkage does not cancel between signs.
        outward = np.where(table["truth"] < 0, -1, 1) * (table["estimate"] - table["truth"])
        yield check, tally_table(table["truth"], table) | {"error": outward.sum()}


CELLS = [Cell(replicate, {"variant": name, "n": 200, "p": 15, "q": 30}, 1000) for name in VARIANTS]


def tables(results: pd.DataFrame) -> dict[str, Table]:
    table = []
    for (variant, check), both in results.groupby(["variant", "check"], sort=False):
        rows, edges = (both[both["scale"] == scale] for scale in ["coefficients", "edges"])
        table.append(
            {
                "Design": variant,
                "Terms": check,
                "Replicates": replicates(rows),
                "Bias": f"{average(rows, 'error'):.3f}"
                if check in (EFFECTS, BASELINE_EDGES)
                else "",
                "Width": f"{average(rows, 'width').value:.2f}",
                "Coverage, %": f"{percent(rows, 'covered'):.1f}",
                "Rejects zero, %": f"{percent(rows, 'rejected'):.1f}",
                "`edges()` coverage, %": f"{percent(edges, 'covered'):.1f}",
                "`edges()` rejects zero, %": f"{percent(edges, 'rejected'):.1f}",
            }
        )
    return {"realistic": table}


def targets(results: pd.DataFrame) -> Table:
    checked = results[(results["scale"] == "coefficients") & (results["check"] != UNLINKED_NULL)]
    return [
        target(
            f"Coverage, %, realistic design, {variant}: {check}",
            percent(rows, "covered"),
            (92, None),
            (94, 96),
            ".1f",
        )
        for (variant, check), rows in checked.groupby(["variant", "check"], sort=False)
    ]
