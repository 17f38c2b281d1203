"""`[model]` of a life study: the true distribution of life, and how stress changes it."""

import math
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simrel.engine.schema import Positive, Section
from simrel.life.life_study.other_laws import Gamma, Loglogistic, Normal
from simrel.models.life_law import FAMILIES, LifeLaw
from simrel.models.relations import SLOPE_NAMES, THERMAL, Relation, TemperatureUnit, stress_offset, stress_term

# Each distribution's key for its spread, and its key for how long units last.
_KEYS = {
    "weibull": ("shape", "scale"),
    "lognormal": ("sigma", "mu"),
    "exponential": (None, "mean"),
    "loglogistic": ("shape", "scale"),
    "normal": ("standard_deviation", "mean"),
    "gamma": ("shape", "scale"),
}
_PARAMETERS = ("shape", "scale", "mu", "sigma", "mean", "standard_deviation")
_STRESS_KEYS = ("stress_unit", "use_stress", "activation_energy", "exponent", "slope")
LONGEST_LOG_LIFE = 230.0  # 1e100: squared errors must stay finite

Shape = Annotated[float, Field(ge=0.01, le=10_000)]
Sigma = Annotated[float, Field(ge=0.0001, le=100)]


class Model(Section):
    distribution: Literal["weibull", "lognormal", "exponential", "loglogistic", "normal", "gamma"] = "weibull"
    shape: Shape | None = None
    scale: Positive | None = None
    mu: float | None = None
    sigma: Sigma | None = None
    mean: Positive | None = None
    standard_deviation: Positive | None = None
    percentile: Annotated[float, Field(gt=0, lt=100)] | None = None
    life: Positive | None = None
    relation: Relation | None = None
    stress_unit: TemperatureUnit | None = None
    use_stress: float | None = None
    activation_energy: float | None = None
    exponent: float | None = None
    slope: float | None = None

    @model_validator(mode="after")
    def _check_distribution(self) -> Self:
        spread, size = _KEYS[self.distribution]
        takes = f"The {self.distribution} distribution takes {' and '.join(f'model.{k}' for k in (spread, size) if k)}"
        by_percentile = self.percentile is not None or self.life is not None
        if by_percentile and self.distribution == "normal":
            raise ValueError(f"model.percentile and model.life do not apply. {takes}.")
        if by_percentile and (None in (self.percentile, self.life) or getattr(self, size) is not None):
            raise ValueError(
                f"Give either model.{size}, or both model.percentile and model.life: a B10 of 400 is "
                "percentile = 10 and life = 400."
            )
        for key in _PARAMETERS:
            if key not in (spread, size) and getattr(self, key) is not None:
                raise ValueError(f"model.{key} does not apply. {takes}.")
        for key in filter(None, (spread, None if by_percentile else size)):
            if getattr(self, key) is None:
                raise ValueError(f"model.{key} is missing. {takes}.")
        if self.mean and self.standard_deviation and not 0.01 <= self.mean / self.standard_deviation <= 1e4:
            raise ValueError("model.mean must be 0.01 to 10,000 times model.standard_deviation.")
        if abs(self.at_use.location) > LONGEST_LOG_LIFE:
            remedy = "It is the mean of ln(life), not a time." if size == "mu" else "Use another time unit."
            raise ValueError(f"model.{'life' if by_percentile else size} puts life outside 1e-100 to 1e100. {remedy}")
        return self

    @model_validator(mode="after")
    def _check_relation(self) -> Self:
        wanted = ["use_stress", SLOPE_NAMES[self.relation]] if self.relation else []
        wanted += ["stress_unit"] * (self.relation in THERMAL)
        takes = f"The {self.relation} relation takes {', '.join(f'model.{key}' for key in wanted)}."
        for key in _STRESS_KEYS:
            if key not in wanted and getattr(self, key) is not None:
                raise ValueError(
                    f"model.{key} does not apply. {takes}" if wanted else f"model.{key} needs model.relation."
                )
        for key in wanted:
            if getattr(self, key) is None:
                raise ValueError(f"model.{key} is missing. {takes}")
        return self

    @property
    def at_use(self) -> LifeLaw:
        """The distribution of life: in an accelerated test, at the use stress."""
        name, shape = self.distribution, self.shape or 1.0
        if name == "normal":
            assert self.mean is not None
            assert self.standard_deviation is not None
            return Normal(math.log(self.standard_deviation), ratio=self.mean / self.standard_deviation)
        law: LifeLaw = Gamma(shape=shape) if name == "gamma" else Loglogistic(spread=1 / shape)
        law = FAMILIES[name].with_shape(self.sigma or shape) if name in FAMILIES else law
        if self.life and self.percentile:
            return replace(law, location=math.log(self.life) - law.log_life(self.percentile / 100))
        return replace(law, location=math.log(self.scale or self.mean or 1.0) if self.mu is None else self.mu)

    @property
    def slope_name(self) -> str | None:
        return SLOPE_NAMES[self.relation] if self.relation else None

    @property
    def slope_value(self) -> float:
        return getattr(self, self.slope_name) if self.slope_name else 0.0

    def term_and_offset(self, stress: float | None) -> tuple[float, float]:
        if self.relation is None or stress is None:
            return 0.0, 0.0
        term, offset = (part(self.relation, stress, self.stress_unit) for part in (stress_term, stress_offset))
        return float(term), float(offset)
