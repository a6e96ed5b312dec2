"""From a penalised fit to estimates and tests, on plain arrays and the fitted scale."""

from . import contrasts, distributions
from .direction import Direction
from .distributions import corrected
from .edge_lists import pairs_of, rows_where, with_covariates
from .estimator import ESTIMATOR_REVISION, RELATED_SINCE_REVISION, Estimator
from .mean_effects import mean_effects
from .memo import Estimates, Memo, Status
from .method import Method
from .pathways import UNTESTED, PathwayTester

__all__ = [
    "ESTIMATOR_REVISION",
    "RELATED_SINCE_REVISION",
    "UNTESTED",
    "Direction",
    "Estimates",
    "Estimator",
    "Memo",
    "Method",
    "PathwayTester",
    "Status",
    "contrasts",
    "corrected",
    "distributions",
    "mean_effects",
    "pairs_of",
    "rows_where",
    "with_covariates",
]
