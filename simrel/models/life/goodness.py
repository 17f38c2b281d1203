"""Whether a family could have given the data: the share of tests drawn from its fit that lie as far from their own."""

import itertools
import math
from typing import Literal, NamedTuple

import numpy as np

from simrel.models.arrays import Floats
from simrel.models.life.anderson_darling import anderson_darling, residuals_of, simulated_residuals
from simrel.models.life.data import LifeData
from simrel.models.life.design import LifeTest, Lives
from simrel.models.life.drawing import Generator
from simrel.models.life.large_sample import large_sample_statistics
from simrel.models.life.level_tests import level_starts
from simrel.models.life.quantities import Line
from simrel.models.life.repeats import repeated_test
from simrel.models.life.rounding import Rounding, is_coarse, likelier_rounding, unrounded
from simrel.models.life.samples import maximum_likelihood
from simrel.models.life_law import Family
from simrel_kernels.lane_types import LANES

MANY_FAILURES, ENOUGH_FAILURES = 500, 40  # from which the large-sample law is preferred, and allowed
_MOST_TESTS, _FEWEST_TESTS, FEWEST_FITTED = 2000, 200, 50
_WORK, _MOST_ROWS, _ROWS_AT_ONCE = 600_000, 30_000, 2**16  # in rows of simulated data
_STREAM = 0x600D_F17  # keeps these draws apart from those of the intervals


class Goodness(NamedTuple):
    """A², and its p-value from so many `replicates`. Without one, `reason` says why.

    `rounding` is how the times were read, if they are coarse enough for it to matter.
    """

    statistic: float | None = None
    p_value: float | None = None
    p_value_se: float | None = None
    replicates: int | None = None
    method: Literal["simulated", "large-sample"] | None = None
    rounding: Rounding | None = None
    reason: str | None = None


def goodness_of_fit(
    data: LifeData, family: Family, seed: int, replicates: int | None = None, effort: float = 1.0
) -> Goodness:
    """Without `replicates`, their number is what the share `effort` of the usual time allows."""
    key = (seed + (_STREAM << 32)) % 2**63
    if not is_coarse(data):
        return _tested(data, family, key, replicates, effort)
    if data.steps:
        return Goodness(reason="the times are coarsely rounded, and a step-stress fit cannot take them as intervals")
    rounding = likelier_rounding(data, family)
    return _tested(unrounded(data, rounding), family, key, replicates, effort)._replace(rounding=rounding)


def _tested(data: LifeData, family: Family, key: int, replicates: int | None, effort: float) -> Goodness:
    estimated = data.axis.size + 2 - family.known
    if _times_seen(data) <= estimated:
        return Goodness(reason="the data give no more fractions failed than the model has parameters to match them")
    if data.failures <= estimated:
        return Goodness(reason="there are no more failures than parameters")
    line = Line.of(maximum_likelihood(data.samples(family), family).line.rows[:, 0])
    if math.isnan(line.scale):
        return Goodness(reason="the data give no estimate when they are read as intervals")
    statistic = float(anderson_darling(residuals_of(data, family, line))[0])
    design, lives = repeated_test(data) if data.failures < MANY_FAILURES else None, Lives(line, data.axis, family)
    has_enough = data.failures >= ENOUGH_FAILURES
    if design and (rows := _rows(design, lives)) <= (_WORK / _FEWEST_TESTS if has_enough else _MOST_ROWS):
        count = replicates or int(max(effort * min(_WORK / rows, _MOST_TESTS), _FEWEST_TESTS))
        draws, failures = simulated_statistics(design, lives, family, key, count)
        # A² grows with the failures, whose number a clock leaves to chance. For each failure it is nearly a pivot.
        return _ranked(statistic, draws * data.failures / failures, "simulated")
    if has_enough:
        count = replicates or int(max(effort * _MOST_TESTS, _FEWEST_TESTS))
        return _ranked(statistic, large_sample_statistics(data, family, line, key, count), "large-sample")
    cause = "the test is too irregular or too large to simulate"
    return Goodness(statistic, reason=f"{cause}, and the large-sample law needs {ENOUGH_FAILURES} failures")


def _rows(design: LifeTest, lives: Lives) -> int:
    """The work of one test. A span costs about as much as three points."""
    return design.rows(lives) + sum(2 + 2 * len(cohort.inspections) for cohort in design.cohorts)


def simulated_statistics(design: LifeTest, lives: Lives, family: Family, key: int, count: int) -> Floats:
    """Two rows: A² of each drawn test from its own fit, and its failures. Tests too poor to check are left out."""
    tests, found = Generator(design, lives, family), []
    size = max(_ROWS_AT_ONCE // int(tests.bounds[-1, 1::2].sum()) // LANES, 1) * LANES
    for first in range(0, count, size):
        samples = tests.draw(key, first, min(size, count - first))[0]
        residuals = simulated_residuals(samples, design, family, maximum_likelihood(samples, family).line)
        outcomes = np.array([anderson_darling(residuals), residuals.failures])
        found.append(outcomes[:, outcomes[1] > samples.parameters - family.known])
    return np.hstack(found)


def _times_seen(data: LifeData) -> float:
    """How many free fractions failed inspections give. Timed failures give a whole curve."""
    if (data.lower == data.upper).any():
        return math.inf
    count = 0
    for first, stop in itertools.pairwise(level_starts(data)):
        lower, upper = data.lower[first:stop], data.upper[first:stop]
        count += len(np.setdiff1d([lower, upper], [0.0, np.inf]))
    return count


def _ranked(statistic: float, draws: Floats, method: Literal["simulated", "large-sample"]) -> Goodness:
    """The data count as one of the draws, so the p-value is never 0, and never too small on average."""
    if len(draws) < FEWEST_FITTED:
        return Goodness(statistic, reason=f"only {len(draws)} simulated tests gave an estimate")
    p_value = (1 + int((draws >= statistic * (1 - 1e-7)).sum())) / (1 + len(draws))
    error = math.sqrt(p_value * max(1 - p_value, 1 / len(draws)) / len(draws))
    return Goodness(statistic, p_value, error, len(draws), method)
