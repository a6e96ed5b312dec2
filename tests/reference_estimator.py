"""The default estimator in dense NumPy, from docs/method.md. It shares no code with the package.

Samples are in the user's order. `S` is the groups x samples matrix of indicators, the identity for
independent samples. The penalised fit is tested against CVXPY, so its selected terms are an input.
A term (k, h) is the column u_h z_k; h = 0 is the baseline, and the confounders come last.
"""

import numpy as np
from scipy import interpolate, linalg, stats


def hat(*columns):
    basis = linalg.orth(unit(np.column_stack(columns)), 1e-8)
    return basis @ basis.T


def rank(H):
    return round(np.trace(H))


def unit(x):
    length = np.linalg.norm(x, axis=0)
    return x / np.where(length > 1e-9, length, np.inf)


def scaled(x):
    return unit(x - x.mean(axis=0)) * np.sqrt(len(x))


def threshold(count):
    return np.sqrt(2 * np.log(count + 1))


# Selection, for the genes' means and among the covariates


def typical_size(S):
    return np.sum(S.sum(axis=1) ** 2) / S.sum()


def intraclass(x, S):
    excess = np.sum((S @ unit(x)) ** 2, axis=0) - 1
    return np.clip(excess / max(typical_size(S) - 1, 1e-9), 0, 1) * (typical_size(S) > 1)


def likelihood_ratio(share, df, of_column, of_response, S):
    """For columns that explain a `share` of the response, over Moulton's factor."""
    of_residual = np.clip((of_response - share * of_column) / (1 - share), 0, 1)
    return -df * np.log(1 - share) / (1 + (typical_size(S) - 1) * of_column * of_residual)


def select(X, y, df, S, preferred, itself=None):
    """Forward selection, started from what is significant in the joint regression."""
    n, q = X.shape
    between = intraclass(X, S)

    def passes(c, given, df, response):
        rest = y - hat(np.zeros(n), X[:, given]) @ y
        share = 1 - np.sum((y - hat(X[:, [*given, c]]) @ y) ** 2) / (rest @ rest)
        own = intraclass(rest if response is None else response, S)
        return share * (likelihood_ratio(share, df, between[c], own, S) > threshold(q) ** 2)

    def have_room(pool, samples_each):
        return samples_each * len(pool) <= df and 2 * np.sum(between[pool] > 0.5) <= len(S)

    everything = [c for c in range(q) if X[:, c].any()]
    joint = next(pool for pool in (everything, list(preferred), []) if have_room(pool, 2))
    others = [c for c in joint if c != itself]
    chosen = [c for c in others if passes(c, [o for o in others if o != c], df - len(joint), y)]
    while len(chosen) < df / 4:
        rest = [c for c in everything if c not in [*chosen, itself]]
        shares = [passes(c, chosen, df - len(chosen), None) for c in rest]
        if not any(shares):
            break
        chosen.append(rest[np.argmax(shares)])

    # Among few covariates, an F test catches relations that are spread thinly over the rest.
    if itself is not None and have_room(everything, 10) and (left := len(others) - len(chosen)):
        squares = [np.sum((y - hat(np.zeros(n), X[:, c]) @ y) ** 2) for c in (chosen, others)]
        spare = df / (1 + (typical_size(S) - 1) * between[itself]) - len(joint)
        F = (squares[0] / squares[1] - 1) * spare / left
        if stats.f.sf(F, left, spare) < 2 * stats.norm.sf(threshold(q)):
            return others
    return chosen


def not_allele_counts(X):
    return [c for c in range(X.shape[1]) if not np.isin(X[:, c], (0, 1, 2)).all()]


def spline(x):
    """A natural cubic spline with up to six knots; for a SNP, a mean for each genotype."""
    knots = np.unique(x)
    knots = knots if len(knots) <= 6 else np.quantile(knots, np.linspace(0, 1, 6))
    return interpolate.CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(x)


def mean_columns(gene, exog, adjust, absorbed, S):
    """The covariates' lines and curves in one gene's mean, beside the confounders."""
    both, M = np.c_[exog, adjust], np.eye(len(gene)) - hat(absorbed, adjust)
    df, y, lines = rank(M), M @ gene, unit(M @ both)
    chosen = select(lines[:, : exog.shape[1]], y, df, S, not_allele_counts(exog))
    columns = both[:, chosen]
    splines = [spline(x) for x in both.T]
    bends = [hat(M @ s) - hat(line) for s, line in zip(splines, lines.T, strict=True)]
    bends = {c: B for c, B in enumerate(bends) if rank(B)}
    level = min(2 * stats.norm.sf(threshold(len(bends))), 0.01)
    for _ in bends:
        H = hat(np.zeros(len(y)), M @ columns)
        e, strengths = y - H @ y, {}
        for c, B in bends.items():
            between, share = np.mean(intraclass(linalg.orth(B, 1e-8), S)), e @ B @ e / (e @ e)
            statistic = likelihood_ratio(share, df - rank(H), between, intraclass(e, S), S)
            if stats.chi2.sf(statistic, rank(B)) < level:
                strengths[c] = statistic / np.sqrt(rank(B))
        if not strengths:
            break
        columns = np.c_[columns, splines[max(strengths, key=strengths.get)]]
    return columns


def nodewise_lasso(w, X, covariates, alpha, gamma):
    """The scaled sparse group lasso of w on X, by proximal gradient steps."""
    n, b = len(w), np.zeros(X.shape[1])
    step = n / np.linalg.norm(X, 2) ** 2
    for _ in range(50_000):
        e = w - X @ b
        size = step * max(np.sqrt(np.mean(e**2)), 0.2)
        new = b + step * X.T @ e / n
        new = np.sign(new) * np.maximum(np.abs(new) - size * alpha, 0)
        norms = np.sqrt(np.bincount(covariates, new**2))[covariates]
        new *= np.maximum(1 - size * gamma / np.maximum(norms, 1e-300), 0)
        if np.abs(new - b).max() < 1e-13:
            return new
        b = new
    raise RuntimeError("The reference's lasso did not converge.")


class Reference:
    def __init__(self, genes, exog, selected, adjust=None, groups=None, within=False, tuned=True):
        (n, p), self.selected = genes.shape, selected
        adjust = np.empty((n, 0)) if adjust is None else adjust
        groups = np.arange(n) if groups is None else groups
        self.S = S = (np.unique(groups)[:, None] == groups) * 1.0
        absorbed = S.T if within else np.ones((n, 1))
        centre = np.eye(n) - hat(absorbed)

        self.common = np.c_[np.ones(n), centre @ adjust]
        self.mean = [centre @ mean_columns(gene, exog, adjust, absorbed, S) for gene in genes.T]
        fitted = [hat(absorbed, adjust, self.mean[j]) @ genes[:, j] for j in range(p)]
        self.z = scaled(genes - np.transpose(fitted))
        self.u = u = np.c_[np.ones(n), scaled(np.c_[exog, adjust])]
        if within:
            u -= centre @ u / np.maximum(S.sum(axis=1) @ S - 1, 1)[:, None]

        X, self.related = unit(u[:, 1:]), [[]]
        preferred = [*not_allele_counts(exog), *range(exog.shape[1], X.shape[1])]
        self.snps = {c + 1 for c in range(X.shape[1]) if c not in preferred}
        for c in range(X.shape[1]):
            self.related.append([0, *(o + 1 for o in select(X, X[:, c], n - 1, S, preferred, c))])
        self.is_least_squares = n - within * (len(S) - 1) >= 20 * (p - 1) * u.shape[1]

        # Weighted least squares is least squares on rows that are scaled by `root`.
        self.unweighted = self.z
        self.root = np.sqrt(self.weights(exog.shape[1], tuned))
        self.z = self.root[:, None] * self.z

    def weights(self, q, tuned):
        """Each group's inverse design effect, unless a given penalty selects every term."""
        S, p = self.S, self.z.shape[1]
        if not tuned and sum(map(len, self.selected)) == p * len(self.all_terms(0)):
            return np.ones(len(self.z))
        T = self.influence_on_correlations(np.transpose(np.triu_indices(p, 1)))[0]
        excess = np.mean(np.sum((S @ unit(T)) ** 2, axis=0)) - 1
        of_edges = np.clip(excess / max(typical_size(S) - 1, 1e-9), 0, 1)
        of_covariates = intraclass(scaled(self.u[:, 1 : q + 1]), S).max() if q else 1
        weights = 1 / (1 + (S.sum(axis=1) @ S - 1) * of_edges * of_covariates)
        return weights / weights.mean()

    def columns(self, terms, u=None):
        u = self.u if u is None else u
        return np.reshape([u[:, h] * self.z[:, k] for k, h in terms], (-1, len(u))).T

    def all_terms(self, j):
        return [(k, h) for h in range(self.u.shape[1]) for k in range(self.z.shape[1]) if k != j]

    def adjusted(self, h, root=1):
        u = self.u * np.reshape(root, (-1, 1))
        return (u[:, h] - hat(0 * u[:, 0], u[:, self.related[h]]) @ u[:, h]) / root

    def refit(self, j, terms, *more):
        """The hat matrix of node j's mean model and these terms."""
        means = [self.u, *self.mean] if self.is_least_squares else [self.mean[j]]
        return hat(
            self.root[:, None] * np.column_stack([self.common, *means]), self.columns(terms), *more
        )

    def noise(self, j, terms=None):
        if terms is None:
            terms = self.all_terms(j) if self.is_least_squares else self.selected[j]
        M = np.eye(len(self.z)) - self.refit(j, terms)
        return self.z[:, j] @ M @ self.z[:, j] / rank(M)

    def missed(self, j, k):
        """Up to three more terms of partner k, by forward selection with score statistics."""
        found, terms = [], [(k, h) for h in range(1, self.u.shape[1])]
        while len(found) < 3:
            held = [*self.selected[j], (k, 0), *found]
            e = self.z[:, j] - self.refit(j, held) @ self.z[:, j]
            scores = unit(self.columns(terms)) * e[:, None]
            clustered = np.sum((self.S @ scores) ** 2, axis=0) * (len(self.S) < len(e))
            z = np.abs(scores.sum(axis=0)) / np.sqrt(np.maximum(self.noise(j, held), clustered))
            if z.max() <= 1.2 * threshold(self.u.shape[1]):
                break
            found.append(terms[z.argmax()])
        return found

    def direction_and_controls(self, j, k, h):
        """The direction v, and the hat matrix of the refit without the target."""
        n, others = len(self.z), [term for term in self.all_terms(j) if term != (k, h)]
        if self.is_least_squares:
            return self.u[:, h] * self.z[:, k], self.refit(j, others)
        u = self.u.copy()
        u[:, h] = self.adjusted(h, self.root)
        w, X = (np.sqrt(n) * unit(self.columns(terms, u)) for terms in ([(k, h)], others))
        alpha = np.sqrt(np.log(self.z.shape[1] * u.shape[1]) / n)
        b = nodewise_lasso(w[:, 0], X, [g for _, g in others], alpha, 1 / np.sqrt(n))

        controls = [*self.selected[j], *self.missed(j, k), (k, 0)]
        skewness = stats.skew(u[:, h]) if h else 0
        for (partner, g), slope in zip(others, b, strict=True):
            if g == h and abs(slope * skewness) > 0.2:
                controls.append((partner, 0))
        related_part = (self.u[:, h] - u[:, h]) * self.z[:, k]
        controls = [term for term in controls if term != (k, h)]
        return w[:, 0] - X @ b, self.refit(j, controls, self.root * self.u[:, h], related_part)

    def coefficient(self, j, k, h):
        """The estimate, its influence values by group, and its degrees of freedom."""
        S, y, w = self.S, self.z[:, j], self.u[:, h] * self.z[:, k]
        v, without = self.direction_and_controls(j, k, h)
        a = (v - without @ v) / ((v - without @ v) @ w)
        own = hat(w - without @ w)
        H = without + own
        e, weights = y - H @ y, S @ a**2

        # HC3 or CR3 if all is selected. Otherwise HC2 or CR2, and the rest for some columns only.
        selects_all = len(self.selected[j]) == len(self.all_terms(j))
        values, vectors = np.linalg.eigh(np.eye(len(y)) - H * (S.T @ S))
        influence = S @ (a * (vectors @ (vectors.T @ e / values ** (1 if selects_all else 0.5))))
        if not selects_all:
            confounders = np.diag(hat(self.root[:, None] * self.common) - hat(self.root))
            influence /= np.sqrt(1 - S @ np.diag(own) - S @ (a**2 * confounders) / weights)
        most = len(y) - rank(H) if len(S) == len(y) else len(S) - 1
        return a @ y, influence, min(weights.sum() ** 2 / np.sum(weights**2), most)

    def edge(self, j, k, h):
        """The estimate per standard deviation of the covariate, its standard error, and its df."""
        forth, back = self.coefficient(j, k, h), self.coefficient(k, j, h)
        r = np.sqrt(self.noise(k) / self.noise(j))
        value, influence = ((r * forth[i] + back[i] / r) / 2 for i in (0, 1))
        return value, np.linalg.norm(influence), min(forth[2], back[2])

    def influence_on_correlations(self, pairs):
        """T for these pairs, their correlations, and the genes' residuals on their partners."""
        z, (j, k) = self.unweighted, np.transpose(pairs)
        partners = [[k for k, g in terms if g == 0] for terms in self.selected]
        e = scaled(
            np.transpose([y - hat(0 * y, z[:, k]) @ y for y, k in zip(z.T, partners, strict=True)])
        )
        r = np.mean(e[:, j] * e[:, k], axis=0)
        return e[:, j] * e[:, k] - r * (e[:, j] ** 2 + e[:, k] ** 2) / 2, r, e

    def total(self, pairs, h):
        """The sum of squared scores less its mean, and the kernel of its sign flips."""
        S, n, u, (j, k) = self.S, len(self.z), unit(self.adjusted(h)), np.transpose(pairs)
        T, r, e = self.influence_on_correlations(pairs)
        x = S * u @ T / T.std(axis=0)

        slopes, skewness = S * u @ e, np.sum(u**3)
        squared = slopes.sum(axis=0) ** 2 - np.sum(slopes**2, axis=0)
        centring = np.sum((S * (hat(self.common) @ (u**2 - skewness * u)) @ e) ** 2, axis=0)
        from_means = skewness**2 * squared[j] * squared[k]
        from_means -= centring[j] * squared[k] + centring[k] * squared[j]

        ties, K = np.outer(S @ u, S @ u) / n, x @ x.T
        squares = np.maximum(S @ u**2, 1e-300)
        kept = 1 - np.diag(ties) / squares
        own = np.diag(K) / kept
        spread = own / squares
        total = (
            np.sum(x.sum(axis=0) ** 2) - own.sum() - from_means @ ((1 - r**2) ** 2 / T.var(axis=0))
        )
        if h in self.snps and self.snps & {*self.related[h]}:
            others = hat(self.u[:, [c for c in self.related[h] if c not in self.snps]])
            f = (self.u[:, h] - others @ self.u[:, h]) / np.linalg.norm(self.adjusted(h)) - u
            y = S * f @ T / T.std(axis=0)
            C = x @ (y - x * np.sum(x * y) / np.sum(x * x)).T * (1 - np.eye(len(S)))
            predicted = S @ (u * f) / (f @ f) * (np.sum(y @ y.T) - np.sum(y * y))
            parts = np.r_[C.sum(axis=1) - predicted, predicted]
            total += C.sum() * np.linalg.norm(C) / np.linalg.norm(parts)
            K += (C + C.T) / 2
        K = (K + ties * (spread[:, None] + spread - own.sum())) / np.sqrt(np.outer(kept, kept))
        return total, K - np.diag(np.diag(K))
