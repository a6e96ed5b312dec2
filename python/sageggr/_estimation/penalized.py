"""The penalised fit, and the choice of its penalty."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import ConvergenceWarning, warn
from .._base.execution import Execution
from .._base.native import core
from .._base.threads import in_threads
from .._base.types import Floats, Integers
from .._base.wording import option
from .problem import Problem

_FOLDS = 5
# With fewer columns a node, a fit's time goes on the descent, which the core runs on one thread.
_FEW_COLUMNS = 1200
_STEP = 0.9
_MOST_STEPS = 66  # down to a thousandth of lambda_max
# On the optimality conditions, relative to lambda_max. Tuning uses only the supports.
_TOLERANCE = 1e-9
_TUNING_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Fit:
    """The non-zero `values` at `terms` (node, partner, covariate), on the fitted scale."""

    lambda_e: float
    lambda_g: float
    multitask: bool
    terms: Integers
    values: Floats
    converged: bool
    violation: float
    tune: str | None
    tuning: list[dict[str, Any]]

    def selects_all(self, problem: Problem) -> bool:
        p = problem.z.shape[1]
        return len(self.values) == p * (p - 1) * problem.u.shape[1]


def lambda_max(problem: Problem, threads: int) -> float:
    return float(core.PenalizedFit(problem.z, problem.u, True).lambda_max(threads))


def fit_penalized(
    problem: Problem,
    lambda_e: float | None,
    lambda_g: float | None,
    *,
    multitask: bool,
    tune: str,
    score_refit: bool,
    seed: int,
    execution: Execution,
) -> Fit:
    """Fit at the given penalty, or at the best one if `lambda_e` is None."""
    threads = execution.threads
    solver = core.PenalizedFit(problem.z, problem.u, multitask)
    largest = solver.lambda_max(threads)
    tuning = []
    if lambda_e is None:
        criterion = (
            _CrossValidation(problem, multitask, score_refit, seed)
            if tune == "cv"
            else _Ebic(problem, multitask)
        )
        tuning = _walk_path(criterion, problem, largest, lambda_g, execution)
        lambda_e = next(point["lambda_e"] for point in tuning if point["chosen"])
    lambda_g = _group_penalty(lambda_e, lambda_g)

    converged, violation = solver.solve(lambda_e, lambda_g, _TOLERANCE * largest, threads)
    if not converged:
        warn(
            f"The penalised fit did not converge at {option('lambda_e')} = {lambda_e:.3g}: its "
            f"optimality conditions are off by {violation:.1e}. Use a larger penalty "
            f"(lambda_max is {largest:.3g}), or {option('standardize', True)}.",
            ConvergenceWarning,
        )
    terms, values = solver.nonzero()
    order = np.lexsort(terms.T[::-1])
    return Fit(
        lambda_e=lambda_e,
        lambda_g=lambda_g,
        multitask=multitask,
        terms=terms[order].astype(np.int64),
        values=values[order],
        converged=converged,
        violation=violation,
        tune=tune if tuning else None,
        tuning=tuning,
    )


def _group_penalty(lambda_e: float, lambda_g: float | None) -> float:
    return lambda_e / math.sqrt(2) if lambda_g is None else lambda_g


@dataclass(frozen=True)
class _Score:
    value: float
    std_err: float | None
    covariates: list[Integers]  # of the selected terms, for each solver
    converged: bool

    def size(self, columns_of_u: float = math.inf) -> float:
        """The mean number of terms selected, among those of the first so many columns."""
        return float(np.mean([np.sum(own < columns_of_u) for own in self.covariates]))


class _CrossValidation:
    """The held-out mean squared error of the fit, or of least squares on its selected terms."""

    def __init__(self, problem: Problem, multitask: bool, refit: bool, seed: int) -> None:
        z, u, groups, self._refit = problem.z, problem.u, problem.groups, refit
        self._has_few_columns = z.shape[1] * u.shape[1] <= _FEW_COLUMNS
        # Groups are sorted by distance from the centre, so dealing each run of them to
        # different folds spreads the outlying ones evenly.
        runs = np.tile(np.arange(_FOLDS), (math.ceil(len(groups) / _FOLDS), 1))
        fold_of = np.random.default_rng(seed).permuted(runs, axis=1).ravel()[: len(groups)]
        self._folds = [
            [core.PenalizedFit(z[rows], u[rows], multitask) for rows in (~held, held)]
            for held in np.repeat(fold_of, groups.sizes) == np.arange(_FOLDS)[:, None]
        ]

    def score(self, lambda_e: float, lambda_g: float, tolerance: float, threads: int) -> _Score:
        side_by_side = min(threads, _FOLDS) if self._has_few_columns else 1
        each = threads // side_by_side

        def fit(fold: list[Any]) -> tuple[bool, float, Integers]:
            solver, held_out = fold
            converged = solver.solve(lambda_e, lambda_g, tolerance, each)[0]
            error = solver.errors(held_out, self._refit, each).mean()
            return converged, error, solver.nonzero()[0][:, 2]

        converged, errors, covariates = zip(
            *in_threads(fit, self._folds, side_by_side), strict=True
        )
        std_err = float(np.std(errors, ddof=1) / math.sqrt(_FOLDS))
        return _Score(float(np.mean(errors)), std_err, list(covariates), all(converged))


class _Ebic:
    """Chen and Chen's extended BIC, with gamma = 1, of least squares on the selected terms."""

    def __init__(self, problem: Problem, multitask: bool) -> None:
        z, u = problem.z, problem.u
        self._solver = core.PenalizedFit(z, u, multitask)
        self._n, self._rounding = len(z), 1e-12 * np.mean(z**2, axis=0)
        self._term_cost = math.log(len(z)) + 2 * math.log((z.shape[1] - 1) * u.shape[1])

    def score(self, lambda_e: float, lambda_g: float, tolerance: float, threads: int) -> _Score:
        converged = self._solver.solve(lambda_e, lambda_g, tolerance, threads)[0]
        errors = np.maximum(self._solver.errors(self._solver, True, threads), self._rounding)
        covariates = self._solver.nonzero()[0][:, 2]
        value = self._n * float(np.log(errors).sum()) + len(covariates) * self._term_cost
        return _Score(value, None, [covariates], converged)


def _walk_path(
    criterion: _CrossValidation | _Ebic,
    problem: Problem,
    largest: float,
    fixed_lambda_g: float | None,
    execution: Execution,
) -> list[dict[str, Any]]:
    """Lower the penalty from lambda_max until the score has clearly passed its minimum."""
    (n, p), threads = problem.z.shape, execution.threads
    penalties: list[tuple[float, float]] = []
    scores: list[_Score] = []
    best = 0
    with execution.bar("Tuning", None, "penalties") as advance:
        for step in range(_MOST_STEPS):
            lambda_e = largest * _STEP**step
            lambda_g = _group_penalty(lambda_e, fixed_lambda_g)
            score = criterion.score(lambda_e, lambda_g, _TUNING_TOLERANCE * largest, threads)
            advance(1)
            if not score.converged and scores:
                warn(
                    f"Tuning stopped early: the fit did not converge at {option('lambda_e')} = "
                    f"{lambda_e:.3g}. Only larger penalties were compared.",
                    ConvergenceWarning,
                )
                break
            penalties.append((lambda_e, lambda_g))
            scores.append(score)
            # Equal supports give scores that differ by rounding: the larger penalty wins.
            if score.value < scores[best].value - 1e-9 * abs(scores[best].value):
                best = step
            # One outlier can cause an early rise, so a rise counts only after many more terms.
            past_minimum = step >= best + 2 and score.size() >= scores[best].size() + p / 2
            if past_minimum or score.size() > p * n / 3:
                break
    return [
        {
            "lambda_e": lambda_e,
            "lambda_g": lambda_g,
            "score": score.value,
            "std_err": score.std_err,
            "n_selected": score.size(problem.tested),
            "chosen": step == best,
        }
        for step, ((lambda_e, lambda_g), score) in enumerate(zip(penalties, scores, strict=True))
    ]
