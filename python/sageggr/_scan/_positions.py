"""Tables of gene and variant positions, brought to one form: counted from 1, ends included."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._data._tables import as_text, from_foreign
from .._errors import InputError
from .._names import listing
from ..io import read_table
from ..io._file import as_file
from ..io._formats import find_format
from ..io._grid import text_grid
from ..io._labels import is_id_label, key
from ..io._source import Source, file_source
from ..io._text import clean, lines
from ..io._variants import variant_positions

# Headers in the order of preference, in lower case and without punctuation.
_CHROMOSOME = (
    "chromosome",
    "chr",
    "chrom",
    "chromosomename",
    "chromosomescaffoldname",
    "seqname",
    "seqnames",
)
_START = ("start", "chromstart", "startposition", "genestartbp", "txstart", "left", "s1")
_END = ("end", "chromend", "endposition", "geneendbp", "txend", "stop", "right", "s2")
_POSITION = ("position", "pos", "bp")
_GENE_COLUMNS = {"chromosome": _CHROMOSOME, "start": _START, "end": _END}
_VARIANT_COLUMNS = {"chromosome": _CHROMOSOME, "position": _POSITION}
_KNOWN = {*_CHROMOSOME, *_START, *_END, *_POSITION, "strand"}

_BED_COLUMNS = ["chrom", "chromStart", "chromEnd", "name", "score", "strand"]
_BED_LINE = re.compile(r"\S+\s+\d+\s+\d+\s+\S")
_STRANDS = {"+": 1, "1": 1, "+1": 1, "-": -1, "-1": -1, "\u2212": -1}
_ABSENT = ("", ".", "*", "?", "NA", "NaN", "nan", "None", "<NA>")


def read_gene_positions(source: Any, genes: Sequence[str]) -> pd.DataFrame:
    """Columns name, chromosome, start <= end, and strand: 1, -1, or 0 where it is unknown.

    Of several columns that could name the genes, the one that holds most of `genes` is used.
    """
    role = "gene_positions"
    table = _as_frame(source, role)
    found = _columns(table, _GENE_COLUMNS, role)
    found["name"] = _names(table, genes)
    start, end = (_coordinates(found, column, role) for column in ("start", "end"))
    is_backwards = start > end
    if (strand_column := _find(table, ("strand",))) is None:
        # A table that writes some genes backwards gives every gene's strand in that way.
        strand = np.where(is_backwards, -1, int(is_backwards.any()))
    else:
        strand = _strands(_texts(strand_column), found["name"])
        strand[is_backwards & (strand == 0)] = -1
    found = found.assign(start=np.minimum(start, end), end=np.maximum(start, end), strand=strand)
    if _is_bed(source) or _find(table, ("chromstart", "txstart")) is not None:
        found["start"] = np.minimum(found["start"] + 1, found["end"])
    return _placed(found)


def read_variant_positions(source: Any, variants: Sequence[str]) -> pd.DataFrame:
    """Columns name, chromosome and position, from a table or from a PLINK or VCF file."""
    role = "variant_positions"
    table = _as_frame(source, role)
    found = _columns(table, _VARIANT_COLUMNS, role)
    found["name"] = _names(table, variants)
    found["position"] = _coordinates(found, "position", role)
    return _placed(found)


def _as_frame(source: Any, role: str) -> pd.DataFrame:
    file = as_file(source)
    if file is None:
        table = from_foreign(source)
        if not isinstance(table, pd.DataFrame):
            raise InputError(f"{role} must be a DataFrame or a path, not a {type(table).__name__}.")
        return table
    if (sites := variant_positions(file.path)) is not None:
        return sites
    opened = file_source(file.path, **file.options)
    if find_format(opened) != "text":
        return read_table(file.path, **{**file.options, "samples_in": "rows"})
    # Unlike read_table, these ways allow a gene several rows.
    return _bare_bed(opened) if _is_bed(source) and _has_no_header(opened) else _text(opened)


def _is_bed(source: Any) -> bool:
    file = as_file(source)
    return file is not None and str(file.path).lower().endswith((".bed", ".bed.gz"))


def _bed_lines(source: Source) -> Iterator[str]:
    content = (line for _, line in lines(source) if line.strip())
    return (line for line in content if not line.startswith(("track", "browser")))


def _has_no_header(source: Source) -> bool:
    comments = list(itertools.takewhile(lambda line: line[0] == "#", _bed_lines(source)))
    if any(key(line.lstrip("# ").partition("\t")[0]) in _CHROMOSOME for line in comments):
        return False
    first = next(itertools.islice(_bed_lines(source), len(comments), None), "")
    return _BED_LINE.match(first) is not None


def _bare_bed(source: Source) -> pd.DataFrame:
    rows = (line for line in _bed_lines(source) if line[0] != "#")
    table = pd.DataFrame([line.split("\t" if "\t" in line else None)[:6] for line in rows])
    return table.set_axis(_BED_COLUMNS[: table.shape[1]], axis="columns")


def _text(source: Source) -> pd.DataFrame:
    """The columns that may matter: a phenotype BED has thousands of others."""
    grid = text_grid(source)
    kept = [
        at
        for at, name in enumerate(grid.header)
        if at < 8 or key(name) in _KNOWN or is_id_label(name)
    ]
    rows = ([clean(cells[at]) for at in kept] for _, cells in grid.rows())
    table = pd.DataFrame(rows, columns=[grid.header[at] for at in kept])
    source.warn()
    return table


def _find(table: pd.DataFrame, headers: Sequence[str]) -> pd.Series | None:
    keys = [key(str(name)) for name in table.columns]
    return next((table.iloc[:, keys.index(name)] for name in headers if name in keys), None)


def _columns(table: pd.DataFrame, wanted: Mapping[str, Sequence[str]], role: str) -> pd.DataFrame:
    found = {}
    for name, headers in wanted.items():
        column = _find(table, headers)
        if column is None:
            raise InputError(
                f"{role} has no column {name!r}: it has {listing(table.columns)}. It needs a "
                f"column of names, and {listing(wanted)}."
            )
        found[name] = column.to_numpy()
    return pd.DataFrame(found).assign(chromosome=lambda frame: _texts(frame["chromosome"]))


def _names(table: pd.DataFrame, known: Sequence[str]) -> np.ndarray:
    """The index or column with most of the known names; if none is known, the likeliest one."""
    labelled = [(key(str(name)), column) for name, column in table.items()]
    others = [(name, column) for name, column in labelled if name not in _KNOWN]
    others.sort(key=lambda item: not is_id_label(item[0]))
    candidates = [_texts(column) for _, column in others]
    # Whole numbers without a name are row numbers, left over from filtering, say.
    if table.index.name is not None or table.index.dtype.kind != "i" or not candidates:
        candidates.insert(0, _texts(table.index))
    wanted = set(known)
    return max(candidates, key=lambda names: len(wanted.intersection(names)) if wanted else 0)


def _texts(column: Any) -> np.ndarray:
    codes, values = pd.factorize(column)
    return np.array([*(as_text(value).strip() for value in values), ""], dtype=object)[codes]


def _coordinates(found: pd.DataFrame, column: str, role: str) -> np.ndarray:
    numbers = pd.to_numeric(found[column], errors="coerce").to_numpy(float, na_value=np.nan)
    doubtful = np.flatnonzero(~(numbers >= 0) | (numbers != np.floor(numbers)) | np.isinf(numbers))
    for row, text in zip(doubtful, _texts(found[column].iloc[doubtful]), strict=True):
        if text not in _ABSENT:
            raise InputError(
                f"{role} gives {found['name'].iloc[row]} the {column} {text!r}. Give positions "
                "as whole numbers of bases, or leave the cell empty."
            )
    return numbers


def _strands(texts: np.ndarray, genes: pd.Series) -> np.ndarray:
    for gene, text in zip(genes, texts, strict=True):
        if text not in _STRANDS and text not in _ABSENT:
            raise InputError(
                f"gene_positions gives {gene} the strand {text!r}. Write + or -, or 1 or -1."
            )
    return np.array([_STRANDS.get(text, 0) for text in texts], dtype=int)


def _placed(found: pd.DataFrame) -> pd.DataFrame:
    # PLINK writes 0 for an unknown chromosome.
    is_placed = found.notna().all(axis="columns") & ~found["chromosome"].isin([*_ABSENT, "0"])
    return found[is_placed].reset_index(drop=True)
