"""Averages over replicates, their Monte Carlo errors, and the targets that they must reach."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..common import verdict
from .runner import Row


@dataclass(frozen=True)
class Estimate:
    """A value with its Monte Carlo standard error. It formats as `0.953 (0.007)`."""

    value: float
    error: float

    def __mul__(self, factor: float) -> Estimate:
        return Estimate(self.value * factor, self.error * factor)

    def __format__(self, spec: str) -> str:
        if math.isnan(self.value):
            return ""
        if math.isnan(self.error):
            return f"{self.value:{spec}}"
        return f"{self.value:{spec}} ({self.error:{spec}})"


def ratio(rows: pd.DataFrame, numerator: str, denominator: str = "terms") -> Estimate:
    """One column's total over another's. Only whole replicates count as independent."""
    totals = rows[[numerator, denominator]].astype(float).groupby(rows["replicate"]).sum()
    above, below = totals.to_numpy().T
    if not below.sum():
        return Estimate(math.nan, math.nan)
    value = above.sum() / below.sum()
    if len(totals) < 2:
        return Estimate(value, math.nan)
    deviation = np.std(above - value * below, ddof=1)
    return Estimate(value, deviation / (below.mean() * math.sqrt(len(totals))))


def average(rows: pd.DataFrame, column: str) -> Estimate:
    """The mean of a column over the terms that have an estimate."""
    return ratio(rows, column, "estimated") if column in rows else Estimate(math.nan, math.nan)


def percent(rows: pd.DataFrame, column: str) -> Estimate:
    """A count as a percentage of all terms."""
    return ratio(rows, column) * 100


def spread(rows: pd.DataFrame, column: str = "z") -> Estimate:
    """The standard deviation of a column that holds one term a row."""
    squares = (rows[column] - rows[column].mean()) ** 2
    variance = ratio(rows.assign(square=squares, known=squares.notna()), "square", "known")
    deviation = math.sqrt(variance.value)
    return Estimate(deviation, variance.error / (2 * deviation) if deviation else math.nan)


def tally(
    truth: ArrayLike, estimate: ArrayLike, std_err: ArrayLike, low: ArrayLike, high: ArrayLike
) -> Row:
    """Totals over one term or many. A term without an estimate neither covers nor rejects."""
    truth, estimate, std_err, low, high = np.broadcast_arrays(truth, estimate, std_err, low, high)
    return {
        "terms": truth.size,
        "estimated": np.isfinite(estimate).sum(),
        "covered": ((low <= truth) & (truth <= high)).sum(),
        "rejected": ((low > 0) | (high < 0)).sum(),
        "error": np.nansum(estimate - truth),
        "z": np.nansum((estimate - truth) / std_err) if np.isfinite(estimate).any() else math.nan,
        "width": np.nansum(high - low),
    }


def tally_table(truth: ArrayLike, table: pd.DataFrame | pd.Series) -> Row:
    """`tally` for rows of `results.coefficients()` or `results.edges()`."""
    return tally(truth, *(table[name] for name in ["estimate", "std_err", "ci_low", "ci_high"]))


def replicates(rows: pd.DataFrame) -> int:
    return rows["replicate"].nunique()


def target(
    check: str,
    measured: Estimate,
    must: tuple[float | None, float | None],
    aim: tuple[float | None, float | None] | None,
    spec: str,
) -> Row:
    """A row of the table of targets. Bounds are (lowest, highest), with None for no bound."""

    def words(low: float | None, high: float | None) -> str:
        if low is None:
            return f"at most {high:g}"
        return f"at least {low:g}" if high is None else f"{low:g} to {high:g}"

    def holds(low: float | None, high: float | None) -> bool:
        value = round(measured.value, 10)
        return (low is None or value >= low) and (high is None or value <= high)

    row = {"Check": check, "Measured": f"{measured:{spec}}"}
    row["Must reach"] = f"{words(*must)}: {verdict(holds(*must))}"
    row["Aim"] = f"{words(*aim)}: {'met' if holds(*aim) else 'missed'}" if aim else ""
    return row
