"""Labels and units for the estimator's plain arrays."""

from __future__ import annotations

from dataclasses import astuple
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import ConvergenceWarning, InferenceWarning, warn
from .._base.memory import require_memory
from .._base.names import BASELINE, Axis, CovariateAxis, counted, listing
from .._base.types import Booleans, Floats, Integers
from .._base.wording import constant, method, option, phrase
from .._data import TABLE_BYTES_PER_COEFFICIENT, Study
from .._inference import (
    Estimates,
    Estimator,
    Status,
    distributions,
    pairs_of,
    rows_where,
    with_covariates,
)
from .collinearity import notes_on_collinearity

LEVELS = ["node", "partner", "covariate"]
ONLY_SELECTED = (
    "The problem is too large to estimate every edge by the paper's method. Unless nodes or "
    "covariates are named, only the selected edges are estimated, and the others count as tests "
    "with p = 1. At this size the paper's p-values can be far too small, so check findings with "
    f"{option('method', 'calibrated')}."
)


class _EdgeRequest(NamedTuple):
    nodes: list[int]
    effects: list[int]
    only_selected: bool
    alpha: float
    correction: Any


class _EdgeTable(NamedTuple):
    asked: _EdgeRequest
    edges: Integers
    estimates: Estimates
    columns: dict[str, Any]


class Tables:
    """Turns names into terms, and the terms' estimates into tables in the user's units."""

    def __init__(self, study: Study, estimator: Estimator) -> None:
        self.estimator, self._study = estimator, study
        self.nodes = Axis("node", study.nodes, {})
        in_graph = [study.exog_names[column] for column in study.in_graph]
        self.covariates = CovariateAxis(
            [BASELINE, *in_graph],
            study.report["dropped_covariates"],
            study.report["reference_levels"],
            study.adjust_names,
            study.report.get("factors"),
        )
        self._last_edges: _EdgeTable | None = None
        self._axes = (self.nodes, self.nodes, self.covariates)

    def terms(self, nodes: Any = None, partners: Any = None, covariates: Any = None) -> Integers:
        """Every term of the named nodes, partners and covariates, in the order named."""
        covariates = self.covariates.spelt_out(covariates)
        chosen = [
            np.array(axis.positions(names), np.int64)
            for axis, names in zip(self._axes, (nodes, partners, covariates), strict=True)
        ]
        _require_room(len(chosen[0]) * len(chosen[1]) * len(chosen[2]))
        node, partner = (grid.ravel() for grid in np.meshgrid(*chosen[:2], indexing="ij"))
        pairs = np.column_stack([node, partner])[node != partner]
        return np.column_stack(
            [np.repeat(pairs, len(chosen[2]), axis=0), np.tile(chosen[2], len(pairs))]
        )

    def names(self, terms: Integers) -> list[list[str]]:
        return [
            [axis.names[position] for axis, position in zip(self._axes, term, strict=True)]
            for term in terms.tolist()
        ]

    def index(self, terms: Integers) -> pd.MultiIndex:
        levels = [list(axis.names) for axis in self._axes]
        return pd.MultiIndex(levels=levels, codes=list(terms.T), names=LEVELS)

    def penalized(self, terms: Integers) -> Floats:
        return self.estimator.penalized(terms) * self.estimator.residuals.units(terms)

    def estimates(self, terms: Integers) -> Estimates:
        estimates = self.estimator.coefficients(terms)
        self.report_failures(terms, estimates)
        return estimates.scaled(self.estimator.residuals.units(terms))

    def pvalues(self, estimates: Estimates) -> Floats:
        threads = self.estimator.execution.threads
        statistic = estimates.value / estimates.std_err
        return distributions.two_sided_pvalues(statistic, estimates.df, threads)

    def intervals(self, estimates: Estimates, alpha: float) -> dict[str, Floats]:
        threads = self.estimator.execution.threads
        reach = distributions.critical_values(estimates.df, alpha, threads) * estimates.std_err
        return {"ci_low": estimates.value - reach, "ci_high": estimates.value + reach}

    def coefficients(self, terms: Integers, alpha: float) -> pd.DataFrame:
        estimates = self.estimates(terms)
        return pd.DataFrame(
            self._label_columns(terms)
            | {"penalized": self.penalized(terms)}
            | _statistic_columns(estimates)
            | {"pvalue": self.pvalues(estimates)}
            | self.intervals(estimates, alpha)
        )

    def edges(self, nodes: Any, covariates: Any, alpha: float, correction: Any) -> pd.DataFrame:
        distributions.check_correction(correction)
        axis = self.covariates
        only_selected = (
            nodes is None and covariates is None and self.estimator.is_too_large_for_all_edges
        )
        if only_selected:
            warn(ONLY_SELECTED, InferenceWarning)
        asked = _EdgeRequest(
            sorted(self.nodes.positions(nodes)),
            list(axis.positions(axis.spelt_out(covariates))),
            only_selected,
            alpha,
            correction,
        )
        # A summary asks again for what edges() gave.
        table = self._last_edges
        if table is None or table.asked != asked:
            self._last_edges = table = self._edge_table(asked)
        self.report_failures(table.edges, table.estimates, "edge")
        numbers = {name: values.copy() for name, values in table.columns.items()}
        return pd.DataFrame(self._label_columns(table.edges) | numbers, copy=False)

    def _edge_table(self, asked: _EdgeRequest) -> _EdgeTable:
        edges = self._edge_terms(asked.nodes, asked.effects)
        selected = self.estimator.selects(edges)
        skipped = ~selected & asked.only_selected
        estimates = _with_gaps(self.estimator.edges(rows_where(~skipped, edges)), skipped)
        estimates = estimates.scaled(1 / self.estimator.residuals.covariate_scales[edges[:, 2]])
        pvalues, qvalues = np.where(skipped, 1, self.pvalues(estimates)), np.empty(len(edges))
        for family in (edges[:, 2] == 0, edges[:, 2] > 0):
            qvalues[family] = distributions.corrected(
                pvalues[family], asked.correction, asked.alpha
            )
        columns = {
            "selected": selected,
            **_statistic_columns(estimates),
            "pvalue": pvalues,
            "qvalue": qvalues,
            **self.intervals(estimates, asked.alpha),
        }
        return _EdgeTable(asked, edges, estimates, columns)

    def report_failures(self, terms: Integers, estimates: Estimates, noun: str = "term") -> None:
        """Warn, once for the call, of each kind of term that has no estimate or another radius."""

        def named(status: Status, among: Booleans | bool = True) -> str:
            affected = terms[(estimates.status == status) & among]
            if len(affected) == 0:
                return ""
            first = listing(f"({', '.join(names)})" for names in self.names(affected[:3]))
            link = "such as" if len(affected) > 3 else "namely"
            return f"{counted(len(affected), noun)}, {link} {first},"

        possible = self.estimator.problem.can_estimate(terms)
        if which := named(Status.NOT_ESTIMABLE, ~possible):
            warn(
                f"{which} cannot be estimated, and the results are {constant('NaN')}. "
                + " ".join(notes_on_collinearity(self._study, self.estimator.problem)),
                InferenceWarning,
            )
        if which := named(Status.NOT_ESTIMABLE, possible):
            groups = (
                "" if self.estimator.problem.groups.are_single else ", or it rests on one group"
            )
            warn(
                f"{which} cannot be estimated, and the results are {constant('NaN')}: the other "
                f"terms in the node's refit determine the column, or leave no residual{groups}. "
                f"A larger {option('lambda_e')} or {option('min_count')} may help."
                + _see("not_estimable"),
                InferenceWarning,
            )
        if which := named(Status.NOT_CONVERGED):
            warn(
                f"For {which} the debiasing problem did not converge, and the results are "
                f"{constant('NaN')}. A larger {option('debias_alpha')} may help."
                + _see("not_converged"),
                ConvergenceWarning,
            )
        if which := named(Status.WIDENED):
            warn(
                f"For {which} the debiasing problem is infeasible at the given radii, so alpha "
                "was widened."
                + phrase("see_radius", " direction() gives the radius that was used."),
                InferenceWarning,
            )

    def _edge_terms(self, nodes: list[int], covariates: list[int]) -> Integers:
        pairs = pairs_of(nodes, len(self.nodes))
        _require_room(2 * len(pairs) * len(covariates))
        return with_covariates(pairs, covariates)

    def _label_columns(self, terms: Integers) -> dict[str, Any]:
        return {
            level: pd.Index(axis.names).take(positions)
            for level, axis, positions in zip(LEVELS, self._axes, terms.T, strict=True)
        }


def _statistic_columns(estimates: Estimates) -> dict[str, Floats]:
    return {
        "estimate": estimates.value,
        "std_err": estimates.std_err,
        "statistic": estimates.value / estimates.std_err,
        "df": estimates.df,
    }


def _with_gaps(estimates: Estimates, gaps: Booleans) -> Estimates:
    """Spread the estimates over more rows, with NaN in the gaps."""
    if not gaps.any():
        return estimates
    rows = np.full((len(gaps), 4), np.nan)
    rows[~gaps] = np.column_stack(astuple(estimates))
    return Estimates.from_rows(rows)


def _require_room(rows: int) -> None:
    require_memory(
        rows * TABLE_BYTES_PER_COEFFICIENT,
        f"A table of {rows:,} coefficients",
        f"Ask for some nodes or covariates, with {method('coefficients')} or {method('edges')}.",
    )


def _see(key: str) -> str:
    return phrase("see_diagnostic", f' See diagnostics["{key}"].')
