"""Competing causes: a unit fails at the first of several independent lives, so their cumulative hazards add."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simrel.models.arrays import Values
from simrel.models.life.quantities import Axis, Line, Quantity
from simrel.models.life.samples import FittedLines
from simrel.models.life_law import WEIBULL, Family, LifeLaw

# The mean is an integral over log time, in pieces that end at these hazards and this far before a typical life.
_HAZARDS = (1e-9, 1e-5, 3e-3, 0.1, 0.7, 2.0, 5.0, 12.0, 30.0, 80.0, 200.0)
_LEADS = (30.0, 15.0, 7.0, 3.0)


@dataclass(frozen=True)
class Series(LifeLaw):
    """The spread is 1 and the location 0, so a score is a log time. Each cause may hold arrays, a value a sample."""

    name = "of competing causes"
    causes: tuple[Family, ...] = ()

    def _scores(self, log_time: Values) -> list[Values]:
        return [(log_time - cause.location) / cause.spread for cause in self.causes]

    def hazard(self, log_time: Values) -> Values:
        return sum(cause.hazard(z) for cause, z in zip(self.causes, self._scores(log_time), strict=True))

    def rates(self, log_time: Values) -> list[Values]:
        """Each cause's part of the derivative of `hazard`. A failure then is theirs in these proportions."""
        scores = self._scores(log_time)
        return [cause.hazard_rate(z) / cause.spread for cause, z in zip(self.causes, scores, strict=True)]

    def hazard_gradient(self, log_time: Values) -> Values:
        """In each cause's location and log spread, along the first two axes."""
        parts = zip(self.causes, self.rates(log_time), strict=True)
        return np.array([[-rate, -rate * (log_time - cause.location)] for cause, rate in parts])

    def survival(self, z: Values) -> Values:
        return np.exp(-self.hazard(z))

    @np.errstate(all="ignore")
    def score(self, hazard: Values) -> Values:
        """Newton's method on the log hazard, kept between the times at which one cause has all of it and its share."""
        low, high = (
            np.min([cause.location + cause.spread * cause.score(hazard / share) for cause in self.causes], axis=0)
            for share in (len(self.causes), 1)
        )
        log_time = high
        for _ in range(60):
            total = self.hazard(log_time)
            low, high = np.where(total < hazard, log_time, low), np.where(total < hazard, high, log_time)
            step = np.log(hazard / total) * total / sum(self.rates(log_time))
            settled = np.abs(step) < 1e-11
            inside = settled | ((log_time + step >= low) & (log_time + step <= high))
            log_time = np.where(inside, log_time + step, (low + high) / 2)
            if np.all(settled | np.isnan(log_time)):
                break
        return log_time[()]

    def mean_parts(self) -> tuple[Values, Values]:
        """Log times along a first axis, and the part of the mean life that each stands for."""
        middle, last = self.score(0.5), self.score(_HAZARDS[-1])
        down = (-1, *[1] * np.ndim(middle))
        # Each cause's own hazards set edges, so that a steep one is resolved beside a shallow one.
        own = [cause.location + cause.spread * cause.score(np.reshape(_HAZARDS, down)) for cause in self.causes]
        early = middle - np.reshape(_LEADS, down)
        edges = np.sort(np.clip(np.concatenate([*own, early, [last]]), early[0], last), axis=0)
        nodes, weights = (part.reshape(-1, 1, *down[1:]) for part in np.polynomial.legendre.leggauss(8))
        half = np.diff(edges, axis=0) / 2
        log_times = edges[:-1] + half * (nodes + 1)
        parts = weights * half * np.exp(log_times - self.hazard(log_times))
        if self.causes[0].name == "loglogistic":  # its tail is a power of time, which may not fall fast enough
            parts = np.where(sum(self.rates(last)) > 1.1, parts, np.nan)
        return log_times.reshape(-1, *np.shape(last)), parts.reshape(-1, *np.shape(last))

    def log_moment(self, power: Values) -> Values:
        assert power == 1
        return np.log(self.mean_parts()[1].sum(axis=0))


@dataclass(frozen=True)
class SystemEstimand:
    """A life or reliability of the whole unit, from a line for each cause. It is read as an `Estimand` is."""

    quantity: Quantity
    family: Family
    axis: Axis

    @property
    def is_logged(self) -> bool:
        return self.quantity.kind != "reliability"

    def linearised(self, lines: Sequence[Line]) -> tuple[Values, list[list[Any]]]:
        """The working value, and for each cause its gradient in the location, the slopes and the log scale."""
        x, quantity = self.axis.x(self.quantity.term), self.quantity
        causes = (replace(self.family, location=line.level(x) + quantity.offset, spread=line.scale) for line in lines)
        law = Series(causes=tuple(causes))
        if quantity.kind == "life":
            working = law.quantile(quantity.at)
            gradient = -law.hazard_gradient(working) / sum(law.rates(working))
        elif quantity.kind == "reliability":
            hazard = law.hazard(np.log(quantity.at))
            working, gradient = -np.log(hazard), -law.hazard_gradient(np.log(quantity.at)) / hazard
        else:
            log_times, parts = law.mean_parts()
            mean = parts.sum(axis=0)
            working, gradient = np.log(mean), -(law.hazard_gradient(log_times) * parts).sum(axis=2) / mean
        return working, [[by_level, *(by_level * term for term in x), by_spread] for by_level, by_spread in gradient]

    def with_error(self, fits: Sequence[FittedLines]) -> tuple[Values, Values]:
        """The working value and its standard error. The likelihood is a product, so the causes' errors are
        independent."""
        working, gradients = self.linearised([fit.line for fit in fits])
        return working, np.sqrt(sum(fit.variance(own) for fit, own in zip(fits, gradients, strict=True)))

    def natural(self, working: Values) -> Values:
        return np.exp(working) if self.is_logged else WEIBULL.survival(-working)

    def natural_slope(self, working: float) -> float:
        return float(np.exp(working if self.is_logged else WEIBULL.log_density(-working)))
