"""Make a covariate change chosen edges of any data, to measure power."""

from __future__ import annotations

import numpy as np
import pandas as pd

NOTHING, ONE_STRONG, MANY_WEAK = "nothing", "one strong edge", "many weak edges"
STRONG, WEAK = 0.3, 0.1


def plant(
    endog: pd.DataFrame, covariate: pd.Series, scenario: str, rng: np.random.Generator
) -> pd.DataFrame:
    """Standardise the genes, and mix them in proportion to the standardised covariate.

    For independent genes, a planted edge's correlation changes by about `STRONG` or `WEAK` per
    standard deviation of the covariate. The strong edge joins the first two genes; the weak ones
    form a ring through all of them, with random signs.
    """
    p = endog.shape[1]
    change = np.zeros((p, p))
    if scenario == ONE_STRONG:
        change[0, 1] = STRONG
    elif scenario == MANY_WEAK:
        change[np.arange(p), np.arange(1, p + 1) % p] = WEAK * rng.choice([-1, 1], p)

    genes = (endog - endog.mean()) / endog.std()
    dose = ((covariate - covariate.mean()) / covariate.std()).fillna(0).to_numpy()
    return genes + dose[:, None] * (genes.to_numpy() @ (change + change.T)) / 2
