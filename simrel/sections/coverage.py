"""Whether an interval keeps its stated confidence well enough for a goal to be judged on it."""

from collections.abc import Iterator, Sequence
from typing import Any

from simrel.engine.records import Metric, Verdict, find_metric

_LEEWAY, _MOST_LEEWAY = 0.4, 0.02  # a tail of 2.5% may be 3.5%, and one of 5% may be 7%
# The coverage map vouches for these, so they need not prove themselves in every run.
_COVERING = ("pivotal", "modified-likelihood", "generalized-pivot")
_MISSES = (
    ("lower_coverage", "has its lower limit above the truth", 1),
    ("upper_coverage", "has its upper limit below the truth", 1),
    ("coverage", "misses the truth", 2),
)


def _misses(
    metrics: Sequence[Metric], confidence: float, labels: dict[str, Any]
) -> Iterator[tuple[Metric, float, str]]:
    """Each coverage, the least that it may be, and its misses in words."""
    tail = (1 - confidence) / 2
    for name, words, tails in _MISSES:
        if metric := find_metric(metrics, name, **labels):
            text = f"{words} in {100 * (1 - metric.estimate):.1f}% of tests, where {100 * tails * tail:.3g}% is stated"
            yield metric, 1 - tails * (tail + min(_LEEWAY * tail, _MOST_LEEWAY)), text


def shortfall(metrics: Sequence[Metric], confidence: float, **labels: Any) -> str | None:
    """How the interval with these labels clearly falls short, as the end of a sentence; None if it does not."""
    return next((text for metric, least, text in _misses(metrics, confidence, labels) if metric.high < least), None)


def doubt(metrics: Sequence[Metric], confidence: float, **labels: Any) -> str | None:
    """The same where it may fall short. A covering default is doubted only where it clearly does."""
    misses, part = _misses(metrics, confidence, labels), "high" if labels.get("interval") in _COVERING else "low"
    doubted = [(metric.estimate - least, text) for metric, least, text in misses if getattr(metric, part) < least]
    return min(doubted)[1] if doubted else None


def coverage_verdict(metrics: Sequence[Metric], confidence: float, **labels: Any) -> Verdict | None:
    """A narrow interval that misses earns nothing. Covering is no goal of its own, so this never `meets`."""
    if shortfall(metrics, confidence, **labels):
        return "fails"
    return "unresolved" if doubt(metrics, confidence, **labels) else None


def coverage_notes(metrics: Sequence[Metric], confidence: float, remedy: str, **labels: Any) -> list[str]:
    """Why there is a `coverage_verdict`, where there is."""
    name = " ".join(filter(None, (labels.get("interval"), "interval")))
    subject = f"the {name} on {labels['quantity']}" if "quantity" in labels else f"the {name}"
    if reason := shortfall(metrics, confidence, **labels):
        return [f"The goal is not met, however narrow the limits: {subject} {reason}. {remedy}"]
    if reason := doubt(metrics, confidence, **labels):
        return [f"There are too few replicates to show that {subject} covers. It {reason}."]
    return []
