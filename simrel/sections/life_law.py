"""The keys of a life distribution. A kind lists those that it takes in a union, with `BY_DISTRIBUTION`."""

import math
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from simrel.engine.schema import OneOf, Positive, Section
from simrel.models.life_law import FAMILIES, Family, LifeLaw

BY_DISTRIBUTION = OneOf("distribution", "weibull")
LONGEST_LOG_LIFE = 230.0  # 1e100: squared errors must stay finite


class LawKeys(Section):
    distribution: str
    """The distribution of life."""

    @property
    def family(self) -> Family:
        return FAMILIES[self.distribution]

    @property
    def stated_shape(self) -> Any:
        """The Weibull shape, or the lognormal sigma."""
        return getattr(self, self.family.shape_name, None) or 1.0


class WeibullShape(LawKeys):
    distribution: Literal["weibull"] = "weibull"
    shape: Annotated[float, Field(ge=0.01, le=10_000)]
    """The shape, often written β. Above 1, units wear out. [number]"""


class LognormalShape(LawKeys):
    distribution: Literal["lognormal"]
    sigma: Annotated[float, Field(ge=0.0001, le=100)]
    """The standard deviation of ln(life). [number]"""


class ExponentialShape(LawKeys):
    distribution: Literal["exponential"]


class SizedLaw(LawKeys):
    """A law with how long its lives are, which the key `size` or a percentile gives."""

    size: ClassVar[str] = "scale"

    percentile: Annotated[float, Field(gt=0, lt=100)] | None = None
    """With `life`, in place of the scale, mu or mean: a B10 of 400 is percentile = 10 and life = 400. [percent]"""
    life: Positive | None = None
    """The time by which `percentile` percent have failed. [time]"""

    @property
    def standard(self) -> LifeLaw:
        return self.family.with_shape(self.stated_shape)

    @property
    def law(self) -> LifeLaw | None:
        if self.life and self.percentile:
            return replace(self.standard, location=math.log(self.life) - self.standard.log_life(self.percentile / 100))
        if (size := getattr(self, self.size)) is None:
            return None
        return replace(self.standard, location=size if self.size == "mu" else math.log(size))

    @property
    def size_key(self) -> str:
        return f"model.{'life' if self.life else self.size}"

    def check(self) -> None:
        if (self.life is None) != (self.percentile is None) or (self.life and getattr(self, self.size) is not None):
            raise ValueError(
                f"Give either model.{self.size}, or both model.percentile and model.life: a B10 of 400 is "
                "percentile = 10 and life = 400."
            )
        if (law := self.law) and abs(law.location) > LONGEST_LOG_LIFE + 1:
            remedy = "It is the mean of ln(life), not a time." if self.size == "mu" else "Use another time unit."
            raise ValueError(f"{self.size_key} puts life outside 1e-100 to 1e100. {remedy}")


class WeibullLives(SizedLaw, WeibullShape):
    distribution: Literal["weibull"] = "weibull"
    scale: Positive | None = None
    """The scale, often written η: the time by which 63.2% of Weibull lives have ended. [time]"""


class LognormalLives(SizedLaw, LognormalShape):
    size = "mu"
    distribution: Literal["lognormal"]
    mu: float | None = None
    """The mean of ln(life). [ln time]"""


class ExponentialLives(SizedLaw, ExponentialShape):
    size = "mean"
    distribution: Literal["exponential"]
    mean: Positive | None = None
    """The mean life. [time]"""
