"""A fitted degradation model with many other sets of parameters, from which every figure gets its limits."""

import abc
import math
from collections.abc import Mapping, Sequence
from functools import partial
from operator import methodcaller

import numpy as np

from simrel.degradation.paths.limits import Figure
from simrel.degradation.paths.observed import PathFit
from simrel.degradation.paths.population import Population
from simrel.errors import InputError, option
from simrel.models.arrays import Floats
from simrel.models.estimate import Estimate
from simrel.sections.fit_request import FitRequest

MOST_SETS, USUAL_SETS, SETS_IN_BAND = 100_000, 2000, 1000
_FEWEST_SETS = 200
_READINGS_IN_ALL_SETS = 20_000_000


def set_count(request: FitRequest, usual: int, readings: int) -> int:
    """A large file gets fewer than usual, but always enough to leave five beyond each limit."""
    fewest = math.ceil(2 / (1 - request.limits.two_sided) - 1e-9)
    affordable = min(usual, _READINGS_IN_ALL_SETS // readings)
    count = request.replicates or max(affordable, _FEWEST_SETS, min(5 * fewest, MOST_SETS))
    if not fewest <= count <= MOST_SETS:
        raise InputError(
            f"{option('replicates')} must be at most {MOST_SETS:,}, and a {option('confidence')} of "
            f"{request.confidence:g} needs at least {fewest:,}. Change one of them."
        )
    return count


class Intervals(abc.ABC):
    """`limit_errors` holds, for each figure given so far, the Monte Carlo standard errors of its two limits."""

    name: str
    count: int
    failed: int
    has_limits: bool

    def __init__(self, fit: PathFit, request: FitRequest) -> None:
        self.fit, self.confidence = fit, request.limits
        self.limit_errors: dict[str, list[float]] = {}

    @abc.abstractmethod
    def band(self, times: Floats) -> tuple[Floats, Floats]:
        """Pointwise limits on the share failed."""

    @abc.abstractmethod
    def _values(self, figure: Figure) -> Floats:
        """In every set, along the last axis."""

    @abc.abstractmethod
    def _limits(self, values: Floats, estimate: float, confidence: float) -> tuple[Floats, Floats]: ...

    @abc.abstractmethod
    def _estimate(self, values: Floats, value: float, low: float, high: float, errors: list[float]) -> Estimate: ...

    def parameters(self) -> dict[str, Estimate]:
        """Those that the data decided, and any given one that is not 0."""
        found = {}
        for name, value in self.fit.population.parameters.items():
            if name in self.fit.estimated:
                found[name] = self._with_limits(name, float(value), name)
            elif value:
                found[name] = Estimate(float(value), 0.0)
        return found

    def lives(self, shares: Mapping[str, float]) -> dict[str, Estimate]:
        rows = zip(shares.items(), self.fit.population.quantile(list(shares.values())), strict=True)
        return {name: self._with_limits(name, float(life), methodcaller("quantile", at)) for (name, at), life in rows}

    def reliabilities(self, times: Sequence[float]) -> dict[str, Estimate]:
        found = {}
        for time in times:
            name, figure = f"R({time:.12g})", partial(_reliability, time)
            found[name] = self._with_limits(name, float(figure(self.fit.population)), figure)
        return found

    def _with_limits(self, name: str, value: float, figure: Figure) -> Estimate:
        if not self.has_limits:
            return Estimate(value)
        values, level = self._values(figure), self.confidence.two_sided
        tail = (1 - level) / 2
        step = 2 * math.sqrt(tail * (1 - tail) / values.shape[-1])  # one standard error of rank, at either end
        wide, usual, narrow = (np.ravel(self._limits(values, value, level + change)) for change in (step, 0, -step))
        with np.errstate(invalid="ignore", over="ignore"):
            errors = self.limit_errors[name] = (np.abs(wide - narrow) / 2).tolist()
            if np.std(values, ddof=1) < 1e-13 * abs(value) < math.inf:  # such as a start that all units share exactly
                return Estimate(value, 0.0, value, value)
            return self._estimate(values, value, float(usual[0]), float(usual[1]), errors)


def _reliability(time: float, population: Population) -> Floats:
    return 1 - population.cdf(time)
