"""Small seeded problems, and models that use them exactly as given."""

import numpy as np
import pandas as pd

import sageggr


def random_problem(n, p, q, seed, binary=False):
    """Correlated nodes z, and covariates u behind a column of ones."""
    rng = np.random.default_rng(seed)
    u = rng.choice([-1.0, 1.0], (n, q)) if binary else rng.standard_normal((n, q))
    z = rng.standard_normal((n, p))
    z[:, 1:] += 0.5 * z[:, :-1]
    if q:
        z[:, 0] += 0.4 * u[:, 0] * z[:, 1]
    return z, np.column_stack([np.ones(n), u])


def as_given(z, u):
    exog = u[:, 1:] if u.shape[1] > 1 else None
    return sageggr.GraphicalRegression(z, exog, mean="none", standardize=False, min_count=0)


def term_names(node, partner, covariate):
    return f"y{node + 1}", f"y{partner + 1}", f"u{covariate}" if covariate else "(baseline)"


def column_of(node, partner, covariate, p):
    """The term's position in the node's design."""
    return covariate * (p - 1) + partner - (partner > node)


def as_array(series):
    """A Series over all coefficients as [node, covariate, partner]."""
    p, _, groups = series.index.levshape
    node, partner, covariate = series.index.codes
    values = np.zeros((p, groups, p))
    values[node, covariate, partner] = series
    return values


def read_csv(path):
    return pd.read_csv(path, index_col=0)
