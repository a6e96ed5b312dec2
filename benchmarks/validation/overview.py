"""All studies on one scale: how often a true value is rejected at 5%."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ..common import Table
from . import counts, coverage, paper_tables, shuffled, single_cells
from .false_findings import ANY_EDGE, MOST, PATHWAY
from .misleading_designs import MEANS, RELATED, UNTYPED
from .monte_carlo import Estimate, percent

FAR_TOO_MANY = 12

# A kind of study, its rows, and the columns that tell its settings apart.
Situation = tuple[str, pd.DataFrame, list[str]]


def _missed(rows: pd.DataFrame) -> pd.DataFrame:
    """An interval that misses the truth is a test that rejects it."""
    return rows.assign(rejected=rows["terms"] - rows["covered"])


def _situations(study: str, rows: pd.DataFrame) -> Iterator[Situation]:
    if "check" in rows:
        rows = rows[rows["check"] != ANY_EDGE]
    if study == "coverage":
        size = ["n", "p", "q"]
        yield "More terms than samples", _missed(coverage.nonzero(rows)), size
        contrasts = _missed(rows[rows["check"].isin(coverage.CONTRAST_CHECKS)])
        yield "Contrasts, 400 samples or more", contrasts.query("n >= 400"), [*size, "check"]
        yield "Contrasts, 200 samples or fewer", contrasts.query("n < 400"), [*size, "check"]
    elif study == "realistic":
        yield "Linked SNPs, heavy tails", _missed(rows), ["variant", "check", "scale"]
    elif study == "least-squares":
        yield "Few terms, correlated covariates", _missed(rows), ["n", "correlation"]
    elif study == "misleading":
        for name, chosen in [
            ("Interactions, splines, confounders", rows["design"].isin(RELATED)),
            ("Curved means, unequal variances", rows["design"].isin(MEANS)),
            ("A SNP that tags an eQTL of both genes", rows["design"] == UNTYPED),
        ]:
            yield name, rows[chosen], ["design", "snps", "check"]
    elif study == "shuffled":
        edges = shuffled.select(rows, "edge", level=0.05)
        yield "Real expression: edges", edges, ["data", "pcs"]
        sets = rows[rows["check"].isin(["pathway", "node"])]
        yield "Real expression: pathways and genes", sets, ["data", "pcs", "genes"]
    elif study == "groups":
        yield "Visits, cells, siblings and pairs", rows, ["design", "check"]
    elif study == "group-effects":
        yield "Intervals with groups", _missed(rows), ["design", "groups"]
    elif study == "per-donor":
        null = rows[~rows["planted"]].assign(rejected=rows["ours"])
        yield "Donors that differ in cells and spread", null, ["design", "donors"]
    elif study == "single-cells":
        tests = rows[rows["check"].isin([single_cells.EDGE, PATHWAY])]
        yield "Real single cells", tests, ["donors", "within", "check"]
    elif study == "counts":
        adjusted = rows[rows["check"] == counts.ADJUSTED]
        means = adjusted["changes"].map(counts.CHANGES) > 0
        yield "Counts, adjusted for depth", adjusted[~means], ["changes"]
        yield "Counts, where the SNP changes a mean", adjusted[means], ["changes"]
    elif study == "paper":
        tuned = coverage.nonzero(rows[rows["penalty"] == paper_tables.OWN_CV])
        yield 'method="paper"', _missed(tuned), ["n", "p", "q"]


def error_rates(results: Mapping[str, pd.DataFrame]) -> dict[str, list[Estimate]]:
    """For each kind of study, the percentage in each of its settings. The safest comes first."""
    rates = {
        name: [percent(some, "rejected") for _, some in rows.groupby(settings)]
        for study, all_rows in results.items()
        for name, rows, settings in _situations(study, all_rows)
        if len(rows)
    }
    return dict(sorted(rates.items(), key=lambda item: max(rate.value for rate in item[1])))


def exceeds(rate: Estimate, bound: float) -> bool:
    """The highest of many rates is high by chance, so each is allowed its Monte Carlo error."""
    return rate.value - np.nan_to_num(rate.error) > bound


def table(rates: Mapping[str, list[Estimate]]) -> Table:
    rows = []
    for name, found in rates.items():
        values = [rate.value for rate in found]
        rows.append(
            {
                "Situation": f"`{name}`" if "=" in name else name,
                "Wrong at the 5% level, %": f"{min(values):.1f} to {max(values):.1f}",
                "Trust the p-values?": _advice(found),
            }
        )
    return rows


def _advice(rates: list[Estimate]) -> str:
    for bound, advice in [(FAR_TOO_MANY, "**No**"), (MOST, "With care")]:
        if any(exceeds(rate, bound) for rate in rates):
            return advice
    return "Yes"
