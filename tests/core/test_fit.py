import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sageggr
from problems import as_array, as_given, random_problem, read_csv
from references import cvxpy_fit, design


def kkt_violation(z, u, beta, lambda_e, lambda_g, multitask):
    """The distance of the gradient from the penalty's subdifferential."""
    fitted = np.einsum("ih,ik,jhk->ij", u, z, beta)
    gradient = np.einsum("ih,ik,ij->jhk", u, z, z - fitted) / len(z)
    gradient *= 1 - np.eye(z.shape[1])[:, None, :]
    worst = 0
    for nodes in [slice(None)] if multitask else range(z.shape[1]):
        for h in range(u.shape[1]):
            b, g, weight = beta[nodes, h], gradient[nodes, h], lambda_g * (h > 0)
            excess = np.maximum(np.abs(g) - lambda_e, 0)
            if b.any():
                gap = g - lambda_e * np.sign(b) - weight * b / np.linalg.norm(b)
                worst = max(worst, np.abs(np.where(b != 0, gap, excess)).max())
            else:
                worst = max(worst, np.linalg.norm(excess) - weight)
    return worst


@pytest.mark.parametrize("multitask", [True, False])
@pytest.mark.parametrize(
    ("n", "p", "q", "fraction"),
    [(60, 5, 3, 0.2), (40, 6, 9, 0.15), (80, 4, 0, 0.1), (200, 3, 2, 0.02)],
)
def test_fit_agrees_with_cvxpy(n, p, q, fraction, multitask):
    z, u = random_problem(n, p, q, seed=n)
    model = as_given(z, u)
    results = model.fit(lambda_e=fraction * model.lambda_max, multitask=multitask)
    expected = cvxpy_fit(z, u, results.lambda_e, results.lambda_g, multitask)
    assert np.abs(expected).max() > 0.1
    np.testing.assert_allclose(as_array(results.penalized_params), expected, rtol=0, atol=1e-6)


def test_fit_agrees_with_the_authors(shared_data):
    folder = shared_data / "reference_fit"
    model = sageggr.GraphicalRegression(
        read_csv(folder / "responses.csv"),
        read_csv(folder / "covariates.csv"),
        mean="none",
        standardize=False,
    )
    fits = pd.read_csv(folder / "nonzero.csv").groupby(["lambda_e", "lambda_g"])
    assert len(fits) == 2
    for (lambda_e, lambda_g), rows in fits:
        ours = model.fit(lambda_e=lambda_e, lambda_g=lambda_g).penalized_params
        theirs = rows.set_index(["node", "partner", "covariate"])["penalized"]
        assert (ours - theirs.reindex(ours.index, fill_value=0)).abs().max() < 5e-3


@given(
    n=st.integers(20, 70),
    p=st.integers(2, 20),
    q=st.integers(0, 14),
    fraction=st.floats(0.05, 1),
    ratio=st.sampled_from([0, 0.3, 0.7, 3]),
    multitask=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_fit_meets_the_conditions_of_the_full_problem(n, p, q, fraction, ratio, multitask, seed):
    z, u = random_problem(n, p, q, seed)
    model = as_given(z, u)
    lambda_e = fraction * model.lambda_max
    results = model.fit(lambda_e=lambda_e, lambda_g=ratio * lambda_e, multitask=multitask)
    beta = as_array(results.penalized_params)
    assert results.diagnostics["converged"]
    assert kkt_violation(z, u, beta, lambda_e, ratio * lambda_e, multitask) < 1e-8


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_lambda_max_is_the_largest_correlation_and_selects_nothing(scale):
    z, u = random_problem(50, 7, 4, seed=1)
    z *= scale
    expected = max(np.abs(design(z, u, j).T @ z[:, j]).max() for j in range(7)) / 50
    model = as_given(z, u)
    assert model.lambda_max == pytest.approx(expected, rel=1e-12)
    assert model.fit(lambda_e=model.lambda_max, lambda_g=0).diagnostics["n_selected"] == 0
    assert model.fit(lambda_e=0.99 * expected, lambda_g=0).diagnostics["n_selected"] > 0


def test_a_group_enters_as_a_whole_where_no_coordinate_would():
    z, u = random_problem(300, 2, 1, seed=2)
    z[:, 1] -= z[:, 0] * (z[:, 0] @ z[:, 1]) / (z[:, 0] @ z[:, 0])
    gradient = abs(np.mean(u[:, 1] * z[:, 0] * z[:, 1]))
    # Each of the two gradients is below lambda_e + lambda_g; their joint norm is above.
    results = as_given(z, u).fit(lambda_e=0.1 * gradient, lambda_g=1.1 * gradient)
    assert (results.penalized_params.xs("u1", level="covariate") != 0).all()


def test_nearly_identical_covariates_converge():
    z, u = random_problem(120, 6, 4, seed=3)
    u[:, 2] = u[:, 1] + 1e-3 * u[:, 2]
    u[:, 3] = 60 + 10 * u[:, 3]
    results = as_given(z, u).fit(lambda_e=0.03)
    beta = as_array(results.penalized_params)
    assert kkt_violation(z, u, beta, 0.03, results.lambda_g, True) < 1e-7
