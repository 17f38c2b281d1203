"""Competing causes in a fit: each cause with the others as censoring, and the whole unit from them all."""

import contextlib
from dataclasses import replace
from typing import cast

import numpy as np

from simrel.errors import InputError, option
from simrel.life.fitting.sample import USUAL_QUANTITIES, FittedSample
from simrel.life.fitting.stress import Loading
from simrel.models.estimate import Estimate
from simrel.models.life import NoEstimateError, Quantity
from simrel.models.life.methods import IntervalMethod
from simrel.models.life.system import SYSTEM_INTERVALS, SystemEstimand
from simrel.reading import LifeRecords
from simrel.reports.fitted import Fitted
from simrel.sections.fit_request import FitRequest

_MOST_CAUSES = 30


def fit_causes(records: LifeRecords, loading: Loading, request: FitRequest) -> tuple[dict[str, FittedSample], Fitted]:
    samples = _each_cause(records, loading, request)
    causes = {name: sample.figures() for name, sample in samples.items()}
    first = next(iter(samples.values()))
    asked = request.asked(USUAL_QUANTITIES) if first.use is not None else {}
    notes = ["The causes are taken to be independent, which these data cannot check."]
    figures = {"interval": request.interval or SYSTEM_INTERVALS[0], "counts": records.counts(), "notes": notes}
    with contextlib.suppress(NoEstimateError):
        figures["ignoring_causes"] = FittedSample.of(records, loading, request).figures().quantities
    return samples, Fitted(
        records.units,
        records.failures,
        sum(sample.fit.log_likelihood for sample in samples.values()),
        {},
        quantities={name: _of_the_unit(list(samples.values()), quantity) for name, quantity in asked.items()},
        causes=causes,
        figures=figures,
    )


def _each_cause(records: LifeRecords, loading: Loading, request: FitRequest) -> dict[str, FittedSample]:
    if (
        request.model == "normal"
        or request.estimator not in (None, "mle")
        or request.interval not in (None, *SYSTEM_INTERVALS)
    ):
        raise InputError(
            f"{option('cause')} takes maximum likelihood with modified-likelihood or wald intervals, and any model "
            "but the normal. "
            f"For another method, fit one cause at a time, with {option('status')} and {option('failed')}."
        )
    assert records.cause is not None
    records.exact_times("a fit by cause")
    names = sorted(set(records.cause[records.failed]))
    if not 0 < len(names) <= _MOST_CAUSES:
        raise InputError(
            f"{records.table.source} has {len(names):,} causes of failure, and a fit takes 1 to {_MOST_CAUSES}."
        )
    samples = {}
    for name in names:
        own = replace(records, upper=np.where(records.cause == name, records.upper, np.inf))
        try:
            samples[name] = FittedSample.of(own, loading, request)
        except NoEstimateError as error:  # leaving the cause out would overstate the unit's life
            raise InputError(f"{records.table.source}, cause {name}: {error} Or join it to another cause.") from None
    return samples


def _of_the_unit(samples: list[FittedSample], quantity: Quantity) -> Estimate:
    if quantity.kind == "reliability" and quantity.at == 0:
        return Estimate(1.0, 0.0, 1.0, 1.0)
    first = samples[0]
    estimand = SystemEstimand(first.at(quantity, first.use), first.fit.family, first.fit.data.axis)
    fits, method = [sample.fit.estimates for sample in samples], first.request.interval or SYSTEM_INTERVALS[0]
    (working,), (error,) = estimand.with_error(fits)
    apart = [sample.fit.samples for sample in samples]
    limits = estimand.limits(cast(IntervalMethod, method), apart, fits, first.request.limits.two_sided)
    value, low, high = estimand.natural(np.append(working, limits)).tolist()
    return Estimate(value, float(error) * estimand.natural_slope(working), low, high)
