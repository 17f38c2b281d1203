"""Priors for robustness: nature draws a model value in each replicate, and the analyst assumes the stated one.

A kind lists the values that may vary in a `[model.priors]` table, such as
`shape = { distribution = "beta", within = 0.25, shapes = [2, 2] }`.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from simrel.engine.schema import PAIR, Composite, NonNegative, OneOf, Section
from simrel.errors import InputError
from simrel.models.arrays import Floats
from simrel_kernels import priors as kernels


class _Law(Section):
    distribution: str
    """The law that the true value is drawn from, in each replicate. The analysis keeps the stated value."""


class _Uniform(_Law):
    distribution: Literal["uniform"] = "uniform"
    within: Annotated[float, Field(ge=0, lt=1)] | None = None
    """How far the prior reaches to each side of the stated value: 0.1 is ±10%. [share]"""
    range: Annotated[list[float], PAIR] | None = None
    """In place of `within`: the prior's two ends. [that of the value]"""

    def check(self) -> None:
        if (self.within is None) == (self.range is None):
            raise ValueError(f"a {self.distribution} prior takes either within (0.1 for ±10%) or range = [low, high].")
        if self.range and self.range[0] > self.range[1]:
            raise ValueError("range must be [low, high], with the lower end first.")


class _Beta(_Uniform):
    distribution: Literal["beta"]  # type: ignore[assignment]
    shapes: Annotated[list[Annotated[float, Field(ge=0.05, le=1e6)]], PAIR]
    """The beta law's p and q. [number]"""


class _Normal(_Law):
    distribution: Literal["normal", "lognormal"]
    deviation: NonNegative
    """The standard deviation about the stated value; for the lognormal, that of its log. [that of the value]"""

    def check(self) -> None:
        if self.distribution == "lognormal" and self.deviation > 5:
            raise ValueError("a lognormal prior takes the deviation of the log, at most 5: 0.1 is about ±10%.")


class Prior(Composite):
    law: Annotated[_Uniform | _Beta | _Normal, OneOf("distribution", "uniform")]

    def describe(self) -> str:
        """The law in words, such as "a uniform prior within ±25%"."""
        law = self.law
        if isinstance(law, _Normal):
            return f"a {law.distribution} prior of deviation {law.deviation:g}"
        name = f"beta({law.shapes[0]:g}, {law.shapes[1]:g})" if isinstance(law, _Beta) else law.distribution
        reach = f"from {law.range[0]:g} to {law.range[1]:g}" if law.range else f"within ±{100 * (law.within or 0):g}%"
        return f"a {name} prior {reach}"


class Priors(Section):
    """`[model.priors]`. A kind adds a `Prior` for each value that may vary."""

    @property
    def given(self) -> dict[str, Prior]:
        return {name: prior for name, prior in self if prior is not None}

    def allow_only(self, *names: str) -> None:
        if others := [name for name in self.given if name not in names]:
            raise ValueError(f"model.priors.{others[0]} does not apply here. Choose from: {', '.join(names)}.")

    def law_of(self, name: str, value: float, *, positive: bool = True) -> Floats:
        """The row that the kernels draw `model.<name>` from. A normal prior on a `positive` value is cut off at 0."""
        law = self.given[name].law if name in self.given else None
        row: tuple[float, ...] = (kernels.FIXED, value)
        if isinstance(law, _Uniform):
            reach = abs(value) * (law.within or 0.0)
            low, high = law.range or (value - reach, value + reach)
            if positive and law.range and low <= 0:
                raise InputError(f"model.priors.{name}.range must lie above 0, as model.{name} does.")
            row = (kernels.BETA, low, high, *law.shapes) if isinstance(law, _Beta) else (kernels.UNIFORM, low, high)
        elif law and law.deviation and law.distribution == "normal":
            row = (kernels.NORMAL, value, law.deviation, ndtr(-value / law.deviation) if positive else 0.0)
        elif law and law.deviation:
            row = (kernels.LOGNORMAL, value, law.deviation)
        return np.array(row + (0.0,) * (kernels.LAW_SIZE - len(row)), np.float64)


class SlopePriors(Priors):
    activation_energy: Prior | None = None
    exponent: Prior | None = None
    slope: Prior | None = None
