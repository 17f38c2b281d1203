"""`fit` for the Wiener, gamma and inverse Gaussian processes and for general paths."""

from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from simrel.degradation.fitting import charts, display
from simrel.degradation.fitting.bootstrap import BOOTSTRAPS, Bootstrapped
from simrel.degradation.fitting.checks import lack_of_fit
from simrel.degradation.fitting.intervals import Intervals
from simrel.degradation.fitting.pivots import Pivoted
from simrel.degradation.fitting.planning_values import scenario_document
from simrel.degradation.fitting.pooling import pooling_warnings
from simrel.degradation.paths.estimators import ModelName
from simrel.degradation.paths.form import PathName
from simrel.degradation.paths.limits import PIVOT
from simrel.degradation.paths.observed import PathFit, Paths, fit_paths
from simrel.degradation.readings import Readings, read_paths
from simrel.engine.study import stream_key
from simrel.errors import InputError, option
from simrel.models.life.quantities import Quantity
from simrel.models.relations import Acceleration
from simrel.reports.fitted import Fitted
from simrel.sections.fit_request import FitRequest
from simrel.views import Chart, Page

MOST_GROUPS, _MOST_GROUPS_DRAWN = 50, 6
_SHARED_OPTIONS = (
    *("threshold", "quantities", "at", "time_exponent", "relation", "use", "stress_unit"),
    *("confidence", "interval", "replicates", "seed", "unit", "time", "value", "group", "stress"),
)
_OWN_OPTIONS = {
    "wiener": ("rate",),
    "wiener-error": ("rate", "error_variance"),
    "general-path": ("path", "error_variance"),
}
_DRIFTS = ("normal", "fixed")


def fit(data: Any, request: FitRequest) -> Fitted:
    _check_options(request)
    _asked(request)
    readings = read_paths(data, request.reading)
    groups = readings.by_group()
    if len(groups) > MOST_GROUPS:
        raise InputError(
            f"The data have {len(groups):,} groups, over the limit of {MOST_GROUPS}. Give {option('group', 'none')}."
        )
    acceleration = _acceleration(readings, request)
    fits = {group: _fit_group(part, group, request, acceleration) for group, part in groups.items()}
    title, read = display.title(request), readings.summary()
    if len(fits) == 1:
        (only,) = fits.values()
        return replace(only, page=replace(only.page, title=title, summary=[*read, *only.page.summary]))
    named = {str(group): fitted for group, fitted in fits.items()}
    likelihoods = [fitted.log_likelihood for fitted in fits.values() if fitted.log_likelihood is not None]
    return Fitted(
        units=len(readings.paths),
        failures=None if request.threshold is None else sum(fitted.failures or 0 for fitted in fits.values()),
        log_likelihood=sum(likelihoods) if likelihoods else None,
        parameters={},
        page=display.grouped_page(title, read, named),
        groups=named,
        charts=partial(_group_charts, named),
        unsaved="A scenario holds one population. Fit one group's rows alone, or pool them with "
        f"{option('group', 'none')}.",
    )


def _group_charts(groups: dict[str, Fitted]) -> list[Chart]:
    return [
        replace(chart, title=f"{name}: {chart.title}")
        for name, fitted in list(groups.items())[:_MOST_GROUPS_DRAWN]
        for chart in (fitted.charts() if callable(fitted.charts) else fitted.charts)
    ]


def _check_options(request: FitRequest) -> None:
    request.allow_only(*_OWN_OPTIONS.get(request.model, ()), *_SHARED_OPTIONS)
    request.choice("rate", _DRIFTS)
    request.choice("interval", (PIVOT, *BOOTSTRAPS))
    for name in ("quantities", "at"):
        if getattr(request, name) and request.threshold is None:
            raise InputError(f"{option(name)} needs {option('threshold')}, the reading at which a unit has failed.")


def _asked(request: FitRequest) -> dict[str, Quantity]:
    asked = request.asked(("B1", "B10", "B50"))
    if "mean" in asked:
        raise InputError(
            f"{option('quantities')} cannot take the mean life here, since some paths may never fail. Ask for B50."
        )
    return asked


def _acceleration(readings: Readings, request: FitRequest) -> Acceleration | None:
    """A column that states its unit of temperature means Arrhenius, and the use stress defaults to the lowest."""
    stresses = {path.stress for path in readings.paths if path.stress is not None}
    if len(stresses) < 2:
        for name in ("relation", "use", "stress_unit"):
            if getattr(request, name) is not None:
                raise InputError(
                    f"{option(name)} needs units at two or more stresses. Name their column with {option('stress')}."
                )
        return None
    acceleration = request.acceleration(readings.table.roles["stress"])
    return replace(acceleration, use_stress=min(stresses)) if request.use is None else acceleration


def _fit_paths(readings: Readings, request: FitRequest, acceleration: Acceleration | None) -> PathFit:
    paths = readings.paths
    stresses = [path.stress or 0.0 for path in paths] if acceleration else None
    return fit_paths(
        Paths([path.name for path in paths], [path.times for path in paths], [path.values for path in paths], stresses),
        cast(ModelName, request.model),
        threshold=request.threshold,
        path=cast(PathName, request.path or "linear"),
        time_exponent=request.time_exponent or 1.0,
        error_variance=request.error_variance,
        random_drift=request.rate != "fixed",
        acceleration=acceleration,
    )


def _fit_group(
    readings: Readings,
    group: str | None,
    request: FitRequest,
    acceleration: Acceleration | None,
) -> Fitted:
    shares = {name: each.at for name, each in _asked(request).items() if each.kind == "life"}
    times = [each.at for each in _asked(request).values() if each.kind == "reliability"]
    try:
        found = _fit_paths(readings, request, acceleration)
    except InputError as error:
        raise InputError(f"{readings.table.source}{'' if group is None else f', group {group}'}: {error}") from None
    method, purpose = (Bootstrapped, "bootstrap") if request.interval in BOOTSTRAPS else (Pivoted, PIVOT)
    intervals = method(readings.paths, found, request, stream_key(purpose, request.seed, group))
    checks = lack_of_fit(readings.paths, found, stream_key("lack of fit", request.seed, group))
    judged = request.threshold is not None
    fitted = Fitted(
        units=len(readings.paths),
        failures=_failures(readings, found) if judged else None,
        log_likelihood=found.log_likelihood,
        parameters=intervals.parameters(),
        quantities=intervals.lives(shares) | intervals.reliabilities(times) if judged else {},
        figures={**_figures(readings, intervals, request.seed), "lack_of_fit": checks},
        charts=partial(charts.charts, readings, intervals),
        scenario=scenario_document(found) if judged else None,
        unsaved=f"A scenario needs the reading at which a unit fails: give {option('threshold')}.",
    )
    sentences, tables = (
        display.sentences(readings, intervals, fitted, request),
        display.tables(readings, intervals, fitted),
    )
    sentences = [*sentences, *pooling_warnings(readings.paths, found, request)]
    return replace(fitted, page=Page("", sentences, tables, [display.effort(intervals, fitted, request.seed)]))


def _failures(readings: Readings, found: PathFit) -> int:
    form, values = found.population.form, np.concatenate([path.values for path in readings.paths])
    return int((np.maximum.reduceat(form.sign * values, found.schedule.bounds[:-1]) >= form.failure.threshold).sum())


def _figures(readings: Readings, intervals: Intervals, seed: int) -> dict[str, Any]:
    own = {name: values.tolist() for name, values in intervals.fit.unit_coefficients.items()}
    return {
        "confidence": intervals.confidence.stated,
        "form": intervals.fit.population.form.keys(),
        "paths": [
            {
                "unit": path.name,
                **({} if path.stress is None else {"stress": path.stress}),
                "readings": len(path.times),
                **{name: values[index] for name, values in own.items()},
            }
            for index, path in enumerate(readings.paths)
        ],
        "bootstrap": {
            "interval": intervals.name,
            "replicates": intervals.count,
            "failed": intervals.failed,
            "seed": seed,
            "limit_se": intervals.limit_errors,
        },
    }
