"""Whether an interval keeps its stated confidence well enough for a goal to be judged on it."""

from collections.abc import Sequence
from typing import Any

from simrel.engine.records import Metric, Verdict, find_metric

_LEEWAY, _MOST_LEEWAY = 0.4, 0.02  # a tail of 2.5% may be 3.5%, and one of 5% may be 7%


def shortfall(metrics: Sequence[Metric], confidence: float, **labels: Any) -> str | None:
    """How the interval with these labels clearly falls short, as the end of a sentence; None if it does not."""
    tail = (1 - confidence) / 2
    most = tail + min(_LEEWAY * tail, _MOST_LEEWAY)
    for name, words, tails in (
        ("lower_coverage", "has its lower limit above the truth", 1),
        ("upper_coverage", "has its upper limit below the truth", 1),
        ("coverage", "misses the truth", 2),
    ):
        if (metric := find_metric(metrics, name, **labels)) and 1 - metric.high > tails * most:
            return f"{words} in {100 * (1 - metric.estimate):.1f}% of tests, where {100 * tails * tail:.3g}% is stated"
    return None


def coverage_verdict(metrics: Sequence[Metric], confidence: float, **labels: Any) -> Verdict | None:
    """A narrow interval that misses earns nothing. Covering is no goal of its own, so this never `meets`."""
    return "fails" if shortfall(metrics, confidence, **labels) else None


def coverage_notes(metrics: Sequence[Metric], confidence: float, remedy: str, **labels: Any) -> list[str]:
    """Why `coverage_verdict` fails, where it does."""
    if (reason := shortfall(metrics, confidence, **labels)) is None:
        return []
    name = " ".join(filter(None, (labels.get("interval"), "interval")))
    subject = f"the {name} on {labels['quantity']}" if "quantity" in labels else f"the {name}"
    return [f"The goal is not met, however narrow the limits: {subject} {reason}. {remedy}"]
