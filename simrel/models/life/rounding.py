"""Failure times that were rounded so coarsely that their ties alone would reject every continuous law."""

import itertools
from typing import Literal, TypeAlias

import numpy as np

from simrel.models.arrays import Floats
from simrel.models.life.data import LifeData
from simrel.models.life.level_tests import level_starts
from simrel.models.life.samples import maximum_likelihood
from simrel.models.life_law import Family

Rounding: TypeAlias = Literal["nearest", "up"]

_HARMLESS, _CHANCE_TIE = 0.01, 0.15  # in A², whose mean is near 0.4; the second is over the failures
_LIKELIER = 0.25  # in log-likelihood: a near tie goes to the commoner habit
_MOST_DIGITS = 5


def is_coarse(data: LifeData) -> bool:
    """Whether ties add noticeably to A². A step of m failures at u adds (m³ - m) / (12 n² u (1 - u))."""
    exact, starts = data.lower == data.upper, np.array(level_starts(data))
    level = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    passed = np.concatenate([[0.0], np.cumsum(data.count)])
    shares = (passed[1:] - data.count / 2 - passed[starts[level]]) / np.diff(passed[starts])[level]
    firsts = np.flatnonzero(np.diff(data.lower[exact], prepend=-1.0) != 0)
    if not len(firsts):
        return False
    firsts = np.union1d(firsts, np.flatnonzero(np.diff(level[exact], prepend=-1)))
    tied = np.add.reduceat(data.count[exact], firsts)
    u = np.add.reduceat((data.count * shares)[exact], firsts) / tied
    added = ((tied**3 - tied) / (12 * data.units * u * (1 - u))).sum()
    return bool(added > _HARMLESS * data.failures + _CHANCE_TIE)


def likelier_rounding(data: LifeData, family: Family) -> Rounding:
    """The data do not say which way they were rounded, so each family is heard on the reading that suits it."""
    # The two are compared with their survivors in the same steps.
    samples = (_as_spans(data, above, 0.5).samples(family) for above in (0.5, 0.0))
    nearest, up = (maximum_likelihood(each, family).log_likelihood[0] for each in samples)
    return "up" if up > nearest + _LIKELIER else "nearest"


def unrounded(data: LifeData, rounding: Rounding) -> LifeData:
    """With each failure as the span of times that round to it."""
    return _as_spans(data, 0.0, 1.0) if rounding == "up" else _as_spans(data, 0.5, 0.5)


def _as_spans(data: LifeData, above: float, lasting: float) -> LifeData:
    """A step reaches the share `above` of itself past its recorded time. The share `lasting` of the survivors recorded
    inside a step are taken to its end, and the others to its start."""
    exact, alive = data.lower == data.upper, data.upper == np.inf
    lower, upper, later = data.lower.copy(), data.upper.copy(), data.lower.copy()
    grid = np.unique(data.lower[exact])
    widths = _steps(grid)
    for first, stop in itertools.pairwise(level_starts(data)):
        rows = np.arange(first, stop)
        failed, left = rows[exact[rows]], rows[alive[rows]]
        if not len(failed):
            continue
        times, places = np.unique(data.lower[failed], return_inverse=True)
        starts, ends = _edges(times, widths[np.searchsorted(grid, times)], above, np.diff(grid, prepend=0.0).min())
        lower[failed], upper[failed] = starts[places], ends[places]
        step = np.minimum(np.searchsorted(ends, data.lower[left]), len(ends) - 1)
        inside = (starts[step] < data.lower[left]) & (data.lower[left] <= ends[step])
        lower[left[inside]], later[left[inside]] = starts[step[inside]], ends[step[inside]]
        if len(left) and inside[-1] and step[-1] == len(ends) - 1:
            # The test ended somewhere in its last step, whose count is therefore short.
            cut = np.concatenate([failed[places == step[-1]], left[inside & (step == step[-1])]])
            lower[cut], later[cut], upper[cut] = starts[-1], starts[-1], np.inf
    moved = np.diff(np.rint(lasting * np.cumsum(data.count * alive)), prepend=0.0)
    return LifeData.of(
        np.concatenate([lower, np.minimum(later, upper)]),
        np.tile(upper, 2),
        count=np.concatenate([data.count - moved, moved]),
        term=np.tile(data.terms, (2, 1)),
        offset=np.tile(data.offset, 2),
        entry=np.tile(data.entry, 2),
    )


def _steps(times: Floats) -> Floats:
    """The step of the scale above each time, for a fixed step or for significant digits. Infinite for neither."""
    gaps = np.diff(times) if len(times) > 1 else times
    multiples = gaps / gaps.min()
    if np.abs(multiples - np.rint(multiples)).max() > 0.05:
        return np.full(len(times), np.inf)
    decades = 10.0 ** np.floor(np.log10(times) + 1e-9)
    for digits in range(_MOST_DIGITS):
        steps = decades / 10**digits
        if np.abs(times / steps - np.rint(times / steps)).max() < 1e-6:
            return np.maximum(steps, gaps.min())
    return np.full(len(times), gaps.min())


def _edges(times: Floats, steps: Floats, above: float, least: float) -> tuple[Floats, Floats]:
    """Times that are neighbours on the scale share an edge, and without a scale all neighbours do."""
    gaps = np.diff(times)
    outer = np.minimum(steps[[0, -1]], gaps[[0, -1]] if len(gaps) else np.inf)
    outer[outer == np.inf] = least
    ends = times + above * np.append(np.minimum(steps[:-1], gaps), outer[1])
    starts = times - (1 - above) * np.append(outer[0], steps[:-1])
    starts[1:] = np.where(gaps < 1.5 * steps[:-1], ends[:-1], starts[1:])
    # A failure cannot be recorded at 0, so the first step of the scale takes those too.
    starts[0] = starts[0] if times[0] > 1.01 * outer[0] else 0.0
    return starts, ends
