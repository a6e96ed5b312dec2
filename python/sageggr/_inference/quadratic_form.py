"""The upper tail of s' K s, for independent signs s and a symmetric K with a zero diagonal."""

from __future__ import annotations

import math

import numpy as np
from scipy import optimize, special

from .._base.types import Floats

# Three cumulants fix the middle of the distribution, but its largest eigenvalue rules the far tail.
_FAR_TAIL = 0.01


def upper_tail(kernel: Floats, observed: float) -> float:
    """Signs have the first three cumulants of normal variables here, and lighter tails."""
    variance = 2 * float(np.vdot(kernel, kernel))
    if not variance > 0:
        return 1.0
    z = observed / math.sqrt(variance)
    square = kernel @ kernel.T  # Written so, BLAS knows that half of it will do.
    skewness = 8 * float(np.vdot(square, kernel)) / variance**1.5
    df = 8 / max(skewness, 1e-3) ** 2
    pvalue = float(special.chdtrc(df, max(df + z * math.sqrt(2 * df), 0)))
    if pvalue > _FAR_TAIL:
        return pvalue
    return _saddlepoint(np.linalg.eigvalsh(kernel).astype(float), observed)


def _saddlepoint(weights: Floats, observed: float) -> float:
    """Of a weighted sum of chi-squares, far above its mean (Kuonen 1999)."""
    weights, observed = weights / weights.max(), observed / weights.max()
    t = optimize.brentq(
        lambda t: np.sum(weights / (1 - 2 * t * weights)) - observed, 0, 0.5 - 1e-13, xtol=1e-15
    )
    w = math.sqrt(2 * t * observed + np.sum(np.log1p(-2 * t * weights)))
    v = t * math.sqrt(2 * np.sum((weights / (1 - 2 * t * weights)) ** 2))
    return float(special.ndtr(-w - math.log(v / w) / w))
