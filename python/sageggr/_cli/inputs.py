"""Read the files of ``sageggr fit``, and let each show where the others have their samples."""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import pandas as pd

from .. import io
from .._errors import InputError
from .._names import listing, suggestion
from ..io._readers import check_readable, holds_genotypes, possible_samples
from ..io._select import NothingSelectedError
from .options import listed_names, reader_options

Tables = list[tuple[str, pd.DataFrame]]


@dataclass(frozen=True, eq=False)
class _File:
    path: str
    options: dict[str, Any]


class Inputs:
    """The command's files. Making it checks that each exists and has its library."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        paths = {
            "expression": [args.expression],
            "covariates": args.covariates,
            "adjust": args.adjust,
            "gene-sets": [args.gene_sets] if args.gene_sets else [],
        }
        known = [*paths, *chain(*paths.values())]
        self._files = {
            role: [_File(path, reader_options(args, path, known, role)) for path in paths[role]]
            for role in paths
        }
        for file in chain(*self._files.values()):
            check_readable(file.path, **file.options)
        for flag, value, role in [
            ("--variants", args.variants, "covariates"),
            ("--region", args.region, "covariates"),
            ("--columns", args.columns, "covariates"),
            ("--adjust-columns", args.adjust_columns, "adjust"),
        ]:
            if value and not paths[role]:
                raise InputError(f"{flag} was given, but no file to choose from.")

    def gene_sets(self) -> dict[str, list[str]] | None:
        for file in self._files["gene-sets"]:
            return io.read_gene_sets(file.path, encoding=file.options.get("encoding"))
        return None

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame | None, pd.DataFrame | None]:
        """Expression, covariates and the columns to adjust for."""
        args = self._args
        expression = self._expression()
        samples = expression.index.tolist()
        covariates = _joined(self._covariates(samples))
        adjust = _joined(
            _sheets(self._files["adjust"], samples, args.adjust_columns, "--adjust-columns")
        )
        _make_categorical([covariates, adjust], listed_names(args.categorical) or [])
        return expression, covariates, adjust

    def _expression(self) -> pd.DataFrame:
        args, file = self._args, self._files["expression"][0]
        others = [
            other
            for other in chain(self._files["covariates"], self._files["adjust"])
            if (other.path, other.options) != (file.path, file.options)
        ]
        return io.read_expression(
            file.path,
            genes=listed_names(args.genes),
            region=args.gene_region,
            layer=args.layer,
            samples=possible_samples(others[0].path, **others[0].options) if others else None,
            **file.options,
        )

    def _covariates(self, samples: list[str]) -> Tables:
        args, files = self._args, self._files["covariates"]
        genotypes = [
            file for file in files if holds_genotypes(file.path, file.options.get("encoding"))
        ]
        if not genotypes and (args.variants or args.region):
            genotypes = files[:1]
        sheets = [file for file in files if file not in genotypes]
        tables = self._genotypes(genotypes, samples) + _sheets(
            sheets, samples, args.columns, "--columns"
        )
        return sorted(tables, key=lambda table: args.covariates.index(table[0]))

    def _genotypes(self, files: Sequence[_File], samples: list[str]) -> Tables:
        """The chosen variants. Of files split by chromosome, some may hold none."""
        args = self._args
        chosen = {
            "variants": listed_names(args.variants),
            "region": args.region,
            "field": args.field,
        }
        tables, failures = [], []
        for file in files:
            try:
                frame = io.read_genotypes(file.path, samples=samples, **chosen, **file.options)
                tables.append((file.path, frame))
            except NothingSelectedError as error:
                failures.append(error)
        if failures and not tables:
            raise failures[0]
        return tables


def _sheets(
    files: Sequence[_File], samples: list[str], columns: list[str] | None, flag: str
) -> Tables:
    tables = [
        (file.path, io.read_table(file.path, samples=samples, **file.options)) for file in files
    ]
    names = listed_names(columns)
    if names is None:
        return tables
    if not tables:
        raise InputError(f"{flag} chooses from tables. For genotypes use --variants.")
    _require_known(names, [name for _, frame in tables for name in frame.columns], flag)
    chosen = [(path, frame.filter(items=list(dict.fromkeys(names)))) for path, frame in tables]
    return [(path, frame) for path, frame in chosen if not frame.empty]


def _joined(tables: Tables) -> pd.DataFrame | None:
    """The files side by side, for the samples that all of them have."""
    if not tables:
        return None
    counts = Counter(name for _, frame in tables for name in frame)
    if repeated := [name for name, count in counts.items() if count > 1]:
        paths = [path for path, frame in tables if repeated[0] in frame]
        raise InputError(
            f"{' and '.join(paths)} have columns of the same name: {listing(repeated)}. "
            "Keep each in one file, or rename it."
        )
    joined = pd.concat([frame for _, frame in tables], axis=1, join="inner")
    if joined.empty:
        examples = "; ".join(f"{path} has {listing(frame.index, 3)}" for path, frame in tables)
        raise InputError(
            f"No sample id is in all of these files: {examples}. Spell the ids alike, or say "
            "where they are with --id-column and --samples-in."
        )
    alleles = (frame.attrs.get("counted_alleles", {}).items() for _, frame in tables)
    joined.attrs = {
        "counted_alleles": {name: allele for items in alleles for name, allele in items}
    }
    return joined


def _make_categorical(frames: Sequence[pd.DataFrame | None], names: list[str]) -> None:
    present = [frame for frame in frames if frame is not None]
    _require_known(names, [name for frame in present for name in frame.columns], "--categorical")
    for frame in present:
        for name in frame.columns.intersection(names):
            column = frame[name]
            if column.dtype.kind == "f" and (column.dropna() % 1 == 0).all():
                column = column.astype("Int64")  # Level 2, not 2.0
            frame[name] = column.astype("category")


def _require_known(names: Collection[str], known: Sequence[str], flag: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{flag}: there is no column {name!r}. {suggestion(name, known)}")
