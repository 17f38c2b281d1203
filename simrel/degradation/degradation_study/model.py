"""The `[model]` table of a `degradation-study` scenario: how units really degrade."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from simrel.degradation.paths.form import PathName, ProcessName
from simrel.degradation.paths.general import COEFFICIENTS, spread_name
from simrel.degradation.paths.population import Population
from simrel.degradation.paths.tables import population_of
from simrel.engine.schema import NonNegative, Positive, Section
from simrel.models.relations import SLOPE_NAMES, THERMAL, Relation, TemperatureUnit

Exponent = Annotated[float, Field(ge=0.05, le=20)]
Spread = Annotated[float, Field(ge=0, le=20)]
Correlation = Annotated[float, Field(ge=-1, le=1)]

_ALWAYS = {"process", "direction", "start", "start_sd", "error_variance", "threshold", "threshold_sd", "failure"}
_STRESS = {"relation", "use_stress", "stress_unit", *SLOPE_NAMES.values()}
_STRESS |= {f"second_{name}" for name in SLOPE_NAMES.values()}


class Model(Section):
    process: ProcessName
    direction: Literal["rising", "falling"] = "rising"
    start: float = 0.0
    start_sd: NonNegative = 0.0
    error_variance: NonNegative = 0.0
    time_exponent: Exponent = 1.0
    threshold: float
    threshold_sd: NonNegative = 0.0
    failure: Literal["soft", "hard"] = "soft"

    drift: Positive | None = None
    drift_sd: NonNegative = 0.0
    diffusion: NonNegative | None = None

    path: PathName = "linear"
    rate: Positive | None = None
    rate_spread: Spread = 0.0
    power: Positive | None = None
    power_spread: Spread = 0.0
    limit: Positive | None = None
    limit_spread: Spread = 0.0
    second_rate: Positive | None = None
    second_rate_spread: Spread = 0.0
    second_limit: Positive | None = None
    second_limit_spread: Spread = 0.0
    correlations: dict[str, dict[str, Correlation]] | None = None

    relation: Relation | None = None
    use_stress: float | None = None
    stress_unit: TemperatureUnit | None = None
    activation_energy: float | None = None
    exponent: float | None = None
    slope: float | None = None
    second_activation_energy: float | None = None
    second_exponent: float | None = None
    second_slope: float | None = None

    @property
    def general(self) -> bool:
        return self.process == "general-path"

    @property
    def title(self) -> str:
        return f"{self.path} path" if self.general else f"{self.process} process"

    def population(self) -> Population:
        return population_of(self.model_dump(exclude_none=True))

    def fault_under(self, path: PathName) -> str | None:
        """Why a path of this shape cannot run from the start to the threshold."""
        if path == "paris" and (self.direction == "falling" or self.start <= 0):
            return "The paris path rises from a positive model.start, the first size of the crack."
        if path == "exponential" and self.start * self.threshold <= 0:
            return "The exponential path never touches 0: model.start and model.threshold need the same sign."
        return None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_keys()
        self._check_levels()
        self._check_correlations()
        return self

    def _check_keys(self) -> None:
        needed = [*COEFFICIENTS[self.path][1:]] if self.general else ["drift", "diffusion"]
        allowed = {"time_exponent", "drift_sd"} if self.process == "wiener" else {"time_exponent"}
        if self.general:
            allowed = {"path", "correlations", *map(spread_name, needed)}
            allowed.add("power" if self.path in ("power", "plateau") else "time_exponent")
        if self.relation:
            slope = SLOPE_NAMES[self.relation]
            needed += ["relation", "use_stress", slope, *["stress_unit"] * (self.relation in THERMAL)]
            needed += [f"second_{slope}"] * (self.general and self.path == "parallel")
        for key in sorted(self.model_dump(exclude_defaults=True).keys() - _ALWAYS - allowed - set(needed)):
            if key in _STRESS and not self.relation:
                raise ValueError(f"model.{key} needs model.relation: arrhenius, eyring, inverse-power or linear.")
            under = f" under the {self.relation} relation" if key in _STRESS else ""
            raise ValueError(f"model.{key} does not apply to the {self.title}{under}, which needs {', '.join(needed)}.")
        for key in needed:
            if getattr(self, key) is None:
                raise ValueError(f"model.{key} is missing. The {self.title} needs {', '.join(needed)}.")

    def _check_levels(self) -> None:
        falling = self.direction == "falling"
        if (self.start - self.threshold if falling else self.threshold - self.start) <= 0:
            raise ValueError(
                f"model.threshold ({self.threshold:g}) is on the wrong side of model.start ({self.start:g}) for a "
                f"{self.direction} path. Put it {'below' if falling else 'above'} the start, or change model.direction."
            )
        if self.diffusion == 0 and self.process != "wiener":
            raise ValueError(f"model.diffusion must be above 0 for the {self.title}.")
        if fault := self.fault_under(self.path):
            raise ValueError(fault)

    def _check_correlations(self) -> None:
        names = COEFFICIENTS[self.path]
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
