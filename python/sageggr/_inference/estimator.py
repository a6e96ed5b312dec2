"""Debiased estimates, computed in batches when first asked for, and kept."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base.errors import InferenceWarning, warn
from .._base.execution import Execution
from .._base.native import core
from .._base.threads import one_blas_thread
from .._base.types import Booleans, Floats, Integers
from .._base.wording import phrase
from .._estimation import Fit, Problem
from .edge_lists import rows_where
from .forecast import forecasting
from .least_squares import LeastSquares
from .memo import Estimates, Memo, Status, locate
from .method import Method
from .weights import sample_weights

# Raised with every change to the numbers that a fit gives. Saved results and scans record it.
ESTIMATOR_REVISION = 4
# Since these, predictions allow for related covariates, and the paper's method may skip edges.
RELATED_SINCE_REVISION = _SKIPS_SINCE_REVISION = 3

# Batches are long enough to keep the threads busy, and short enough to move the progress bar.
_BATCH = {"calibrated": 32_768, "paper": 128}
# With many samples they are shorter: this is their most terms times samples.
_MOST_BATCH_CELLS = 200_000_000
# Each tile of edges solves its directions again, so none has fewer nodes than this on a side.
_LEAST_TILE_SIDE = 128
# Each of the paper's directions goes over its node's whole design, at 1 to 8 ns an entry. Beyond
# this many entries, all of them would take from minutes to days.
_MOST_PAPER_ENTRIES = 1e11
_REVERSED = [1, 0, 2]
_NOT_ESTIMABLE = (math.nan, math.nan, math.nan, Status.NOT_ESTIMABLE)
# An estimate that rests on one group has no variance between groups to be judged by.
_FEWEST_EFFECTIVE_GROUPS = 2


class Estimator:
    """Terms are rows of (node, partner, covariate); an edge is a term with node < partner.

    `whole_fit` has the confounders' terms too, and `fit` only those that are reported.
    """

    def __init__(
        self,
        problem: Problem,
        whole_fit: Fit,
        method: Method,
        execution: Execution,
        revision: int = ESTIMATOR_REVISION,
    ) -> None:
        self.problem, self.residuals = problem, problem.residuals
        self.method, self.execution, self.revision = method, execution, revision
        shown = whole_fit.terms[:, 2] < problem.tested
        self.whole_fit = whole_fit
        self.fit = replace(whole_fit, terms=whole_fit.terms[shown], values=whole_fit.values[shown])
        self.n, p = problem.z.shape
        self.shape = (p, p, problem.tested)
        self.known_coefficients, self.known_edges = Memo(), Memo()
        self._is_outdated = revision != ESTIMATOR_REVISION
        # The core keeps buffers between calls and runs without the GIL.
        self._lock = threading.RLock()

    def keys(self, terms: Integers) -> Integers:
        return (terms[:, 0] * self.shape[1] + terms[:, 1]) * self.shape[2] + terms[:, 2]

    def terms(self, keys: Integers) -> Integers:
        return np.column_stack(np.unravel_index(keys, self.shape))

    @property
    def is_too_large_for_all_edges(self) -> bool:
        """Decided by size alone, so that no result depends on the machine or on earlier calls."""
        p, _, tested = self.shape
        n_terms, columns = p * (p - 1) * tested, (p - 1) * self.problem.u.shape[1]
        if self.method.name != "paper" or n_terms * columns * self.n <= _MOST_PAPER_ENTRIES:
            return False
        # Earlier revisions estimated every edge, and what they saved is shown unchanged.
        is_earlier = self.revision < _SKIPS_SINCE_REVISION
        return not (is_earlier and 2 * len(self.known_edges.contents()[0]) == n_terms)

    def announce_new_numbers(self) -> None:
        """Say, once, that an earlier revision's numbers are about to be joined by today's."""
        if self._is_outdated:
            self._is_outdated = False
            refit = phrase("refit", "results.model.fit(), or better a new model of the data,")
            warn(
                "These results were saved by another revision of the estimator. The numbers that "
                "they hold are unchanged, and the others are computed by today's estimator. "
                f"Refit with {refit} to have all from one.",
                InferenceWarning,
            )

    @cached_property
    @one_blas_thread()
    def _posed(self) -> Problem:
        if self.method.name == "paper":
            return self.problem.as_published()
        weights = sample_weights(self.problem, self.whole_fit)
        return self.problem if weights is None else self.problem.weighted(weights)

    @cached_property
    def _debiaser(self) -> Any:
        problem = self._posed
        return core.Debiaser(
            z=problem.z,
            u=problem.u,
            adjusted=problem.adjusted,
            group_bounds=[] if problem.groups.are_single else problem.groups.bounds.tolist(),
            row_scales=problem.row_scales,
            common_mean=self.residuals.common * problem.row_scales,
            mean_covariates=self.residuals.candidates * problem.row_scales,
            mean_selection=self.residuals.selection,
            selected=self.whole_fit.terms,
            penalized=self.whole_fit.values,
            calibrated=self.method.name == "calibrated",
            robust=self.method.cov_type == "HC3",
            mean_is_selected=self.residuals.mean == "sparse",
            alpha=self.method.alpha,
            gamma=self.method.gamma,
        )

    @cached_property
    def _solver(self) -> Any:
        if self.method.is_exact:
            selects_all = self.whole_fit.selects_all(self.problem)
            exact = LeastSquares(self._posed, self.method.cov_type == "HC3", selects_all)
            if exact.suits():
                return exact
        return self._debiaser

    @cached_property
    def _noise(self) -> Floats:
        return self._solver.noise_variances(self.execution.threads)

    def noise_variances(self) -> Floats:
        with self._lock:
            # A group's mean takes as much from the sum of squares as one of its samples holds.
            weights = self._posed.row_scales[self.problem.groups.bounds[:-1]] ** 2
            lost_to_means = self.problem.within * (weights.sum() - 1)
            return self._noise / (1 - lost_to_means / (self.n - 1))

    def direction(self, node: int, partner: int, covariate: int) -> tuple[Any, ...]:
        """v, m as partners by columns of u, the two radii, and the status."""
        if not self.problem.can_estimate(np.array([[node, partner, covariate]]))[0]:
            m = np.zeros((self.shape[0], self._posed.u.shape[1]))
            return np.zeros(self.n), m, self.method.alpha, self.method.gamma, Status.NOT_ESTIMABLE
        return self._debiaser.direction(node, partner, covariate)

    def direction_factors(self, covariate: int) -> tuple[Floats, Floats]:
        """The columns of u and of z that the directions of this covariate are made of."""
        u = self._posed.u.copy()
        u[:, covariate] = self._posed.adjusted[:, covariate]
        return u, self._posed.z

    def penalized(self, terms: Integers) -> Floats:
        positions, selected = locate(self.keys(terms), self.keys(self.fit.terms))
        values = np.zeros(len(terms))
        values[selected] = self.fit.values[positions[selected]]
        return values

    def selects(self, edges: Integers) -> Booleans:
        """Whether the penalised fit has either direction of each edge."""
        terms = self.fit.terms[self.fit.values != 0]
        return np.isin(self.keys(edges), self.keys(np.vstack([terms, terms[:, _REVERSED]])))

    def coefficients(self, terms: Integers) -> Estimates:
        keys = self.keys(terms)
        with self._lock:
            lacking = self._to_compute(terms, self.known_coefficients)
            if len(lacking):
                self._compute_coefficients(lacking)
            return self.known_coefficients.get(keys)

    def edges(self, edges: Integers) -> Estimates:
        keys = self.keys(edges)
        with self._lock:
            lacking = self._to_compute(edges, self.known_edges)
            if len(lacking):
                with self._working_on(lacking, both_ways=True) as advance:
                    self._compute_edges(lacking, advance)
            return self.known_edges.get(keys)

    def by_sample(self, terms: Integers) -> tuple[Estimates, Floats]:
        """The estimates, and a matrix F, terms x groups, whose F F' is their covariance."""
        # Constant noise says nothing of how two nodes' errors go together; the influence does.
        classical = self.method.cov_type == "nonrobust" and len(set(terms[:, 0])) == 1
        possible = self.problem.can_estimate(terms)
        rows = np.tile(_NOT_ESTIMABLE, (len(terms), 1))
        factor = np.full((len(terms), len(self.problem.groups)), np.nan)
        with self._lock:
            self.announce_new_numbers()
            solved, influence, weights = self._solver.estimate(
                terms[possible], not classical, classical, self.execution.threads
            )
            rows[possible] = self._checked(solved)
            self.known_coefficients.add(self.keys(terms), rows)
        factor[possible] = weights if classical else influence
        factor[np.isnan(rows[:, 0])] = np.nan
        return Estimates.from_rows(rows), factor

    def _to_compute(self, terms: Integers, memo: Memo) -> Integers:
        """The terms that `memo` lacks, once it holds those that can have no estimate."""
        lacking = rows_where(memo.lacks(self.keys(terms)), terms)
        if len(lacking):
            self.announce_new_numbers()
        possible = self.problem.can_estimate(lacking)
        if len(impossible := lacking[~possible]):
            rows = np.tile(_NOT_ESTIMABLE, (len(impossible), 1))
            memo.add(self.keys(impossible), rows)
            for directed in (impossible, impossible[:, _REVERSED]):
                self.known_coefficients.add(self.keys(directed), rows)
        return rows_where(possible, lacking)

    @contextmanager
    def _working_on(
        self, terms: Integers, both_ways: bool = False
    ) -> Iterator[Callable[[int], None]]:
        """Yield a function that counts finished terms, while the solver is set up for them."""
        count = len(terms) * (1 + both_ways)
        with ExitStack() as stack:
            advance = stack.enter_context(self.execution.bar("Debiasing", count, "terms"))
            if self.method.name == "calibrated" and not isinstance(self._solver, LeastSquares):
                columns = np.zeros(self.shape[1:], bool)
                node, partner, covariate = terms.T
                columns[partner, covariate] = True
                if both_ways:
                    columns[node, covariate] = True
                stack.callback(self._solver.release)
                self._solver.expect(columns.sum(), self._posed.relations, self.execution.threads)
            yield forecasting(advance, count)

    @property
    def _batch_size(self) -> int:
        return max(min(_BATCH[self.method.name], _MOST_BATCH_CELLS // self.n), 2)

    def _checked(self, rows: Floats) -> Floats:
        if not self.problem.groups.are_single:
            rows[Estimates.from_rows(rows).df < _FEWEST_EFFECTIVE_GROUPS] = _NOT_ESTIMABLE
        return rows

    def _compute_coefficients(self, terms: Integers) -> None:
        # Where both directions are wanted, their edge comes at no cost, and is likely to be next.
        paired = locate(self.keys(terms[:, _REVERSED]), np.sort(self.keys(terms)))[1]
        single = terms[~paired]
        single = single[np.lexsort((single[:, 1], single[:, 2]))]
        size = self._batch_size
        with self._working_on(terms) as advance:
            self._compute_edges(terms[paired & (terms[:, 0] < terms[:, 1])], advance)
            for start in range(0, len(single), size):
                batch = single[start : start + size]
                rows = self._solver.estimate(batch, False, False, self.execution.threads)[0]
                self.known_coefficients.add(self.keys(batch), self._checked(rows))
                advance(len(batch))

    def _compute_edges(self, edges: Integers, advance: Callable[[int], object]) -> None:
        for batch in self._edge_batches(edges):
            both = np.hstack([batch, batch[:, _REVERSED]]).reshape(-1, 3)
            rows, covariances = self._solver.estimate_pairs(both, self.execution.threads)
            self.known_coefficients.add(self.keys(both), self._checked(rows))
            ratios = np.sqrt(self._noise[batch[:, 1]] / self._noise[batch[:, 0]])
            self.known_edges.add(self.keys(batch), _joined(rows, covariances, ratios))
            advance(len(both))

    def _edge_batches(self, edges: Integers) -> Iterator[Integers]:
        """Batches share directions: each is some whole covariates, or a square tile of one."""
        if len(edges) == 0:
            return
        side = max(math.isqrt(_MOST_BATCH_CELLS // (2 * self.n)), _LEAST_TILE_SIDE)
        node, partner, covariate = edges.T
        tile = (covariate * self.shape[0] + node // side) * self.shape[0] + partner // side
        order = np.argsort(tile, kind="stable")
        ends = np.flatnonzero(np.diff(tile[order], append=-1)) + 1
        if self.method.name == "paper":
            ends = np.arange(1, len(edges) + 1)
        start, enough = 0, self._batch_size // 2
        for end in ends.tolist():
            if end - start >= enough or end == len(edges):
                yield edges[order[start:end]]
                start = end


def _joined(rows: Floats, covariances: Floats, ratios: Floats) -> Floats:
    """An edge is (b_jk r + b_kj / r) / 2, where r is k's noise s.d. over j's."""
    forth = Estimates.from_rows(rows[::2]).scaled(ratios / 2)
    back = Estimates.from_rows(rows[1::2]).scaled(1 / ratios / 2)
    return np.column_stack(
        [
            forth.value + back.value,
            np.sqrt(forth.std_err**2 + back.std_err**2 + covariances / 2),
            np.minimum(forth.df, back.df),
            np.maximum(forth.status, back.status),
        ]
    )
