"""Without any effect, the squares that the pathway test adds up must have mean one.

The bounds allow three standard errors. A bias of that size would already upset a large set.
"""

import numpy as np
import pytest

import sageggr
from sageggr._inference.pathways import pairs_among


def carriers(n, count, q, rng):
    return rng.permuted(np.tile(np.arange(n) < count, (q, 1)), axis=1).T


def assert_centred(results, row):
    estimator = results._estimator
    p, _, groups = estimator.shape
    pairs = pairs_among(np.arange(p))
    means = [estimator.scores(pairs, h)[:, estimator.n + row].mean() for h in range(1, groups)]
    assert np.mean(means) == pytest.approx(1, abs=3 * np.std(means) / np.sqrt(len(means)))


LARGEST, TOTAL = 0, 1


@pytest.mark.parametrize("count", [12, 50])
def test_shares_of_the_total_are_centred_for_rare_and_balanced_alleles(count):
    rng = np.random.default_rng(0)
    model = sageggr.GraphicalRegression(
        rng.standard_normal((100, 30)), carriers(100, count, 40, rng)
    )
    assert_centred(model.fit(lambda_e=10), TOTAL)


@pytest.mark.parametrize("row", [LARGEST, TOTAL])
def test_many_confounders_do_not_inflate_the_squares(row):
    rng = np.random.default_rng(0)
    model = sageggr.GraphicalRegression(
        rng.standard_normal((100, 20)),
        carriers(100, 50, 30, rng),
        adjust=rng.standard_normal((100, 25)),
    )
    assert_centred(model.fit(lambda_e=10), row)
