"""What headers and ids are usually called in genetics."""

from __future__ import annotations

import re
from collections.abc import Sequence

_SUFFIX = "s?(id|ids|name|names|no|number|barcode)?"
_SAMPLE_LABEL = re.compile(
    f"iid|eid|subjid|sampid|barcode|(sample|subject|patient|participant|individual|donor){_SUFFIX}"
)
_FEATURE_LABEL = re.compile(
    "idref|rsid|targetid|pid|(gene|hgnc|hugo)?symbol|ensembl(gene)?(id)?|"
    f"(gene|probe|probeset|transcript|feature|snp|variant|marker|covariate|variable){_SUFFIX}|"
    "phenotypeid"
)
_ANNOTATION_LABEL = re.compile(
    "chr|chrom|chromosome|start|end|stop|pos|position|strand|length|description|name|gid|"
    "ref|alt|(gene)?(bio)?type|entrez(gene)?(id)?"
)
_SAMPLE_ID = re.compile(
    r"(GTEX|TCGA)[-.].+|(HG|NA)\d{5}|(GSM|[SED]R[RSX])\d+|"
    r"(?i:s|sam|samp|sample|subj|subject|patient|ind|per|donor|id)[-_. ]?\d+"
)
_FEATURE_ID = re.compile(
    r"ENS[A-Z]*[GT]\d+.*|(rs|esv|cg|ILMN_)\d+.*|(chr)?[\dXY]+:\d+.*|chr[\dXY]+_\d+.*|.+_at|"
    r"Y[A-P][LR]\d{3}[WC].*|(?i:(g|gene|snp|pc|peer|inferredcov|cov)[-_. ]?\d+)"
)
_COVARIATE_NAMES = frozenset({"age", "sex", "gender", "batch", "bmi"})
_SYMBOL = re.compile(r"([A-Z][A-Za-z]+)[A-Za-z\d.-]{0,10}")


def key(label: str) -> str:
    """The same text for "Sample ID", "sample_id" and "#SampleID"."""
    return re.sub(r"[\W_]", "", label.lower())


def is_sample_label(label: str) -> bool:
    return _SAMPLE_LABEL.fullmatch(key(label)) is not None


def is_feature_label(label: str) -> bool:
    return _FEATURE_LABEL.fullmatch(key(label)) is not None


def is_id_label(label: str) -> bool:
    return key(label) in ("id", "fid") or is_sample_label(label) or is_feature_label(label)


def is_annotation_label(label: str) -> bool:
    """Whether a column beside the samples describes the genes or variants in the rows."""
    return is_feature_label(label) or _ANNOTATION_LABEL.fullmatch(key(label)) is not None


def sample_likeness(names: Sequence[str]) -> int:
    """1 when the names look like samples, -1 like genes, variants or covariates, else 0."""
    names = names[:500]
    if 2 * sum(_SAMPLE_ID.fullmatch(name) is not None for name in names) > len(names):
        return 1
    if 2 * sum(_FEATURE_ID.fullmatch(name) is not None for name in names) > len(names):
        return -1
    return -1 if _COVARIATE_NAMES.intersection(map(key, names)) else 0


def look_like_symbols(names: Sequence[str]) -> bool:
    """Whether names vary as gene symbols do; sample ids mostly share a prefix."""
    names = names[:500]
    stems = {match[1] for name in names if (match := _SYMBOL.fullmatch(name)) and name.isupper()}
    return len(stems) >= 3 and 3 * len(stems) > len(names)
