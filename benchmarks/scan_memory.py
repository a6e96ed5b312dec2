"""Peak memory of a whole local scan, with 100 and with 1,000 sets of the same data.

Usage: python -m benchmarks.scan_memory. Each scan runs in a new process.
"""

from __future__ import annotations

import tempfile

from .common import markdown
from .scan_common import simulated_sets, timed_scan
from .speed.measure import in_fresh_process, peak_bytes

N_SAMPLES, N_GENES, N_VARIANTS = 100, 24, 6
# Tuning would only add time.
OPTIONS = {"lambda_e": 0.4, "mean": "ols"}


def measure(n_sets: int) -> dict[str, str]:
    study = simulated_sets(N_SAMPLES, N_GENES, N_VARIANTS, n_sets, n_distinct=20)
    with tempfile.TemporaryDirectory() as out:
        run = timed_scan(**study, out=out, n_jobs=2, **OPTIONS)
        peak = peak_bytes() / 1e6
        edges = run.results.iter_edges()
        table_bytes = sum(piece.memory_usage(deep=True).sum() for piece in edges)
    return {
        "Sets": f"{len(run.results.sets):,}",
        "Edges": f"{run.results.sets['n_edges'].sum():,}",
        "Peak memory (MB)": f"{peak:.0f}",
        "The edges as one DataFrame (MB)": f"{table_bytes / 1e6:.0f}",
        "Wall (s)": f"{run.wall:.0f}",
        "CPU (s)": f"{run.cpu:.0f}",
    }


def report() -> str:
    rows = [in_fresh_process(measure, n_sets) for n_sets in (100, 1000)]
    return (
        f"Memory of the whole process, with two threads, for sets of {N_GENES} genes and "
        f"{N_VARIANTS} variants at n = {N_SAMPLES}\nand a fixed penalty:\n\n" + markdown(rows)
    )


if __name__ == "__main__":
    print(report())
