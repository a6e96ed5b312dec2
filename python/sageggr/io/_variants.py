"""Where the variants of a genotype file lie, without reading their genotypes."""

from __future__ import annotations

import pandas as pd

from ._formats import find_format
from ._plink import bed_sites
from ._source import PathLike, Source, existing_file
from ._vcf import vcf_sites


def variant_positions(path: PathLike) -> pd.DataFrame | None:
    """Chromosome (as the file spells it) and position, by the names of `read_genotypes`.

    None for formats without positions.
    """
    source = Source(existing_file(path))
    kind = find_format(source)
    if kind == "plink":
        return bed_sites(source).positions()
    if kind == "vcf":
        return vcf_sites(source).positions()
    return None
