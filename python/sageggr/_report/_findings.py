"""Choose and rank the rows that the summary, the plots and the report show."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.names import BASELINE, Axis, CovariateAxis, Names, counted, listing
from .._base.wording import constant
from ._text import probability

if TYPE_CHECKING:
    from .._model import GraphicalRegressionResults as Results

Aliases: TypeAlias = Mapping[str, Sequence[str]]

MEAN_SHIFT_RISK = (
    "A shared eQTL that it only tags, or less noise at higher counts, would give such a finding "
    "without any rewiring."
)
_GENES_NAMED = 3


def _chosen(axis: Axis, names: object) -> list[str]:
    chosen = [axis.names[position] for position in axis.positions(names)]
    if not chosen:
        raise InputError(
            f"The list of {axis.kind}s is empty. Name at least one, or pass {constant('None')}."
        )
    return chosen


def node_names(results: Results, nodes: Names) -> list[str]:
    """The checked names of these nodes; None means all."""
    return _chosen(Axis("node", results.model.endog_names, {}), nodes)


def _covariate_axis(results: Results) -> CovariateAxis:
    diagnostics = results.diagnostics
    return CovariateAxis(
        [BASELINE, *results.model.exog_names],
        diagnostics["dropped_covariates"],
        diagnostics["reference_levels"],
        diagnostics["adjust"],
        diagnostics.get("factors"),
    )


def covariate_names(results: Results, covariates: Names) -> list[str]:
    """The checked names of these covariates; None means the baseline and all of them."""
    return _chosen(_covariate_axis(results), covariates)


def column_names(results: Results, covariates: Names) -> list[str]:
    """As `covariate_names`, but a factor or spline stands for all of its columns."""
    axis = _covariate_axis(results)
    return _chosen(axis, axis.spelt_out(covariates))


def effect_names(results: Results, covariates: Names) -> list[str]:
    """As `covariate_names`, but None leaves out the baseline unless there is nothing else."""
    if covariates is None:
        return list(results.model.exog_names) or [BASELINE]
    return column_names(results, covariates)


def edges_in_whole_family(results: Results, covariates: list[str], **options: Any) -> pd.DataFrame:
    """These covariates' rows of `edges()`.

    People plot the covariate that looked best. Corrected by itself, the best of a hundred null
    covariates nearly always shows an edge, so the q-values must still cover all of them.
    """
    if covariates == [BASELINE]:  # a family of its own
        return results.edges(covariates=covariates, **options)
    edges = results.edges(**options)
    return edges[edges["covariate"].isin(covariates)]


def split_families(edges: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The covariate effects and the baseline edges."""
    is_baseline = np.asarray(edges["covariate"]) == BASELINE
    count = np.count_nonzero(is_baseline)
    if is_baseline[:count].all():  # the usual order, which needs no copy
        return edges.iloc[count:], edges.iloc[:count]
    return edges[~is_baseline], edges[is_baseline]


def strongest(edges: pd.DataFrame, most: int) -> pd.DataFrame:
    """The rows with the smallest p-values, leaving out those that were not estimated."""
    pvalues = np.where(edges["statistic"].notna(), edges["pvalue"], np.nan)
    bar = np.partition(pvalues, most)[most] if most < len(edges) else np.nan
    contenders = edges[~np.isnan(pvalues) & ~(pvalues > bar)]
    ranked = contenders.assign(tie_break=-contenders["statistic"].abs())
    return ranked.sort_values(["pvalue", "tie_break"]).head(most).drop(columns="tie_break")


def count_significant(tests: pd.DataFrame, alpha: float) -> int:
    return int((tests["qvalue"] <= alpha).sum())


def count_tested(tests: pd.DataFrame) -> int:
    return int(tests["pvalue"].notna().sum())


def on_skipped(tests: pd.DataFrame) -> str:
    """A sentence on the rows that count as tests, with p = 1, although they have no estimate."""
    count = int((tests["pvalue"].notna() & tests["statistic"].isna()).sum())
    return f" Only the selected ones were estimated; {count:,} count as p = 1." if count else ""


def rank_covariates(
    effects: pd.DataFrame, whole_graph: pd.DataFrame | None, alpha: float
) -> pd.DataFrame:
    """A row per covariate: edge counts and the whole-graph test, those with a finding first."""
    ranking = (
        _with_column(effects, "significant", effects["qvalue"] <= alpha)
        .groupby("covariate", observed=True, sort=False)
        .agg(
            n_significant=("significant", "sum"),
            n_selected=("selected", "sum"),
            best_pvalue=("pvalue", "min"),
        )
        .reset_index()
        .astype({"covariate": str})
    )
    found, order = ranking["n_significant"] > 0, ["best_pvalue"]
    if whole_graph is not None:
        tests = whole_graph[["covariate", "pvalue", "qvalue"]].astype({"covariate": str})
        ranking = ranking.merge(tests, on="covariate", how="left")
        found, order = found | (ranking["qvalue"] <= alpha), ["pvalue", *order]
    return ranking.assign(found=found).sort_values(
        ["found", *order], ascending=[False] + [True] * len(order)
    )


def mark_mean_shifts(results: Results, effects: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Add `shifts_means`: a finding whose covariate has p <= alpha on both genes' means.

    These p-values are not corrected, since to miss the caution is the worse mistake.
    """
    marked = effects["qvalue"].to_numpy() <= alpha
    if marked.any():
        found = effects[marked]
        means = results.mean_effects()
        shifted = pd.MultiIndex.from_frame(
            means.loc[means["pvalue"] <= alpha, ["node", "covariate"]]
        )
        node, partner = (
            pd.MultiIndex.from_frame(found[[end, "covariate"]]).isin(shifted)
            for end in ("node", "partner")
        )
        marked[marked.copy()] = node & partner
    return _with_column(effects, "shifts_means", marked)


def _with_column(table: pd.DataFrame, name: str, values: Any) -> pd.DataFrame:
    """As `assign`, which before pandas 3 copies every other column."""
    longer = table.copy(deep=False)
    longer[name] = values
    return longer


def rewired_genes(
    results: Results, whole_graph: pd.DataFrame | None, alpha: float, covariates: Names = None
) -> dict[str, pd.DataFrame]:
    """The genes' tests, the best first, for each covariate that changes the graph as a whole.

    The q-values cover all of `covariates`, as these few were chosen by the same data.
    """
    if whole_graph is None or len(results.model.endog_names) < 3:  # Two genes share their test.
        return {}
    found = whole_graph[whole_graph["qvalue"] <= alpha].sort_values("pvalue", kind="stable")
    if found.empty:
        return {}
    tests = results.node_test(covariates=covariates)
    ranked = strongest(tests, len(tests))
    return {name: ranked[ranked["covariate"] == name] for name in found["covariate"]}


def on_rewired_genes(label: str, tests: pd.DataFrame, alpha: float) -> str:
    count = count_significant(tests, alpha)
    named = tests.head(min(count, _GENES_NAMED) or 2)
    genes = ", ".join(
        f"{gene} (q = {probability(q)})" for gene, q in named[["node", "qvalue"]].to_numpy()
    )
    if not count:
        return f"{label} rewires no single gene significantly; the nearest are {genes}."
    more = f" and {count - len(named):,} more" if count > len(named) else ""
    return f"Most rewired by {label}: {genes}{more}."


def covariate_label(covariate: str, aliases: Aliases) -> str:
    """The name, with the number of identical covariates that it also stands for."""
    copies = aliases.get(covariate)
    return f"{covariate} (+{len(copies)})" if copies else covariate


def fit_facts(results: Results) -> list[tuple[str, str]]:
    """What was fitted and how, as twelve labelled values: three columns of four."""
    diagnostics = results.diagnostics
    n_left_out = len(diagnostics["dropped_covariates"])
    covariates = f"{len(results.model.exog_names):,}"
    tuning = {"cv": "cross-validation", "ebic": "EBIC", None: "given"}[results.tune]
    adjust = diagnostics["adjust"]
    groups = f" in {counted(results.n_groups, 'group')}" if results.n_groups else ""
    errors = "cluster-robust" if results.n_groups else results.cov_type
    return [
        ("Samples", f"{results.nobs:,}{groups}"),
        ("Nodes", f"{len(results.model.endog_names):,}"),
        ("Covariates", f"{covariates} ({n_left_out:,} left out)" if n_left_out else covariates),
        ("Adjusted", counted(len(adjust), "column") if adjust else "no"),
        ("Penalty", tuning),
        ("lambda_e", f"{results.lambda_e:.4g}"),
        ("lambda_g", f"{results.lambda_g:.4g}"),
        ("Mean", diagnostics["mean"]),
        ("Method", f"{results.method}, {errors}"),
        ("Fit", "multi-task" if results.multitask else "node-wise"),
        ("Converged", "yes" if diagnostics["converged"] else "NO"),
        ("Transform", diagnostics["transform"] or "none"),
    ]


def baseline_meaning(standardize: bool) -> str:
    where = "at the covariates' means" if standardize else "where every covariate is zero"
    return f"The baseline is the graph {where}."


def on_interactions(names: Sequence[str]) -> list[str]:
    """A sentence, if some covariates are also parts of an interaction."""
    parts = {
        part
        for name in names
        for at, character in enumerate(name)
        if character == ":" and name[:at] in names and name[at + 1 :] in names
        for part in (name[:at], name[at + 1 :])
    }
    if not parts:
        return []
    return [
        f"The effects of {listing((name for name in names if name in parts), 4)} are those where "
        "what they interact with is zero, or at its reference level."
    ]


def groups_meaning(within: bool) -> str:
    graph = "is that within a group" if within else "includes the differences between groups"
    return f"Tests allow for dependence within groups. The graph {graph}."
