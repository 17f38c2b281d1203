"""The two-stage fit of one population, of several designs, or of one design at several stresses."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from simrel.degradation.random_rate.fitting import scenarios
from simrel.degradation.random_rate.fitting.charts import charts
from simrel.degradation.random_rate.fitting.estimates import Estimates, StageTwo, variance_estimate
from simrel.degradation.random_rate.fitting.options import Options
from simrel.degradation.random_rate.fitting.rates import Groups
from simrel.degradation.random_rate.fitting.slopes import Drops
from simrel.degradation.random_rate.intervals import Evidence, GroupFits
from simrel.degradation.random_rate.model import RATE_FAMILIES
from simrel.degradation.readings import Readings, read_paths
from simrel.errors import InputError, option
from simrel.models.arrays import Floats
from simrel.models.estimate import Confidence, Estimate
from simrel.models.relations import BOLTZMANN, FORMULAS
from simrel.reports.fitted import Fitted, estimate_table, figure_text, limits_text
from simrel.sections.fit_request import FitRequest
from simrel.views import Chart, Page, Table

_TITLE = "Random-rate degradation fit"


def fit(data: Any, request: FitRequest) -> Fitted:
    options = Options.of(request)
    readings = read_paths(data, request.reading, fewest=1)
    if len({path.stress for path in readings.paths}) == 1:
        if name := min({"relation", "use", "stress_unit"} & request.model_fields_set, default=None):
            raise InputError(
                f"{option(name)} needs units at two or more stresses. Name their column with {option('stress')}."
            )
        return _TwoStage(readings, request, options, [path.group or "all units" for path in readings.paths]).by_design()
    stages = {str(name): _TwoStage.by_stress(part, request, options) for name, part in readings.by_group().items()}
    fits = {name: stage.accelerated() for name, stage in stages.items()}
    if len(fits) == 1:
        return fits.popitem()[1]
    tables = [replace(table, title=f"{name}: {table.title}") for name, one in fits.items() for table in one.page.tables]
    return Fitted(
        len(readings.paths),
        None,
        sum(one.log_likelihood or 0.0 for one in fits.values()),
        {},
        Page(_TITLE, [*readings.summary(), "Each group is fitted on its own."], tables),
        groups=fits,
        charts=[replace(c, title=f"{name}: {c.title}") for name, one in stages.items() for c in one.charts()],
        unsaved="A scenario has several designs or several stresses, not both. Fit one design's rows, or one stress's.",
    )


class _TwoStage:
    def __init__(
        self,
        readings: Readings,
        request: FitRequest,
        options: Options,
        labels: Sequence[str],
        names: Sequence[str] = (),
    ) -> None:
        self.readings, self.request, self.options = readings, request, options
        self.groups = Groups.of(readings, labels, names)
        self.drops = Drops.of(readings, options.transform, request.start)
        self._slopes(request.time_exponent or 1.0, most_rising=0.5)
        self.exponent, self.exponent_se = (
            (request.time_exponent, 0.0) if request.time_exponent else self.drops.best_exponent()
        )
        self.slopes = self._slopes(self.exponent)
        self.freedom = self.drops.freedom - (request.time_exponent is None)
        self.information, error_variance = self.drops.information(self.exponent), self._error_variance()
        self.fits = self._fits(self.exponent)
        evidence = Evidence(
            RATE_FAMILIES[options.rate],
            np.array(self.groups.units, np.float64),
            self.fits,
            error_variance.estimate * np.array([[np.mean(1 / self.information[each])] for each in self.groups.members]),
            self._fits(self.exponent + self.exponent_se) if self.exponent_se else None,
            self.freedom,
        )
        self.stage = StageTwo(evidence, options.drop, options.interval, request.limits.two_sided)
        self.shared = {"time_exponent": self.stage.exponent(self.exponent_se), "error_variance": error_variance}

    @classmethod
    def by_stress(cls, readings: Readings, request: FitRequest, options: Options) -> "_TwoStage":
        labels = [f"stress {path.stress:.12g}" for path in readings.paths]
        return cls(readings, request, options, labels, sorted(set(labels), key=lambda label: float(label.split()[1])))

    def _slopes(self, exponent: float, most_rising: float = 0.0) -> Floats:
        slopes = self.drops.slopes(exponent)
        if (rising := ~(slopes > 0)).mean() > most_rising:
            raise self.readings.error(
                self.readings.paths[int(rising.argmax())],
                f"does not fall from its initial value ({rising.sum()} of {len(slopes)} units do not), so its rate "
                f"has no log. With no reading at time 0 and no {option('start')}, the initial value is taken as 1. "
                f"For rising paths use {option('model', 'general-path')}; for a faint trend, test for longer.",
            )
        return slopes

    def _fits(self, exponent: float) -> GroupFits:
        locations, spreads = self.groups.fit(self._slopes(exponent), self.options.rate)
        return GroupFits(exponent, locations[:, None], spreads[:, None])

    def _error_variance(self) -> Estimate:
        if self.request.error_variance is not None:
            return Estimate(self.request.error_variance, 0.0)
        if self.freedom < 1:
            raise InputError(
                f"With one reading of each unit, the error cannot be estimated. Give {option('error_variance')}."
            )
        return variance_estimate(self.drops.squared_error(self.exponent), self.freedom, self.request.limits.two_sided)

    def _group(self, index: int, *, lives: bool) -> Fitted:
        here, stage = np.zeros(2), self.stage.alone(index)
        found = stage.lives(self.options.quantities if lives else (), here, here)
        return Fitted(self.groups.units[index], None, None, stage.location() | stage.spread(), quantities=found)

    def _model(self, parameters: Estimates) -> dict[str, Any]:
        values = {name: found.estimate for name, found in parameters.items()}
        return {
            "transform": self.options.transform,
            "rate": self.options.rate,
            **values,
            "threshold": self.options.threshold,
        }

    def by_design(self) -> Fitted:
        groups = {name: self._group(index, lives=True) for index, name in enumerate(self.groups.names)}
        if len(groups) == 1:
            (only,) = groups.values()
            fitted = self._fitted({**only.parameters, **self.shared}, dict(only.quantities), {})
            lacking = f"several designs ({option('group')}) or several stresses ({option('stress')})"
            return replace(fitted, unsaved=f"A scenario needs {lacking}.")
        parameters = {**self.stage.spread(), **self.shared}
        model = {**self._model(parameters), "designs": list(groups), "location": self.fits.locations[:, 0].tolist()}
        return self._saved(
            self._fitted(parameters, {}, groups),
            lambda schedule: scenarios.selection_scenario(model, schedule, self.request.mission_time),
        )

    def accelerated(self) -> Fitted:
        request, paths = self.request, self.readings.paths
        stresses = [float(paths[members[0]].stress or 0.0) for members in self.groups.members]
        if len(stresses) == 1:
            raise self.readings.error(
                paths[0], "is in a group tested at one stress, and a relation needs at least two."
            )
        acceleration = request.acceleration(self.readings.table.roles["stress"])
        line = self.stage.line(acceleration.slope_name, *acceleration.line(stresses))
        parameters, lives = {**line, **self.stage.spread(), **self.shared}, {}
        if request.use is not None:
            lives = self.stage.lives(self.options.quantities, *acceleration.line([*stresses, request.use]))
        groups = {name: self._group(index, lives=False) for index, name in enumerate(self.groups.names)}
        law = (
            f"location = {FORMULAS[acceleration.relation]}. That slope is the rate's: life's is it over the time "
            "exponent."
        )
        fitted = self._fitted(parameters, lives, groups, law)
        # Programs may read the slope by its released name, which for a temperature is in kelvin.
        slope, per_kelvin = line[acceleration.slope_name], BOLTZMANN if acceleration.unit else 1.0
        released = Estimate(*(figure and figure / per_kelvin for figure in astuple(slope)))
        fitted = replace(fitted, parameters={**parameters, "slope": released})
        if not lives:
            return replace(
                fitted, unsaved=f"An adt-precision scenario needs {option('use')} and {option('threshold')}."
            )
        model = {**acceleration.keys(), **self._model(parameters)}
        return self._saved(
            fitted,
            lambda schedule: scenarios.adt_scenario(
                model, schedule, stresses, self.options.quantities, estimates_exponent=request.time_exponent is None
            ),
        )

    def _saved(self, fitted: Fitted, document: Callable[[Any], dict[str, Any]]) -> Fitted:
        try:
            scenario = document(scenarios.pilot_schedule(self.readings, self.groups))
        except InputError as error:
            return replace(fitted, unsaved=f"The fit does not make a valid scenario: {error}")
        return replace(fitted, scenario=scenario, page=replace(fitted.page, footer=[scenarios.PLACEHOLDER_NOTE]))

    def _rho(self) -> float:
        """The largest share of a group's fitted variance that is measurement error."""
        noise = self.shared["error_variance"].estimate / (self.information * self.slopes**2)
        worst = max(float(noise[members].mean()) for members in self.groups.members)
        return min(worst / (RATE_FAMILIES[self.options.rate].variance * self.stage.evidence.spread.item() ** 2), 1.0)

    def _fitted(self, parameters: Estimates, lives: Estimates, groups: dict[str, Fitted], *law: str) -> Fitted:
        options, confidence, rho = self.options, self.request.limits, self._rho()
        likelihoods = {rate: self.groups.log_likelihood(self.slopes, rate) for rate in RATE_FAMILIES}
        summary = [
            *self.readings.summary(),
            f"Model: {options.transform} transform, {options.rate} rates. Location and spread are those of -ln(rate).",
            *law,
            f"Log-likelihood of the log slopes: {', '.join(f'{v:.2f} if {k}' for k, v in likelihoods.items())}.",
        ]
        if self.drops.own_start:
            summary.append("Each unit's readings are divided by its reading at time 0.")
        summary += self.stage.caveats(rho, len(self.slopes) if law else min(self.groups.units))
        tables = [estimate_table("Parameters", parameters, confidence)]
        if groups:
            tables.append(_group_table(groups, confidence))
        lives = lives or {f"{name}: {q}": life for name, one in groups.items() for q, life in one.quantities.items()}
        if lives:
            where = "" if self.request.use is None else f" at stress {self.request.use:g}"
            tables.append(estimate_table(f"Life{where}", lives, confidence, [f"The intervals are {options.interval}."]))
        return Fitted(
            len(self.slopes),
            None,
            likelihoods[options.rate],
            parameters,
            Page(_TITLE, summary, tables),
            {name: life for name, life in lives.items() if name in options.quantities},
            groups,
            {
                "transform": options.transform,
                "rate": options.rate,
                "measurement_share": rho,
                "interval": options.interval,
            },
            self.charts(),
        )

    def charts(self) -> list[Chart]:
        return charts(self.drops, self.slopes, self.groups, self.options.rate, self.fits)


def _group_table(groups: dict[str, Fitted], confidence: Confidence) -> Table:
    rows = []
    for name, group in groups.items():
        location, spread = group.parameters["location"], group.parameters["spread"]
        limits = limits_text(location, confidence)
        rows.append([name, str(group.units), figure_text(location.estimate), limits, figure_text(spread.estimate)])
    return Table("Each group", ["", "units", "location", confidence.heading, "spread"], rows)
