"""The estimators and intervals by name, and which of them go together."""

from typing import Literal, TypeAlias, get_args

from simrel.models.life.design import LifeTest
from simrel.models.life.quantities import Quantity
from simrel.models.life_law import Family

Estimator: TypeAlias = Literal["mle", "bias-corrected", "rank-regression"]
IntervalMethod: TypeAlias = Literal["wald", "likelihood", "pivotal", "bootstrap"]

ESTIMATORS: tuple[Estimator, ...] = get_args(Estimator)
INTERVALS: tuple[IntervalMethod, ...] = get_args(IntervalMethod)

RANKS_NEED_TIMES = "Rank regression needs exact failure times, and inspection data have none. Use mle."
RANKS_NEED_ONE_CLOCK = "Rank regression needs units that start new and stay at one stress. Use mle."
_NO_DESIGN = (
    "simulates the test again, and these data do not show how it was run: their intervals overlap, or are mixed "
    "with exact times or with late entry."
)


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
    failures = sum(len(cohort.removals) or cohort.failures or cohort.units for cohort in design.cohorts)
    if family.shape_name == "shape" and design.has_pivots and failures < 3 + design.axis.size:
        return f"With {failures} failures the ML shape has no mean, so its bias cannot be corrected. Fix the shape."
    return None


def interval_refusal(
    method: IntervalMethod, estimator: Estimator, quantity: Quantity, family: Family, design: LifeTest | None
) -> str | None:
    """Why this interval is not valid here, if it is not."""
    if method in ("wald", "likelihood"):
        if estimator == "mle" or (estimator == "bias-corrected" and family.known_spread is not None):
            return None
        return (
            "Wald and likelihood intervals describe the peak of the likelihood, "
            f"and the {estimator} estimate is not at it. Use pivotal or bootstrap."
        )
    if method == "bootstrap":
        return f"The bootstrap {_NO_DESIGN} Use likelihood." if design is None else None
    others = "likelihood or bootstrap" if estimator == "mle" else "bootstrap"
    if design is None or not design.has_pivots:
        return (
            "Pivotal intervals are exact only for complete, Type-II and progressive Type-II tests. Where a clock "
            f"censors (Type-I, hybrid, random, inspections), the pivots depend on the unknown life. Use {others}."
        )
    if quantity.kind == "mean" and family.logged and family.known_spread is None:
        return f"The mean life has no pivot when the {family.shape_name} is estimated. Use {others}."
    return None
