"""From a contrast as the user wrote it to its estimate and covariance."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ._contrast_parser import Contrast, parse_contrast, parse_terms
from ._data import require_memory
from ._errors import InputError
from ._inference import contrasts
from ._inference.memo import Estimates
from ._names import listing
from ._tables import Tables
from ._types import Floats, Integers


def estimate_contrast(tables: Tables, A: Any, node: object, *, joint: bool) -> contrasts.Hypotheses:
    contrast = parse_contrast(A, node, tables.nodes, tables.covariates)
    if joint:
        _check_joint(tables, contrast)
    estimates, factor = _by_sample(tables, contrast.terms)
    if np.isnan(estimates.value).any():
        absent = tables.names(contrast.terms[np.isnan(estimates.value)])
        raise InputError(
            f"The contrast involves {listing(map(tuple, absent))}, which cannot be estimated. "
            "Leave these out, or fit with a larger lambda_e."
        )
    tables.report_failures(contrast.terms, estimates)
    return contrasts.Hypotheses(
        weights=contrast.weights,
        effect=contrast.weights @ estimates.value,
        values=contrast.values,
        factor=contrast.weights @ factor,
        df=np.where(contrast.weights != 0, estimates.df, np.inf).min(axis=1),
        labels=contrast.labels,
    )


def covariance(tables: Tables, names: Any) -> pd.DataFrame:
    terms = parse_terms(names, tables.nodes, tables.covariates)
    require_memory(
        16 * len(terms) ** 2, f"The covariance of {len(terms):,} terms", "Ask for fewer terms."
    )
    estimates, factor = _by_sample(tables, terms)
    tables.report_failures(terms, estimates)
    index = tables.index(terms)
    return pd.DataFrame(factor @ factor.T, index, index)


def _by_sample(tables: Tables, terms: Integers) -> tuple[Estimates, Floats]:
    estimates, factor = tables.estimator.by_sample(terms)
    units = tables.estimator.residuals.units(terms)
    return estimates.scaled(units), factor * units[:, None]


def _check_joint(tables: Tables, contrast: Contrast) -> None:
    """Refuse, before any debiasing, what a Wald test cannot do."""
    weights, n = contrast.weights, tables.estimator.n
    # The rank of a random sample of combinations shows a large rank without a large SVD.
    mix = np.random.default_rng(0).standard_normal((min(len(weights), n), len(weights)))
    unit_rows = weights / np.linalg.norm(weights, axis=1, keepdims=True)
    rank = int(np.linalg.matrix_rank(mix @ unit_rows))
    contrasts.require_few_rows(len(weights) if rank == n else rank, n)

    # Merging each term with its reverse loses rank if the rows test an edge from both ends.
    node, partner, covariate = contrast.terms.T
    edges = np.column_stack([np.minimum(node, partner), np.maximum(node, partner), covariate])
    distinct, edge_of, counts = np.unique(
        tables.estimator.keys(edges), return_inverse=True, return_counts=True
    )
    if rank > 1 and counts.max() > 1:
        merged = np.zeros((len(distinct), len(weights)))
        np.add.at(merged, edge_of, unit_rows.T)
        if np.linalg.matrix_rank(merged) < rank:
            twice = tables.names(tables.estimator.terms(distinct[counts > 1]))
            raise InputError(
                f"The rows test {listing(map(tuple, twice))} in both directions. The two estimate "
                "one edge and are almost perfectly correlated, so keep one of them."
            )
