"""Each subject's network or mean."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._base import options
from .._base.errors import InferenceWarning, warn
from .._base.memory import require_memory
from .._base.names import listing
from .._base.types import Floats, Integers
from .._base.wording import attribute, constant, method, option
from .._data import Study, code_new_rows
from .._estimation import Problem
from .._inference import RELATED_SINCE_REVISION, Estimator
from .definite import is_proper, made_proper
from .terms import Tables

_NOTABLE_ADJUSTMENT = 0.1  # the standard error of a partial correlation in 100 samples


def predict(study: Study, tables: Tables, exog: Any, adjust: Any, kind: str) -> pd.DataFrame:
    options.choice("kind", kind, ("partial_correlation", "precision", "mean"))
    samples, covariates, adjusters = code_new_rows(study, exog, adjust, for_mean=kind == "mean")
    residuals, nodes = tables.estimator.residuals, study.nodes
    # Subjects keep their labels as given, integers included.
    labels = exog.index if isinstance(exog, pd.DataFrame) else samples
    index = pd.Index(labels, name="sample", tupleize_cols=False)
    if kind == "mean":
        return pd.DataFrame(residuals.mean_at(covariates, adjusters), index, nodes)

    require_memory(
        24 * len(samples) * len(nodes) ** 2,
        f"Networks for {len(samples):,} subjects",
        "Predict for fewer subjects at a time.",
    )
    fitted = residuals.scaled_covariates(study.exog[:, study.in_graph])
    _warn_if_uncentred(study, fitted)
    u = residuals.scaled_covariates(covariates[:, study.in_graph])
    networks, used = _partial_correlations(tables, u)
    moved, improper = _make_proper(networks, u[:, used], fitted[:, used])
    improper_samples = [samples[row] for row in improper]
    _warn_if_improper(networks, improper_samples, moved)
    identity = np.eye(len(nodes))
    if kind == "precision":
        noise = np.sqrt(tables.estimator.noise_variances()) * residuals.node_scales
        networks = (identity - networks) / np.outer(noise, noise)
    else:
        networks += identity
    rows = pd.MultiIndex.from_product([index, nodes], names=["sample", "node"])
    table = pd.DataFrame(networks.reshape(-1, len(nodes)), rows, nodes)
    table.attrs = {"not_positive_definite": improper_samples, "largest_adjustment": moved}
    return table


def _make_proper(networks: Floats, u: Floats, fitted: Floats) -> tuple[float, Integers]:
    """Adjust the networks in place. Give the largest change, and the subjects left improper.

    Far outside the fitted covariates the fault is the model's, and mending would hide it.
    """
    beyond = np.maximum(u - fitted.max(axis=0), fitted.min(axis=0) - u)
    is_far = (beyond > fitted.std(axis=0)).any(axis=1)
    moved, improper = 0.0, np.zeros(len(u), dtype=bool)
    for alike in pd.DataFrame(u).groupby(list(range(u.shape[1]))).indices.values():
        network = networks[alike[0]]
        if is_proper(network):
            continue
        if is_far[alike[0]] or np.isnan(network).any():
            improper[alike] = True
        else:
            proper = made_proper(network)
            moved = max(moved, float(np.abs(proper - network).max()))
            networks[alike] = proper
    return moved, np.flatnonzero(improper)


def _warn_if_improper(networks: Floats, improper: list[str], moved: float) -> None:
    if np.isnan(networks[0]).any():
        warn(
            f"Edges without an estimate are {constant('NaN')} in every network, so none is "
            "positive definite.",
            InferenceWarning,
        )
    elif improper:
        warn(
            f"The fitted precision matrix is not positive definite for {len(improper):,} of "
            f"{len(networks):,} subjects ({listing(improper)}), so it describes no distribution "
            "there. The model is linear in the covariates, and these lie too far out for it. All "
            f"are listed in {attribute('not_positive_definite')}.",
            InferenceWarning,
        )
    if moved > _NOTABLE_ADJUSTMENT:
        warn(
            "Edges are estimated one at a time. To fit together as a distribution, they were "
            f"moved by up to {moved:.2f}, so take the sizes of effects from {method('edges')}.",
            InferenceWarning,
        )


def _warn_if_uncentred(study: Study, fitted: Floats) -> None:
    """Far from zero, a covariate's terms stand in for the baseline's, and the lasso keeps one."""
    far = np.abs(fitted.mean(axis=0)) > 2 * fitted.std(axis=0)
    names = [study.exog_names[study.in_graph[column]] for column in np.flatnonzero(far[1:])]
    if names:
        warn(
            f"With {option('standardize', False)}, covariates that lie far from zero "
            f"({listing(names)}) take the place of baseline edges among the selected terms, so "
            "these networks can be wrong even in sign. To predict, fit with "
            f"{option('standardize', True)}.",
            InferenceWarning,
        )


def _partial_correlations(tables: Tables, u: Floats) -> tuple[Floats, Integers]:
    """Subjects x nodes x nodes, with a zero diagonal, and the columns of `u` that matter.

    Tuning scores a refit, so the penalised values can be a fraction of the truth. The fit
    therefore gives only the edges, and their sizes are the debiased ones.
    """
    selected = tables.estimator.fit.terms
    edges = np.unique(np.column_stack([np.sort(selected[:, :2]), selected[:, 2]]), axis=0)
    estimates = tables.estimator.edges(edges)
    tables.report_failures(edges, estimates, "edge")
    values = estimates.value + _from_related(tables.estimator, edges)
    node, partner, covariate = edges.T
    upper = np.zeros((len(tables.nodes), len(tables.nodes), len(u)))
    np.add.at(upper, (node, partner), values[:, None] * u.T[covariate])
    networks = np.ascontiguousarray(upper.transpose(2, 0, 1) + upper.transpose(2, 1, 0))
    return networks, np.union1d([0], covariate)


def _from_related(estimator: Estimator, edges: Integers) -> Floats:
    """What each selected effect takes over from the related covariates that were not selected.

    Its estimate holds those fixed, while the fit selected it in their place: beside age * group,
    the effect of group is that at age zero. So their effects on the pair are regressed on it.
    """
    extra, problem = np.zeros(len(edges)), estimator.problem
    if estimator.method.name == "paper" or estimator.revision < RELATED_SINCE_REVISION:
        return extra
    rows_of = list(pd.DataFrame(edges).groupby([0, 1]).indices.values())
    absent = [_related_to(problem, edges[rows, 2]) for rows in rows_of]
    wanted = [
        (*edges[rows[0], :2], h) for rows, own in zip(rows_of, absent, strict=True) for h in own
    ]
    if not wanted:
        return extra
    effects = iter(np.nan_to_num(estimator.edges(np.array(wanted)).value))
    u = estimator.residuals.u
    for rows, own in zip(rows_of, absent, strict=True):
        if own:
            change = u[:, own] @ [next(effects) for _ in own]
            extra[rows] = np.linalg.lstsq(u[:, edges[rows, 2]], change, rcond=None)[0]
    return extra


def _related_to(problem: Problem, covariates: Integers) -> list[int]:
    """The other covariates that these are adjusted for, and those that they are in turn."""
    found = set(covariates.tolist())
    # The baseline is unrelated to centred covariates.
    first = int(problem.residuals.standardize)
    queue = list(found)
    while queue:
        new = {h for h in problem.related[queue.pop()] if first <= h < problem.tested} - found
        found |= new
        queue += new
    return sorted(found - set(covariates.tolist()))
