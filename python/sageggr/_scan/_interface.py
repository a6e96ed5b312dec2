"""The entry points. They can be imported without the extra that they need to run."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._base import options as _options
from .._base.errors import InputError, import_extra
from .._data import check_within
from .._jobs import CORRECTIONS
from ._plan import Sources
from ._results import ScanResults
from ._settings import Settings


def scan(
    expression: Any,
    genotypes: Any,
    gene_sets: Mapping[str, Iterable[str]] | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str],
    gene_positions: Any = None,
    variant_positions: Any = None,
    upstream: int = 2000,
    downstream: int = 500,
    variants: Any = None,
    covariates: Any = None,
    adjust: Any = None,
    groups: Any = None,
    within: bool = False,
    min_genes: int = 2,
    max_edges: int = 5_000_000,
    alpha: float = 0.05,
    correction: str = "fdr_bh",
    client: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> ScanResults:
    """Fit each gene set with its own variants, and correct the tests over the whole scan.

    Each finished set is saved in `out`, and the same call again resumes. The results do not
    depend on `client`, on `n_jobs`, or on how often the scan was interrupted.

    Parameters
    ----------
    expression, genotypes : table or path
        Samples by genes, and samples by allele counts, aligned by sample id. Of a file, only the
        genes and variants that some set uses are read.
    gene_sets : dict of name to genes, or the path of a GMT file
    out : path
        The output folder. It is refused if it holds a scan of other data or options.
    gene_positions : DataFrame or path, optional
        Each gene's `chromosome`, `start`, `end` and `strand`. A set then takes the variants near
        its genes. Without a strand column, a start beyond the end marks the minus strand.
    variant_positions : DataFrame or path, optional
        Each variant's `chromosome` and `position`. A PLINK or VCF file of genotypes has its own.
    upstream, downstream : int
        The window, in bases before a gene's start and after its end, along its strand.
    variants : list, path of a list, or dict of set name to list, optional
        The variants to use; with `gene_positions`, those of them that are near. With neither,
        every set takes every variant.
    covariates : table or path, optional
        Covariates such as age and sex, which enter the graph of every set.
    adjust : table or path, optional
        Confounders of means and edges, which are allowed for and not tested.
    groups : Series, array or str, optional
        Each sample's donor, person or family, or the name of a column of `covariates`, `adjust`,
        `expression` or its ``obs``. The other tables may then have one row per group.
    within : bool
        Remove each group's mean first, for the graph within a group.
    min_genes, max_edges : int
        Sets with fewer genes, or with more pairs of genes times (covariates + 1), are skipped.
    alpha : float
        Intervals have level 1 - alpha, and significant_edges.tsv holds q-values up to alpha.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni"}
        Applied to three families: pathway tests, covariate effects on edges, and baseline edges.
    client : distributed.Client or str, optional
        A Dask client, or a scheduler's address. None uses this machine.
    n_jobs : int, optional
        The sets fitted at a time on this machine. None uses the CPUs that this process may use.
    progress : bool, optional
        None shows a bar on a terminal or in a notebook.
    **options
        Any other keyword of `GraphicalRegression` or of its `fit`, such as `transform="rank"`
        or `tune="ebic"`. `rng` must be an integer, and `mean` cannot be a matrix.

    Returns
    -------
    ScanResults
        With the tables `pathways`, `sets`, `skipped` and `dropped`, and the method `edges`.

    Raises
    ------
    InputError
        For a fault common to all sets. A set that cannot be fitted is listed in `skipped`.
    """
    import_extra("pyarrow", "scan", "A scan")
    from ._driver import run_scan

    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out must be the path of a folder, not {out!r}.")
    sources = Sources(
        expression=expression,
        genotypes=genotypes,
        gene_sets=gene_sets,
        gene_positions=gene_positions,
        variant_positions=variant_positions,
        upstream=_options.whole_number("upstream", upstream, least=0),
        downstream=_options.whole_number("downstream", downstream, least=0),
        variants=variants,
        covariates=covariates,
        adjust=adjust,
        groups=groups,
    )
    return run_scan(
        sources,
        Settings.parse(options | {"within": check_within(groups, within)}, alpha),
        Path(out).expanduser().absolute(),
        min_genes=_options.whole_number("min_genes", min_genes, least=2),
        max_edges=_options.whole_number("max_edges", max_edges, least=1),
        correction=_options.choice("correction", correction, CORRECTIONS),
        client=client,
        n_jobs=_options.job_count(n_jobs),
        progress=None if progress is None else _options.flag("progress", progress),
    )


def load_scan(folder: Path) -> ScanResults:
    import_extra("pyarrow", "scan", "Opening a scan")
    from ._reading import read_scan

    return read_scan(folder)
