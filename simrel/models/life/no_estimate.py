"""Why a sample gives no estimate."""

import numpy as np

from simrel.errors import InputError, option
from simrel.models.life.data import LifeData
from simrel.models.life.methods import Estimator
from simrel.models.life_law import Family


class NoEstimateError(InputError):
    """The data do not determine the model. The message gives the `cause`, and what would help."""

    def __init__(self, cause: str, key: str | None = None, remedy: str = "") -> None:
        super().__init__(f"{cause} {remedy}".strip(), key)
        self.cause = cause


def no_estimate(data: LifeData, family: Family, estimator: Estimator) -> NoEstimateError:
    cause = _cause_at_any_shape(data, family)
    return NoEstimateError(cause) if cause else _no_shape(data, family, estimator)


def _cause_at_any_shape(data: LifeData, family: Family) -> str | None:
    if not data.failures:
        return "No unit failed, so life cannot be estimated: the data give only a lower bound on it." + (
            "" if data.axis.size else f" To see that bound, give a {option('shape')} known from experience."
        )
    if not data.lower.any():
        return "Every unit had failed when first seen, so life cannot be estimated: the data give only an upper bound."
    if data.steps:
        return (
            "The effect of stress cannot be estimated from these steps: the likelihood has no peak. "
            "It needs failures in at least two of them."
        )
    failing = np.unique(data.terms[data.upper < np.inf], axis=0)
    if data.axis.size > 1 and not data.axis.separates(failing):
        return (
            f"The effects of the stresses cannot be told apart: the {len(failing)} combination(s) that have "
            f"failures do not fix {data.axis.size} slopes. Leave a stress out."
        )
    if data.axis.size and len(failing) < 2:
        return (
            "The effect of stress cannot be estimated, because every failure is at one stress level. "
            "It needs failures at two levels; or fit that level alone."
        )
    if family.known_spread is not None:
        return "The effect of stress cannot be estimated: the data fit ever better as it grows without limit."
    return None


def _no_shape(data: LifeData, family: Family, estimator: Estimator) -> NoEstimateError:
    if estimator == "rank-regression":
        cause = f"rank regression needs failures at two different times{' of one stress' if data.axis.size else ''}"
    elif data.entry.any():
        cause = "the ages at which these units were watched do not show how failures spread over time"
    elif data.has_intervals and data.axis.size:
        cause = "the inspections do not show both how failures spread over time and how stress moves them"
    elif data.has_intervals:
        cause = "the inspections do not show how failures spread over time"
    elif data.axis.size:
        cause = "the failures lie exactly on one life-stress line, and no unit outlasted it"
    else:
        cause = "there is one failure time, and no unit outlasted it"
    remedy = f"Fix it at a value known from experience, with {option('shape')}."
    return NoEstimateError(f"The {family.shape_name} cannot be estimated: {cause}.", remedy=remedy)
