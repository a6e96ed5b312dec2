"""Read expression, genotypes, covariates and gene sets. Tables come back with samples in rows."""

from ._gene_sets import read_gene_sets
from ._readers import read_expression, read_genotypes, read_table

__all__ = ["read_expression", "read_gene_sets", "read_genotypes", "read_table"]
