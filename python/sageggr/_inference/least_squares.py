"""Least squares on all of each node's columns, for samples so many that nothing need be selected.

It answers as the compiled debiaser does. All nodes share one inverse Gram matrix: leaving a node's
own columns out of the design is a low-rank downdate of it.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .._base.types import Floats, Integers
from .._estimation import Groups, Problem, orthonormal_basis, unit_columns
from .memo import Status

# Every column then widens the intervals by a fortieth at most, in all.
_SAMPLES_PER_COLUMN = 20
# A rare allele's columns rest on its carriers, and a donor's covariate on the donors.
_CARRIERS_PER_PARTNER = 4
_GROUPS_PER_COVARIATE = 4
# The work grows with the square of the columns, even if only one term is asked for.
_MOST_COLUMNS = 2000
_LEAST_EIGENVALUE = 1e-8

_BLOCK_CELLS = 2_000_000
_EXACT_FIT = 1e-9
_SERIES_TOLERANCE = 1e-11
_MOST_SERIES_TERMS = 1000


class LeastSquares:
    """The design W holds u_h z_k at column h p + k, and then a basis of every node's mean model."""

    def __init__(self, problem: Problem, robust: bool, selects_all: bool) -> None:
        self._problem, self._robust, self._selects_all = problem, robust, selects_all
        self._n, self._p = problem.z.shape
        self._width = self._p * problem.u.shape[1]

    def suits(self) -> bool:
        """Whether the samples are enough, for every covariate."""
        u, groups = self._problem.u, self._problem.groups
        if self._width > _MOST_COLUMNS:
            return False
        squares = (u[:, 1:] - u[:, 1:].mean(axis=0)) ** 2
        carriers = squares.sum(axis=0) ** 2 / np.sum(squares**2, axis=0)
        between_groups = np.sum(groups.intraclass(u - u.mean(axis=0)) > 0.5)
        return bool(
            _SAMPLES_PER_COLUMN * (self._width - u.shape[1]) <= self._n - self._absorbed
            and 2 * (self._width + self._mean.shape[1]) <= self._n - self._absorbed
            and (carriers >= _CARRIERS_PER_PARTNER * self._p).all()
            and _GROUPS_PER_COVARIATE * between_groups <= len(groups)
            and self._inverse.size
        )

    @property
    def _absorbed(self) -> int:
        return self._problem.within * (len(self._problem.groups) - 1)

    @cached_property
    def _mean(self) -> Floats:
        residuals = self._problem.residuals
        covariates = self._problem.u if residuals.mean == "sparse" else self._problem.u[:, :1]
        columns = np.hstack([covariates, residuals.common, residuals.candidates])
        return orthonormal_basis(unit_columns(columns * self._problem.row_scales))

    @cached_property
    def _confounder_leverage(self) -> Floats:
        scales = self._problem.row_scales
        common = np.hstack([scales, scales * self._problem.residuals.common])
        return np.sum(orthonormal_basis(common) ** 2, axis=1) - scales[:, 0] ** 2 / self._n

    def _blocks(self) -> Iterator[tuple[slice, Groups, Floats]]:
        """Runs of whole groups: their rows, their groups, and their part of W."""
        z, u, bounds = self._problem.z, self._problem.u, self._problem.groups.bounds
        step = max(_BLOCK_CELLS // (self._p * self._width), 256)
        cuts = np.unique(np.searchsorted(bounds, [*range(0, self._n, step), self._n]))
        for first, last in itertools.pairwise(cuts):
            rows = slice(bounds[first], bounds[last])
            products = (u[rows, :, None] * z[rows, None, :]).reshape(-1, self._width)
            groups = Groups(bounds[first : last + 1] - bounds[first])
            yield rows, groups, np.hstack([products, self._mean[rows]])

    @cached_property
    def _inverse(self) -> Floats:
        """Of the Gram matrix, or empty where that is nearly singular."""
        gram = sum(design.T @ design for _, _, design in self._blocks())
        lengths = np.sqrt(np.diag(gram))
        if not lengths.all():
            return np.empty((0, 0))
        values, vectors = np.linalg.eigh(gram / np.outer(lengths, lengths))
        vectors /= lengths[:, None]
        return (vectors / values) @ vectors.T if values[0] > _LEAST_EIGENVALUE else np.empty((0, 0))

    @cached_property
    def _own(self) -> Integers:
        """The columns that hold each node."""
        return np.arange(self._width).reshape(-1, self._p).T

    @cached_property
    def _downdates(self) -> Floats:
        """D_j, such that x - x[own] D_j turns a row of W G^-1 into that of node j's own design."""
        inverse = self._inverse
        return np.stack([np.linalg.solve(inverse[np.ix_(j, j)], inverse[j]) for j in self._own])

    @cached_property
    def _slopes(self) -> Floats:
        """Nodes by columns. Row 0 of D_j gives the node's residual."""
        return np.eye(*self._downdates[:, 0].shape) - self._downdates[:, 0]

    @cached_property
    def _unit_variances(self) -> Floats:
        """|a|^2 for each node and column, where a' z is the estimate. One at the node's own."""
        inverse = self._inverse
        variances = np.diag(inverse) - np.sum(inverse[self._own] * self._downdates, axis=1)
        np.put_along_axis(variances, self._own, 1, axis=1)
        return variances[:, : self._width]

    @property
    def _residual_df(self) -> int:
        return self._n - self._width + self._problem.u.shape[1] - self._mean.shape[1]

    @cached_property
    def _noise(self) -> Floats:
        residuals = (design @ self._downdates[:, 0].T for _, _, design in self._blocks())
        return np.sum([np.sum(block**2, axis=0) for block in residuals], axis=0) / self._residual_df

    def _by_unit(self) -> Iterator[tuple[Floats, Floats, Floats]]:
        """By block: influence values and |a_g|^2, as nodes by groups by columns, and W G^-1."""
        power = 1 if self._selects_all else 0.5
        for rows, groups, design in self._blocks():
            shared, residuals = design @ self._inverse, design @ self._downdates[:, 0].T
            influence = np.empty((self._p, len(groups), self._width))
            weights = np.empty_like(influence)
            if not groups.are_single:
                for g, (start, stop) in enumerate(itertools.pairwise(groups.bounds)):
                    own = slice(start, stop)
                    values = self._group_influence(design[own], shared[own], residuals[own], power)
                    influence[:, g] = values[:, : self._width]
            for j in range(self._p):
                a = shared - shared[:, self._own[j]] @ self._downdates[j]
                squares = np.square(a[:, : self._width])
                weights[j] = groups.sums(squares)
                if groups.are_single:
                    free = 1 - np.einsum("ic,ic->i", a, design)
                    unshrunk = residuals[:, j] / np.maximum(free, _EXACT_FIT) ** power
                    # A sample that is fitted exactly takes the node's noise as its residual.
                    unshrunk[free < _EXACT_FIT] = np.sqrt(self._noise[j])
                    np.multiply(a[:, : self._width], unshrunk[:, None], out=influence[j])
                if not self._selects_all:
                    influence[j] /= self._margin(j, rows, groups, squares, weights[j])
            yield influence, weights, shared

    def _margin(
        self, j: int, rows: slice, groups: Groups, squares: Floats, weights: Floats
    ) -> Floats:
        """sqrt(1 - m), for the leverage m of each term's own column and of the confounders."""
        margin, confounders = weights / self._unit_variances[j], self._confounder_leverage[rows]
        if groups.are_single:
            margin += confounders[:, None]
        elif confounders.max() > _EXACT_FIT:
            margin += groups.sums(squares * confounders[:, None]) / np.maximum(weights, 1e-300)
        return np.sqrt(np.maximum(1 - margin, _EXACT_FIT))

    def _group_influence(
        self, design: Floats, shared: Floats, residuals: Floats, power: float
    ) -> Floats:
        """a_g' (I - H_gg)^-power e_g for every node and column, by the binomial series."""
        total, term = np.zeros(self._slopes.shape), residuals
        for k in range(1, _MOST_SERIES_TERMS):
            step = term.T @ shared
            step -= (np.take_along_axis(step, self._own, axis=1)[:, None] @ self._downdates)[:, 0]
            total += step
            term = design @ step.T * ((power + k - 1) / k)
            if np.vdot(term, term) <= _SERIES_TOLERANCE**2 * np.vdot(residuals, residuals):
                break
        return total

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """By node and column: the rows of estimates, and each one's covariance with its reverse."""
        p, groups = self._p, self._problem.groups
        variances, covariances, spreads = np.zeros((3, p, self._width))
        for influence, weights, _ in self._by_unit():
            variances += np.einsum("jgc,jgc->jc", influence, influence)
            spreads += np.einsum("jgc,jgc->jc", weights, weights)
            split = influence.reshape(p, influence.shape[1], -1, p)
            covariances += np.einsum("jghk,kghj->jhk", split, split).reshape(p, -1)
        most_df = self._residual_df if groups.are_single else len(groups) - 1
        std_err = np.sqrt(variances)
        df = np.minimum(self._unit_variances**2 / np.maximum(spreads, 1e-300), most_df)
        if not self._robust:
            classical = np.sqrt(self._noise[:, None] * self._unit_variances)
            ratios = (classical / np.maximum(std_err, 1e-150)).reshape(p, -1, p)
            covariances *= (ratios * ratios.T).reshape(p, -1)
            std_err, df = classical, np.full_like(df, self._residual_df)
        columns = [self._slopes[:, : self._width], std_err, df, np.full_like(df, Status.OPTIMAL)]
        return np.stack(columns, axis=-1), covariances

    def _at(self, terms: Integers) -> tuple[Integers, Integers]:
        return terms[:, 0], terms[:, 2] * self._p + terms[:, 1]

    def noise_variances(self, threads: int) -> Floats:
        return self._noise.copy()

    def estimate_pairs(self, terms: Integers, threads: int) -> tuple[Floats, Floats]:
        rows, covariances = self._table
        return rows[self._at(terms)], covariances[self._at(terms[::2])]

    def estimate(
        self, terms: Integers, with_influence: bool, with_weights: bool, threads: int
    ) -> tuple[Floats, Floats | None, Floats | None]:
        nodes, columns = self._at(terms)
        rows = self._table[0][nodes, columns]
        if not (with_influence or with_weights):
            return rows, None, None
        downdates = self._downdates[nodes, :, columns]
        parts = [
            (
                influence[nodes, :, columns],
                shared[:, columns] - np.sum(shared[:, self._own[nodes]] * downdates, axis=2)
                if with_weights
                else shared[:0, columns],
            )
            for influence, _, shared in self._by_unit()
        ]
        influence = np.hstack([part for part, _ in parts])
        influence *= (rows[:, 1] / np.linalg.norm(influence, axis=1))[:, None]
        weights = np.vstack([part for _, part in parts]) * np.sqrt(self._noise[nodes])
        return rows, influence, weights.T
