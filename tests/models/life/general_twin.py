"""A naive SciPy likelihood for any terms, late entry and steps. Parameters are (intercept, slopes..., ln sigma)."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

LAWS = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic, "normal": stats.norm}


@dataclass
class Twin:
    """`steps` has each step's start and term."""

    family: str
    lower: np.ndarray
    upper: np.ndarray
    terms: np.ndarray
    entry: np.ndarray
    steps: tuple = ()

    def score(self, theta, times):
        """z at these times, and its derivative in time."""
        sigma = np.exp(theta[-1])
        if self.family == "normal":
            return np.where(times > 0, (times - theta[0] - self.terms @ theta[1:-1]) / sigma, -np.inf), 1 / sigma
        if not self.steps:
            return (np.log(times) - theta[0] - self.terms @ theta[1:-1]) / sigma, 1 / (sigma * times)
        exposure, pace = np.zeros(len(times)), np.zeros(len(times))
        for (start, term), (end, _) in zip(self.steps, [*self.steps[1:], (np.inf, 0)], strict=True):
            own = np.exp(-theta[0] - theta[1] * term)
            exposure += own * np.clip(times - start, 0, end - start)
            pace[times > start] = own
        return np.log(exposure) / sigma, pace / (sigma * exposure)

    @np.errstate(all="ignore")
    def log_likelihood(self, theta):
        law, (start, rate), (end, _) = LAWS[self.family], self.score(theta, self.lower), self.score(theta, self.upper)
        chance = np.where(start > 0, law._sf(start) - law._sf(end), law._cdf(end) - law._cdf(start))
        chance = np.where(np.isinf(self.upper), law._sf(start), chance)
        rows = np.where(self.lower == self.upper, law._logpdf(start) + np.log(rate), np.log(chance))
        total = rows.sum() - np.log(law._sf(self.score(theta, self.entry)[0])).sum()
        return total if np.isfinite(total) else -1e300

    def derivatives(self, theta):
        at, moves = self.log_likelihood, np.eye(len(theta))
        slope = [(at(theta + 1e-6 * u) - at(theta - 1e-6 * u)) / 2e-6 for u in moves]
        moves = 1e-4 * moves
        bend = [
            [at(theta + u + v) - at(theta + u - v) - at(theta - u + v) + at(theta - u - v) for u in moves]
            for v in moves
        ]
        return np.array(slope), -np.array(bend) / 4e-8

    def fit(self, start):
        """The estimate and its covariance."""
        theta = optimize.minimize(lambda point: -self.log_likelihood(point), start).x
        for _ in range(2):
            slope, information = self.derivatives(theta)
            theta = theta + np.linalg.solve(information, slope)
        return theta, np.linalg.inv(information)

    def profile(self, theta, x, fraction, life):
        """The highest log-likelihood at which this B-life, at the terms x, is `life`."""
        y = life if self.family == "normal" else np.log(life)

        def held(free):
            return np.array([y - free[:-1] @ x - np.exp(free[-1]) * LAWS[self.family].ppf(fraction), *free])

        return -optimize.minimize(lambda free: -self.log_likelihood(held(free)), theta[1:]).fun
