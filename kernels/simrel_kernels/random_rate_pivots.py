"""Percentiles of the generalized pivots of a two-stage fit, by quadrature over the pivot of its spread.

At each node of that pivot the rest is nearly normal, so a percentile is that of a mixture. The last axis of an array
runs over replicates, unless it is a table by node or by group.
"""

import math

import numpy as np

from simrel_kernels.jit import inline, kernel, routine
from simrel_kernels.lanes import Floats, Reals, Rows, any_lane, as_lanes, is_finite, maximum, reals, rows, sqrt, where
from simrel_kernels.special import normal_cdf, normal_density, normal_quantile
from simrel_kernels.vector_math import exp

_SPREAD_STEPS, _MOST_STEPS = 3, 200
_TOLERANCE = 1e-3  # on the normal score; the Newton step that follows leaves about 1e-6
_TINY = 1e-300


@kernel
def true_spreads(pivots: Floats, shares: Floats, fitted: Floats, added: Floats, out: Floats) -> None:
    """The spread b at which Σ shares × √(b² + added) is the fitted spread over each pivot; 0 where none is.

    The rows of `fitted` are that spread, and the power to which the pivots are raised.
    """
    seen, extra, results = as_lanes(fitted), as_lanes(added), as_lanes(out)
    for batch in range(seen.shape[1]):
        least = reals(0.0)
        for group in range(len(shares)):
            least += shares[group] * sqrt(extra[group, batch])
        for node in range(len(pivots)):
            target = seen[0, batch] * exp(-math.log(pivots[node]) * seen[1, batch])
            spread = sqrt(maximum(target * target - least * least, 0.0))  # at or above the root of a convex equation
            for _ in range(_SPREAD_STEPS):
                total, slope = reals(0.0), reals(0.0)
                for group in range(len(shares)):
                    apparent = sqrt(spread * spread + extra[group, batch])
                    total, slope = total + shares[group] * apparent, slope + shares[group] * spread / apparent
                spread = where(spread > 0.0, maximum(spread - (total - target) / slope, 0.0), spread)
            results[node, batch] = spread


@inline
def _mixture_score(
    masses: Floats, parts: tuple[Rows, Rows, Rows], drift: Reals, gain: Reals, y: Reals
) -> tuple[Reals, Reals]:
    """The normal score of the mixture's CDF at y, and its slope. Hall's cubic takes out each node's skew."""
    centres, variances, thirds = parts
    lever = drift - gain * y
    below, above, density = reals(_TINY), reals(_TINY), reals(0.0)
    for node in range(len(masses)):
        unit = 1.0 / sqrt(variances[node] + lever * lever)
        x = (y - centres[node]) * unit
        bend = thirds[node] * unit * unit * unit * (-1 / 6)
        score = x + bend * (x * x * (1.0 + bend * x * (1 / 3)) - 1.0)
        share = normal_cdf(score)
        below, above = below + masses[node] * share, above + masses[node] * (1.0 - share)
        steepness = (1.0 + bend * x) * (1.0 + bend * x) * unit * (1.0 + x * lever * gain * unit)
        density += masses[node] * normal_density(score) * steepness
    score = normal_quantile(below, above)
    return score, density / normal_density(score)


@routine
def _percentile(masses: Floats, parts: tuple[Rows, Rows, Rows], drift: Reals, gain: Reals, point: float) -> Reals:
    """Newton's method on the normal score, kept inside a bracket."""
    centres, variances, _ = parts
    middle = len(masses) // 2
    lever, rise = drift - gain * centres[middle], centres[middle + 3] - centres[middle - 3]
    stride = sqrt(variances[middle] + lever * lever + 0.3 * rise * rise)
    y, low, high = centres[middle] + point * stride, reals(-np.inf), reals(np.inf)
    active = is_finite(y) & (gain * abs(point) < 1.0)
    for _ in range(_MOST_STEPS):
        if not any_lane(active):
            break
        score, slope = _mixture_score(masses, parts, drift, gain, y)
        short = score < point
        low, high = where(short, y, low), where(short, high, y)
        newton = y + (point - score) / slope
        usable = (newton >= low) & (newton <= high) & (abs(newton - y) < 4.0 * stride)
        fallback = where(is_finite(low + high), 0.5 * (low + high), y + where(short, stride, -stride))
        settled = abs(score - point) < _TOLERANCE
        y = where(active, where(usable, newton, where(settled, y, fallback)), y)
        stride *= 2.0
        active &= ~settled
    return where(gain * abs(point) >= 1.0, reals(point * np.inf), y)


@kernel
def pivot_limits(
    law: tuple[Floats, Floats, Floats],
    weights: Floats,
    plausible: tuple[Floats, Floats, Floats],
    exponent_error: Floats,
    point: float,
    out: Floats,
) -> None:
    """The percentiles, at the normal scores ∓`point`, of `value` less Σ weights × the error of each group's location.

    `law` holds the masses of the nodes; `moments[node, :, group]`, which are the mean and variance of a location's
    pivot and the part of its deviation that the node fixes; and `constants[:, group]`, which are its third cumulant,
    the share of the spread's inflation that moves the location, and the share of `added` that adds to the location's
    variance besides. `plausible` holds spread[node], value[node] and added[group].

    An estimated exponent adds to a trial value y a normal error of deviation `drift` - `gain` × y, which are the rows
    of `exponent_error`. The limits are infinite where the exponent cannot be told from 0.
    """
    masses, moments, constants = law
    spreads, values, added = as_lanes(plausible[0]), as_lanes(plausible[1]), as_lanes(plausible[2])
    errors, results = as_lanes(exponent_error), as_lanes(out)
    centres, variances, thirds = rows(len(masses)), rows(len(masses)), rows(len(masses))
    for batch in range(results.shape[1]):
        for node in range(len(masses)):
            spread, centre = spreads[node, batch], values[node, batch]
            variance = fixed = third = reals(0.0)
            for group in range(len(weights)):
                apparent = sqrt(spread * spread + added[group, batch])
                scale = weights[group] * apparent
                centre -= scale * moments[node, 0, group] + weights[group] * constants[1, group] * (apparent - spread)
                variance += scale * scale * moments[node, 1, group]
                variance += weights[group] * weights[group] * constants[2, group] * added[group, batch]
                fixed += scale * moments[node, 2, group]
                third -= scale * scale * scale * constants[0, group]
            centres[node], variances[node], thirds[node] = centre, variance - fixed * fixed, third
        for side in range(2):
            results[side, batch] = _percentile(
                masses, (centres, variances, thirds), errors[0, batch], errors[1, batch], (2 * side - 1) * point
            )
