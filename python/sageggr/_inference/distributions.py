"""P-values, intervals and q-values for long columns of estimates."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import special

from .._base.errors import InputError
from .._base.threads import in_threads
from .._base.types import Floats
from .._base.wording import phrase

_CHUNK = 20_000
# Student's t with this many degrees of freedom is the normal distribution to rounding.
_NORMAL_DF = 1e18
# From here on a polynomial in 1 / df gives t's quantile to 13 digits, several times faster.
_FEWEST_SMOOTH_DF, _LEAST_SMOOTH_ALPHA = 8, 1e-8


def two_sided_pvalues(statistic: Floats, df: Floats, threads: int) -> Floats:
    return 2 * _in_chunks(special.stdtr, np.minimum(df, _NORMAL_DF), -np.abs(statistic), threads)


def smallest_pvalue(statistic: Floats, df: Floats) -> float:
    """No t tail is lighter than the normal one, which rules most statistics out at little cost."""
    tails, df = -np.abs(statistic), np.minimum(df, _NORMAL_DF)
    first = tails.argmin()
    contenders = tails <= max(special.ndtri(special.stdtr(df[first], tails[first])), tails[first])
    return 2 * float(special.stdtr(df[contenders], tails[contenders]).min())


def critical_values(df: Floats, alpha: float, threads: int) -> Floats:
    def exact(df: Floats) -> Floats:
        tail = np.full(len(df), alpha / 2)
        return -_in_chunks(special.stdtrit, np.minimum(df, _NORMAL_DF), tail, threads)

    if alpha < _LEAST_SMOOTH_ALPHA:
        return exact(df)
    curve = Chebyshev.interpolate(lambda x: exact(1 / x), 16, [0, 1 / _FEWEST_SMOOTH_DF])
    few = df < _FEWEST_SMOOTH_DF
    values = curve(1 / np.maximum(df, _FEWEST_SMOOTH_DF))
    values[few] = exact(df[few])
    return values


def _in_chunks(function: Callable[..., Floats], df: Floats, x: Floats, threads: int) -> Floats:
    """SciPy's functions release the GIL, and short calls let Ctrl-C through."""
    cuts = [slice(start, start + _CHUNK) for start in range(0, max(len(x), 1), _CHUNK)]
    return np.concatenate(in_threads(lambda cut: function(df[cut], x[cut]), cuts, threads))


def check_correction(correction: object) -> None:
    from statsmodels.stats.multitest import multitest_alias

    if correction is not None and str(correction).lower() not in {*multitest_alias, "none"}:
        known = phrase(
            "corrections",
            'a method of statsmodels\' multipletests, such as "fdr_bh", "fdr_by", "holm" or '
            '"bonferroni", or None',
        )
        raise InputError(f"There is no correction {correction!r}. Use {known}.")


def corrected(pvalues: Floats, correction: str | None, alpha: float = 0.05) -> Floats:
    """Correct one family. Tests that could not be made stay NaN, and do not count."""
    from statsmodels.stats.multitest import multipletests

    qvalues, made = pvalues.copy(), ~np.isnan(pvalues)
    if made.any() and str(correction).lower() != "none":
        qvalues[made] = multipletests(pvalues[made], alpha=alpha, method=correction)[1]
    return qvalues
