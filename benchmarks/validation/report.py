"""Write saved results into the validation page."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from types import ModuleType

import pandas as pd

from ..common import Table, markdown, print_tables, rewrite_sections
from . import coverage, paper_tables, pathways, realistic, shuffled
from .runner import Store

STUDIES: dict[str, ModuleType] = {
    "coverage": coverage,
    "realistic": realistic,
    "shuffled": shuffled,
    "pathways": pathways,
    "paper": paper_tables,
}


def write_report(stores: Mapping[str, Store], seed: int, page: Path) -> None:
    """Rewrite the tables and figures of the studies that have results, and the targets."""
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

    overview = {"targets": targets, "runs": runs}
    sections = {name: markdown(table) for name, table in (tables | overview).items()}
    (page.parent / "images").mkdir(exist_ok=True)
    for name, description, figure in figures.draw(results):
        image = f"images/validation-{name}.png"
        figure.savefig(page.parent / image, dpi=90, pil_kwargs={"optimize": True})
        sections[f"figure-{name}"] = f"![{description}]({image})"
    rewrite_sections(page, sections)
    print_tables(overview)
