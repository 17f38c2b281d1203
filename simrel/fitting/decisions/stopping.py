"""Reading a test's data as a plan that stops at a set failure."""

import numpy as np

from simrel.fitting.reading import LifeRecords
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
