"""Laws of life that a study can draw from, to see what fitting another one costs."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from simrel.models.arrays import Values
from simrel.models.life_law import LOGNORMAL, LifeLaw, bounded_exp


@dataclass(frozen=True)
class Gamma(LifeLaw):
    """The spread is 1. Each tail is found from its own side, to keep its digits."""

    name = "gamma"
    shape: float = 1.0

    @np.errstate(divide="ignore")
    def score(self, hazard: Values) -> Values:
        below, above = -np.expm1(-hazard), np.exp(-hazard)
        tiny = (np.log(below) + math.lgamma(self.shape + 1)) / self.shape  # the series' first term
        time = np.where(below < 0.5, special.gammaincinv(self.shape, below), special.gammainccinv(self.shape, above))
        return np.where(tiny < -40, tiny, np.log(time))

    def survival(self, z: Values) -> Values:
        return special.gammaincc(self.shape, bounded_exp(z))

    def log_moment(self, power: Values) -> Values:
        return math.log(special.poch(self.shape, power))


@dataclass(frozen=True)
class PositiveNormal(LifeLaw):
    """Conditioned on being positive. The spread is 1, and `ratio` is the mean over the standard deviation."""

    name = "normal"
    ratio: float = 1.0

    @property
    def _hazard_at_zero(self) -> Values:
        return np.exp(LOGNORMAL.log_density(self.ratio)) / special.ndtr(self.ratio)

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def score(self, hazard: Values) -> Values:
        below, cut, kept = -np.expm1(-hazard), special.ndtr(-self.ratio), special.ndtr(self.ratio)
        shift = np.where(below < 0.5, special.ndtri(cut + kept * below), -special.ndtri(kept * np.exp(-hazard)))
        tiny = below / self._hazard_at_zero
        return np.log(np.where(tiny < 1e-6, tiny * (1 - self.ratio * tiny / 2), self.ratio + shift))

    def survival(self, z: Values) -> Values:
        return special.ndtr(self.ratio - bounded_exp(z)) / special.ndtr(self.ratio)

    def log_moment(self, power: Values) -> Values:
        assert power == 1
        return math.log(self.ratio + self._hazard_at_zero)
