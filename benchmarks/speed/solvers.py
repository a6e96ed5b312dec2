"""The penalised fit and the paper's directions, on one thread, beside their peers."""

from __future__ import annotations

import itertools
import math
import statistics
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

import sageggr

from ..common import read_data
from .measure import (
    Disagreement,
    Findings,
    duration,
    machine,
    median_seconds,
    pass_seconds,
    target,
    times,
)

FIT_SIZE, LAMBDA_E, TOLERANCE = (200, 25, 50), 0.16, 1e-7
GRID = list(itertools.product([50, 100, 200], [20, 50, 100], [20]))
FIT_AGREEMENT, DIRECTION_AGREEMENT = 1e-5, 1e-3


def _model_as_given(endog: pd.DataFrame, exog: pd.DataFrame) -> Any:
    return sageggr.GraphicalRegression(endog, exog, mean="none", standardize=False)


def _arrays(endog: pd.DataFrame, exog: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    return np.ascontiguousarray(endog), np.column_stack([np.ones(len(exog)), exog])


def _paper_results(endog: pd.DataFrame, exog: pd.DataFrame) -> Any:
    model = _model_as_given(endog, exog)
    return model.fit(lambda_e=0.6 * model.lambda_max, method="paper", n_jobs=1)


def fit() -> Findings:
    from . import peers

    data = sageggr.simulate(*FIT_SIZE)
    endog, exog = ((table - table.mean()) / table.std(ddof=0) for table in (data.endog, data.exog))
    z, u = _arrays(endog, exog)
    penalties = LAMBDA_E, LAMBDA_E / math.sqrt(2)
    skglm = f"skglm {version('skglm')}"
    theirs, their_seconds, preparation = peers.skglm_fit(
        z, u, *penalties, TOLERANCE, f"{machine()}, {skglm}"
    )

    model = _model_as_given(endog, exog)
    our_seconds = median_seconds(lambda: model.fit(lambda_e=LAMBDA_E, n_jobs=1, progress=False))
    ours = np.zeros_like(theirs)
    nodes, covariates = list(endog), ["(baseline)", *exog]
    for (node, partner, covariate), value in model.fit(lambda_e=LAMBDA_E).penalized_params.items():
        ours[nodes.index(node), covariates.index(covariate), nodes.index(partner)] = value

    table, gap = [], np.abs(ours - theirs).max()
    for solver, beta, seconds in [("sageggr", ours, our_seconds), (skglm, theirs, their_seconds)]:
        violation = peers.kkt_violation(z, u, beta, *penalties)
        if not (violation <= TOLERANCE and gap <= FIT_AGREEMENT):
            raise Disagreement(f"{solver}: KKT violation {violation:.1e}, fits {gap:.1e} apart")
        table.append(
            {
                "Solver": solver,
                "Time": duration(seconds),
                "KKT violation": f"{violation:.0e}",
                "Non-zero terms": np.count_nonzero(beta),
                "Largest difference": f"{gap:.0e}",
            }
        )
    table[-1]["Time"] = f"{duration(their_seconds)} ({duration(preparation)} before iterating)"
    factor = their_seconds / our_seconds
    measured = f"{duration(our_seconds)}, {times(factor)} faster"
    work = f"Fit at (n, p, q) = {FIT_SIZE}, beside skglm"
    return Findings(table, [target(work, measured, "500x", factor >= 500)])


def _direction_cell(n: int, p: int, q: int) -> tuple[dict[str, object], float]:
    """One row of the table, and how much faster we are than Clarabel on the projected problem."""
    from . import peers

    data = sageggr.simulate(n, p, q, design="paper")
    results, term = _paper_results(data.endog, data.exog), ("y1", "y2", "(baseline)")
    ours = results.direction(*term)
    our_seconds = median_seconds(lambda: results.direction(*term), budget=0.2)

    row: dict[str, object] = {"n": n, "p": p, "Radius": f"{ours.alpha * math.sqrt(n):.2f}"}
    row["Active terms"] = np.count_nonzero(ours.m)
    row["sageggr"] = duration(our_seconds)
    problem = (*_arrays(data.endog, data.exog), round(ours.alpha, 12), round(ours.gamma, 12))
    setup = f"{machine()}, Clarabel {version('clarabel')}"
    factors, gaps = {}, []
    for form in ["projected", "unprojected"]:
        status, v, seconds = peers.clarabel_direction(*problem, form == "projected", setup)
        if status == "infeasible":
            raise Disagreement(f"Clarabel finds our radius infeasible at n = {n}, p = {p}")
        if status == "optimal":
            gaps.append(np.linalg.norm(v - np.asarray(ours.v)) / np.linalg.norm(v))
        factors[form] = seconds / our_seconds
        bound = "" if status == "optimal" else "over "
        row[f"Clarabel, {form}"] = f"{bound}{duration(seconds)} ({times(factors[form])})"
    if not np.max(gaps) <= DIRECTION_AGREEMENT:
        raise Disagreement(f"Directions are {np.max(gaps):.1e} apart at n = {n}, p = {p}")
    return row | {"Difference in v": f"{max(gaps):.0e}"}, factors["projected"]


def directions() -> Findings:
    table, factors = zip(*(_direction_cell(*size) for size in GRID), strict=True)
    mean, least = statistics.geometric_mean(factors), min(factors)
    work = "A paper direction beside Clarabel, projected"
    return Findings(
        table,
        [
            target(f"{work}: geometric mean", f"{times(mean)} faster", "1,000x", mean >= 1000),
            target(f"{work}: worst cell", f"{times(least)} faster", "100x", least >= 100),
        ],
    )


def dense() -> Findings:
    endog, exog = (read_data(f"reference_fit/{name}.csv") for name in ["responses", "covariates"])
    results, term = _paper_results(endog, exog), ("g1", "g2", "u1")
    direction = results.direction(*term)
    seconds = median_seconds(lambda: results.direction(*term))
    passes = seconds / pass_seconds()
    row = {
        "n, p, q": f"{len(endog)}, {endog.shape[1]}, {exog.shape[1]}",
        "Active terms": np.count_nonzero(direction.m),
        "Status": direction.status,
        "Violation": f"{direction.violation:.0e}",
        "Time": duration(seconds),
        "Passes": f"{passes:.1f}",
    }
    work, measured = "A paper direction with a dense active set", f"{passes:.1f} passes"
    return Findings([row], [target(work, measured, "20 passes", passes <= 20)])
