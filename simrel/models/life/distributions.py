"""The life distributions that can be simulated, each written as ln T = location + scale * e."""

import functools
import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import special

from simrel.models.life.families import Floats
from simrel_kernels.life import generators

DistributionName: TypeAlias = Literal["weibull", "lognormal", "exponential", "loglogistic", "normal", "gamma"]

_KINDS = {"weibull": generators.EXTREME_VALUE, "exponential": generators.EXTREME_VALUE, "lognormal": generators.NORMAL}


@dataclass(frozen=True)
class Distribution:
    """`form` is the gamma's shape, or the normal's mean over its standard deviation; both have `scale` 1.

    Normal lives are conditioned on being positive.
    """

    name: DistributionName
    location: float
    scale: float = 1.0
    form: float = 0.0

    @property
    def kind(self) -> int:
        return _KINDS.get(self.name, generators.TABULATED)

    @property
    def table(self) -> Floats:
        return _table(self.name, self.form)

    def log_life(self, fraction: float) -> float:
        """The log time by which this fraction has failed."""
        return self.location + self.scale * float(_standard(self.name, self.form, np.array(-math.log1p(-fraction))))

    def reliability(self, log_time: float) -> float:
        z = min((log_time - self.location) / self.scale, 700.0)
        match self.name:
            case "lognormal":
                return float(special.ndtr(-z))
            case "loglogistic":
                return float(special.expit(-z))
            case "gamma":
                return float(special.gammaincc(self.form, math.exp(z)))
            case "normal":
                return float(special.ndtr(self.form - math.exp(z)) / special.ndtr(self.form))
            case _:
                return math.exp(-math.exp(z))

    @property
    def log_mean(self) -> float:
        match self.name:
            case "lognormal":
                extra = self.scale**2 / 2
            case "loglogistic":
                extra = -math.log(np.sinc(self.scale)) if self.scale < 1 else math.inf
            case "gamma":
                extra = math.log(self.form)
            case "normal":
                extra = math.log(self.form + _normal_hazard_at_zero(self.form))
            case _:
                extra = math.lgamma(1 + self.scale)
        return self.location + extra


def _normal_hazard_at_zero(form: float) -> float:
    return math.exp(-form * form / 2) / math.sqrt(2 * math.pi) / float(special.ndtr(form))


def _standard(name: DistributionName, form: float, hazard: Any) -> Any:
    """e where the cumulative hazard is `hazard`. Each tail is found from its own side, to keep its digits."""
    below, above = -np.expm1(-hazard), np.exp(-hazard)
    early = below < 0.5
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        match name:
            case "lognormal":
                return np.where(early, special.ndtri(below), -special.ndtri(above))
            case "loglogistic":
                return np.log(below) + hazard
            case "gamma":
                tiny = (np.log(below) + math.lgamma(form + 1)) / form  # the series' first term
                time = np.where(early, special.gammaincinv(form, below), special.gammainccinv(form, above))
                return np.where(tiny < -40, tiny, np.log(time))
            case "normal":
                cut, kept = special.ndtr(-form), special.ndtr(form)
                time = form + np.where(early, special.ndtri(cut + kept * below), -special.ndtri(kept * above))
                tiny = below / np.float64(_normal_hazard_at_zero(form))
                return np.log(np.where(tiny < 1e-6, tiny * (1 - form * tiny / 2), time))
            case _:
                return np.log(hazard)


@functools.lru_cache(maxsize=32)
def _table(name: DistributionName, form: float) -> Floats:
    if name in _KINDS:
        return np.zeros(0)
    return _standard(
        name, form, np.exp(generators.TABLE_START + generators.TABLE_STEP * np.arange(generators.TABLE_SIZE))
    )
