"""The families that can be fitted. Each makes ln T = location + scale * e for a standard e."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma, gammaln, ndtr, ndtri

Floats: TypeAlias = NDArray[np.float64]
FamilyName: TypeAlias = Literal["weibull", "lognormal", "exponential"]


@dataclass(frozen=True)
class Family:
    """e is standard normal, or else smallest-extreme-value. `known_scale` is the scale where it is not estimated."""

    name: FamilyName
    known_scale: float | None = None

    @classmethod
    def of(cls, name: FamilyName, shape: float | None = None) -> "Family":
        """`shape` fixes the Weibull shape, or the lognormal sigma."""
        if name == "exponential":
            return cls(name, 1.0)
        return cls(name, None if shape is None else 1 / shape if name == "weibull" else float(shape))

    @property
    def normal(self) -> bool:
        return self.name == "lognormal"

    @property
    def shape_name(self) -> str:
        return "sigma" if self.normal else "shape"

    def quantile(self, fraction: float) -> float:
        return float(ndtri(fraction)) if self.normal else math.log(-math.log1p(-fraction))

    def survival(self, z: Any) -> Any:
        return ndtr(-z) if self.normal else np.exp(-np.exp(np.minimum(z, 700.0)))

    def log_mean(self, scale: Any) -> Any:
        """ln E exp(scale * e)."""
        return scale * scale / 2 if self.normal else gammaln(1 + scale)

    def log_mean_slope(self, scale: Any) -> Any:
        return scale if self.normal else digamma(1 + scale)
