"""Naive SciPy versions of the life estimators. Parameters are (intercept, slope, ln sigma)."""

import numpy as np
from scipy import optimize, special, stats

LAWS = {"weibull": stats.gumbel_l, "lognormal": stats.norm}


def log_likelihood(theta, family, lower, upper, count, x):
    law, sigma = LAWS[family], np.exp(theta[2])
    exact = lower == upper
    with np.errstate(all="ignore"):
        start, end = ((np.log(time) - theta[0] - theta[1] * x) / sigma for time in (lower, upper))
        chance = np.where(start > 0, law._sf(start) - law._sf(end), law._cdf(end) - law._cdf(start))
        terms = np.where(exact, law._logpdf(start) - np.log(sigma * lower), np.log(chance))
    return max(float(np.nan_to_num(count @ terms, nan=-1e300)), -1e300)


def maximise(function, start):
    options = {"xatol": 1e-8, "fatol": 1e-11, "maxiter": 5000, "maxfev": 5000}
    found = optimize.minimize(lambda point: -function(point), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun


def fit(family, *data):
    return maximise(lambda theta: log_likelihood(theta, family, *data), [np.log(data[0].max()), 0.1, 0.1])


def covariance(theta, family, *data, step=1e-4):
    def at(shift):
        return log_likelihood(theta + shift, family, *data)

    moves = step * np.eye(3)
    hessian = [[at(u + v) - at(u - v) - at(v - u) + at(-u - v) for u in moves] for v in moves]
    return np.linalg.inv(-np.array(hessian) / (4 * step**2))


def holding(kind, at, x, value, free, family):
    """The parameters that give a quantity this value, from the two that stay free."""
    law = LAWS[family]
    if kind == "sigma":
        return [free[0], free[1], np.log(value)]
    if kind == "slope":
        return [free[0], value, free[1]]
    sigma = np.exp(free[1])
    if kind == "life":
        location = np.log(value) - sigma * law._ppf(at)
    elif kind == "mean":
        location = np.log(value) - (special.gammaln(1 + sigma) if family == "weibull" else sigma**2 / 2)
    else:
        location = np.log(at) - sigma * law._isf(value)
    return [location - free[0] * x, free[0], free[1]]


def profile(kind, at, x, value, theta, family, *data):
    start = {"sigma": theta[:2], "slope": theta[::2]}.get(kind, theta[1:])
    return maximise(lambda free: log_likelihood(holding(kind, at, x, value, free, family), family, *data), start)[1]


def rank_regression(family, times, failed, x):
    """Johnson's ranks by the textbook's reverse-rank formula, one unit to a row."""
    rows, logs = [], []
    for level in np.unique(x):
        units = sorted(zip(times[x == level], ~failed[x == level], strict=True))
        rank = 0.0
        for place, (time, alive) in enumerate(units):
            if not alive:
                reverse = len(units) - place
                rank = (reverse * rank + len(units) + 1) / (reverse + 1)
                rows.append([1, level, LAWS[family].ppf((rank - 0.3) / (len(units) + 0.4))])
                logs.append(np.log(time))
    return np.linalg.lstsq(np.array(rows), np.array(logs))[0]
