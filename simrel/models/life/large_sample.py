"""The law of A² when there are many failures, which needs no account of how the test was run.

The process W is a sum over units, so it tends to a Gaussian process. Its covariance is that of the units' own terms,
less their regression on the scores, which allows for the fit. A² is then a weighted sum of chi-squares.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from simrel.models.arrays import Floats
from simrel.models.life.anderson_darling import LEAST_HAZARD, hazards_at
from simrel.models.life.data import LifeData
from simrel.models.life.quantities import Line
from simrel.models.life_law import Family
from simrel_kernels.lane_types import LANES
from simrel_kernels.life.generators import draw_uniforms

_NODES, _MOST_ROWS, _GROUPS_AT_ONCE = 128, 10_000, 16
_INSTANT, _NUDGE = 1e-7, 1e-3  # a timed failure as a relative span, and a step in the parameters


def large_sample_statistics(data: LifeData, family: Family, line: Line, key: int, count: int) -> Floats:
    """Draws of A² for data like these, if the fitted model holds."""
    data = _thinned(data)
    lower, upper, entry = (-np.expm1(-part) for part in _hazards(data, family, line))
    last = np.where(data.upper < np.inf, upper, lower).max() if data.failures < data.units else 1.0
    # The nodes crowd to both ends, where the weight is greatest.
    angles = np.linspace(0.0, np.arcsin(np.sqrt(last)), 2 * _NODES + 1)[1::2]
    nodes, weights = np.sin(angles) ** 2, 8 * angles[0] / np.sin(2 * angles)

    def spread(start: Floats, end: Floats) -> Floats:
        return np.clip((nodes - start[:, None]) / np.maximum(end - start, 1e-200)[:, None], 0.0, 1.0)

    root = np.sqrt(data.count / data.count.sum())[:, None]
    terms = root * (spread(lower, upper) - spread(entry, np.ones_like(entry))) * np.sqrt(weights)
    basis = np.linalg.qr(root * _scores(data, family, line))[0]
    # A regression shrinks the variance of each residual by its unit's leverage.
    leverage = (basis * basis).sum(1) / data.count
    terms = (terms - basis @ (basis.T @ terms)) / np.sqrt(np.maximum(1 - leverage, 0.1))[:, None]
    variances, draws = np.linalg.eigvalsh(terms.T @ terms), []
    uniforms = np.empty((_GROUPS_AT_ONCE, _NODES * LANES))
    for first in range(0, count, _GROUPS_AT_ONCE * LANES):
        draw_uniforms(key, first, uniforms)
        draws.append(special.ndtri(uniforms.reshape(-1, _NODES)[: count - first]) ** 2 @ variances)
    return np.concatenate(draws)


def _thinned(data: LifeData) -> LifeData:
    """An even selection of the failures and another of the survivors, weighted to stand for them all."""
    count = data.count.copy()
    for rows in (np.flatnonzero(data.upper < np.inf), np.flatnonzero(data.upper == np.inf)):
        if len(rows) > _MOST_ROWS:
            passed = np.cumsum(count[rows])
            stride = passed[-1] / _MOST_ROWS
            count[rows] = stride * np.diff(np.rint(passed / stride), prepend=0.0)
    kept = {name: getattr(data, name)[count > 0] for name in ("lower", "upper", "entry", "offset", "terms")}
    return replace(data, count=count[count > 0], **kept)


def _hazards(data: LifeData, family: Family, line: Line) -> tuple[Floats, Floats, Floats]:
    """At the start and end of each row's span, and at its entry."""
    alive = data.upper == np.inf
    times = np.minimum(data.lower, data.upper * (1 - _INSTANT)), np.where(alive, 0.0, data.upper), data.entry
    lower, upper, entry = (hazards_at(part, data, family, line) for part in times)
    return lower, np.where(alive, np.inf, upper), entry


def _scores(data: LifeData, family: Family, line: Line) -> Floats:
    """The slope of each row's log-likelihood in each estimated parameter, but for a factor."""

    def log_likelihood(change: Floats) -> Floats:
        lower, upper, entry = _hazards(data, family, Line.of(line.rows + change))
        return entry - lower + np.log(np.maximum(-np.expm1(lower - upper), LEAST_HAZARD))

    nudges = _NUDGE * line.scale * np.eye(len(line.rows))[: len(line.rows) - family.known]
    return np.column_stack([log_likelihood(nudge) - log_likelihood(-nudge) for nudge in nudges])
