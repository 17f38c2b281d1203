"""An estimate from real data, and the confidence of its limits."""

from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass(frozen=True)
class Estimate:
    """An estimate from real data. What is not known is None.

    Attributes
    ----------
    estimate : float
    se : float or None
        Its standard error, which is 0 for a value that was fixed.
    low, high : float or None
        The confidence limits.
    low_se, high_se : float or None
        The Monte Carlo errors of limits that were simulated.

    Examples
    --------
    >>> shape = simrel.fit([90, 140, 210, 330, 480]).parameters["shape"]
    >>> shape.low < shape.estimate < shape.high
    True
    """

    estimate: float
    se: float | None = None
    low: float | None = None
    high: float | None = None
    low_se: float | None = field(default=None, repr=False)
    high_se: float | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, float | None]:
        """The figures by name.

        Returns
        -------
        dict

        Examples
        --------
        >>> simrel.Estimate(2.0, 0.5).to_dict()
        {'estimate': 2.0, 'se': 0.5, 'low': None, 'high': None}
        """
        simulated = {} if self.low_se is None else {"low_se": self.low_se, "high_se": self.high_se}
        return {"estimate": self.estimate, "se": self.se, "low": self.low, "high": self.high, **simulated}


class Confidence(NamedTuple):
    """A lower bound is the lower limit of an equal-tailed interval that leaves out twice as much."""

    stated: float
    lower_only: bool = False

    @property
    def two_sided(self) -> float:
        return round(2 * self.stated - 1, 15) if self.lower_only else self.stated

    @property
    def heading(self) -> str:
        return f"{100 * self.stated:g}% {'lower bound' if self.lower_only else 'interval'}"
