"""Plain NumPy twins of the random-rate studies. They draw every reading, and use nothing from simrel."""

import numpy as np
from scipy import special, stats


def extreme_value_fit(x):
    """Bisection on the likelihood equation, along the last axis."""
    top = x.max(axis=-1, keepdims=True)
    v = x - top
    low, high = np.zeros_like(top), -v.mean(axis=-1, keepdims=True)
    for _ in range(36):
        scale = (low + high) / 2
        weights = np.exp(v / scale)
        above = (weights * v).sum(-1, keepdims=True) / weights.sum(-1, keepdims=True) - v.mean(
            -1, keepdims=True
        ) > scale
        low, high = np.where(above, scale, low), np.where(above, high, scale)
    return (top + scale * np.log(np.exp(v / scale).mean(axis=-1, keepdims=True)))[..., 0], scale[..., 0]


def two_stage(paths, times, exponent, lognormal=False):
    """Paths are shaped (..., units, times)."""
    slopes = -paths @ times**exponent / np.sum(times ** (2 * exponent))
    x = -np.log(np.where(slopes > 0, slopes, np.nan))
    return (x.mean(axis=-1), x.std(axis=-1)) if lognormal else extreme_value_fit(x)


def paths(rng, count, units, times, location, spread, exponent, error_variance, lognormal=False):
    """A model value is a number, or has one entry for each replicate."""
    location, spread, exponent, variance = (
        np.reshape(v, (-1, 1, 1)) for v in (location, spread, exponent, error_variance)
    )
    draws = rng.normal(size=(count, units, 1)) if lognormal else -rng.gumbel(size=(count, units, 1))
    errors = np.sqrt(variance) * rng.normal(size=(count, units, len(times)))
    return -np.exp(-(location + spread * draws)) * times**exponent + errors


def selections(scores, spreads, points):
    """The design selected in each replicate, or -1. Arrays are shaped (designs, replicates)."""
    lower, upper = scores - points[1] * spreads, scores - points[0] * spreads
    chosen = np.full(scores.shape[1], -1)
    for design in range(len(scores)):
        chosen[np.all(lower[design] >= np.delete(upper, design, axis=0), axis=0)] = design
    return chosen


def log_life(location, spread, exponent, drop, fraction=None, lognormal=False):
    ratio = spread / exponent
    if fraction is None:
        tail = ratio**2 / 2 if lognormal else special.gammaln(1 + ratio)
    else:
        tail = ratio * (stats.norm if lognormal else stats.gumbel_l).ppf(fraction)
    return (location + np.log(drop)) / exponent + tail


def at_use(x, use, locations, spreads, units):
    line = np.polyfit(x, locations, 1, w=np.sqrt(units))
    return line[0] * use + line[1], np.average(spreads, axis=0, weights=units)
