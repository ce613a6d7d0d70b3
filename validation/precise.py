"""The likelihoods again, from their definitions and in 80-digit arithmetic, to settle disputes.

Nothing here comes from ccmodel. Arrays hold `Decimal` objects.
"""

import decimal
import itertools
from decimal import Decimal

import numpy as np

decimal.setcontext(decimal.Context(prec=80, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN))
exactly = np.vectorize(
    lambda value: value if isinstance(value, Decimal) else Decimal(float(value)), otypes=[object]
)
_ln = np.vectorize(Decimal.ln, otypes=[object])
_IMPOSSIBLE = Decimal("-Infinity")


def invert(matrix):
    """The inverse and the determinant, or None unless the matrix is positive definite."""
    size = len(matrix)
    work, determinant = np.hstack([matrix, np.eye(size, dtype=int) * Decimal(1)]), Decimal(1)
    for j in range(size):
        if work[j, j] <= 0:
            return None
        determinant *= work[j, j]
        row = work[j] / work[j, j]
        work -= np.outer(work[:, j], row)
        work[j] = row
    return work[:, size:], determinant


class Likelihood:
    """`rows` has the columns `y`, `f` (frequency), `t` (person-time) and `set`."""

    def __init__(self, family, matrix, rows, firth=False):
        self.family, self.firth, self.x = family, firth, exactly(matrix)
        self.y, self.f = exactly(rows.y), exactly(rows.f)
        self.t = exactly(rows.t)
        self.sets = list(rows.reset_index().groupby("set").indices.values())

    def plain(self, beta):
        """The log-likelihood, its gradient and the expected information."""
        x, y, f = self.x, self.y, self.f
        eta = x @ beta + Decimal(0)
        if max(abs(eta)) > 1e15 or (self.family == "log-binomial" and max(eta) >= 0):
            return _IMPOSSIBLE, None, None
        odds = np.exp(eta)
        if self.family == "conditional":
            parts = [self._one_set(rows, eta, odds) for rows in self.sets]
            return tuple(sum(part) for part in zip(*parts, strict=True))
        if self.family == "conditional-poisson":
            mean, x = odds * self.t, x.copy()
            for rows in self.sets:
                mean[rows] /= f[rows] @ mean[rows]
                x[rows] -= (f[rows] * mean[rows]) @ x[rows]
            loglik = (f * y) @ _ln(mean)
            for rows in self.sets:
                mean[rows] *= f[rows] @ y[rows]
            return loglik, (f * (y - mean)) @ x, x.T * (f * mean) @ x
        terms, gap, variance = self._people(eta, odds)
        return f @ terms, (f * gap) @ x, x.T * (f * variance) @ x

    def _people(self, eta, odds):
        y = self.y
        if self.family == "logistic":
            p, q = odds / (1 + odds), 1 / (1 + odds)
            return _ln(np.where(y == 1, p, q)), np.where(y == 1, q, -p), p * q
        if self.family == "log-binomial":
            terms = np.where(y == 1, eta, _ln(1 - odds))
            return terms, (y - odds) / (1 - odds), odds / (1 - odds)
        mean = odds * self.t
        factorials = [np.prod(exactly(range(1, int(count) + 2))) / (count + 1) for count in y]
        return y * _ln(mean) - mean - _ln(factorials), y - mean, mean

    def _one_set(self, rows, eta, odds):
        """Sums over all subsets of each size, built up one person at a time."""
        rows = np.repeat(rows, self.f[rows].astype(int))
        cases = rows[self.y[rows] == 1]
        m, p = len(cases), self.x.shape[1]
        b, db, ddb = (np.full((m + 1, *[p] * k), Decimal(0)) for k in range(3))
        b[0] = Decimal(1)
        for x, r in zip(self.x[rows], odds[rows], strict=True):
            moved = db[:-1] + b[:-1, None] * x
            ddb[1:] += r * (ddb[:-1] + moved[:, :, None] * x + x[:, None] * db[:-1, None, :])
            db[1:] += r * moved
            b[1:] += r * b[:-1]
        mean = db[m] / b[m]
        score = self.x[cases].sum(axis=0) - mean
        return eta[cases].sum() - b[m].ln(), score, ddb[m] / b[m] - np.outer(mean, mean)

    def objective(self, beta):
        loglik, _, information = self.plain(beta)
        if not self.firth or information is None:
            return loglik
        inverse = invert(information)
        return _IMPOSSIBLE if inverse is None else loglik + inverse[1].ln() / 2

    def _slopes(self, beta, free):
        """The objective's gradient in the `free` coefficients, and the inverse of its curvature."""
        _, score, information = self.plain(beta)
        inverse = invert(information[np.ix_(free, free)])
        if not self.firth:
            return score[free], inverse
        h = np.zeros((len(free), len(beta)), object)
        h[range(len(free)), free] = Decimal("1e-22") / np.abs(self.x).max(axis=0)[free]
        here, ahead = self.objective(beta), [self.objective(beta + step) for step in h]
        curvature = np.empty((len(free), len(free)), object)
        for i, j in itertools.combinations_with_replacement(range(len(free)), 2):
            bend = ahead[i] + ahead[j] - here - self.objective(beta + h[i] + h[j])
            curvature[i, j] = curvature[j, i] = bend / (h[i].sum() * h[j].sum())
        return (np.array(ahead) - here) / h.sum(axis=1), invert(curvature) or inverse

    def maximise(self, start, held=None, tolerance=1e-24):
        """The coefficients and the objective at the top, with coefficient `held` left as it is."""
        beta = exactly(start)
        free = [j for j in range(len(beta)) if j != held]
        value = self.objective(beta)
        for _ in range(150 if free and value.is_finite() else 0):
            score, inverse = self._slopes(beta, free)
            if inverse is None:
                break
            step = np.zeros(len(beta), object)
            step[free] = inverse[0] @ score
            if score @ step[free] < tolerance:
                break
            if (reached := self.objective(beta + step)) <= value:
                step *= min(1, 1000 / max(abs(self.x @ step)))
            while reached <= value + score @ step[free] / 5 and max(abs(self.x @ step)) > 1e-20:
                step /= Decimal(2)
                reached = self.objective(beta + step)
            if reached <= value:
                break
            beta, value = beta + step, reached
        return beta, value

    def errors(self, beta, robust=False, clusters=None, groups=0):
        """Standard errors: from the information, or a sandwich by person or by cluster."""
        inverse = invert(self.plain(beta)[2])
        if inverse is None:
            return np.full(len(beta), np.inf)
        covariance = inverse[0]
        if robust:
            eta = self.x @ beta
            scores = self.x * self._people(eta, np.exp(eta))[1][:, None]
            meat = scores.T * self.f @ scores
            if clusters is not None:
                sums = np.array([(self.f * (clusters == c)) @ scores for c in set(clusters)])
                meat = sums.T @ sums * groups / (groups - 1)
            covariance = covariance @ meat @ covariance
        return np.sqrt(np.abs(np.diag(covariance).astype(float)))

    def clusters(self, beta, clusters):
        """Each coefficient's effective number of clusters: 1 over the sum of the squares of their
        shares in its variance. It is their number where all weigh the same.
        """
        beta = exactly(beta)
        eta = self.x @ beta
        pull = self.x @ invert(self.plain(beta)[2])[0]
        parts = pull * pull * (self.f * self._people(eta, np.exp(eta))[2])[:, None]
        shares = np.array([parts[clusters == c].sum(axis=0) for c in set(clusters)]) / parts.sum(0)
        return 1 / (shares.astype(float) ** 2).sum(axis=0)
