"""Likelihood-ratio tests of what a life-stress model assumes: one shape at every level, and the relation.

In a small test a ratio runs well above its chi-square law. Each is therefore divided by a Bartlett factor: its mean
for complete normal samples, which is exact there, with the failures in place of the units.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from simrel.models.arrays import Floats
from simrel.models.life.data import LifeData
from simrel.models.life.quantities import Axis
from simrel.models.life.samples import Samples, in_every_lane, maximum_likelihood
from simrel.models.life_law import WEIBULL, Family

MOST_LEVELS = 50
_CENSORING_POWER = 0.6  # measured: censoring ties each level's location to the shape, whose error then counts again


class RatioTest(NamedTuple):
    """`levels` is how many stress levels took part. Without a `p_value`, `reason` says why."""

    levels: int = 0
    statistic: float | None = None
    degrees_of_freedom: int | None = None
    bartlett_factor: float | None = None
    p_value: float | None = None
    reason: str | None = None


class _Level(NamedTuple):
    """`spent` is how much of a failure's information on the shape goes to fixing the level's location."""

    samples: Samples
    x: Floats
    units: int
    failures: int
    spent: float


def level_tests(data: LifeData, family: Family) -> tuple[RatioTest, RatioTest]:
    """The test of a common shape, and that of the relation."""
    starts = level_starts(data)
    if data.steps:
        reason = "every unit met the same steps, so no level can be fitted alone"
    elif len(starts) - 1 > MOST_LEVELS:
        reason = f"there are over {MOST_LEVELS} stress levels"
    else:
        rows = (slice(*ends) for ends in itertools.pairwise(starts))
        levels = [level for own in rows if (level := _level(data, own, family))]
        free = _peak(levels, np.eye(len(levels))[:, 1:], family) if len(levels) > 1 else math.nan
        return _common_shape(levels, free, family), _relation(levels, free, family)
    return RatioTest(reason=reason), RatioTest(reason=reason)


def level_starts(data: LifeData) -> list[int]:
    """The row at which each stress level starts, and the end of the last."""
    return [0, *(np.flatnonzero((data.terms[1:] != data.terms[:-1]).any(1)) + 1).tolist(), len(data.terms)]


def _level(data: LifeData, rows: slice, family: Family) -> _Level | None:
    """None where the level bounds life from one side only."""
    parts = {name: getattr(data, name)[rows] for name in ("lower", "upper", "count", "entry", "offset")}
    own = replace(data, **parts, terms=data.terms[rows, :0], axis=Axis())
    if not own.failures or not (own.lower > own.entry).any():
        return None
    # A level that ends on a failure spends that one. A clock fixes the end at no cost, if it stops the level early.
    outlasting = own.count[own.lower > own.upper[own.upper < np.inf].max()].sum()
    spent = (own.failures / (own.failures + outlasting)) ** 2
    return _Level(own.samples(family), data.axis.x(data.terms[rows.start]), own.units, own.failures, spent)


def _peak(levels: Sequence[_Level], terms: Floats, family: Family) -> float:
    """The greatest log-likelihood of the levels together, with a row of these terms for each. NaN if there is none."""
    parts = [level.samples for level in levels]
    points, spans = (np.cumsum([0, *(getattr(part, name).shape[1] for part in parts)]) for name in ("points", "spans"))
    joined = replace(
        parts[0],
        points=np.concatenate([part.points for part in parts], axis=1),
        spans=np.concatenate([part.spans for part in parts], axis=1),
        terms=in_every_lane(terms),
        bounds=np.column_stack([points[:-1], points[1:], spans[:-1], spans[1:]]).astype(np.int64),
    )
    return float(maximum_likelihood(joined, family).log_likelihood[0])


def _common_shape(levels: Sequence[_Level], free: float, family: Family) -> RatioTest:
    if family.known:
        return RatioTest(reason=f"the {family.shape_name.replace('_', ' ')} is fixed")
    alone = [(level, float(maximum_likelihood(level.samples, family).log_likelihood[0])) for level in levels]
    alone = [(level, peak) for level, peak in alone if level.failures > 1 and math.isfinite(peak)]
    if len(alone) < 2:
        return RatioTest(reason="it needs two levels that each have failures at two different times")
    shaped = [level for level, _ in alone]
    common = free if len(shaped) == len(levels) else _peak(shaped, np.eye(len(shaped))[:, 1:], family)
    pooled = _mean_ratio(sum(level.failures for level in shaped), sum(level.spent for level in shaped))
    mean = sum(_mean_ratio(level.failures, level.spent) for level in shaped) - pooled
    return _tested(len(shaped), sum(peak for _, peak in alone) - common, len(shaped) - 1, mean / (len(shaped) - 1))


def _mean_ratio(failures: int, spent: float) -> float:
    """Of the test of a normal variance, when `spent` means are estimated."""
    return float(failures * (math.log(failures / 2) - special.digamma((failures - spent) / 2)) - spent)


def _relation(levels: Sequence[_Level], free: float, family: Family) -> RatioTest:
    terms = np.array([level.x for level in levels])
    if len(levels) > 1:
        # Without the levels that had no failure, some slopes may coincide.
        directions, sizes, _ = np.linalg.svd(terms - terms.mean(0), full_matrices=False)
        terms = directions[:, sizes > 1e-6 * sizes[0]]
    if len(levels) < 2 or (freedom := len(levels) - 1 - terms.shape[1]) < 1:
        return RatioTest(
            reason=f"it needs failures at more levels than it has coefficients, and here are {len(levels)}"
        )
    if all(level.failures == 1 for level in levels) and not family.known:
        return RatioTest(reason="no level has two failures, so their scatter cannot be told from a wrong relation")
    return _tested(len(levels), free - _peak(levels, terms, family), freedom, _relation_factor(levels, freedom, family))


def _relation_factor(levels: Sequence[_Level], freedom: int, family: Family) -> float:
    """That of a normal regression, and for the Weibull that of exponential means as well."""
    failures, spent = np.array([(level.failures, level.spent) for level in levels]).T
    skew = 1 + float(np.mean(spent / failures)) / 6 * (family.code == WEIBULL.code)
    if family.known:
        return skew
    lost = spent.mean() * (len(levels) - freedom / 2 + 1)
    censored = 1 - failures.sum() / sum(level.units for level in levels)
    return skew * float((1 - lost / failures.sum()) ** -(1 + _CENSORING_POWER * censored))


def _tested(levels: int, gain: float, freedom: int, factor: float) -> RatioTest:
    if not math.isfinite(gain):
        return RatioTest(reason="the levels give no estimate when they are fitted apart")
    statistic = max(2 * gain, 0.0)
    return RatioTest(levels, statistic, freedom, factor, float(special.chdtrc(freedom, statistic / factor)))
