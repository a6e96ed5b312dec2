"""The one-screen summary."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._base import options
from .._base.names import BASELINE, Names, counted, listing
from .._base.wording import phrase, render
from . import _findings as findings
from ._text import number, percent, probability
from ._text_tables import Summary, Table
from ._warnings import merging_warnings

if TYPE_CHECKING:
    from .._model import GraphicalRegressionResults as Results

_SCREEN_HEIGHT = 45
_MOST_ROWS = 20
_FEWEST_ROWS = 3
_UNREMARKABLE_ROWS = 5


def summarize(
    results: Results, alpha: float, node: Names, covariate: Names, top: int | None
) -> Summary:
    alpha = options.level(alpha)
    if top is not None:
        top = options.whole_number("top", top, least=1)
    content = _gather(results, alpha, node, covariate, top or _MOST_ROWS)
    if top is not None:
        return content.summary(top, top)
    for most in range(_MOST_ROWS, _FEWEST_ROWS - 1, -1):
        summary = content.summary(most, min(most, _UNREMARKABLE_ROWS))
        if len(summary.as_text().splitlines()) <= _SCREEN_HEIGHT:
            break
    return summary


@merging_warnings
def _gather(results: Results, alpha: float, node: Names, covariate: Names, rows: int) -> _Content:
    nodes = None if node is None else findings.node_names(results, node)
    covariates = None if covariate is None else findings.column_names(results, covariate)
    tested = [name for name in covariates or results.model.exog_names if name != BASELINE]
    whole_graph = None
    chosen = None if covariates is None else tested
    if tested and nodes is None:  # first, since its sweep over the data also serves edges()
        whole_graph = results.pathway_test(covariates=chosen)
    rewired = findings.rewired_genes(results, whole_graph, alpha, chosen)
    edges = results.edges(
        nodes=nodes[0] if nodes and len(nodes) == 1 else nodes, covariates=covariates, alpha=alpha
    )
    effects, baseline = findings.split_families(edges)
    effects = findings.mark_mean_shifts(results, effects, alpha)
    diagnostics = results.diagnostics  # last, since inference adds to it
    return _Content(
        facts=_facts_table(results, nodes, covariates),
        ranking=findings.rank_covariates(effects, whole_graph, alpha) if tested else None,
        rewired=rewired,
        effects=_Family.of(effects, alpha, rows),
        baseline=_Family.of(baseline, alpha, rows),
        n_mean_shifts=int(effects["shifts_means"].sum()),
        alpha=alpha,
        aliases=diagnostics["aliases"],
        alleles=diagnostics["counted_alleles"],
        notes=[*_reading_notes(results, tested, nodes or covariates), *diagnostics["notes"]],
    )


def _facts_table(results: Results, nodes: list[str] | None, covariates: list[str] | None) -> Table:
    title = "Gaussian graphical regression"
    if nodes:
        title += f", edges {'at' if len(nodes) == 1 else 'among'} {listing(nodes, 4)}"
    if covariates:
        title += f", for {listing(covariates, 4)}"
    facts = findings.fit_facts(results)
    rows = [
        [cell for label, value in facts[row::4] for cell in (f"{label}:", value)]
        for row in range(4)
    ]
    return Table(title, [], rows, n_names=6)


def _reading_notes(results: Results, tested: list[str], narrowed: list[str] | None) -> list[str]:
    diagnostics, notes = results.diagnostics, []
    if tested:
        notes.append("An effect is the change in a partial correlation per unit of the covariate.")
        notes += findings.on_interactions(results.model.exog_names)
    if not results.model.exog_names:
        notes.append("No covariates are in the graph, so it is the same for every sample.")
    elif not (tested and diagnostics["standardize"]):
        notes.append(findings.baseline_meaning(diagnostics["standardize"]))
    if diagnostics["adjust"]:
        notes.append(f"Adjusted for {listing(diagnostics['adjust'], 4)}.")
    if results.n_groups:
        notes.append(findings.groups_meaning(diagnostics["within"]))
    if narrowed:
        notes.append("The q-values cover this selection only: valid if chosen before looking.")
    return notes


@dataclass
class _Family:
    """The strongest of some edges, and counts of them all."""

    strongest: list[Any]
    size: int
    n_tested: int
    n_significant: int
    on_skipped: str

    @classmethod
    def of(cls, edges: pd.DataFrame, alpha: float, rows: int) -> _Family:
        return cls(
            list(findings.strongest(edges, rows).itertuples()),
            len(edges),
            findings.count_tested(edges),
            findings.count_significant(edges, alpha),
            findings.on_skipped(edges),
        )


@dataclass
class _Content:
    """All that a summary may show, before it is cut to a number of rows."""

    facts: Table
    ranking: pd.DataFrame | None
    rewired: dict[str, pd.DataFrame]
    effects: _Family
    baseline: _Family
    n_mean_shifts: int
    alpha: float
    aliases: findings.Aliases
    alleles: dict[str, str]
    notes: list[str]

    def summary(self, most: int, fewest: int) -> Summary:
        """Each table has its significant rows, but no fewer than `fewest` nor more than `most`."""

        def n_rows(n_significant: int) -> int:
            return min(max(n_significant, fewest), most)

        tables, named, signed = [self.facts], [], []
        if self.ranking is not None:
            shown = self.ranking.head(n_rows(self.ranking["found"].sum()))
            tables.append(self._covariate_table(self.ranking, shown))
            named += list(shown["covariate"])
        for family in (self.effects, self.baseline):
            if family.size:
                rows = family.strongest[: n_rows(family.n_significant)]
                tables.append(self._edge_table(family, rows))
                signed += [row.covariate for row in rows]
        notes = [
            *self._rewiring_notes(named),
            *self._mean_shift_note(),
            *self._alias_note(named + signed),
            *self._allele_note(signed),
            *self.notes,
        ]
        return Summary(tables, notes)

    def _verdict(self, n_significant: int, n_tested: int) -> str:
        return (
            f"{f'{n_significant:,}' if n_significant else 'none'} of "
            f"{n_tested:,} at {percent(self.alpha)} FDR"
            f"{' (*)' if n_significant else ''}"
        )

    def _star(self, qvalue: float) -> str:
        return "*" if qvalue <= self.alpha else ""

    def _covariate_table(self, ranking: pd.DataFrame, shown: pd.DataFrame) -> Table:
        has_tests = "pvalue" in ranking
        header = ["covariate", "edges selected", f"edges at {percent(self.alpha)} FDR"]
        if has_tests:
            verdict = self._verdict(
                findings.count_significant(ranking, self.alpha), findings.count_tested(ranking)
            )
            title = f"Covariates that change the graph as a whole: {verdict}"
            header += ["p-value", "q-value", ""]
        else:
            title = "Edges per covariate"
            header += ["smallest p-value"]

        def cells(row: Any) -> list[str]:
            label = findings.covariate_label(row.covariate, self.aliases)
            counts = [label, f"{row.n_selected:,}", f"{row.n_significant:,}"]
            if not has_tests:
                return [*counts, probability(row.best_pvalue)]
            test = map(probability, (row.pvalue, row.qvalue))
            return [*counts, *test, self._star(row.qvalue)]

        hidden = ranking.iloc[len(shown) :]
        footer = _not_shown(len(hidden), "covariate", hidden["found"].sum(), "with a finding")
        rows = [cells(row) for row in shown.itertuples()]
        return Table(title, header, rows, n_names=1, footer=footer)

    def _edge_table(self, family: _Family, shown: list[Any]) -> Table:
        is_baseline = family is self.baseline
        names = ["node", "partner"] if is_baseline else ["node", "partner", "covariate"]
        subject = "Baseline edges (partial correlations)" if is_baseline else "Covariate effects"
        bounds = [f"[{self.alpha / 2:.6g}", f"{1 - self.alpha / 2:.10g}]"]

        def cells(row: Any) -> list[str]:
            labels = [row.node, row.partner, findings.covariate_label(row.covariate, self.aliases)]
            return [
                *labels[: len(names)],
                *map(number, (row.estimate, row.std_err, row.ci_low, row.ci_high)),
                *map(probability, (row.pvalue, row.qvalue)),
                self._star(row.qvalue) + ("m" if not is_baseline and row.shifts_means else ""),
            ]

        n_tested, n_significant = family.n_tested, family.n_significant
        noun = "edge" if is_baseline else "effect"
        footer = _not_shown(
            n_tested - len(shown), noun, max(n_significant - len(shown), 0), "significant"
        )
        footer += family.on_skipped
        if n_tested < family.size:
            footer += f" {counted(family.size - n_tested, noun)} could not be estimated."
        return Table(
            f"{subject}: {self._verdict(n_significant, n_tested)}",
            [*names, "estimate", "std err", *bounds, "p-value", "q-value", ""],
            [cells(row) for row in shown],
            n_names=len(names),
            footer=footer.strip(),
            spare="std err",
        )

    def _rewiring_notes(self, named: list[str]) -> list[str]:
        return [
            findings.on_rewired_genes(
                findings.covariate_label(name, self.aliases), tests, self.alpha
            )
            for name, tests in self.rewired.items()
            if name in named
        ]

    def _mean_shift_note(self) -> list[str]:
        if not (count := self.n_mean_shifts):
            return []
        return [
            f"m: in {counted(count, 'finding')} the covariate also shifts both genes' means. "
            f"{findings.MEAN_SHIFT_RISK}"
        ]

    def _alias_note(self, named: list[str]) -> list[str]:
        if not any(name in self.aliases for name in named):
            return []
        where = phrase("diagnostic", "diagnostics['aliases']", "aliases")
        return [render(f"(+k): also stands for k identical covariates; see {where}.")]

    def _allele_note(self, named: list[str]) -> list[str]:
        """The sign of a variant's effect cannot be read without its allele."""
        pairs = [f"{name} = {self.alleles[name]}" for name in named if name in self.alleles]
        return [f"Counted alleles: {', '.join(dict.fromkeys(pairs))}."] if pairs else []


def _not_shown(n_hidden: int, noun: str, n_notable: int, notable: str) -> str:
    if not n_hidden:
        return ""
    how_many = f"{n_notable:,}" if n_notable else "none"
    return f"{counted(n_hidden, f'more {noun}')} not shown, {how_many} {notable}."
