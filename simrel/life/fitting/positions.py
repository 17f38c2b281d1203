"""Where the data stand on probability paper: estimates of the fraction failed that assume no distribution."""

import numpy as np

from simrel.models.arrays import Floats
from simrel.models.life import LifeData

_MOST_POINTS = 400
_MOST_SWEEPS, _SWEEP_WORK, _SETTLED = 5000, 10**8, 1e-9


def plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
    """Times, and the fraction failed at each. Many failures are thinned out, but for the earliest and latest."""
    if not data.failures or (data.entry.any() and data.has_intervals):
        return np.zeros(0), np.zeros(0)
    if data.entry.any():
        return _product_limit(data)
    return _turnbull(data) if data.has_intervals else _median_ranks(data)


def _thinned(count: int) -> np.ndarray:
    """Places from 0, ever further apart towards the middle."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    half = np.geomspace(1, count / 2, _MOST_POINTS // 2).astype(np.int64)
    return np.unique(np.concatenate([half - 1, count - half]))


def _median_ranks(data: LifeData) -> tuple[Floats, Floats]:
    """Johnson's adjusted ranks in Benard's formula. The rows are in time order, with failures first at a tie."""
    failed, units = data.upper < np.inf, data.units
    at_risk = (units - np.cumsum(data.count) + data.count)[failed]
    counts = data.count[failed]
    # Each failure takes 1 / (at risk + 1) of the ranks that are left.
    left = (units + 1) * np.cumprod(np.concatenate([[1.0], 1 - counts / (at_risk + 1)]))
    places, ends = _thinned(data.failures), np.cumsum(counts)
    row = np.searchsorted(ends, places, "right")
    within = places + 1 - (ends - counts)[row]
    ranks = units + 1 - left[row] * (1 - within / (at_risk[row] + 1))
    return data.lower[failed][row], (ranks - 0.3) / (units + 0.4)


def _product_limit(data: LifeData) -> tuple[Floats, Floats]:
    """The middle of each step of the Kaplan-Meier estimate, among the units that had entered by then."""
    failed, order = data.upper < np.inf, np.argsort(data.entry)
    times, entered = data.lower[failed], np.concatenate([[0.0], np.cumsum(data.count[order])])
    at_risk = entered[np.searchsorted(data.entry[order], times)] - (np.cumsum(data.count) - data.count)[failed]
    surviving = np.cumprod(np.concatenate([[1.0], 1 - data.count[failed] / np.maximum(at_risk, data.count[failed])]))
    places = _thinned(int(np.count_nonzero(surviving[:-1])))
    return times[places], 1 - (surviving[places] + surviving[places + 1]) / 2


def _turnbull(data: LifeData) -> tuple[Floats, Floats]:
    """Turnbull's self-consistent estimate, at the ends of the intervals that can hold its mass."""
    exact = data.lower == data.upper
    starts = np.where(exact, np.nextafter(data.lower, 0), data.lower)
    ends = np.unique(data.upper)
    ends = ends[np.unique(np.searchsorted(ends, starts, "right"))]
    first, stop = np.searchsorted(ends, starts, "right"), np.searchsorted(ends, data.upper, "right")
    mass = np.full(len(ends), 1 / len(ends))
    for _ in range(min(_MOST_SWEEPS, _SWEEP_WORK // len(first))):
        below = np.concatenate([[0.0], np.cumsum(mass)])
        shares = data.count / data.units / (below[stop] - below[first])
        steps = np.bincount(first, shares, len(below)) - np.bincount(stop, shares, len(below))
        previous, mass = mass, mass * np.cumsum(steps)[:-1]
        if np.abs(mass - previous).max() < _SETTLED:
            break
    fractions = np.cumsum(mass)
    seen = (ends < np.inf) & (mass > 0.01 / data.units) & (fractions < 1 - 0.01 / data.units)
    places = _thinned(int(seen.sum()))
    return ends[seen][places], fractions[seen][places]
