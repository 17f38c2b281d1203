"""Tuned NumPy baselines for time-censored Weibull tests: draw, fit by maximum likelihood, and return ln B10.

All work on blocks that stay in cache and run Newton's method to the same accuracy as simrel. Lives are standard:
ln T is smallest-extreme-value with location 0 at use and scale 1.
"""

import numpy as np

BLOCK = 512
Z10 = np.log(-np.log(0.9))


def type_one(replicates, units, log_stop, rng):
    """One sample, stopped at exp(log_stop). NaN where fewer than two units fail."""
    out = np.empty(replicates)
    for first in range(0, replicates, BLOCK):
        v = np.minimum(np.log(rng.standard_exponential((units, BLOCK))) - log_stop, 0.0)
        failures = (v < 0).sum(0).astype(float)
        failures[failures < 2] = np.nan
        mean = v.sum(0) / failures
        k = -1.1 / mean
        for _ in range(30):
            e = np.exp(k * v)
            total = e.sum(0)
            e *= v
            first_moment = e.sum(0) / total
            e *= v
            variance = e.sum(0) / total - first_moment**2
            step = (k * (first_moment - mean) - 1) / (first_moment - mean + k * variance)
            k -= step
            if not (abs(step) > 1e-6 * k).any():
                break
        out[first : first + BLOCK] = log_stop + (np.log(total / failures) - step * first_moment + Z10) / k
    return out


def regression(replicates, terms, slopes, log_stop, rng):
    """`terms` has a row of stress terms for each unit, measured from use. Newton's method starts at the truth."""
    x = np.column_stack([np.ones(len(terms)), terms - terms.mean(0)])
    use, size = np.append(1.0, -terms.mean(0)), x.shape[1]
    pairs = (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)
    location = terms @ slopes
    out = np.empty(replicates)
    for first in range(0, replicates, BLOCK):
        y = np.log(rng.standard_exponential((BLOCK, len(x))))
        failed = (y < log_stop - location).astype(float)
        y = np.minimum(y, log_stop - location)
        failed_x, failures, failed_y = failed @ x, failed.sum(1), (failed * y).sum(1)
        a, k = np.zeros((BLOCK, size)), np.ones(BLOCK)
        information, gradient = np.empty((BLOCK, size + 1, size + 1)), np.empty((BLOCK, size + 1))
        for _ in range(30):
            e = np.exp(k[:, None] * y - a @ x.T)
            ey = e * y
            gradient[:, :size], gradient[:, size] = e @ x - failed_x, failures / k + failed_y - ey.sum(1)
            information[:, :size, :size] = (e @ pairs).reshape(BLOCK, size, size)
            information[:, :size, size] = information[:, size, :size] = -ey @ x
            information[:, size, size] = failures / k**2 + np.einsum("ij,ij->i", ey, y)
            step = np.linalg.solve(information, gradient[:, :, None])[:, :, 0]
            step /= np.maximum(abs(step).max(1, keepdims=True), 1.0)
            a, k = a + step[:, :size], np.maximum(k + step[:, size], k / 3)
            if abs(step).max() < 1e-6:
                break
        out[first : first + BLOCK] = (a @ use + Z10) / k
    return out


def step_stress(replicates, units, terms, untils, rng):
    """The pace of ageing in a step is exp(-term). Newton's method starts at the truth, in (a, slope, k)."""
    lengths, starts = np.diff(untils, prepend=0.0), np.append(0.0, untils[:-1])
    middle = terms.mean()
    x, reached = terms - middle, np.append(0.0, np.cumsum(lengths * np.exp(-terms)))
    out = np.empty(replicates)
    for first in range(0, replicates, BLOCK):
        needed = rng.standard_exponential((BLOCK, units))
        failed = (needed < reached[-1]).astype(float)
        times = np.interp(needed, reached, np.append(starts, untils[-1]))
        spent = np.clip(times[:, None, :] - starts[:, None], 0.0, lengths[:, None])
        failures, failed_x = failed.sum(1), (failed * x[np.searchsorted(untils[:-1], times)]).sum(1)
        a, slope, k = np.full(BLOCK, middle), np.ones(BLOCK), np.ones(BLOCK)
        information, gradient, powers = np.empty((BLOCK, 3, 3)), np.empty((BLOCK, 3)), x ** np.arange(3)[:, None]
        for _ in range(30):
            exposure, mean, square = ((np.exp(-slope[:, None] * x)[:, None, :] * powers) @ spent).transpose(1, 0, 2)
            mean, u = mean / exposure, np.log(exposure)
            spread, e = square / exposure - mean * mean, np.exp(k[:, None] * u - a[:, None])
            eu, em = e * u, e * mean
            total, by_mean, failed_mean = e.sum(1), em.sum(1), dots(failed, mean)
            gradient[:, 0], gradient[:, 2] = total - failures, failures / k + dots(failed, u) - eu.sum(1)
            gradient[:, 1] = k * by_mean - (k - 1) * failed_mean - failed_x
            information[:, 0, 0], information[:, 2, 2] = total, failures / k**2 + dots(eu, u)
            information[:, 0, 1] = information[:, 1, 0] = k * by_mean
            information[:, 0, 2] = information[:, 2, 0] = -eu.sum(1)
            information[:, 1, 1] = k * k * dots(em, mean) + k * dots(e, spread) - (k - 1) * dots(failed, spread)
            information[:, 1, 2] = information[:, 2, 1] = failed_mean - by_mean - k * dots(em, u)
            step = np.linalg.solve(information, gradient[:, :, None])[:, :, 0]
            step *= np.sign(dots(step, gradient))[:, None] / np.maximum(abs(step).max(1, keepdims=True), 1.0)
            a, slope, k = a + step[:, 0], slope + step[:, 1], np.maximum(k + step[:, 2], k / 3)
            if abs(step).max() < 1e-6:
                break
        out[first : first + BLOCK] = (a + Z10) / k - slope * middle
    return out


def dots(left, right):
    return np.einsum("ij,ij->i", left, right)
