"""What the scan benchmarks share."""

from __future__ import annotations

import time
import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

import sageggr

if TYPE_CHECKING:
    from sageggr._scan._results import ScanResults


class Timed(NamedTuple):
    results: ScanResults
    wall: float
    cpu: float


def timed_scan(*arguments: Any, **options: Any) -> Timed:
    scan = sageggr.scan  # Loads the package, outside the time.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sageggr.SageWarning)
        wall, cpu = time.perf_counter(), time.process_time()
        results = scan(*arguments, **options)
    return Timed(results, time.perf_counter() - wall, time.process_time() - cpu)


def simulated_sets(
    n: int, n_genes: int, n_variants: int, n_sets: int, n_distinct: int
) -> dict[str, Any]:
    """Arguments for a scan whose sets go round `n_distinct` independent simulated pathways."""
    studies = [sageggr.simulate(n, n_genes, n_variants, rng=k) for k in range(n_distinct)]
    genes = [study.endog.add_prefix(f"{k}_") for k, study in enumerate(studies)]
    variants = [study.exog.add_prefix(f"{k}_") for k, study in enumerate(studies)]
    turns = {f"set{i}": k for i, k in enumerate(np.arange(n_sets) % n_distinct)}
    return {
        "expression": pd.concat(genes, axis="columns"),
        "genotypes": pd.concat(variants, axis="columns"),
        "gene_sets": {name: list(genes[k]) for name, k in turns.items()},
        "variants": {name: list(variants[k]) for name, k in turns.items()},
    }
