"""Lists of edges, as rows of (node, partner) or (node, partner, covariate)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._base.types import Booleans, Integers


def _pairs_among(sorted_nodes: Integers) -> Integers:
    return sorted_nodes[np.column_stack(np.triu_indices(len(sorted_nodes), 1))]


def pairs_of(nodes: Sequence[int] | Integers, p: int) -> Integers:
    """The edges that sorted nodes stand for, in a graph of `p`."""
    if len(nodes) != 1:
        return _pairs_among(np.array(nodes, np.int64))
    others = np.delete(np.arange(p), nodes[0])
    return np.column_stack([np.minimum(others, nodes[0]), np.maximum(others, nodes[0])])


def with_covariates(pairs: Integers, covariates: Sequence[int] | Integers) -> Integers:
    """Every pair with the first covariate, then every pair with the second, and so on."""
    columns = np.empty((3, len(covariates), len(pairs)), np.int64)
    columns[:2], columns[2] = pairs.T[:, None], np.array(covariates)[:, None]
    return columns.reshape(3, -1).T


def rows_where(chosen: Booleans, rows: Integers) -> Integers:
    """Without a copy in the usual cases, where all or none are chosen."""
    if chosen.all():
        return rows
    return rows[chosen] if chosen.any() else rows[:0]
