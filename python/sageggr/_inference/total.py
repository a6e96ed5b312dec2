"""The test of many weak changes: a sum of squared score statistics, over a set of edges.

An edge's score is the sum of u T, with u adjusted for related covariates and T as in `products`.
Its square, less each unit's own square, has mean zero whatever the tails: a U-statistic.

Linked SNPs take most of a SNP's signal when it is adjusted for them. So its adjusted score is
multiplied by the unadjusted one, in place of itself. The product still has mean zero if the SNP
has no effect of its own, whatever the others do.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from .._base.types import Booleans, Floats, Integers
from .._estimation import Problem, orthonormal_basis, residuals_on, unit_columns
from .products import Products
from .quadratic_form import upper_tail

# Pooling samples into so many independent units loses this share's inverse of the information.
MOST_UNITS = 256


class Scores:
    """One covariate's scores, or those of a factor's columns, summed within independent units."""

    def __init__(self, problem: Problem, residuals: Floats, covariates: list[int]) -> None:
        n, groups = len(residuals), problem.groups
        u = problem.u[:, covariates] - problem.u[:, covariates].mean(axis=0)
        u = orthonormal_basis(unit_columns(residuals_on(problem.related_basis(covariates), u)))
        self._count = min(len(groups), MOST_UNITS)
        unit_of = np.repeat(np.arange(len(groups)) % self._count, groups.sizes)

        def by_unit(column: Floats) -> sparse.csc_matrix:
            """The matrix that sums the column times its operand within each unit."""
            return sparse.csc_matrix((column.copy(), unit_of, np.arange(n + 1)), (self._count, n))

        self._weights = weights = [by_unit(column) for column in u.T]
        shared = problem.shared_with_linked(covariates[0]) if len(covariates) == 1 else None
        if shared is not None:
            shared = shared / (u[:, 0] @ problem.adjusted[:, covariates[0]])
            # The shared score's units follow the adjusted one's.
            values, rows = np.c_[u, shared].ravel(), np.c_[unit_of, unit_of + self._count].ravel()
            self._weights = [
                sparse.csc_matrix((values, rows, 2 * np.arange(n + 1)), (2 * self._count, n))
            ]
            self._overlaps = np.bincount(unit_of, u[:, 0] * shared) / (shared @ shared)

        # Centring T shrinks each unit's square by `kept`, and ties units by their rows' product.
        self._ties = np.column_stack([np.bincount(unit_of, column) for column in u.T]) / n**0.5
        self._squares = np.maximum(np.bincount(unit_of, np.sum(u**2, axis=1)), 1e-300)
        self._kept = 1 - np.sum(self._ties**2, axis=1) / self._squares

        # Unbiased estimates of each gene's squared slope on u.
        slopes = np.stack([own @ residuals for own in weights], axis=1)
        self._squared_slopes = slopes.sum(axis=0) ** 2 - np.sum(slopes**2, axis=0)
        self._skewness = np.sum(u**3, axis=0)
        common = problem.common_basis
        fitted = common @ (common.T @ (u**2 - u * self._skewness))
        centring = np.stack([by_unit(column) @ residuals for column in fitted.T], axis=1)
        self._centring_variances = np.sum(centring**2, axis=0)

    def _from_means(self, pairs: Integers) -> Floats:
        """What the genes' means add to each squared score.

        Slopes s and t that the mean model missed add (s t sum u^3)^2. Those that it fitted have a
        negative estimate of s^2, which stands for what fitting them does to the products.
        """
        s, t = (self._squared_slopes.take(nodes, axis=1) for nodes in pairs.T)
        centring_s, centring_t = (self._centring_variances.take(nodes, axis=1) for nodes in pairs.T)
        return self._skewness**2 @ (s * t) - np.sum(centring_s * t + centring_t * s, axis=0)

    def _cross_term(self, cross: Floats, of_shared: float, kernel: Floats) -> tuple[float, Floats]:
        """The adjusted score times the one that linked SNPs share, and that product's kernel.

        `cross` has the units' products of the two scores. `of_shared` is the shared score's
        square, less each unit's own.
        """
        # Unequal variances correlate the two scores, so the shared one is freed of the other.
        cross -= kernel * (np.trace(cross) / np.trace(kernel))
        np.fill_diagonal(cross, 0)
        by_unit = cross.sum(axis=1)

        # An effect of the linked SNPs spreads the product more than flips do, so it is studentised.
        # What that effect predicts is counted apart: among few recombinants, noise could cancel it.
        predicted = self._overlaps * of_shared
        spread = math.hypot(np.linalg.norm(by_unit - predicted), np.linalg.norm(predicted))
        scale = np.linalg.norm(cross) / max(spread, 1e-300)
        return float(scale * by_unit.sum()), (cross + cross.T) / 2

    def pvalue(self, products: Products, included: Booleans) -> float:
        """The chance of so large a total over these pairs, if whole units' signs are flipped."""
        gram, of_shared = products.gram(self._weights, included, self._count)
        kernel, cross = map(np.ascontiguousarray, np.split(gram, [self._count], axis=1))
        total = kernel.sum()
        total -= self._from_means(products.pairs) @ np.where(included, products.variance_ratios, 0)
        own_squares = np.diag(kernel) / self._kept
        if cross.size:
            cross_total, cross_kernel = self._cross_term(cross, of_shared, kernel)
            total += cross_total
            kernel += cross_kernel
        # The ties' expected part of the kernel does not vary with the covariate, so it comes out.
        spreads = own_squares / self._squares - own_squares.sum() / self._squares.sum() / 2
        sides = [self._ties, self._ties * spreads[:, None]]
        kernel += np.hstack(sides) @ np.hstack(sides[::-1]).T
        scales = 1 / np.sqrt(self._kept)
        kernel *= scales
        kernel *= scales[:, None]
        np.fill_diagonal(kernel, 0)
        return upper_tail(kernel, float(total - own_squares.sum()))
