"""The `[model]` table of a `degradation-study` scenario: how units really degrade."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simrel.degradation.paths.form import PathName
from simrel.degradation.paths.general import COEFFICIENTS
from simrel.degradation.paths.population import Population
from simrel.degradation.paths.tables import population_of
from simrel.engine.schema import Composite, NonNegative, OneOf, Positive, Section
from simrel.models.relations import SLOPE_NAMES
from simrel.sections.stress import Stress

Exponent = Annotated[float, Field(ge=0.05, le=20)]
Spread = Annotated[float, Field(ge=0, le=20)]
Correlation = Annotated[float, Field(ge=-1, le=1)]


class _Clocked(Section):
    time_exponent: Exponent = 1.0
    """The model runs on the clock time ** time_exponent. [number]"""


class _Wiener(_Clocked):
    process: Literal["wiener"]
    """How a unit's reading moves: by random increments, or along a curve of its own."""
    drift: Positive
    """The mean gain toward the threshold, in a unit of the clock. [reading / time]"""
    drift_sd: NonNegative = 0.0
    """The standard deviation of the drift between units. [reading / time]"""
    diffusion: NonNegative
    """The variance gained in a unit of the clock. [reading² / time]"""


class _Monotone(_Clocked):
    process: Literal["gamma", "inverse-gaussian"]
    drift: Positive
    diffusion: Positive


class _Path(Section):
    path: str
    """The curve of a general path."""
    rate: Positive
    """The median of the units' rates. [set by the path]"""
    rate_spread: Spread = 0.0
    """The standard deviation of ln(rate) between units. [number]"""


class _Straight(_Clocked, _Path):
    path: Literal["linear", "exponential"] = "linear"


class _Powered(_Path):
    power: Positive
    """The median power of time, or in the Paris law of the crack's size. A plateau's is known. [number]"""
    power_spread: Spread = 0.0
    """The standard deviation of ln(power) between units. [number]"""


class _Power(_Powered):
    path: Literal["power"]


class _Paris(_Clocked, _Powered):
    path: Literal["paris"]


class _Limited(_Path):
    limit: Positive
    """The median of how far a path goes in the end. [reading]"""
    limit_spread: Spread = 0.0
    """The standard deviation of ln(limit) between units. [number]"""


class _FirstOrder(_Clocked, _Limited):
    path: Literal["first-order"]


class _Plateau(_Limited):
    path: Literal["plateau"]
    power: Positive | None = None


class _Parallel(_Clocked, _Limited):
    path: Literal["parallel"]
    second_rate: Positive
    """The median rate of the second reaction. [1 / time]"""
    second_rate_spread: Spread = 0.0
    """The standard deviation of its log between units. [number]"""
    second_limit: Positive
    """The median of how far the second reaction goes. [reading]"""
    second_limit_spread: Spread = 0.0
    """The standard deviation of its log between units. [number]"""
    second_activation_energy: float | None = None
    """The second reaction's `activation_energy`. [eV]"""
    second_exponent: float | None = None
    """The second reaction's `exponent`. [number]"""
    second_slope: float | None = None
    """The second reaction's `slope`. [1 / stress]"""


class _GeneralPath(Composite):
    process: Literal["general-path"]
    curve: Annotated[_Straight | _Power | _Paris | _FirstOrder | _Plateau | _Parallel, OneOf("path", "linear")]
    correlations: dict[str, dict[str, Correlation]] | None = None
    """Between the start and the logs of the other coefficients, such as { limit = { rate = -0.5 } }. [number]"""

    def check(self) -> None:
        names = COEFFICIENTS[self.curve.path]
        matrix, seen = np.eye(len(names)), set()
        for first, row in (self.correlations or {}).items():
            for second, value in row.items():
                pair = frozenset((first, second))
                if len(pair & set(names)) < 2 or pair in seen:
                    raise ValueError(
                        f"model.correlations.{first[:40]}.{second[:40]} must name a new pair from {', '.join(names)}."
                    )
                seen.add(pair)
                i, j = names.index(first), names.index(second)
                matrix[i, j] = matrix[j, i] = value
        if np.linalg.eigvalsh(matrix)[0] < -1e-6:
            raise ValueError("model.correlations cannot all hold at once. Bring some of them nearer to 0.")


class Model(Composite):
    motion: Annotated[_Wiener | _Monotone | _GeneralPath, OneOf("process")]
    direction: Literal["rising", "falling"] = "rising"
    """Which way the readings go."""
    start: float = 0.0
    """The mean reading of a new unit. [reading]"""
    start_sd: NonNegative = 0.0
    """The standard deviation of the start between units. [reading]"""
    error_variance: NonNegative = 0.0
    """Of the error in one reading. [reading²]"""
    threshold: float
    """The reading at which a unit fails. [reading]"""
    threshold_sd: NonNegative = 0.0
    """The standard deviation of the threshold between units. [reading]"""
    failure: Literal["soft", "hard"] = "soft"
    """Whether a unit can still be read after it fails."""
    stress: Annotated[Stress | None, OneOf("relation")] = None

    def population(self) -> Population:
        return population_of(self.model_dump(exclude_none=True))

    def fault_under(self, path: PathName) -> str | None:
        """Why a path of this shape cannot run from the start to the threshold."""
        if path == "paris" and (self.direction == "falling" or self.start <= 0):
            return "The paris path rises from a positive model.start, the first size of the crack."
        if path == "exponential" and self.start * self.threshold <= 0:
            return "The exponential path never touches 0: model.start and model.threshold need the same sign."
        return None

    def check(self) -> None:
        falling, keys = self.direction == "falling", self.motion.model_dump(exclude_none=True)
        if (self.start - self.threshold if falling else self.threshold - self.start) <= 0:
            raise ValueError(
                f"model.threshold ({self.threshold:g}) is on the wrong side of model.start ({self.start:g}) for a "
                f"{self.direction} path. Put it {'below' if falling else 'above'} the start, or change model.direction."
            )
        if fault := self.fault_under(keys.get("path", "linear")):
            raise ValueError(fault)
        for name in dict.fromkeys(SLOPE_NAMES.values()) if keys.get("path") == "parallel" else ():
            if (f"second_{name}" in keys) != (needed := self.value("slope_name") == name):
                raise ValueError(
                    f"model.second_{name} {'is missing: it' if needed else 'only'} goes with model.{name}."
                )
