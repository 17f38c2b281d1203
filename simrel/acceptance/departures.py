"""Where a real test departs from its plan, or the plan from its promise."""

from collections.abc import Mapping

import numpy as np

from simrel.acceptance.risks import Party, keeps, promised, risk_text
from simrel.reading import LifeRecords
from simrel.sections.goals import RiskGoal
from simrel.views import number


def stopping_time(records: LifeRecords, failures: int) -> float:
    """When that failure came; infinite if it has not."""
    failed = records.where(records.failed & (records.count > 0))
    times = failed.exact_times("this plan's rule")
    order = np.argsort(times)
    place = np.searchsorted(np.cumsum(failed.count[order]), failures)
    return float(times[order[place]]) if place < len(times) else np.inf


def overrun_note(records: LifeRecords, failures: int, subject: str) -> list[str]:
    """A sentence, if the test ran on past the plan's stop."""
    stop = stopping_time(records, failures)
    if not np.any((records.lower > stop) & (records.count > 0)):
        return []
    return [
        f"{subject} ran on past failure {number(failures)}, at time {number(stop)}. The risks hold for a test that "
        "stops there, so later times count as censored at it."
    ]


def broken_promises(risks: Mapping[Party, float], goal: RiskGoal) -> list[str]:
    """A warning for each exact risk that is above its limit."""
    return [
        f"Warning: this plan's {party}'s risk is {risk_text(risk, limit)}, above the {number(limit)} promised."
        for party, risk in risks.items()
        if not keeps(risk, limit := promised(goal, party))
    ]
