"""Lower bounds on life from a test in which nothing failed, where the shape is known."""

import math

import numpy as np
from scipy.optimize import brentq

from simrel.errors import InputError
from simrel.life.fitting.sample import USUAL_QUANTITIES, parameters_of
from simrel.models.estimate import Estimate
from simrel.models.life import LifeData
from simrel.models.life.methods import family_of
from simrel.models.life.quantities import Axis, Estimand, Line
from simrel.models.life_law import Family
from simrel.reading import LifeRecords
from simrel.reports.fitted import Fitted, estimate_table
from simrel.sections.fit_request import FitRequest
from simrel.views import Page

UNSAVED = "With no failure there are bounds, but no planning values."


def gives_bounds(records: LifeRecords, request: FitRequest) -> bool:
    """Under a relation it does not, since its slope would be unknown."""
    has_shape = request.shape is not None or request.model == "exponential"
    return has_shape and not records.failures and request.relation is None and not request.stresses


def lower_bounds(records: LifeRecords, request: FitRequest) -> Fitted:
    family, chance = family_of(request.model, request.shape), (1 - request.limits.two_sided) / 2
    entry = 0.0 if records.entry is None else records.entry
    data = LifeData.of(records.lower, records.upper, count=records.count, entry=entry)
    line = Line(_least_location(data, family, chance), np.zeros(0), family.spread)
    parameters, found = {str(each.kind): each for each in parameters_of(family)}, {}
    for name, quantity in (parameters | request.asked(USUAL_QUANTITIES)).items():
        value = 1.0 if quantity.name == "R(0)" else float(Estimand(quantity, family, Axis()).value(line))
        most = 1.0 if quantity.kind == "reliability" else math.inf
        found[name] = Estimate(value, 0.0, value, value) if quantity.is_shape else Estimate(math.nan, None, value, most)
    notes = [
        f"With no failure there is no estimate. The lower limits are one-sided {100 * (1 - chance):g}% bounds: at "
        f"them, the chance of no failure is {100 * chance:g}%. They hold only if the {family.shape_name} is right."
    ]
    table = estimate_table("No failures", found, request.limits, notes)
    figures = {"interval": "no-failure", "counts": records.counts(), "notes": notes}
    return Fitted(
        records.units,
        0,
        None,
        {name: found.pop(name) for name in parameters},
        Page("", (), [table]),
        found,
        figures=figures,
    )


def _least_location(data: LifeData, family: Family, chance: float) -> float:
    is_watched = data.lower > data.entry
    if not is_watched.any():
        raise InputError("No unit was watched for any time, so the data give no bound.")
    ages = np.array([data.lower, data.entry])[:, is_watched]
    with np.errstate(divide="ignore"):
        y = np.log(ages) if family.logged else np.where(ages > 0, ages, -np.inf)
    top, counts = y.max(), data.count[is_watched]

    def excess_hazard(lead: float) -> float:
        leaving, entering = family.hazard((y - top) / family.spread - lead)
        return float(counts @ (leaving - entering)) + math.log(chance)

    if not excess_hazard(-30.0) > 0:
        raise InputError("These units were watched too briefly, for their age, to rule out any life.")
    return float(top + family.spread * brentq(excess_hazard, -30.0, 80.0, xtol=1e-13))
