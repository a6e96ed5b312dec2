"""How much time does the R package add to an analysis?

    python benchmarks/r_overhead.py FOLDER [--repeats 3]

FOLDER holds expression.csv and covariates.csv, with samples in rows. The analysis is the default
fit, every edge and the summary. Each language runs it in a fresh process, in turn. "analysis" is
timed inside the process, once the data are read and Python is running with its modules imported;
"whole process" adds all of that start-up. Needs R with reticulate and generics.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

R_PACKAGE = Path(__file__).resolve().parents[1] / "r-bridge"

# Both read the doubles that this script wrote, since R and pandas parse decimals differently.
IN_PYTHON = """
import time, warnings
import numpy as np
import sageggr

warnings.simplefilter("ignore")
def analyse(expression, covariates):
    results = sageggr.GraphicalRegression(expression, covariates).fit(progress=False)
    results.summary().as_text()
    return results.edges()

n = {n}
tables = [np.fromfile(name).reshape(n, -1) for name in ("expression", "covariates")]
analyse(tables[0][:, :2], tables[0][:, 2])
start = time.perf_counter()
edges = analyse(*tables)
print(time.perf_counter() - start)
edges[["estimate", "pvalue"]].to_numpy().ravel("F").tofile("Python.out")
"""

IN_R = """
library(sageggr)
options(warn = -1)
analyse <- function(expression, covariates) {{
  fit <- sage(expression, covariates)
  summary(fit)
  sage_edges(fit)
}}

read <- function(name) matrix(readBin(name, "double", file.size(name) / 8), {n}, byrow = TRUE)
tables <- lapply(c("expression", "covariates"), read)
edges <- analyse(tables[[1]][, 1:2], tables[[1]][, 3])
cat(system.time(edges <- analyse(tables[[1]], tables[[2]]), gcFirst = FALSE)[["elapsed"]])
writeBin(c(edges$estimate, edges$pvalue), "R.out")
"""


def write_inputs(folder: Path, work: Path) -> None:
    import pandas as pd

    expression = pd.read_csv(folder / "expression.csv", index_col=0)
    covariates = pd.read_csv(folder / "covariates.csv", index_col=0).loc[expression.index]
    for name, table in (("expression", expression), ("covariates", covariates)):
        table.to_numpy(float).tofile(work / name)
    (work / "analyse.py").write_text(IN_PYTHON.format(n=len(expression)))
    (work / "analyse.R").write_text(IN_R.format(n=len(expression)))


def seconds(command: list[str], work: Path) -> tuple[float, float]:
    """The time of the analysis, and of the whole process."""
    libraries = os.pathsep.join(filter(None, [str(work), os.environ.get("R_LIBS")]))
    environment = os.environ | {"R_LIBS": libraries, "RETICULATE_PYTHON": sys.executable}
    start = time.perf_counter()
    output = subprocess.check_output(command, cwd=work, env=environment, text=True)
    return float(output), time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    commands = [[sys.executable, "analyse.py"], ["Rscript", "analyse.R"]]
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        install = ["R", "CMD", "INSTALL", "--no-docs", f"--library={work}", str(R_PACKAGE)]
        subprocess.run(install, check=True, capture_output=True)
        write_inputs(arguments.folder, work)
        times = [[seconds(c, work) for c in commands] for _ in range(arguments.repeats)]
        in_python, in_r = (np.fromfile(work / f"{language}.out") for language in ("Python", "R"))

    print(f"| Median of {arguments.repeats} | Python | R | Added |\n|---|---|---|---|")
    for label, (python, r) in zip(
        ("analysis", "whole process"), np.median(times, 0).T, strict=True
    ):
        added = f"{r - python:.2f} s ({r / python - 1:.1%})"
        print(f"| {label} | {python:.2f} s | {r:.2f} s | {added} |")
    np.testing.assert_array_equal(np.isnan(in_r), np.isnan(in_python))
    print(f"\nLargest difference in an estimate or p-value: {np.nanmax(abs(in_r - in_python)):.1e}")


if __name__ == "__main__":
    main()
