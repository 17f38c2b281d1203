"""`[model]` of a life study: the true distribution of life, its causes, and how stress changes it."""

import math
import re
from dataclasses import replace
from typing import Annotated, Literal, TypeAlias, cast

import numpy as np
from pydantic import Field

from simrel.engine.schema import Composite, OneOf, Positive
from simrel.life.life_study.other_laws import Gamma, PositiveNormal
from simrel.models.life.design import Lives
from simrel.models.life.quantities import Axis, Line
from simrel.models.life.series import Series
from simrel.models.life_law import Family, LifeLaw, Loglogistic
from simrel.models.stresses import MOST_STRESSES, Stresses
from simrel.sections.life_law import (
    BY_DISTRIBUTION,
    LONGEST_LOG_LIFE,
    ExponentialLives,
    LawKeys,
    LognormalLives,
    WeibullLives,
)
from simrel.sections.stress import Stress

_MOST_CAUSES = 8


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
        return PositiveNormal(math.log(self.standard_deviation), ratio=self.mean / self.standard_deviation)

    def check(self) -> None:
        if not 0.01 <= self.mean / self.standard_deviation <= 1e4:
            raise ValueError("model.mean must be 0.01 to 10,000 times model.standard_deviation.")


class NamedStress(Composite):
    stress: Annotated[Stress, OneOf("relation")]


_Lives: TypeAlias = WeibullLives | LognormalLives | ExponentialLives | _ShapedLives | _NormalLives


class Life(Composite):
    """The law of one cause's lives in use, and how stress changes it."""

    lives: Annotated[_Lives, BY_DISTRIBUTION]
    stress: Annotated[Stress | None, OneOf("relation")] = None
    stresses: dict[str, NamedStress] = Field(default={}, max_length=MOST_STRESSES)
    """Up to six stresses that act together, each with the keys of one stress."""
    interactions: dict[str, dict[str, float]] = Field(default={})
    """What ln(life) gains with the product of two stresses' terms, each measured from use, such as
    { temperature = { humidity = 0.1 } }. [number]"""

    def check(self) -> None:
        if self.stress and self.stresses:
            raise ValueError("Give model.relation for one stress, or a table for each in model.stresses, not both.")
        if bad := [name for name in self.stresses if not re.fullmatch(r"[\w -]{1,40}", name)]:
            raise ValueError(f"model.stresses has the name {bad[0][:40]!r}. Use up to 40 letters, digits, _ and -.")
        pairs = [(first, second) for first, others in self.interactions.items() for second in others]
        if unknown := [name for pair in pairs for name in pair if name not in self.stresses]:
            raise ValueError(f"model.interactions has {unknown[0][:40]!r}, which is not one of model.stresses.")
        if len({frozenset(pair) for pair in pairs if pair[0] != pair[1]}) < len(pairs):
            raise ValueError("model.interactions must list each pair of different stresses once.")
        if self.lives and abs(self.at_use.location) > LONGEST_LOG_LIFE:
            raise ValueError("The keys of [model] put life outside 1e-100 to 1e100. Use another time unit.")

    @property
    def at_use(self) -> LifeLaw:
        """The distribution of life: in an accelerated test, at the use stress."""
        if (law := self.lives.law) is None:
            raise ValueError(f"model.{self.value('size')} is missing. Give it, or model.percentile and model.life.")
        return law

    @property
    def _own_stresses(self) -> dict[str, Stress]:
        return {"": self.stress} if self.stress else {name: table.stress for name, table in self.stresses.items()}

    @property
    def acting(self) -> Stresses:
        names = tuple(self._own_stresses)
        pairs = ((names.index(a), names.index(b)) for a, others in self.interactions.items() for b in others)
        return Stresses(names, tuple(stress.acceleration for stress in self._own_stresses.values()), tuple(pairs))

    @property
    def slopes(self) -> list[float]:
        """One for each term of `acting`."""
        products = [slope for others in self.interactions.values() for slope in others.values()]
        return [*(stress.slope_value for stress in self._own_stresses.values()), *products]

    def on(self, axis: Axis) -> Lives:
        (term, offset), law, slopes = self.acting.at(), self.at_use, np.multiply(self.slopes, axis.half_ranges)
        return Lives(Line(law.location - offset - slopes @ axis.x(term), slopes, law.spread), axis, law)


class Model(Life):
    lives: Annotated[_Lives | None, OneOf("distribution", lambda keys: None if "causes" in keys else "weibull")] = None  # type: ignore[assignment]
    causes: dict[str, Life] = Field(default={}, max_length=_MOST_CAUSES)
    """Independent causes of failure, of which the first ends a unit. Each takes the other keys of [model]."""

    def check(self) -> None:
        if not self.causes and self.lives:
            return
        if self.lives or self.stress or self.stresses or len(self.causes) < 2:
            raise ValueError("model.causes needs two or more tables, each with its own distribution and stresses.")
        for name, cause in self.causes.items():
            if not isinstance(cause.at_use, Family):
                raise ValueError(f"model.causes.{name} must be weibull, lognormal, exponential or loglogistic.")
            if cause.acting != self.acting:
                raise ValueError(
                    f"model.causes.{name} must have the same stresses, relations and use stresses as the first cause. "
                    "For a stress that does not touch it, give a slope of 0."
                )

    @property
    def at_use(self) -> LifeLaw:
        laws = [cast(Family, cause.at_use) for cause in self.causes.values()]
        return Series(causes=tuple(laws)) if laws else super().at_use

    @property
    def acting(self) -> Stresses:
        return next(iter(self.causes.values())).acting if self.causes else super().acting

    def on(self, axis: Axis) -> Lives:
        causes = tuple(cause.on(axis) for cause in self.causes.values())
        return replace(causes[0], law=self.at_use, causes=causes) if causes else super().on(axis)
