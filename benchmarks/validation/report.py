"""Write saved results into the validation pages."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from types import ModuleType

import pandas as pd

from ..common import Table, markdown, print_tables, rewrite_sections
from . import (
    counts,
    coverage,
    group_effects,
    groups,
    least_squares,
    misleading,
    overview,
    paper_tables,
    pathways,
    per_donor,
    realistic,
    shuffled,
    single_cells,
)
from .runner import Store

STUDIES: dict[str, ModuleType] = {
    "misleading": misleading,
    "least-squares": least_squares,
    "groups": groups,
    "group-effects": group_effects,
    "single-cells": single_cells,
    "per-donor": per_donor,
    "counts": counts,
    "coverage": coverage,
    "realistic": realistic,
    "shuffled": shuffled,
    "pathways": pathways,
    "paper": paper_tables,
}
REAL_DATA = {"shuffled", "single-cells", "per-donor"}
SUMMARY_PAGE, TABLES_PAGE = "validation.md", "validation-tables.md"
ON_SUMMARY_PAGE = {"figure-overview", "overview", "counts"}


def write_report(stores: Mapping[str, Store], seed: int, docs: Path) -> None:
    """Rewrite the tables and figures of the studies that have results. Print the targets."""
    from . import figures  # Only this step needs Matplotlib.

    results: dict[str, pd.DataFrame] = {}
    tables: dict[str, Table] = {}
    targets, runs = [], []
    for name, study in STUDIES.items():
        rows = stores[name].table(study.CELLS)
        if len(rows):
            results[name] = rows
            tables |= study.tables(rows)
            targets += study.targets(rows)
        records = [record for cell in study.CELLS for record in stores[name].records(cell)]
        minutes = sum(record["seconds"] for record in records) / 60
        runs.append(
            {
                "Study": name,
                "Seed": seed,
                "Data sets": len(records),
                "CPU minutes": f"{minutes:.1f}",
            }
        )
    if not results:
        raise SystemExit(f"There are no saved results for seed {seed}. Run a study first.")

    tables |= {"overview": overview.table(overview.error_rates(results)), "runs": runs}
    sections = {name: markdown(table) for name, table in tables.items()}
    (docs / "images").mkdir(exist_ok=True)
    for name, description, figure in figures.draw(results):
        image = f"images/validation-{name}.png"
        figure.savefig(docs / image, dpi=90, pil_kwargs={"optimize": True})
        sections[f"figure-{name}"] = f"![{description}]({image})"
    summary = {name: sections.pop(name) for name in ON_SUMMARY_PAGE & set(sections)}
    rewrite_sections(docs / SUMMARY_PAGE, summary)
    rewrite_sections(docs / TABLES_PAGE, sections)
    print_tables({"targets": targets, "runs": runs})
