"""Each sample's influence on the correlations of some pairs of genes.

With a and b two genes' standardised residuals in the baseline graph and r their correlation, that
is T = ab - r (a^2 + b^2) / 2. A covariate that changes only variances leaves its mean at zero.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from .._base.types import Booleans, Floats, Integers
from .._estimation import Fit, Problem, unit_columns

# Blocks of pairs stay in the cache, but are wide enough for matrix products to be fast.
_BLOCK_CELLS = 250_000
_FEWEST_PAIRS_IN_BLOCK = 16
_MOST_KEPT_CELLS = 4_000_000
# A step of a sparse product takes as long as so many of a dense one.
_SPARSE_COST = 20


def baseline_residuals(problem: Problem, fit: Fit) -> Floats:
    """Each node less its least-squares fit on its selected partners, with mean square one."""
    z = problem.z - problem.z.mean(axis=0)
    # Uncentred covariates can stand in for the baseline.
    terms = fit.terms[fit.terms[:, 2] == 0] if problem.residuals.standardize else fit.terms
    z = unit_columns(z)
    gram, weights = z.T @ z, np.eye(z.shape[1])
    for node in np.unique(terms[:, 0]):
        partners = np.unique(terms[terms[:, 0] == node, 1])
        ridge = 1e-12 * np.eye(len(partners))  # lets dependent partners through
        system = gram[np.ix_(partners, partners)] + ridge
        weights[partners, node] = -np.linalg.solve(system, gram[partners, node])
    return np.asfortranarray(math.sqrt(len(z)) * unit_columns(z @ weights))


class Products:
    """T over its standard deviation, as samples by pairs. Every covariate shares it."""

    def __init__(self, residuals: Floats, pairs: Integers) -> None:
        self.pairs, self._genes = pairs, residuals.T
        self._n = n = len(residuals)
        step = max(_BLOCK_CELLS // n, _FEWEST_PAIRS_IN_BLOCK)
        self._cuts = [slice(start, start + step) for start in range(0, len(pairs), step)]
        self._kept: list[tuple[slice, Floats]] = []
        self._by_sample: Floats | None = None
        # Each variance of T for normal genes, over its real one. It is set as blocks are made.
        self.variance_ratios = np.empty(len(pairs))

    def share(self, covariates: int, units: int) -> None:
        """Do once what so many covariates' calls of `gram`, by so many units, have in common."""
        n, pairs = self._n, len(self.pairs)
        apart = pairs * (_SPARSE_COST * n + units**2)
        if n**2 <= _MOST_KEPT_CELLS and n**2 * (pairs / covariates + _SPARSE_COST) < apart:
            self._by_sample = sum((block @ block.T for _, block in self.blocks()), np.zeros((n, n)))
        elif n * pairs <= _MOST_KEPT_CELLS:
            self._kept = list(self.blocks())

    def blocks(self) -> Iterator[tuple[slice, Floats]]:
        return iter(self._kept) if self._kept else ((cut, self._block(cut)) for cut in self._cuts)

    def _block(self, cut: slice) -> Floats:
        a, b = (self._genes[nodes] for nodes in self.pairs[cut].T)
        products = a * b
        correlations = products.mean(axis=1)
        squares = np.add(np.square(a, out=a), np.square(b, out=b), out=a)
        products -= np.multiply(squares, correlations[:, None] / 2, out=a)
        variances = np.maximum(np.einsum("ei,ei->e", products, products) / self._n, 1e-300)
        self.variance_ratios[cut] = (1 - correlations**2) ** 2 / variances
        products *= 1 / np.sqrt(variances[:, None])
        return np.ascontiguousarray(products.T)

    def gram(
        self, weights: list[sparse.csc_matrix], included: Booleans, units: int
    ) -> tuple[Floats, float]:
        """Sum X X' over the X that are one of `weights` times the included pairs' columns.

        Returns the first `units` rows, and the sum of the other rows' products with each other.
        """
        if self._by_sample is not None and included.all():
            whole = functools.reduce(np.add, (own @ (own @ self._by_sample).T for own in weights))
            return whole[:units], whole[units:, units:].sum() - np.trace(whole[units:, units:])
        first, others = np.zeros((units, weights[0].shape[0])), 0.0
        for cut, block in self.blocks():
            kept = block if included[cut].all() else block[:, included[cut]]
            for sums in (own @ kept for own in weights):
                first += sums[:units] @ sums.T
                others += np.sum(sums[units:].sum(axis=0) ** 2) - np.vdot(
                    sums[units:], sums[units:]
                )
        return first, others
