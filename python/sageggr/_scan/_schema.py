"""The layout of the Parquet files. A change here needs a new FORMAT_VERSION."""

import pyarrow as pa

FORMAT_VERSION = 1
RECORD_KEY = b"sageggr"  # In a file's metadata

_LABELS = ["gene_set", "node", "partner", "covariate"]
_NUMBERS = ["estimate", "std_err", "statistic", "df", "pvalue", "qvalue", "ci_low", "ci_high"]

SCAN_EDGES = pa.schema(
    [(name, pa.string()) for name in _LABELS]
    + [("selected", pa.bool_())]
    + [(name, pa.float64()) for name in _NUMBERS]
)
SET_EDGES = pa.schema([field for field in SCAN_EDGES if field.name not in ("gene_set", "qvalue")])
PARQUET_OPTIONS = {"use_dictionary": _LABELS, "write_statistics": ["gene_set", "qvalue"]}
