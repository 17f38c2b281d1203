"""The estimators and intervals by name, and which of them go together."""

import math
from typing import Literal, TypeAlias, get_args

from simrel.errors import InputError, suggestion
from simrel.models.life.design import LifeTest
from simrel.models.life.quantities import Quantity
from simrel.models.life_law import FITTED_FAMILIES, Family

Estimator: TypeAlias = Literal["mle", "bias-corrected", "rank-regression"]
IntervalMethod: TypeAlias = Literal["wald", "likelihood", "modified-likelihood", "pivotal", "bootstrap"]

ESTIMATORS: tuple[Estimator, ...] = get_args(Estimator)
INTERVALS: tuple[IntervalMethod, ...] = get_args(IntervalMethod)

# With more, a table of pivots that is quick to simulate has a larger error than the modified root.
MOST_PIVOTAL_FAILURES = 250

RANKS_NEED_TIMES = "Rank regression needs exact failure times, and inspection data have none. Use mle."
RANKS_NEED_ONE_CLOCK = "Rank regression needs units that start new and stay at one stress. Use mle."
_NO_DESIGN = (
    "simulates the test again, and these data do not show how it was run: their intervals overlap, or are mixed "
    "with exact times or with late entry."
)


def family_of(name: str, shape: float | None) -> Family:
    if name not in FITTED_FAMILIES:
        raise InputError(f"The life model {name!r} is unknown. {suggestion(name, FITTED_FAMILIES)}")
    if shape is not None and not 0 < shape < math.inf:
        raise InputError(f"A fixed shape must be a positive number, not {shape:g}.")
    if name == "exponential" and shape not in (None, 1):
        raise InputError(f"The exponential has shape 1. For shape {shape:g}, fit the weibull model.")
    return FITTED_FAMILIES[name].with_shape(shape)


def estimator_refusal(estimator: Estimator, family: Family, design: LifeTest | None) -> str | None:
    """Why this estimator is not valid for the test, if it is not. `design` is None where it is unknown."""
    if estimator == "rank-regression" and (design is None or design.is_inspected):
        return RANKS_NEED_TIMES
    if estimator == "rank-regression" and design and (design.steps or design.has_late_entry):
        return RANKS_NEED_ONE_CLOCK
    if estimator != "bias-corrected" or family.known_spread is not None:
        return None
    if design is None:
        return f"The bias correction {_NO_DESIGN} Use mle."
    failures = design.most_failures
    if family.shape_name == "shape" and design.has_pivots and failures < 3 + design.axis.size:
        return f"With {failures} failures the ML shape has no mean, so its bias cannot be corrected. Fix the shape."
    return None


def interval_refusal(
    method: IntervalMethod, estimator: Estimator, quantity: Quantity, family: Family, design: LifeTest | None
) -> str | None:
    """Why this interval is not valid here, if it is not."""
    if method == "modified-likelihood":  # its limits are not centred on an estimate, so any can stand beside them
        return None
    if method in ("wald", "likelihood"):
        if estimator == "mle" or (estimator == "bias-corrected" and family.known_spread is not None):
            return None
        return (
            "Wald and likelihood intervals describe the peak of the likelihood, "
            f"and the {estimator} estimate is not at it. Use pivotal or modified-likelihood."
        )
    if method == "bootstrap":
        return f"The bootstrap {_NO_DESIGN} Use modified-likelihood." if design is None else None
    if design is None or not design.has_pivots:
        return (
            "Pivotal intervals are exact only for complete, Type-II and progressive Type-II tests. Where a clock "
            "censors (Type-I, hybrid, random, inspections), the pivots depend on the unknown life. Use "
            "modified-likelihood."
        )
    if quantity.kind == "mean" and family.logged and family.known_spread is None:
        return f"The mean life has no pivot when the {family.shape_name} is estimated. Use modified-likelihood."
    return None


def default_interval(
    estimator: Estimator, quantity: Quantity, family: Family, design: LifeTest | None, failures: int
) -> IntervalMethod:
    """One that keeps each tail: the exact one where there is one. `failures` are all that need tables."""
    is_slow = estimator == "mle" and failures > MOST_PIVOTAL_FAILURES
    is_exact = not (is_slow or interval_refusal("pivotal", estimator, quantity, family, design))
    return "pivotal" if is_exact else "modified-likelihood"
