"""Run the validation studies and write their results into the manual."""

from __future__ import annotations

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path

from ..common import DATA, ROOT, print_tables
from .report import REAL_DATA, STUDIES, write_report
from .runner import Cell, Store, run_missing

STEPS = [*STUDIES, "report"]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.validation", description=__doc__)
    add = parser.add_argument
    add("steps", nargs="*", metavar="STUDY", help=f"any of {', '.join(STEPS)} (default: all)")
    add("--replicates", type=int, metavar="N", help="per setting (default: each study's own)")
    add("--seed", type=int, default=7, metavar="S")
    add("--jobs", type=int, default=os.cpu_count(), metavar="J", help="worker processes")
    add("--only", default="", metavar="TEXT", help="settings that contain this, such as n=100,p=20")
    add("--fresh", action="store_true", help="first discard the saved results of what is run")
    add("--out", type=Path, default=ROOT / "build" / "validation", help="folder of raw results")
    add("--docs", type=Path, default=ROOT / "docs", help="folder of the pages to rewrite")
    arguments = parser.parse_args()
    if unknown := set(arguments.steps) - set(STEPS):
        parser.error(f"no study {', '.join(sorted(unknown))}; choose from {', '.join(STEPS)}")
    return arguments


def _cells(study: str, arguments: argparse.Namespace) -> list[Cell]:
    return [
        replace(cell, replicates=arguments.replicates or cell.replicates)
        for cell in STUDIES[study].CELLS
        if arguments.only in cell.name
    ]


def main() -> None:
    arguments = _arguments()
    stores = {name: Store(arguments.out / f"seed-{arguments.seed}" / name) for name in STUDIES}
    failed = 0
    for step in arguments.steps or STEPS:
        if step == "report":
            write_report(stores, arguments.seed, arguments.docs)
        elif step in REAL_DATA and not DATA.is_dir():
            print(f"Skipping {step}: the public data sets are not in {DATA}.")
        elif cells := _cells(step, arguments):
            if arguments.fresh:
                for cell in cells:
                    stores[step].path(cell).unlink(missing_ok=True)
            for error in run_missing(cells, stores[step], arguments.seed, arguments.jobs):
                failed += 1
                print(error, file=sys.stderr)
            if len(rows := stores[step].table(cells)):
                print_tables(STUDIES[step].tables(rows))
                print_tables({f"{step}: targets": STUDIES[step].targets(rows)})
        else:
            print(f"Skipping {step}: none of its settings contains {arguments.only!r}.")
    if failed:
        raise SystemExit(
            f"{failed} replicates failed, and the tables lack them. See above for why."
        )


if __name__ == "__main__":
    main()
