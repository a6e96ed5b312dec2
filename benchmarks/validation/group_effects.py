"""Coverage and power with groups. The genes form independent pairs of unit variance."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..common import Table
from .draws import Design, genotypes, inherited_genotypes, mix
from .false_findings import FIRST, fit
from .monte_carlo import average, percent, replicates, tally_table, target
from .runner import Cell, Row

PAIRS, BASELINE_CORRELATION, DONORS_SPREAD = 4, 0.2, 0.1
VISITS, SIBLINGS, PAIRED = "repeated visits", "siblings", "before and after"
EQUAL, UNEQUAL = "equal numbers of cells", "unequal numbers of cells"
HUNDREDS, VARIED = "hundreds of cells", "carriers vary more"
SIZES = {VISITS: 5, SIBLINGS: 10, PAIRED: 2, EQUAL: 50, VARIED: 50}
# The mean and standard deviation of the logarithm
LOG_SIZES = {UNEQUAL: (3.3, 1), HUNDREDS: (5.2, 0.6)}
EFFECTS = {
    VISITS: 0.2,
    SIBLINGS: 0.2,
    PAIRED: 0.3,
    EQUAL: 0.1,
    UNEQUAL: 0.1,
    HUNDREDS: 0.08,
    VARIED: 0.15,
}


def draw(rng: Generator, design: str, groups: int, planted: bool = True) -> Design:
    """The first covariate changes every pair's correlation by the design's effect, if planted."""
    if design in LOG_SIZES:
        sizes = 5 + np.round(rng.lognormal(*LOG_SIZES[design], groups)).astype(int)
    else:
        sizes = np.full(groups, SIZES[design])
    group, cells = np.arange(groups).repeat(sizes), design not in (VISITS, SIBLINGS, PAIRED)
    if design == SIBLINGS:
        exog = inherited_genotypes(rng, groups, SIZES[design], 3)
    else:
        exog = genotypes(rng, groups, 1 if cells else 3, 0.2 if design == VARIED else 0.4)[group]
    if design == PAIRED:
        exog[:, 0] = np.arange(len(group)) % 2

    correlation = BASELINE_CORRELATION + planted * EFFECTS[design] * (exog[:, [0]] - 1)
    if cells:
        spread = DONORS_SPREAD * (1 + exog * (design == VARIED))
        correlation = correlation + spread * rng.standard_normal((groups, PAIRS))[group]
    shared = rng.standard_normal((2, groups, PAIRS))[:, group]
    first, noise = (shared + rng.standard_normal(shared.shape)) / np.sqrt(2)
    endog = np.stack([first, mix(first, noise, correlation)], axis=2).reshape(len(group), -1)
    return {"endog": endog, "exog": exog, "groups": group, "within": cells}


def replicate(rng: Generator, design: str, groups: int) -> list[Row]:
    results = fit(draw(rng, design, groups))
    pairs = np.reshape(results.model.endog_names, (PAIRS, 2)).tolist()
    edges = pd.concat(results.edges(nodes=pair, covariates=[FIRST]) for pair in pairs)
    return [tally_table(EFFECTS[design], edges)]


CELLS = [
    Cell(replicate, {"design": design, "groups": groups}, 200)
    for design in (VISITS, SIBLINGS, PAIRED, EQUAL, UNEQUAL)
    for groups in ((20, 40, 100) if design == UNEQUAL else (40, 100))
]


def tables(results: pd.DataFrame) -> dict[str, Table]:
    table = []
    for (design, groups), rows in results.groupby(["design", "groups"], sort=False):
        row = {"Design": design, "Groups": groups, "Effect": EFFECTS[str(design)]}
        row |= {"Replicates": replicates(rows), "Bias": f"{average(rows, 'error'):.3f}"}
        row["Coverage, %"] = f"{percent(rows, 'covered'):.1f}"
        row["Power, %"] = f"{percent(rows, 'rejected'):.1f}"
        table.append(row)
    return {"group-effects": table}


def targets(results: pd.DataFrame) -> Table:
    found = []
    for (design, groups), rows in results[results["groups"] >= 40].groupby(["design", "groups"]):
        name, coverage = f"{design}, {groups} groups", percent(rows, "covered")
        found.append(target(f"Coverage, %, {name}", coverage, (93, 97), None, ".1f"))
    return found
