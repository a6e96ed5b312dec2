"""The solution of one debiasing problem, for inspection."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._base.types import Floats
from .estimator import Estimator
from .memo import Status


class Direction:
    """One coefficient's debiasing direction, on the fitted scale.

    Attributes
    ----------
    v : ndarray
        `W @ m`, one value per sample, where W is the node's design. If groups differ in size, its
        rows are multiplied by the square roots of their weights.
    m : ndarray
        One value per column of W: by covariate, then partner. `v` also has a part from the
        confounders' columns, if there are any, which `m` leaves out.
    theta : ndarray
        The paper's projected unknown `V.T @ m`, by falling eigenvalue.
    alpha, gamma : float
        The radii that were used. The calibrated method applies them to unit-norm columns.
    violation : float
        By how much `v` misses the constraints of the whole problem.
    status : {"optimal", "widened", "not_estimable", "not_converged"}
        "widened" is optimal at a larger `alpha`, after the one asked for proved infeasible.
    """

    def __init__(self, estimator: Estimator, node: int, partner: int, covariate: int) -> None:
        self._residuals, self._whole_u = estimator.residuals, estimator.problem.u
        self._u, self._z = estimator.direction_factors(covariate)
        self._calibrated = estimator.method.name == "calibrated"
        self._node, self._target = node, (covariate, partner - (partner > node))
        self._v, self._m, self.alpha, self.gamma, code = estimator.direction(
            node, partner, covariate
        )
        self.status = Status(code).name.lower()
        if code == Status.NOT_CONVERGED:
            self._v[:], self._m[:] = np.nan, np.nan
        self.v = np.empty_like(self._v)
        self.v[self._residuals.order] = self._v

    def __repr__(self) -> str:
        return (
            f"Direction(status={self.status!r}, alpha={self.alpha:.4g}, gamma={self.gamma:.4g}, "
            f"active={np.count_nonzero(self._m)})"
        )

    @cached_property
    def m(self) -> Floats:
        # The target's covariate was adjusted for the related ones: spell it out in theirs.
        m, covariate, given = self._m.T.copy(), self._target[0], self._residuals.u
        if (self._u[:, covariate] != self._whole_u[:, covariate]).any():
            spelled = np.linalg.lstsq(self._whole_u, self._u[:, covariate], rcond=None)[0]
            spelled[np.abs(spelled) < 1e-12] = 0
            m[covariate] = 0
            m += np.outer(spelled[: len(m)], self._m[:, covariate])
        return np.delete(m[: given.shape[1]], self._node, axis=1).ravel()

    @cached_property
    def theta(self) -> Floats:
        u, partners, n = self._u, self._partners(), len(self._v)
        eigenvalues, vectors = np.linalg.eigh((u @ u.T) * (partners @ partners.T) / n)
        kept = eigenvalues > n * np.finfo(float).eps * eigenvalues[-1]
        return ((self._v @ vectors[:, kept]) / np.sqrt(n * eigenvalues[kept]))[::-1]

    @cached_property
    def violation(self) -> float:
        u, partners, n = self._u, self._partners(), len(self._v)
        gap = (u.T * self._v) @ partners / n
        gap[self._target] -= 1
        exact = 0.0
        if self._calibrated:
            exact = abs(gap[self._target])
            norms = np.sqrt((u**2).T @ partners**2 / n)
            gap = np.divide(gap, norms, out=np.zeros_like(gap), where=norms > 0)
        excess = np.linalg.norm(np.maximum(np.abs(gap) - self.alpha, 0), axis=1)
        return float(np.max([excess.max() - self.gamma, exact]))

    def _partners(self) -> Floats:
        return np.delete(self._z, self._node, axis=1)
