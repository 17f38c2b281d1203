"""`[model]` of a life study: the true distribution of life, and how stress changes it."""

import math
from typing import Annotated, Literal

from simrel.engine.schema import Composite, OneOf, Positive
from simrel.life.life_study.other_laws import Gamma, Loglogistic, Normal
from simrel.models.life_law import LifeLaw
from simrel.sections.life_law import (
    BY_DISTRIBUTION,
    LONGEST_LOG_LIFE,
    ExponentialLives,
    LawKeys,
    LognormalLives,
    WeibullLives,
)
from simrel.sections.stress import Stress


class _ShapedLives(WeibullLives):
    distribution: Literal["loglogistic", "gamma"]  # type: ignore[assignment]

    @property
    def standard(self) -> LifeLaw:
        return Gamma(shape=self.shape) if self.distribution == "gamma" else Loglogistic(spread=1 / self.shape)


class _NormalLives(LawKeys):
    distribution: Literal["normal"]
    mean: Positive
    """The mean life. [time]"""
    standard_deviation: Positive
    """Of normal lives, which are conditioned on being positive. [time]"""

    @property
    def law(self) -> LifeLaw:
        return Normal(math.log(self.standard_deviation), ratio=self.mean / self.standard_deviation)

    def check(self) -> None:
        if not 0.01 <= self.mean / self.standard_deviation <= 1e4:
            raise ValueError("model.mean must be 0.01 to 10,000 times model.standard_deviation.")


class Model(Composite):
    lives: Annotated[WeibullLives | LognormalLives | ExponentialLives | _ShapedLives | _NormalLives, BY_DISTRIBUTION]
    stress: Annotated[Stress | None, OneOf("relation")] = None

    def check(self) -> None:
        if abs(self.at_use.location) > LONGEST_LOG_LIFE:
            raise ValueError("The keys of [model] put life outside 1e-100 to 1e100. Use another time unit.")

    @property
    def at_use(self) -> LifeLaw:
        """The distribution of life: in an accelerated test, at the use stress."""
        if (law := self.lives.law) is None:
            raise ValueError(f"model.{self.value('size')} is missing. Give it, or model.percentile and model.life.")
        return law

    @property
    def slope_name(self) -> str | None:
        return self.stress.slope_name if self.stress else None

    @property
    def slope_value(self) -> float:
        return self.stress.slope_value if self.stress else 0.0

    def term_and_offset(self, stress: float | None = None) -> tuple[float, float]:
        """At a stress, by default that in use."""
        return self.stress.acceleration.at(stress) if self.stress else (0.0, 0.0)
