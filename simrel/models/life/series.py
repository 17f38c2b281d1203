"""Competing causes: a unit fails at the first of several independent lives, so their cumulative hazards add."""

from dataclasses import dataclass

import numpy as np

from simrel.models.arrays import Values
from simrel.models.life_law import Family, LifeLaw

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
