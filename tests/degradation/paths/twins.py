"""Slow, plain versions of the degradation models, from SciPy alone."""

import numpy as np
from scipy import integrate, optimize, stats


def increment_law(process, step, drift, diffusion):
    mean, variance = drift * step, diffusion * step
    if process == "wiener":
        return stats.norm(mean, variance**0.5)
    if process == "gamma":
        return stats.gamma(mean**2 / variance, scale=variance / mean)
    shape = mean**3 / variance
    return stats.invgauss(mean / shape, scale=shape)


def passage_cdf(process, time, gap, drift, diffusion):
    if process != "wiener":
        return increment_law(process, time, drift, diffusion).sf(gap)
    spread = np.sqrt(diffusion * time)
    mirrored = 2 * drift * gap / diffusion + stats.norm.logcdf(-(drift * time + gap) / spread)
    return stats.norm.cdf((drift * time - gap) / spread) + np.exp(mirrored)


def averaged(function, mean, deviation, low=-np.inf):
    """The integral of a function against a normal density, from `low` up."""
    grid = np.linspace(max(mean - 9 * deviation, low), mean + 9 * deviation, 4001)
    return integrate.simpson(function(grid) * stats.norm.pdf(grid, mean, deviation), x=grid)


def increment_covariance(times, drift_variance, diffusion, error_variance):
    steps, difference = np.diff(times), np.diff(np.eye(len(times)), axis=0)
    return (
        drift_variance * np.outer(steps, steps)
        + diffusion * np.diag(steps)
        + error_variance * difference @ difference.T
    )


def wiener_log_likelihood(times, readings, drift, *variances):
    return sum(
        stats.multivariate_normal(drift * np.diff(t), increment_covariance(t, *variances)).logpdf(np.diff(y))
        for t, y in zip(times, readings, strict=True)
    )


def wiener_two_steps(times, readings):
    """On one schedule: the drift, its variance, the diffusion and the error variance, by REML within the units."""
    steps, rises = np.diff(times), np.diff(readings).T

    def fit(log_ratio):
        inverse = np.linalg.inv(increment_covariance(times, 0.0, 1.0, np.exp(log_ratio)))
        information = steps @ inverse @ steps
        drifts = steps @ inverse @ rises / information
        residuals = rises - np.outer(steps, drifts)
        diffusion = np.sum(residuals * (inverse @ residuals)) / (rises.size - len(drifts))
        deviance = (len(steps) - 1) * np.log(diffusion) + np.log(information) - np.linalg.slogdet(inverse)[1]
        spread = drifts.var(ddof=1) - diffusion / information
        return deviance, drifts.mean(), spread, diffusion, diffusion * np.exp(log_ratio)

    return fit(optimize.minimize_scalar(lambda x: fit(x)[0], bounds=(-9, 9), options={"xatol": 1e-8}).x)[1:]


def monotone_mle(process, times, readings):
    """The drift, the diffusion and the log-likelihood."""
    steps, rises = (np.concatenate([np.diff(one) for one in each]) for each in (times, readings))
    found = optimize.minimize(
        lambda logs: -increment_law(process, steps, *np.exp(logs)).logpdf(rises).sum(),
        [0.0, 0.0],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10},
    )
    return *np.exp(found.x), -found.fun


def _paris(t, start, power, rate):
    return start / (1 - start ** (power - 1) * rate * (power - 1) * t) ** (1 / (power - 1))


CURVES = {
    "linear": lambda t, start, rate: start + rate * t,
    "exponential": lambda t, start, rate: start * np.exp(rate * t),
    "power": lambda t, start, power, rate: start + (rate * t) ** power,
    "paris": _paris,
    "first-order": lambda t, start, limit, rate: start + limit * (1 - np.exp(-rate * t)),
    "plateau": lambda t, start, limit, rate: start + limit * (1 - np.exp(-np.sqrt(rate * t))),
    "parallel": lambda t, start, limit, second_limit, second_rate, rate: (
        start + limit * (1 - np.exp(-rate * t)) + second_limit * (1 - np.exp(-second_rate * t))
    ),
}
