"""Estimate a scan of 2,000 pathways at n = 1,000 from one measured set of each size.

Usage: python -m benchmarks.scan_cost. Each set runs in a new process, with the default options.
"""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import NamedTuple

from .common import markdown
from .scan_common import simulated_sets, timed_scan
from .speed.measure import in_fresh_process, peak_bytes

N_SAMPLES = 1000
# (genes, variants): how many of the 2,000 pathways are taken to be of that size
MIX = {(15, 25): 1000, (30, 50): 700, (60, 100): 300}


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float
    disk_bytes: int


def measure(n_genes: int, n_variants: int) -> Cost:
    with tempfile.TemporaryDirectory() as out:  # So that no import counts as a cost of the set
        timed_scan(**simulated_sets(100, 5, 3, 1, 1), out=out)
    study = simulated_sets(N_SAMPLES, n_genes, n_variants, 1, 1)
    with tempfile.TemporaryDirectory() as out:
        run = timed_scan(**study, out=out, n_jobs=1)
        disk_bytes = sum(file.stat().st_size for file in Path(out).rglob("*.*"))
    return Cost(run.wall, run.cpu, peak_bytes() / 1e6, disk_bytes)


def report() -> str:
    rows, cpu_hours, gigabytes = [], 0.0, 0.0
    for (n_genes, n_variants), count in MIX.items():
        cost = in_fresh_process(measure, n_genes, n_variants)
        cpu_hours += count * cost.cpu / 3600
        gigabytes += count * cost.disk_bytes / 1e9
        rows.append(
            {
                "Genes": str(n_genes),
                "Variants": str(n_variants),
                "Wall (s)": f"{cost.wall:.1f}",
                "CPU (s)": f"{cost.cpu:.1f}",
                "Peak memory (MB)": f"{cost.megabytes:.0f}",
                "Disk (MB)": f"{cost.disk_bytes / 1e6:.1f}",
                "Pathways assumed": f"{count:,}",
            }
        )
    return (
        f"One simulated set at n = {N_SAMPLES:,}, on one thread, with the default options:\n\n"
        f"{markdown(rows)}\n\n"
        f"By these costs, {sum(MIX.values()):,} such pathways take {cpu_hours:.1f} CPU-hours and "
        f"{gigabytes:.0f} GB of disk: about\n{60 * cpu_hours / 8:.0f} minutes on 8 cores, or "
        f"{60 * cpu_hours / 64:.0f} on 64, if the cores are as fast and all kept busy."
    )


if __name__ == "__main__":
    print(report())
