"""Priors for robustness: nature draws a model value in each replicate, and the analyst assumes the stated one.

A kind lists the values that may vary in a `[model.priors]` table, such as
`shape = { distribution = "beta", within = 0.25, shapes = [2, 2] }`.
"""

from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator
from scipy.special import ndtr

from simrel.errors import InputError
from simrel_kernels import priors as kernels

_Pair = Field(min_length=2, max_length=2)


class Prior(BaseModel):
    """A law around a model value.

    "uniform" and "beta" span `range`, or the model value times 1 ± `within`; `shapes` are the beta's p and q.
    "normal" has the model value as its mean, and "lognormal" as its median, with `deviation` that of the log.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    distribution: Literal["uniform", "beta", "normal", "lognormal"] = "uniform"
    within: Annotated[float, Field(ge=0, lt=1)] | None = None
    range: Annotated[list[float], _Pair] | None = None
    shapes: Annotated[list[Annotated[float, Field(ge=0.05, le=1e6)]], _Pair] | None = None
    deviation: Annotated[float, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        name = f"a {self.distribution} prior"
        if self.distribution in ("uniform", "beta"):
            if (self.within is None) == (self.range is None) or self.deviation is not None:
                raise ValueError(f"{name} takes either within (0.1 for ±10%) or range = [low, high], and no deviation.")
            if self.range and self.range[0] > self.range[1]:
                raise ValueError("range must be [low, high], with the lower end first.")
        elif self.deviation is None or self.within is not None or self.range is not None:
            raise ValueError(f"{name} takes a deviation, and neither within nor range.")
        elif self.distribution == "lognormal" and self.deviation > 5:
            raise ValueError(f"{name} takes the deviation of the log, at most 5: 0.1 is about ±10%.")
        if (self.shapes is None) == (self.distribution == "beta"):
            raise ValueError("a beta prior needs its two shapes = [p, q], and no other prior takes them.")
        return self

    def describe(self) -> str:
        """The law in words, such as "a uniform prior within ±25%"."""
        name = f"beta({self.shapes[0]:g}, {self.shapes[1]:g})" if self.shapes else self.distribution
        if self.range:
            return f"a {name} prior from {self.range[0]:g} to {self.range[1]:g}"
        if self.within is not None:
            return f"a {name} prior within ±{100 * self.within:g}%"
        return f"a {name} prior of deviation {self.deviation:g}"


def law_of(prior: Prior | None, value: float, name: str, *, positive: bool = True) -> NDArray[np.float64]:
    """The row that the kernels draw `model.<name>` from. A normal prior on a `positive` value is cut off at 0."""
    law: tuple[float, ...]
    if prior is None or prior.deviation == 0:
        law = (kernels.FIXED, value)
    elif prior.deviation is None:
        reach = abs(value) * (prior.within or 0.0)
        low, high = prior.range or (value - reach, value + reach)
        if positive and prior.range and low <= 0:
            raise InputError(f"model.priors.{name}.range must lie above 0, as model.{name} does.")
        law = (kernels.BETA, low, high, *prior.shapes) if prior.shapes else (kernels.UNIFORM, low, high)
    elif prior.distribution == "normal":
        law = (kernels.NORMAL, value, prior.deviation, ndtr(-value / prior.deviation) if positive else 0.0)
    else:
        law = (kernels.LOGNORMAL, value, prior.deviation)
    return np.array(law + (0.0,) * (kernels.LAW_SIZE - len(law)), np.float64)
