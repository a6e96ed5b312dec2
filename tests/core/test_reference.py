"""The package against the dense reference, in studies that set off each rule."""

import itertools

import numpy as np
import pytest

import sageggr
from problems import term_names
from reference_estimator import Reference
from sageggr._inference import total


def chained(rng, n, p=4):
    genes = rng.standard_normal((n, p))
    genes[:, 1:] += 0.7 * genes[:, :-1]
    return genes


def plain(rng):
    genes, exog = chained(rng, 90), rng.standard_normal((90, 3))
    genes[:, 0] += 0.5 * exog[:, 0] * genes[:, 1]
    return {"genes": genes, "exog": exog}


def missed_terms(rng):
    study = plain(rng)
    study["genes"][:, 0] += 0.6 * study["exog"][:, 1] * study["genes"][:, 1]
    return study | {"lambda_e": 10}


def rare_allele(rng):
    exog = np.c_[np.arange(90) < 11, rng.binomial(2, 0.4, 90)].astype(float)
    return {"genes": chained(rng, 90) + rng.standard_normal((90, 1)), "exog": exog, "lambda_e": 10}


def many_controls(rng):
    """A rare allele's direction carries more baselines than can join a refit at once."""
    exog = np.c_[np.arange(400) < 14, rng.binomial(2, 0.4, 400)].astype(float)
    genes = rng.standard_normal((400, 14)) + 2 * rng.standard_normal((400, 1))
    return {"genes": genes, "exog": exog, "lambda_e": 10}


def interaction(rng):
    age, group = rng.normal(50, 10, 120), rng.binomial(1, 0.5, 120)
    return {"genes": chained(rng, 120), "exog": np.c_[age, group, age * group]}


def linked_snps(rng):
    """Two linked SNPs of donors, the second with an effect, and both related to a confounder."""
    groups, ancestry = np.repeat(np.arange(60), 2), rng.uniform(0.1, 0.9, (60, 1))
    first, other = rng.binomial(2, ancestry, (60, 2)).T
    second = np.where(rng.random(60) < 0.5, first, other)
    genes, exog = chained(rng, 120), np.c_[first, second][groups].astype(float)
    genes[:, 0] += (exog[:, 1] - 1) * genes[:, 1]
    return {"genes": genes, "exog": exog, "groups": groups, "adjust": ancestry[groups]}


def linked_snps_without_effect(rng):
    """Here the product of scores spreads less than its flips, so studentising enlarges it."""
    first, other = rng.binomial(2, 0.4, (2, 120))
    exog = np.c_[first, np.where(rng.random(120) < 0.8, first, other)].astype(float)
    return {"genes": chained(rng, 120), "exog": exog}


def thin_relation(rng):
    others = np.linalg.qr(rng.standard_normal((130, 11)))[0] * np.sqrt(130)
    exog = np.c_[others @ np.r_[1, np.full(10, 0.17)], others[:, 1:]]
    return {"genes": chained(rng, 130, 3), "exog": exog}


def many_covariates(rng):
    age = rng.uniform(30, 70, 50)
    marker = (age - 50) ** 2 / 100 + 0.5 * rng.standard_normal(50)
    exog = np.c_[marker, age, age**2, rng.binomial(2, 0.5, (50, 24))]
    return {"genes": chained(rng, 50, 3), "exog": exog}


def curved_means(rng):
    exog = np.c_[rng.binomial(2, 0.5, 110), rng.uniform(0, 1, (110, 2))]
    genes = chained(rng, 110)
    genes[:, :2] += 2 * (exog[:, [0]] == 2) + 3 * np.sin(6 * exog[:, [1]])
    genes[:, 2] += 3 * exog[:, 2]
    return {"genes": genes, "exog": exog}


def confounders(rng):
    study, adjust = plain(rng), rng.standard_normal((90, 2))
    study["exog"][:, 0] += adjust[:, 0]
    study["genes"][:, 2] += adjust[:, 0] * study["genes"][:, 1]
    return study | {"adjust": adjust}


def nearly_dependent_terms(rng):
    """Two genes are all but copies, which takes the refit one column at a time."""
    study = plain(rng)
    study["genes"][:, 3] = study["genes"][:, 1] + 0.003 * rng.standard_normal(90)
    return study


def grouped(rng, count=30, p=4):
    groups = rng.permutation(np.repeat(np.arange(count), rng.integers(2, 8, count)))
    n = len(groups)
    exog = np.c_[rng.standard_normal(count)[groups], rng.standard_normal(n)]
    genes = chained(rng, n, p) + 0.7 * chained(rng, count, p)[groups]
    genes[:, 0] += exog[:, 0] * (1 + 0.5 * genes[:, 1])
    return {"genes": genes, "exog": exog, "groups": groups, "adjust": rng.standard_normal((n, 1))}


def related_in_groups(rng, **size):
    study = grouped(rng, **size)
    study["exog"][:, 1] = study["exog"][:, 0] + 0.5 * study["exog"][:, 1]
    return study


def long_columns(rng):
    """The lassos work on the Gram matrix, which changes with the covariate that is adjusted."""
    return related_in_groups(rng, count=70, p=7)


def within_groups(rng):
    return grouped(rng) | {"within": True}


def all_selected(rng):
    return grouped(rng) | {"lambda_e": 1e-9}


def many_samples(rng):
    exog = rng.standard_normal((250, 2))
    genes = chained(rng, 250, 3) + exog[:, [0]] ** 2
    return {"genes": genes, "exog": exog, "adjust": rng.standard_normal((250, 1))}


def many_samples_in_groups(rng):
    return grouped(rng, 80)


def selected_terms(results):
    terms = results._estimator.whole_fit.terms
    return [
        [(k, h) for node, k, h in terms.tolist() if node == j] for j in range(len(results.scale))
    ]


# What each study is there for.
RULES = {
    plain: lambda ref: (1, 1) in ref.selected[0],
    missed_terms: lambda ref: len(ref.missed(0, 1)) > 1,
    rare_allele: lambda ref: round(np.trace(ref.direction_and_controls(0, 1, 1)[1])) > 3,
    many_controls: lambda ref: round(np.trace(ref.direction_and_controls(0, 1, 1)[1])) > 10,
    interaction: lambda ref: ref.related[1] == [0, 2, 3],
    linked_snps: lambda ref: ref.snps == {1, 2} and {*ref.related[1]} == {0, 2, 3},
    linked_snps_without_effect: lambda ref: ref.snps == {1, 2} and 2 in ref.related[1],
    thin_relation: lambda ref: len(ref.related[1]) == 11,
    many_covariates: lambda ref: {2, 3} <= set(ref.related[1]),
    curved_means: lambda ref: ref.mean[0].shape[1] > 9,
    confounders: lambda ref: 4 in ref.related[1] and (1, 4) in ref.selected[2],
    nearly_dependent_terms: lambda ref: (
        np.corrcoef(ref.z.T)[1, 3] > 0.9999 and {(1, 0), (3, 0)} & {*ref.selected[0]}
    ),
    grouped: lambda ref: ref.mean[0].size and np.ptp(ref.root) > 0.1 and not ref.is_least_squares,
    related_in_groups: lambda ref: 2 in ref.related[1] and np.ptp(ref.root) > 0.1,
    long_columns: lambda ref: (
        len(ref.z) >= 256 and 2 in ref.related[1] and not ref.is_least_squares
    ),
    within_groups: lambda ref: not ref.is_least_squares,
    all_selected: lambda ref: len(ref.selected[0]) == len(ref.all_terms(0)),
    many_samples: lambda ref: ref.is_least_squares,
    many_samples_in_groups: lambda ref: ref.is_least_squares and np.ptp(ref.root) > 0.1,
}


@pytest.mark.filterwarnings("ignore::sageggr.DataWarning")
@pytest.mark.parametrize("make", RULES, ids=lambda make: make.__name__)
def test_the_package_agrees_with_the_reference(make, monkeypatch):
    study = make(np.random.default_rng(0))
    genes, exog, lambda_e = study.pop("genes"), study.pop("exog"), study.pop("lambda_e", None)
    results = sageggr.GraphicalRegression(genes, exog, **study).fit(lambda_e=lambda_e)
    reference = Reference(genes, exog, selected_terms(results), tuned=lambda_e is None, **study)
    assert RULES[make](reference)

    pairs = list(itertools.combinations(range(genes.shape[1]), 2))
    edges = results.edges().set_index(["node", "partner", "covariate"])
    for (j, k), h in itertools.product(pairs[:3], range(3)):
        found = edges.loc[term_names(j, k, h), ["estimate", "std_err", "df"]].astype(float)
        spread = exog[:, h - 1].std() if h else 1
        expected = np.array(reference.edge(j, k, h)) / [spread, spread, 1]
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-9 * expected[1])

    # Coefficients differ from the reference's by their units, which t and correlations are free of.
    terms = [(0, 1, 1), (2, 1, 2)]
    (first, psi, df), (_, other, _) = (reference.coefficient(*term) for term in terms)
    names = [term_names(*term) for term in terms]
    row, covariance = results.coefficients(*names[0]).iloc[0], results.cov_params(names).to_numpy()
    assert (row["statistic"], row["df"]) == pytest.approx((first / np.linalg.norm(psi), df), 1e-8)
    correlation = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    expected = psi @ other / np.linalg.norm(psi) / np.linalg.norm(other)
    assert correlation == pytest.approx(expected, abs=1e-8)

    seen = []
    monkeypatch.setattr(total, "MOST_UNITS", len(genes))  # The reference pools no samples.
    monkeypatch.setattr(total, "upper_tail", lambda *arguments: seen.extend(arguments) or 1.0)
    results.pathway_test(covariates="u1")
    observed, kernel = reference.total(pairs, 1)
    assert seen[1] == pytest.approx(observed, abs=1e-8)
    np.testing.assert_allclose(np.linalg.eigvalsh(seen[0]), np.linalg.eigvalsh(kernel), atol=1e-8)
