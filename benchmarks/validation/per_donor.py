"""Level and power beside the usual test: each donor's correlation, regressed on genotype.

Partial and plain correlations agree here: simulated genes form independent pairs, and each pair
of real genes is fitted alone.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
import statsmodels.api as sm
from numpy.random import Generator

from ..common import Table
from . import group_effects, single_cells
from .draws import Design, genotypes
from .false_findings import FIRST, fit
from .group_effects import EQUAL, HUNDREDS, PAIRS, UNEQUAL, VARIED
from .monte_carlo import percent, replicates, target
from .runner import Cell, Row

REAL, REAL_EFFECT = "real cells", 0.05
TESTS = {
    "ours": "sageggr",
    "plain": "Per donor",
    "robust": "Per donor, HC3",
    "weighted": "Per donor, weighted",
}


def real_pairs(rng: Generator, effect: float) -> Iterator[Design]:
    """Random pairs of genes, mixed so that each allele adds about `effect` to their correlation."""
    cells = single_cells.cells(40)
    order = np.argsort(cells["groups"], kind="stable")
    groups, genes = cells["groups"][order], cells["endog"][order]
    genes = genes - pd.DataFrame(genes).groupby(groups).transform("mean").to_numpy()
    snp = genotypes(rng, 40, 1, 0.4)[groups]
    for pair in np.split(
        rng.permutation(genes / genes.std(axis=0), axis=1)[:, : 2 * PAIRS], PAIRS, 1
    ):
        endog = pair + effect / 2 * (snp - 1) * pair[:, ::-1]
        yield {"endog": endog, "exog": snp, "groups": groups, "within": True}


def pvalues(data: Design) -> Iterator[dict[str, float]]:
    """For each pair: ours, and those of three regressions of Fisher's z on genotype."""
    _, starts, sizes = np.unique(data["groups"], return_index=True, return_counts=True)
    matrices = np.array([np.corrcoef(cells.T) for cells in np.split(data["endog"], starts[1:])])
    genotype, results = sm.add_constant(data["exog"][starts, 0]), fit(data)
    for first in range(0, data["endog"].shape[1], 2):
        z = np.arctanh(matrices[:, first, first + 1])
        pair = results.model.endog_names[first : first + 2]
        yield {
            "ours": results.edges(nodes=pair, covariates=[FIRST])["pvalue"].item(),
            "plain": sm.OLS(z, genotype).fit().pvalues[1],
            "robust": sm.OLS(z, genotype).fit(cov_type="HC3", use_t=True).pvalues[1],
            "weighted": sm.WLS(z, genotype, sizes - 3).fit().pvalues[1],
        }


def replicate(rng: Generator, design: str, donors: int, planted: bool) -> list[Row]:
    if design == REAL:
        studies = real_pairs(rng, planted * REAL_EFFECT)
    else:
        studies = iter([group_effects.draw(rng, design, donors, planted)])
    found = pd.DataFrame(row for data in studies for row in pvalues(data))
    return [{"terms": len(found), **(found < 0.05).sum()}]


SETTINGS = [
    *((design, donors) for design in (EQUAL, UNEQUAL) for donors in (20, 40, 100)),
    *((design, 40) for design in (HUNDREDS, VARIED, REAL)),
]
CELLS = [
    Cell(replicate, {"design": design, "donors": donors, "planted": planted}, 250)
    for design, donors in SETTINGS
    for planted in (False, True)
]


def tables(results: pd.DataFrame) -> dict[str, Table]:
    found: dict[str, Table] = {}
    for (design, donors, planted), rows in results.groupby(
        ["design", "donors", "planted"], sort=False
    ):
        row = {"Design": design, "Donors": donors, "Replicates": replicates(rows)}
        row |= {title: f"{percent(rows, name):.1f}" for name, title in TESTS.items()}
        found.setdefault("per-donor-power" if planted else "per-donor-level", []).append(row)
    return found


def targets(results: pd.DataFrame) -> Table:
    found = []
    for (design, donors, planted), rows in results.groupby(["design", "donors", "planted"]):
        name = f"{design}, {donors} donors"
        if planted:
            gain = percent(rows.assign(gain=rows["ours"] - rows["plain"]), "gain")
            check = f"Power less that of the test per donor, points, {name}"
            found.append(target(check, gain, (0, None), None, ".1f"))
        else:
            found.append(target(f"Level, %, {name}", percent(rows, "ours"), (None, 8), None, ".1f"))
    return found
