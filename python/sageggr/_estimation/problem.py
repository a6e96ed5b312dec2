"""The regressions that a model poses: their columns, groups, and what cannot be told apart."""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np

from .._base.threads import one_blas_thread
from .._base.types import Booleans, Floats, Integers
from .._data import Study
from .groups import Groups
from .mean import Residuals, factor_columns
from .selection import (
    VANISHED,
    Selector,
    are_not_allele_counts,
    orthonormal_basis,
    residuals_on,
    unit_columns,
)


class Problem:
    """Plain arrays, in the order of `residuals`. Nothing here is saved.

    Attributes
    ----------
    u : ndarray
        A column of ones and the graph's covariates, which make up the first `tested` columns, and
        then the confounders. These may change edges like any covariate, but are never reported.
    row_scales : ndarray
        The square roots of the samples' weights, as a column. `z` is multiplied by them already.
    """

    def __init__(self, study: Study, residuals: Residuals) -> None:
        self.residuals, self.z, self.within = residuals, residuals.z, study.within
        n, self.tested = residuals.u.shape
        self.groups = Groups.of_sorted(study.groups[residuals.order[: len(study.groups)]], n)
        self._study, self.row_scales = study, np.ones((n, 1))

        confounders = study.adjust[residuals.order]
        # A column that is in both tables is a covariate.
        cosines = np.abs(_centred_units(confounders).T @ _centred_units(residuals.u[:, 1:]))
        own = cosines.max(axis=1, initial=0) < 1 - VANISHED**2
        confounders = _centred_units(_against_commonest_level(confounders[:, own]))
        self.u = np.hstack([residuals.u, np.sqrt(n) * confounders])
        self._is_factor = np.r_[factor_columns(study)[study.in_graph], np.ones(own.sum(), bool)]
        if self.within:
            # Less their mean, m samples keep (m - 2) / (m - 1) of the differences in their graphs.
            sizes = np.repeat(self.groups.sizes, self.groups.sizes)[:, None]
            self.u -= self.groups.deviations(self.u) / np.maximum(sizes - 1, 1)

    def as_published(self) -> Problem:
        """The paper's problem: confounders act on the mean alone, and no covariate is adjusted."""
        published = copy.copy(self)
        published.collinear_covariates = self.collinear_covariates
        published.u = published.adjusted = self.u[:, : self.tested]
        return published

    def weighted(self, weights: Floats) -> Problem:
        """The same regressions by weighted least squares. They are linear in z, which is scaled."""
        weighted = copy.copy(self)
        weighted.related = self.related
        for depends_on_weights in ("adjusted", "relations"):
            vars(weighted).pop(depends_on_weights, None)
        weighted.row_scales = np.sqrt(weights)[:, None]
        weighted.z = self.z * weighted.row_scales
        return weighted

    def can_estimate(self, terms: Integers) -> Booleans:
        """Whether no collinear node or covariate is part of these (node, partner, covariate)."""
        in_nodes = self.collinear_nodes[terms[:, 0]] | self.collinear_nodes[terms[:, 1]]
        return ~(in_nodes | self.collinear_covariates[terms[:, 2]])

    @cached_property
    def _is_snp(self) -> Booleans:
        """For each column of u, whether its values could be allele counts."""
        return np.r_[False, ~(self._is_factor | are_not_allele_counts(self.u[:, 1:]))]

    @cached_property
    @one_blas_thread()
    def related(self) -> list[list[int]]:
        """For each column of u, those that it is adjusted for. They depend on u alone."""
        covariates, n = self.u[:, 1:], len(self.u)
        preferred = ~self._is_snp[1:]
        among = Selector(_centred_units(covariates), n - 1, self.groups, preferred)
        related = [[0, *(c + 1 for c in chosen)] for chosen in among.select_among_themselves()]
        # The baseline lies where the covariates are zero, so it is related to uncentred ones.
        of_baseline: list[int] = []
        if not self.residuals.standardize:
            as_given = Selector(unit_columns(covariates), n, self.groups, preferred)
            of_baseline = as_given.select(unit_columns(self.u[:, :1]))[0]
        return [[c + 1 for c in of_baseline], *related]

    @cached_property
    def common_basis(self) -> Floats:
        """An orthonormal basis of what was regressed out of every node, the intercept included."""
        return orthonormal_basis(np.hstack([self.u[:, :1], self.residuals.common]))

    def related_basis(self, covariates: list[int]) -> Floats:
        """An orthonormal basis of the other columns that any of these is adjusted for."""
        others = {c for covariate in covariates for c in self.related[covariate]} - {*covariates}
        return orthonormal_basis(unit_columns(self.row_scales * self.u[:, sorted(others)]))

    def shared_with_linked(self, covariate: int) -> Floats | None:
        """What a SNP loses by its adjustment for other SNPs, if it has any."""
        related = self.related[covariate]
        others = [c for c in related if not self._is_snp[c]]
        if not self._is_snp[covariate] or others == related:
            return None
        basis = orthonormal_basis(unit_columns(self.u[:, others]))
        return residuals_on(basis, self.u[:, covariate]) - self.adjusted[:, covariate]

    @cached_property
    def adjusted(self) -> Floats:
        """Each tested column of u, less its regression on the related ones."""
        adjusted, scales = self.u.copy(), self.row_scales[:, 0]
        is_centred = self.residuals.standardize and np.ptp(scales) == 0
        for h in range(self.tested):
            if self.related[h] != ([0] if is_centred and h else []):
                left = residuals_on(self.related_basis([h]), scales * self.u[:, h])
                adjusted[:, h] = left / scales
        return adjusted

    @cached_property
    def relations(self) -> Floats:
        """The matrix that turns u into `adjusted`."""
        relations, lengths = np.eye(self.u.shape[1]), np.linalg.norm(self.u, axis=0)
        for h in np.flatnonzero((self.adjusted != self.u).any(axis=0)):
            others, part = self.related[h], self.u[:, h] - self.adjusted[:, h]
            slopes = np.linalg.lstsq(self.u[:, others] / lengths[others], part, rcond=None)[0]
            relations[others, h] = -slopes / lengths[others]
        return relations

    @cached_property
    def collinear_covariates(self) -> Booleans:
        """The columns of u that others determine exactly."""
        spread = np.linalg.norm(self.u - np.r_[0, self.u[:, 1:].mean(axis=0)], axis=0)
        collinear = np.linalg.norm(self.adjusted, axis=0) <= VANISHED * spread
        # Selection can miss a long sum, such as that of a donor's covariate over donors' columns.
        confounders = orthonormal_basis(_centred_units(self.u[:, self.tested :]))
        left = residuals_on(confounders, _centred_units(self.u[:, 1 : self.tested]))
        collinear[1 : self.tested] |= np.linalg.norm(left, axis=0) <= VANISHED
        return collinear

    @cached_property
    def collinear_nodes(self) -> Booleans:
        """The nodes that others determine exactly, apart from the common part of the mean."""
        genes = self._study.endog[self.residuals.order]
        genes = self.groups.deviations(genes) if self.within else genes - genes.mean(axis=0)
        common = orthonormal_basis(self.residuals.common)
        genes = unit_columns(residuals_on(common, genes))
        n, p = genes.shape
        df = n - max(common.shape[1], 1) - self.within * len(self.groups)
        if p < df - 2:
            values, vectors = np.linalg.eigh(genes.T @ genes)
            return np.linalg.norm(vectors[:, values < VANISHED**2], axis=1) > 1e-4
        # Each of so many genes is some combination of the others. Only a short one says anything.
        selector = Selector(genes, df, Groups(np.arange(n + 1)), np.zeros(p, bool))
        collinear = np.zeros(p, bool)
        for j, others in enumerate(selector.select_among_themselves()):
            if others:
                weights = np.linalg.lstsq(genes[:, others], genes[:, j], rcond=None)[0]
                if np.linalg.norm(genes[:, j] - genes[:, others] @ weights) <= VANISHED:
                    collinear[[j, *np.compress(np.abs(weights) > 1e-4, others)]] = True
        return collinear


def _against_commonest_level(columns: Floats) -> Floats:
    """Recode each factor's indicators, so that no result depends on the names of its levels."""
    recoded = columns.copy()
    waiting = np.flatnonzero(np.isin(columns, (0, 1)).all(axis=0)).tolist()
    while waiting:
        factor, reference = [], np.ones(len(columns))
        for c in waiting:
            if (columns[:, c] <= reference).all():
                factor.append(c)
                reference -= columns[:, c]
        levels = np.column_stack([columns[:, factor], reference])
        commonest = np.lexsort([levels.argmax(axis=0), levels.sum(axis=0)])[-1]
        recoded[:, factor] = np.delete(levels, commonest, axis=1)
        waiting = [c for c in waiting if c not in factor]
    return recoded


def _centred_units(columns: Floats) -> Floats:
    return unit_columns(columns - columns.mean(axis=0))
