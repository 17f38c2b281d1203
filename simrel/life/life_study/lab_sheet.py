"""One simulated test, as the columns that `fit` reads."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from simrel.engine.study import Block
from simrel.life.life_study.causes import causes_of
from simrel.life.life_study.estimations import Estimations
from simrel.life.life_study.scenario import LifeScenario
from simrel.models.life.drawing import Generator
from simrel.models.life.samples import column
from simrel.models.life_law import WEIBULL
from simrel.models.stresses import Stresses
from simrel.views import tidy
from simrel_kernels.life.layout import FAILED, TIME, WITHDRAWN

Sheet: TypeAlias = dict[str, NDArray[Any]]
_OWN_HEADINGS = ("time", "failed", "cause", "entry", "lower", "upper", "count")


def lab_sheet(scenario: LifeScenario, estimations: Estimations, block: Block) -> Sheet:
    """A row for each unit, or with inspections a row and a count for each interval."""
    design, acting, causes = estimations.design, scenario.model.acting, np.array([*scenario.model.causes, ""])
    tests = Generator(design, estimations.lives, WEIBULL)
    samples, _ = tests.draw(block.key, block.first, 1)
    y, failed, withdrawn = (column(samples.points, part)[0, :, 0] for part in (TIME, FAILED, WITHDRAWN))
    marks = causes_of(samples, estimations, block)[0, :, 0] if scenario.model.causes else None
    levels: dict[Any, Any] = {
        acting.at(level)[0]: level for level in scenario.plan.stress_levels(acting) if not design.steps
    }
    sheets = []
    for cohort, (first, stop, first_span, span_stop) in zip(design.cohorts, samples.bounds, strict=True):
        if cohort.inspections:
            counts = np.append(column(samples.spans, FAILED)[0, first_span:span_stop, 0], withdrawn[first])
            ends = _as_written(np.exp([cohort.entry, *cohort.inspections, math.inf]))
            sheet = {"lower": ends[:-1], "upper": ends[1:], "count": counts.astype(np.int64)}
        else:
            times = _as_written(np.exp(y[first:stop] + cohort.offset) if tests.logged else y[first:stop])
            counts = np.concatenate([failed[first:stop], np.maximum(withdrawn[first:stop], 0)])
            rows = np.repeat(np.arange(2 * len(times)), counts.astype(np.int64))
            is_survivor, rows = np.divmod(rows[np.argsort(times[rows % len(times)], kind="stable")], len(times))
            sheet = {"time": times[rows], "failed": 1 - is_survivor}
            if marks is not None:
                sheet["cause"] = causes[np.where(is_survivor, -1, marks[first:stop][rows])]
        steady = dict(zip(stress_headings(acting), levels[cohort.term], strict=True)) if levels else {}
        if design.has_late_entry:
            steady["entry"] = tidy(math.exp(cohort.entry), 13)
        size = len(next(iter(sheet.values())))
        sheets.append(sheet | {name: np.full(size, float(value)) for name, value in steady.items()})
    return {name: np.concatenate([sheet[name] for sheet in sheets]) for name in sheets[0]}


def _as_written(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """Thirteen digits give back a stopping time as it was written."""
    return np.array([tidy(time, 13) for time in times])


def stress_headings(acting: Stresses) -> list[str]:
    names = [f"stress_{name}" if name in _OWN_HEADINGS else name or "stress" for name in acting.names]
    units = [each.unit for each in acting.accelerations]
    return [
        f"{name}_{unit}" if unit and not name.endswith(unit) else name for name, unit in zip(names, units, strict=True)
    ]
