"""Ids that files spell in two ways: PLINK's samples, and Ensembl's genes."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from ._source import Source

_VERSIONED = re.compile(r"(ENS[A-Z]*[GT]\d+)\.\d+(_\d+)?")  # GENCODE adds _1 when it lifts over.


def plink_sample_ids(source: Source, people: Sequence[tuple[str, str]]) -> list[str]:
    """The individual ids, or FID_IID where they repeat or where the known ids have that form."""
    individuals = [individual for _, individual in people]
    joined = [f"{family}_{individual}" for family, individual in people]
    if len(set(individuals)) < len(individuals) == len(set(joined)):
        source.note("ids", f"Individual ids repeat, so samples are named FID_IID, as {joined[0]}.")
        return joined
    if source.samples.isdisjoint(individuals) and not source.samples.isdisjoint(joined):
        return joined
    return individuals


def unversioned(gene: str) -> str:
    """An Ensembl id without its version. Any other name stays as it is."""
    match = _VERSIONED.fullmatch(gene)
    return match[1] if match else gene


def respelled(genes: Iterable[str], known: Iterable[str]) -> list[str]:
    """Each gene as `known` has it, where just one known id differs from it only in version."""
    return _respelled(genes, _by_stable_id(known))


def respelled_sets(
    gene_sets: Mapping[str, Collection[str]], known: Iterable[str]
) -> dict[str, list[str]]:
    """As `respelled`, with each gene once in a set."""
    spellings = _by_stable_id(known)
    return {
        name: list(dict.fromkeys(_respelled(genes, spellings))) for name, genes in gene_sets.items()
    }


def _by_stable_id(known: Iterable[str]) -> dict[str, str]:
    versions: dict[str, set[str]] = {}
    for gene in known:
        versions.setdefault(unversioned(gene), set()).add(gene)
    return {stable: genes.pop() for stable, genes in versions.items() if len(genes) == 1}


def _respelled(genes: Iterable[str], spellings: Mapping[str, str]) -> list[str]:
    return [spellings.get(unversioned(gene), gene) for gene in genes]
