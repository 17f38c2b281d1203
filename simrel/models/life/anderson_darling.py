"""The Anderson-Darling distance between a fitted law and censored data.

Each unit's life is put on the scale u of its own fitted CDF, where it is uniform if the model holds. A unit that was
not seen to fail is spread evenly over the u that it may have. With W(u) the units that then lie below u, less those
that the model expects there, A² is the integral of W² / (n u (1 - u)) up to the last u observed, or to 1
if every unit failed. For complete, Type-II and Type-I data that is the usual A².
"""

from typing import NamedTuple

import numpy as np

from simrel.models.arrays import Floats, Values
from simrel.models.life.data import LifeData
from simrel.models.life.design import LifeTest
from simrel.models.life.quantities import Line
from simrel.models.life.samples import Samples, column
from simrel.models.life_law import Family
from simrel_kernels.lane_types import LANES
from simrel_kernels.life.layout import END, FAILED, FIRST_POINT, FIRST_SPAN, POINT_STOP, SPAN_STOP, TIME, WITHDRAWN

LEAST_HAZARD, MOST_HAZARD = 1e-100, 300.0  # their squares and those of their odds stay finite
_NARROW = 1e-5  # a span this short, against its hazard, is better taken as a point than lost to rounding


class Residuals(NamedTuple):
    """Fitted cumulative hazards, with a row for each sample.

    Units `failed` or were `withdrawn` at a point, and a late entry is a negative withdrawal. Others were `found` to
    have failed between a start and an end.
    """

    points: Floats
    failed: Floats
    withdrawn: Floats
    starts: Floats
    ends: Floats
    found: Floats

    @property
    def failures(self) -> Floats:
        return self.failed.sum(1) + self.found.sum(1)


def anderson_darling(residuals: Residuals) -> Floats:
    """A² for each sample. Between two knots W = a (1 - u) + b u, whose integral has a closed form."""
    knots, a_steps, b_steps = _knots(residuals)
    order = np.argsort(knots, axis=1, kind="stable")
    knots, a_steps, b_steps = (np.take_along_axis(part, order, 1) for part in (knots, a_steps, b_steps))
    # W is 0 at both ends. Each sum starts from the end where its steps are small, and so keeps its digits.
    a, b = np.cumsum(a_steps[:, :-1], 1), -np.cumsum(b_steps[:, :0:-1], 1)[:, ::-1]
    failed, alive = -np.expm1(-knots), np.exp(-knots)
    by_a = np.where(alive < 1e-5, -alive * alive * (0.5 + alive / 3), np.log(failed) + alive)
    by_b = np.where(failed < 1e-5, failed * failed * (0.5 + failed / 3), knots - failed)
    widths = -alive[:, :-1] * np.expm1(-np.diff(knots))
    total = (a * a * np.diff(by_a) + b * b * np.diff(by_b) + 2 * a * b * widths).sum(1)
    survivors = np.maximum(residuals.withdrawn, 0.0).sum(1)
    total -= np.where(survivors > 0, 0.0, a_steps.sum(1)) ** 2 * by_a[:, -1]
    return np.maximum(total, 0.0) / (residuals.failures + survivors)


def _knots(residuals: Residuals) -> tuple[Floats, Floats, Floats]:
    """The hazards at which W jumps or bends, and the steps in a and b there. Empty rows go to the start."""
    points, failed, withdrawn, starts, ends, found = residuals
    points = np.where((failed != 0) | (withdrawn != 0), points, LEAST_HAZARD)
    starts, ends = (np.where(found > 0, part, LEAST_HAZARD) for part in (starts, ends))
    narrow = ends - starts <= _NARROW * ends
    at_once = found * narrow
    density = (found - at_once) / np.where(narrow, 1.0, -np.exp(-starts) * np.expm1(starts - ends))
    origin = np.zeros((len(points), 1))
    a_steps = failed - withdrawn * np.expm1(points), density * np.expm1(-starts), at_once - density * np.expm1(-ends)
    b_steps = failed + withdrawn, density * np.exp(-starts), at_once - density * np.exp(-ends)
    return (
        np.hstack([origin + LEAST_HAZARD, points, starts, ends]),
        np.hstack([origin, *a_steps]),
        np.hstack([origin, *b_steps]),
    )


def _hazards(y: Floats, x: Floats, test: LifeData | LifeTest, family: Family, lines: Floats) -> Floats:
    """`lines` has a column for each sample, and `x` a row for each column of `y`. Under steps y is the time."""
    locations, slopes, scales = lines[0, :, None], lines[1:-1].T, lines[-1, :, None]
    if test.steps:
        _, terms, offsets = test.steps.table(test.axis).T
        y = np.log((test.steps.spent(np.maximum(y, 0.0)) @ np.exp(-slopes * terms - offsets)[:, :, None])[:, :, 0])
    elif test.axis.size:
        locations = locations + slopes @ x.T
    return np.clip(family.hazard((y - locations) / scales), LEAST_HAZARD, MOST_HAZARD)


@np.errstate(divide="ignore")
def hazards_at(times: Floats, data: LifeData, family: Family, line: Line) -> Floats:
    """The fitted cumulative hazard of each row of the data at its own time. Time 0 is the start of every life."""
    y = np.log(times) - data.offset if family.logged and not data.steps else times
    hazards = _hazards(y[None], data.axis.x(data.terms), data, family, line.rows[:, None])[0]
    return np.where(times > 0, hazards, LEAST_HAZARD)


def residuals_of(data: LifeData, family: Family, line: Line) -> Residuals:
    exact, alive, late = data.lower == data.upper, data.upper == np.inf, data.entry > 0
    vague, count = ~exact & ~alive, data.count
    lower = hazards_at(data.lower, data, family, line)
    upper = hazards_at(np.where(vague, data.upper, 0.0), data, family, line) if vague.any() else lower
    entry = hazards_at(data.entry, data, family, line) if late.any() else lower
    seen, entered = np.array([lower, count * exact, count * alive]), np.array([entry, 0 * count, -count])
    points, spans = np.hstack([seen[:, ~vague], entered[:, late]]), np.array([lower, upper, count])[:, vague]
    return Residuals(*points[:, None], *spans[:, None])


@np.errstate(divide="ignore")
def simulated_residuals(samples: Samples, design: LifeTest, family: Family, lines: Line) -> Residuals:
    """Of drawn tests, each from its own fit. Those with no estimate are left out."""
    fitted = np.flatnonzero(~np.isnan(lines.scale))

    def table(rows: Floats, index: int) -> Floats:
        return column(rows, index)[fitted // LANES, :, fitted % LANES]

    def hazards(y: Floats, first: int, stop: int, used: Values) -> Floats:
        x = np.repeat(samples.terms[:, ::LANES], samples.bounds[:, stop] - samples.bounds[:, first], axis=0)
        return _hazards(y[:, used], x[used], design, family, lines.rows[:, fitted])

    times, failed, withdrawn = (table(samples.points, index) for index in (TIME, FAILED, WITHDRAWN))
    used = failed.any(0) | withdrawn.any(0)
    points = hazards(times, FIRST_POINT, POINT_STOP, used), failed[:, used], withdrawn[:, used]
    if not design.is_inspected:
        return Residuals(*points, *np.zeros((3, len(fitted), 0)))
    starts, found, ends = (table(samples.spans, index) for index in (TIME, FAILED, END))
    used = found.any(0)
    return Residuals(
        *points,
        hazards(starts, FIRST_SPAN, SPAN_STOP, used),
        hazards(ends, FIRST_SPAN, SPAN_STOP, used),
        found[:, used],
    )
