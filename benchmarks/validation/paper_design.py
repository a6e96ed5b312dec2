"""The terms, contrasts and oracle of the paper's simulation."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from .monte_carlo import tally
from .runner import Row

Term = tuple[str, str, str]

BASELINE = "(baseline)"
EFFECT = -0.3
SIZES = [{"n": n, "p": p, "q": q} for p, q in [(120, 20), (20, 120)] for n in (100, 200, 400, 800)]

# The paper's ind1 to ind4.
NONZERO = [("y1", "y2", "u1"), ("y1", "y2", "u2"), ("y2", "y1", "u1"), ("y2", "y1", "u2")]
# The first two entries of its beta_1.
FIRST, SECOND = ("y1", "y2", BASELINE), ("y1", "y3", BASELINE)

CONTRASTS: dict[str, dict[Term, float]] = {
    "I": {NONZERO[0]: 1, NONZERO[1]: -1},
    "II": {FIRST: 1, NONZERO[0]: -1},
    "III": {FIRST: 1, SECOND: 2},
    "IV, row 1": {FIRST: 2, NONZERO[0]: -1},
    "IV, row 2": {SECOND: 1, NONZERO[0]: 1},
}
JOINT = ["IV, row 1", "IV, row 2"]


def combine(weights: Mapping[Term, float], values: Mapping[Term, float]) -> float:
    """The value of a contrast. Terms that are absent from `values` are zero."""
    return sum(weight * values.get(term, 0.0) for term, weight in weights.items())


def joint_tally(pvalue_at_truth: float, pvalue_at_zero: float) -> Row:
    """Whether a joint 95% region holds the truth, and whether it leaves out zero."""
    return {"terms": 1, "covered": pvalue_at_truth >= 0.05, "rejected": pvalue_at_zero < 0.05}


def oracle(endog: pd.DataFrame, exog: pd.DataFrame) -> dict[Term, Row]:
    """Tally least squares on the true support, for each non-zero coefficient."""
    rows = {}
    for terms in (NONZERO[:2], NONZERO[2:]):
        node, partner, _ = terms[0]
        design = np.column_stack([endog[partner] * exog[covariate] for *_, covariate in terms])
        estimates, squares, *_ = np.linalg.lstsq(design, endog[node].to_numpy(), rcond=None)
        df = len(design) - len(terms)
        std_errs = np.sqrt(squares / df * np.diag(np.linalg.inv(design.T @ design)))
        for term, estimate, std_err in zip(terms, estimates, std_errs, strict=True):
            reach = stats.t.isf(0.025, df) * std_err
            rows[term] = tally(EFFECT, estimate, std_err, estimate - reach, estimate + reach)
    return rows


def label(term: Term) -> str:
    return f"ind{NONZERO.index(term) + 1}"
