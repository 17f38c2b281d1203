"""Generalized pivots for a general path: parameters that could plausibly have given the units' coefficients.

The coefficients' covariance is drawn from an inverse Wishart law, with the degrees of freedom that make the variance of
every linear combination of them a chi-square pivot. Their means and slopes are then drawn about the estimates.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.paths.form import Form
from simrel.degradation.paths.general import GeneralPath, accelerated, joined, two_stages
from simrel.degradation.paths.limits import Draws, Pivots, tightening
from simrel.degradation.paths.normals import cholesky, excess_covariance, solve_lower
from simrel.degradation.paths.population import Tests, whole_groups
from simrel.models.arrays import Floats
from simrel_kernels.degradation.layout import ReadingLayout
from simrel_kernels.degradation.spread_pivots import draw_scores

_LEAST_OWN_SHARE = 0.01  # of the rate's variance
_NODES_IN_TAIL, _MOST_NODES, _NODES_FOR_SHARES = 5, 8192, 1024


class _PlausiblePaths(GeneralPath):
    """A limit is set by the draws in its tail, so each draw's life distribution must be good far out."""

    def _life_factor(self, covariance: Floats) -> Floats:
        """The rate keeps a little spread of its own. With none, the distribution is a staircase over the nodes."""
        factor, variance = cholesky(covariance), covariance[-1, -1]
        own = np.maximum(factor[-1, -1] ** 2, _LEAST_OWN_SHARE * variance)
        shared = (factor[-1, :-1] ** 2).sum(axis=0)
        factor[-1, :-1] *= np.sqrt(np.maximum(variance - own, 0) / np.where(shared > 0, shared, 1.0))
        factor[-1, -1] = np.sqrt(own)
        return factor

    def _node_counts(self, points: Floats, invert: bool) -> NDArray[np.int64]:
        if not invert:
            return np.full(len(points), _NODES_FOR_SHARES)
        needed = np.minimum(_NODES_IN_TAIL / np.minimum(points, 1 - points), _MOST_NODES)
        return np.maximum(super()._node_counts(points, invert), 2 ** np.ceil(np.log2(needed)).astype(np.int64))


def _diagonal(square: Floats) -> Floats:
    return np.einsum("ii...->i...", square)


def _scores(freedoms: Floats, normal_rows: int, draws: Draws) -> tuple[Floats, Floats]:
    """Chi-square draws on each row of `freedoms`, and normal ones, for each test in turn."""
    wanted, count = whole_groups(np.repeat(freedoms, draws.each, axis=1)), freedoms.shape[1] * draws.each
    squares, normals = np.empty_like(wanted), np.empty((normal_rows, wanted.shape[1]))
    draw_scores(draws.key, draws.first * draws.each, wanted, squares, normals)
    return squares[:, :count], normals[:, :count]


def _plausible_total(factor: Floats, squares: Floats, normals: Floats, widening: Floats | float) -> Floats:
    """An inverse Wishart draw, by Bartlett's decomposition of scores that are scaled to 1."""
    size = len(factor)
    triangle, identity = np.zeros_like(factor), np.eye(size)[..., None] + np.zeros_like(factor)
    triangle[np.diag_indices(size)] = np.sqrt(squares) ** widening
    triangle[np.tril_indices(size, -1)] = normals * widening
    root = np.einsum("ijd,jkd->ikd", factor, solve_lower(triangle, identity))
    return np.einsum("ikd,jkd->ijd", root, root)


def _widening(unevenness: Floats, total: Floats, noise: Floats) -> Floats:
    """Units of unequal noise have fewer degrees of freedom, by Satterthwaite's rule. The start matters least."""
    variances = np.maximum(_diagonal(total), _diagonal(noise))[1:]
    shares = np.divide(unevenness[1:], variances**2, out=np.zeros_like(variances), where=variances > 0)
    return np.sqrt(1 + shares.max(axis=0))


def _errors(covariance: Floats, noises: Floats, noisier: Floats | float, stress: Floats, normals: Floats) -> Floats:
    """Of the means and of the slopes. `noises` are those of each test's units, which each draw makes `noisier`."""
    size, x = len(covariance), stress - stress.mean()
    weights = np.array([np.full(len(x), 1 / len(x)), -x / (x @ x or 1.0)])
    pairs, count = weights[:, None] * weights, normals.shape[-1] // noises.shape[-1]
    own = np.repeat(np.einsum("abu,ijut->aibjt", pairs, noises), count, axis=-1) * noisier
    both = (own + np.einsum("ab,ijd->aibjd", pairs.sum(axis=-1), covariance)).reshape(2 * size, 2 * size, -1)
    return np.einsum("ijd,jd->id", cholesky(both), normals).reshape(2, size, -1)


def _life_gradient(form: Form, means: Floats, total: Floats) -> Floats:
    """Of a typical unit's log life, in its coefficients. Where it has none, the rate stands for them all."""
    size, steps = len(means), 1e-3 * np.sqrt(_diagonal(total))
    moved = (means[:, None] + np.eye(size, size + 1)[..., None] * steps[:, None]).reshape(size, -1)
    alike = joined(moved, 0 * moved, np.zeros((size, *moved.shape)), 0 * moved[0])
    typical = GeneralPath(replace(form, threshold=form.threshold or 0.0, threshold_sd=0.0), alike)
    lives = np.log(typical.quantile(0.5)).reshape(size + 1, -1)
    gradient = np.where(steps > 0, (lives[:-1] - lives[-1]) / steps, 0.0)
    return np.where(np.isfinite(gradient).all(axis=0), gradient, np.eye(size)[-1, :, None])


@np.errstate(invalid="ignore", over="ignore", divide="ignore")
def general_pivots(
    form: Form, design: ReadingLayout, readings: Floats, error_variance: float | None, draws: Draws
) -> Pivots:
    """`readings` is shaped (readings, tests)."""

    def each(values: Floats) -> Floats:
        return np.repeat(values, draws.each, axis=-1)

    stages = two_stages(form, design, Tests.of(readings, form.sign), error_variance, corrected=True)
    assert stages.unit_noises is not None
    size, freedom = len(stages.centres), len(design.stress) - (2 if form.acceleration else 1)
    freedoms = np.array([*(np.full_like(stages.freedom, freedom + row) for row in range(size)), stages.freedom])
    squares, normals = _scores(freedoms, 2 * size + size * (size - 1) // 2, draws)
    noisier = each(stages.freedom) / squares[-1] if error_variance is None else 1.0
    noise, error = each(stages.noise) * noisier, each(stages.error_variance) * noisier

    bartlett = each(cholesky(stages.total)), squares[:-1] / freedom, normals[2 * size :] / math.sqrt(freedom)
    unit_noises = stages.unit_noises
    unevenness, usual = each(_diagonal(unit_noises).var(axis=1)), each(unit_noises.mean(axis=2))
    total = _plausible_total(*bartlett, _widening(unevenness, _plausible_total(*bartlett, 1.0), usual))
    covariance = excess_covariance(total, noise)

    mean_errors, slope_errors = _errors(covariance, unit_noises, noisier, design.stress, normals[: 2 * size])
    slopes = each(stages.slopes) - accelerated(form)[:, None] * slope_errors
    means = each(stages.centres) - mean_errors + slopes * design.stress.mean()

    gradient = each(_life_gradient(form, stages.centres + stages.slopes * design.stress.mean(), stages.total))
    allowed, held = (np.einsum("id,ijd,jd->d", gradient, part, gradient) for part in (total - noise, covariance))
    # Amemiya's rule gives every coefficient a little spread. A limit on one spread must be free to reach 0.
    spreads = np.eye(size)[..., None] * np.maximum(total - noise, 0)
    tight = covariance * tightening(allowed, held)
    apart, plausible, tightened = (joined(means, slopes, part, error) for part in (spreads, covariance, tight))
    for values in (apart, plausible, tightened):
        values[:, ~np.isfinite(values).all(axis=0)] = np.nan
    sets = _PlausiblePaths(form, plausible), _PlausiblePaths(form, tightened)
    return Pivots(draws.each, GeneralPath(form, apart).parameters, *sets, [allowed < 0])
