"""One simulated test, as the columns that `fit` reads."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.life.life_study.plan import Plan
from simrel.models.life.design import LifeTest
from simrel.models.life.samples import Samples, column
from simrel.views import tidy
from simrel_kernels.life.likelihood import FAILED, TIME, WITHDRAWN


def lab_sheet(samples: Samples, design: LifeTest, plan: Plan, stress_unit: str | None) -> dict[str, NDArray[Any]]:
    """The first sample: a row for each unit, or with inspections a row and a count for each interval."""
    log_time, failed, withdrawn = (column(samples.points, part)[0, :, 0] for part in (TIME, FAILED, WITHDRAWN))
    found = np.split(column(samples.spans, FAILED)[0, :, 0], plan.levels)
    stress = f"stress_{stress_unit}" if stress_unit else "stress"
    levels: list[dict[str, NDArray[Any]]] = []
    for level, cohort in enumerate(design.cohorts):
        rows = slice(*samples.level_starts[level : level + 2])
        if plan.value("inspection_times"):
            counts = np.append(found[level], withdrawn[rows]).astype(np.int64)
            ends = np.array([0.0, *plan.value("inspection_times"), np.inf])
            sheet = {"lower": ends[:-1], "upper": ends[1:], "count": counts}
        else:
            # Thirteen digits give back a stopping time as it was written.
            times = np.array([tidy(time, 13) for time in np.exp(log_time[rows] + cohort.offset)])
            counts = np.concatenate([failed[rows], withdrawn[rows]]).astype(np.int64)
            time, status = np.repeat(np.tile(times, 2), counts), np.repeat(np.repeat([1, 0], len(times)), counts)
            order = np.argsort(time, kind="stable")
            sheet = {"time": time[order], "failed": status[order]}
        if plan.stresses:
            sheet[stress] = np.full(len(next(iter(sheet.values()))), float(plan.stresses[level]))
        levels.append(sheet)
    return {name: np.concatenate([sheet[name] for sheet in levels]) for name in levels[0]}
