"""The files that a fit leaves in its folder."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import InputError, SageWarning, warn
from .._names import listing

if TYPE_CHECKING:
    from .._results import GraphicalRegressionResults

RESULT_FILES = ("edges.tsv", "pathways.tsv", "report.html", "results.sage")


@contextmanager
def output_folder(out: str, names: Sequence[str], *, overwrite: bool) -> Iterator[Path]:
    """Give a folder for drafts, and move them into `out` only when all are written.

    What would stop the writing is found on entry, before the long work.
    """
    folder = Path(out).expanduser()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and --out takes a folder.")
    earlier = [name for name in names if os.path.lexists(folder / name)]
    if earlier and not overwrite:
        raise InputError(
            f"{folder} already holds {listing(earlier)}. Choose another --out, or add --overwrite."
        )
    if blocked := [name for name in earlier if (folder / name).is_dir()]:
        raise InputError(f"{folder / blocked[0]} is a folder. Choose another --out.")
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        drafts = tempfile.TemporaryDirectory(prefix=".sageggr-", dir=folder)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another --out."
        ) from error
    try:
        with drafts:
            yield Path(drafts.name)
            for name in names:
                os.replace(Path(drafts.name, name), folder / name)
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # Succeeds only when a failure left it empty.


def warn_without_plots() -> None:
    if find_spec("matplotlib") is None:
        warn(
            "report.html will have no plots, because matplotlib is missing. Install it with: "
            'pip install ".[plot]" in a clone of sageggr.',
            SageWarning,
        )


def write_results(
    results: GraphicalRegressionResults,
    folder: Path,
    gene_sets: Mapping[str, list[str]] | None,
    alpha: float,
) -> None:
    from ..io._write import write_tsv

    write_tsv(results.edges(alpha=alpha), folder / "edges.tsv")
    write_tsv(results.pathway_test(gene_sets), folder / "pathways.tsv")
    results.to_html(folder / "report.html", gene_sets=gene_sets, alpha=alpha)
    results.save(folder / "results.sage")
