"""From the user's tables to labelled, checked data."""

from ._formula import study_from_formula
from ._memory import require_memory
from ._new_rows import code_new_rows
from ._prepare import prepare_study
from ._size import TABLE_BYTES_PER_COEFFICIENT, check_size
from ._study import Study

__all__ = [
    "TABLE_BYTES_PER_COEFFICIENT",
    "Study",
    "check_size",
    "code_new_rows",
    "prepare_study",
    "require_memory",
    "study_from_formula",
]
