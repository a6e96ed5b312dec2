"""Weights for groups of unequal size.

Groups differ in their graphs, so a group's tenth cell says more than its thousandth. Without
weights a few large donors would decide each estimate. The standard errors hold for any weights.
"""

from __future__ import annotations

import numpy as np

from .._base.types import Floats
from .._estimation import Fit, Problem
from .products import Products, baseline_residuals


def sample_weights(problem: Problem, fit: Fit) -> Floats | None:
    """The inverse of each group's design effect, with mean one. None stands for equal weights."""
    groups = problem.groups
    is_unpenalized = fit.tune is None and fit.selects_all(problem)
    if is_unpenalized or np.ptp(groups.sizes) == 0:
        return None
    # A covariate that varies within groups is compared there, and needs no weights.
    covariates = problem.u[:, 1 : problem.tested]
    between = groups.intraclass(covariates - covariates.mean(axis=0)).max(
        initial=not covariates.size
    )
    intraclass = between * _intraclass_of_edges(problem, fit)
    weights = np.repeat(1 / (1 + (groups.sizes - 1) * intraclass), groups.sizes)
    return weights / weights.mean()


def _intraclass_of_edges(problem: Problem, fit: Fit) -> float:
    """How two samples of a group correlate in their influence on an edge, on average."""
    groups, (n, p) = problem.groups, problem.z.shape
    pairs = np.column_stack(np.triu_indices(p, 1))
    blocks = Products(baseline_residuals(problem, fit), pairs).blocks()
    design_effect = sum(np.sum(groups.sums(block) ** 2) for _, block in blocks) / (n * len(pairs))
    return float(np.clip((design_effect - 1) / (groups.typical_size - 1), 0, 1))
