"""Whether a covariate changes any edge among a set of nodes, or any edge of one node."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.memory import require_memory
from .._base.threads import in_threads, one_blas_thread
from .._base.types import Floats, Integers
from .distributions import smallest_pvalue
from .edge_lists import pairs_of, with_covariates
from .estimator import Estimator
from .method import Method
from .products import Products, baseline_residuals
from .total import MOST_UNITS, Scores

# Several nodes stand for the edges among them, and a single one for all of its edges.
NodeSet = tuple[int, ...]
# One covariate, or the columns of a factor.
Columns = tuple[int, ...]

# The strongest edge has this share of the level. Its test of single edges is there in any case.
_EDGE_SHARE = 1 / 3
# Covariates are taken so many at a time: they share the work on each set, but each takes memory.
_COVARIATES_AT_ONCE = 128
_SMALL_SETS_AT_ONCE, _MOST_SMALL_CELLS = 64, 2_000_000
_TOTALS_AT_ONCE = 4
_BYTES_PER_EDGE = 400


class Outcome(NamedTuple):
    n_edges: int
    statistic: float
    pvalue: float


UNTESTED = Outcome(0, math.nan, math.nan)


class PathwayTester:
    """Runs and keeps the tests. None depends on which others are asked for with it."""

    def __init__(self, estimator: Estimator) -> None:
        self._given = estimator
        self._outcomes: dict[tuple[NodeSet, Columns], Outcome] = {}

    @cached_property
    def _estimator(self) -> Estimator:
        given = self._given
        if given.method.name == "calibrated":
            return given
        method = Method.with_defaults(given.problem, "calibrated")
        return Estimator(given.problem, given.whole_fit, method, given.execution)

    @cached_property
    def _residuals(self) -> Floats:
        return baseline_residuals(self._given.problem, self._given.whole_fit)

    def test(
        self, sets: Sequence[NodeSet], covariates: Iterable[Columns]
    ) -> dict[tuple[NodeSet, Columns], Outcome]:
        wanted = [(nodes, columns) for columns in covariates for nodes in sets]
        if new := [key for key in wanted if key not in self._outcomes]:
            self._given.announce_new_numbers()
            new_sets, new_covariates = (
                list(dict.fromkeys(side)) for side in zip(*new, strict=True)
            )
            for start in range(0, len(new_covariates), _COVARIATES_AT_ONCE):
                self._run(new_sets, new_covariates[start : start + _COVARIATES_AT_ONCE])
        return {key: self._outcomes[key] for key in wanted}

    def _run(self, sets: list[NodeSet], covariates: list[Columns]) -> None:
        estimator, (p, _, tested) = self._estimator, self._estimator.shape
        union = np.unique(np.vstack([pairs_of(nodes, p) for nodes in sets]) @ np.array([p, 1]))
        by_edge = self._edge_tests(union, covariates)
        threads = min(estimator.execution.threads, _TOTALS_AT_ONCE)
        # Small sets each go to one thread. A large one shares its covariates out, and heeds Ctrl-C.
        most_pairs = max(math.comb(len(nodes), 2) or p for nodes in sets)
        are_small = len(sets) >= threads and estimator.n * most_pairs <= _MOST_SMALL_CELLS
        threads_per_set, step = (1, _SMALL_SETS_AT_ONCE) if are_small else (threads, 1)
        with one_blas_thread():
            scores = {
                columns: Scores(estimator.problem, self._residuals, list(columns))
                for columns in covariates
                if columns != (0,) and not np.isnan(by_edge[columns]).all()
            }

        def test(nodes: NodeSet) -> None:
            products = Products(self._residuals, pairs_of(nodes, p))
            if scores:
                # Every covariate of the model counts, so that any call rounds alike.
                products.share(tested - 1, min(len(estimator.problem.groups), MOST_UNITS))
            rows = np.searchsorted(union, products.pairs @ [p, 1])
            new = [columns for columns in covariates if (nodes, columns) not in self._outcomes]
            outcomes = in_threads(
                lambda own: _combined(by_edge[own][..., rows], scores.get(own), products),
                new,
                threads_per_set,
            )
            self._outcomes.update(zip(((nodes, own) for own in new), outcomes, strict=True))

        with estimator.execution.bar("Testing", len(sets) * len(covariates), "sets") as advance:
            for start in range(0, len(sets), step):
                some = sets[start : start + step]
                in_threads(test, some, threads // threads_per_set)
                advance(len(some) * len(covariates))

    def _edge_tests(self, codes: Integers, covariates: list[Columns]) -> dict[Columns, Floats]:
        """For each covariate, its t statistics and their degrees of freedom: columns by pairs."""
        columns = np.unique(np.concatenate(covariates))
        count = len(columns) * len(codes)
        require_memory(_BYTES_PER_EDGE * count, f"A test of {count:,} edges", "Use smaller sets.")
        pairs = np.column_stack(np.divmod(codes, self._estimator.shape[0]))
        found = self._estimator.edges(with_covariates(pairs, columns))
        tests = np.reshape([found.value / found.std_err, found.df], (2, len(columns), -1))
        return {own: tests[:, np.searchsorted(columns, own)] for own in covariates}

    def export(self) -> list[list[Any]]:
        """The tests made so far, for JSON: each set once, with its rows."""
        by_set: dict[NodeSet, list[list[Any]]] = {}
        for (nodes, columns), outcome in sorted(self._outcomes.items()):
            if outcome.n_edges:
                by_set.setdefault(nodes, []).append([list(columns), *outcome])
        return [[list(nodes), rows] for nodes, rows in by_set.items()]

    def restore(self, exported: list[list[Any]]) -> None:
        for nodes, rows in exported:
            for columns, *outcome in rows:
                # Before format version 3, a test had one column, and stored it bare.
                self._outcomes[tuple(nodes), tuple(np.ravel(columns).tolist())] = Outcome(*outcome)


def _combined(by_edge: Floats, scores: Scores | None, products: Products) -> Outcome:
    """The weighted Simes test of the strongest edge, by Sidak's bound, and of the total."""
    statistics, df = by_edge
    made = ~np.isnan(statistics)
    included, count = made.any(axis=0), np.count_nonzero(made)
    if count == 0:
        return UNTESTED
    smallest = min(smallest_pvalue(statistics[made], df[made]), 1 - 1e-16)
    pvalue = smaller = -math.expm1(count * math.log1p(-smallest))
    if scores is not None and count > 1:
        strongest, total = pvalue, scores.pvalue(products, included)
        smaller = min(strongest, total)
        pvalue = min(strongest / _EDGE_SHARE, total / (1 - _EDGE_SHARE), max(strongest, total))
    return Outcome(int(included.sum()), -math.log10(max(smaller, sys.float_info.min)), pvalue)
