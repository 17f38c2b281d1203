"""The figures that a study reports, and the verdict on them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from simrel.engine.documents import plain
from simrel.views import with_error

Verdict: TypeAlias = Literal["meets", "fails", "unresolved"]

Z95 = 1.959963984540054
FIGURES = ("estimate", "se", "low", "high")


@dataclass(frozen=True)
class Metric:
    """A figure with its Monte Carlo error. One that does not exist is NaN here, and null in JSON.

    Attributes
    ----------
    name : str
    estimate : float
    se : float
        The Monte Carlo standard error, which is 0 for an exact value.
    low, high : float
        The 95% Monte Carlo interval.
    labels : mapping
        What tells it from others of its name.
    text : str
        The estimate with its standard error, to the digits that this supports.

    Examples
    --------
    >>> simrel.Metric("bias", 0.4335, 0.0006, 0.4323, 0.4347).text
    '0.4335 ± 0.0006'
    """

    name: str
    estimate: float
    se: float
    low: float
    high: float
    labels: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for figure in FIGURES:
            object.__setattr__(self, figure, float(getattr(self, figure)))
        object.__setattr__(self, "labels", plain(self.labels))

    @property
    def text(self) -> str:
        """The estimate with its standard error, to the digits that this supports."""
        return with_error(self.estimate, self.se)

    def to_dict(self) -> dict[str, Any]:
        """The name, labels and figures, as they stand in JSON.

        Returns
        -------
        dict
            With JSON's types only, and None for NaN.

        Examples
        --------
        >>> simrel.Metric("cost", 5, 0, 5, 5).to_dict()
        {'name': 'cost', 'estimate': 5.0, 'se': 0.0, 'low': 5.0, 'high': 5.0}
        """
        figures = {figure: getattr(self, figure) for figure in FIGURES}
        return strict_json({"name": self.name, **self.labels, **figures})


@dataclass(frozen=True)
class Cell:
    """The outcome at one point of a sweep.

    Attributes
    ----------
    params : mapping
        The swept keys' values.
    plan : mapping
        The keys of ``[plan]``.
    replicates : int
    failed : int
        The replicates that gave no estimate.
    verdict : {"meets", "fails", "unresolved", None}
    metrics : tuple of Metric
    notes : tuple of str
        The plan and its limits, in words.
    search : mapping or None
        How `plan` found the plan.

    Examples
    --------
    >>> [cell.params for cell in simrel.pivot_table(units=[5, 10], replicates=100).cells]
    [{'plan.units': 5}, {'plan.units': 10}]
    """

    params: Mapping[str, Any]
    plan: Mapping[str, Any]
    replicates: int = 0
    failed: int = 0
    verdict: Verdict | None = None
    metrics: tuple[Metric, ...] = ()
    notes: tuple[str, ...] = ()
    search: Mapping[str, Any] | None = None

    def metric(self, name: str, **labels: Any) -> Metric:
        """The one metric with this name and these labels.

        Parameters
        ----------
        name : str
        **labels
            As many of its labels as it takes to tell it from the others.

        Returns
        -------
        Metric

        Raises
        ------
        KeyError
            Not exactly one matches. The message lists what there is.

        Examples
        --------
        >>> (cell,) = simrel.run("series-system").cells
        >>> round(cell.metric("producer_risk").estimate, 4)
        0.0842
        """
        return metric_of(self.metrics, name, **labels)

    def to_dict(self) -> dict[str, Any]:
        """The cell as it stands in JSON.

        Returns
        -------
        dict
            With JSON's types only, and None for NaN.

        Examples
        --------
        >>> result = simrel.pivot_table(units=25, replicates=20_000)
        >>> result.cells[0].to_dict()["replicates"]
        20000
        """
        return {
            "params": plain(self.params),
            "plan": plain(self.plan),
            "replicates": self.replicates,
            "failed": self.failed,
            "verdict": self.verdict,
            "metrics": [metric.to_dict() for metric in self.metrics],
            "notes": list(self.notes),
            **({} if self.search is None else {"search": strict_json(self.search)}),
        }


def find_metric(metrics: Iterable[Metric], name: str, /, **labels: Any) -> Metric | None:
    return next((m for m in metrics if m.name == name and labels.items() <= m.labels.items()), None)


def metric_of(metrics: Sequence[Metric], name: str, /, **labels: Any) -> Metric:
    named = [metric for metric in metrics if metric.name == name]
    found = [metric for metric in named if labels.items() <= metric.labels.items()]
    # A released program names no interval where the bootstrap was the only one.
    if [metric.labels.get("interval") for metric in found] == ["bootstrap", "generalized-pivot"] and name in (
        "coverage",
        "width",
    ):
        return found[0]
    if len(found) != 1:
        known = [dict(metric.labels) for metric in named] or sorted({metric.name for metric in metrics})
        raise KeyError(f"{len(found)} metrics match {name!r} with labels {labels}. This cell has {known}.")
    return found[0]


def strict_json(value: Any) -> Any:
    """A copy with None for every NaN and infinity."""
    if isinstance(value, Mapping):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def exact(name: str, value: float, /, **labels: Any) -> Metric:
    return Metric(name, value, 0.0, value, value, labels)


def estimated(name: str, value: float, se: float, /, **labels: Any) -> Metric:
    """A figure whose Monte Carlo error is close to normal."""
    return Metric(name, value, se, value - Z95 * se, value + Z95 * se, labels)


def proportion(name: str, hits: float, trials: float, /, **labels: Any) -> Metric:
    """A share, with Wilson's interval. At 0 and 1 the error is read from the interval, since 0 would mean exact."""
    if trials <= 0:
        return Metric(name, math.nan, math.nan, 0.0, 1.0, labels)
    share, widening = hits / trials, Z95**2 / trials
    variance = max(share * (1 - share), 0.0) / trials
    centre = (share + widening / 2) / (1 + widening)
    half = Z95 * math.sqrt(variance + widening / (4 * trials)) / (1 + widening)
    low, high = (0.0 if hits <= 0 else centre - half), (1.0 if hits >= trials else centre + half)
    return Metric(name, share, math.sqrt(variance) or half / Z95, low, high, labels)


def scaled(metric: Metric, factor: float) -> Metric:
    return replace(metric, **{figure: getattr(metric, figure) * factor for figure in FIGURES})


@np.errstate(over="ignore", invalid="ignore")
def exponentiated(metric: Metric) -> Metric:
    value, low, high = np.exp([metric.estimate, metric.low, metric.high])
    se = metric.se if math.isnan(value) else value * metric.se
    return replace(metric, estimate=value, se=se, low=low, high=high)


def at_least(metric: Metric, bound: float) -> Verdict:
    return "meets" if metric.low >= bound else "fails" if metric.high < bound else "unresolved"


def at_most(metric: Metric, bound: float) -> Verdict:
    return "meets" if metric.high <= bound else "fails" if metric.low > bound else "unresolved"


def all_of(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """The worst of the verdicts, or None where there is no goal to judge."""
    found = set(verdicts)
    order: tuple[Verdict, ...] = ("fails", "unresolved", "meets")
    return next((verdict for verdict in order if verdict in found), None)
