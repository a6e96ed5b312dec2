"""Where things are, and how tables get into the documentation."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"

ONE_BLAS_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)

Table = Sequence[Mapping[str, object]]


def read_data(name: str) -> pd.DataFrame:
    """One of the public data sets' files, samples in rows."""
    return pd.read_csv(DATA / name, index_col=0)


def markdown(table: Table) -> str:
    """A Markdown table whose columns are the keys of the rows."""
    if not table:
        return "Not measured."
    columns = list(dict.fromkeys(column for row in table for column in row))
    lines = [columns, ["---"] * len(columns)]
    lines += [[str(row.get(column, "")) for column in columns] for row in table]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def print_tables(tables: Mapping[str, Table]) -> None:
    for name, table in tables.items():
        print(f"\n## {name}\n\n{markdown(table)}", flush=True)


def rewrite_sections(page: Path, sections: Mapping[str, str]) -> None:
    """Replace what stands between `<!-- begin NAME -->` and `<!-- end NAME -->`."""
    text = page.read_text(encoding="utf-8")
    for name, content in sections.items():
        begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
        found = re.search(f"{re.escape(begin)}.*?{re.escape(end)}", text, re.DOTALL)
        if found is None:
            raise LookupError(f"{page} lacks the markers {begin} and {end}")
        text = f"{text[: found.start()]}{begin}\n\n{content}\n\n{end}{text[found.end() :]}"
    page.write_text(text, encoding="utf-8")


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
