"""Fitting a model to a user's data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from simrel.api.as_planned import noted, planned_fit
from simrel.api.shown import Shown
from simrel.api.sources import ScenarioLike
from simrel.engine.documents import plain, toml_text
from simrel.engine.job import cell_scenarios
from simrel.engine.records import strict_json
from simrel.errors import InputError
from simrel.files import check_target, write_text
from simrel.kinds import fitter_of, part_of
from simrel.models.estimate import Estimate
from simrel.reports.fitted import Fitted, without_upper_limits
from simrel.sections.fit_request import FitRequest
from simrel.views import Chart, Page

if TYPE_CHECKING:
    import os


class _Unstated(str):
    """A default that can be told from the same word given."""


_WEIBULL = _Unstated("weibull")


@dataclass(frozen=True)
class Fit(Shown):
    """A fitted model.

    Attributes
    ----------
    model : str
    units : int
    failures : int or None
    log_likelihood : float or None
    parameters : mapping of str to Estimate
        By names such as "shape".
    quantities : mapping of str to Estimate
        By names such as "B10".
    groups : mapping of str to Fit
        For data in groups.
    causes : mapping of str to Fit
        For competing causes. `quantities` are then those of the whole unit.
    figures : mapping
        Whatever else the model reports.
    scenario : dict or None
        A scenario with this fit as its planning values, ready for `run` or `plan`.

    Examples
    --------
    >>> fit = simrel.fit([90, 140, 210, 330, 480])
    >>> fit.units, list(fit.quantities)
    (5, ['B10', 'B50', 'mean'])
    """

    model: str
    units: int
    failures: int | None
    log_likelihood: float | None
    parameters: Mapping[str, Estimate]
    quantities: Mapping[str, Estimate]
    groups: Mapping[str, "Fit"]
    figures: Mapping[str, Any] = field(repr=False)
    _fitted: Fitted = field(repr=False, compare=False)

    @classmethod
    def _of(cls, model: str, fitted: Fitted) -> "Fit":
        groups = {name: cls._of(model, group) for name, group in fitted.groups.items()}
        parts = (fitted.parameters, fitted.quantities, groups, _as_json(fitted.figures))
        frozen: list[Any] = [MappingProxyType(dict(part)) for part in parts]
        return cls(model, fitted.units, fitted.failures, fitted.log_likelihood, *frozen, _fitted=fitted)  # type: ignore[misc]

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, (self.model, self._fitted)

    @property
    def causes(self) -> Mapping[str, "Fit"]:
        """The fit of each cause of failure, with the others as censoring."""
        return MappingProxyType({name: self._of(self.model, own) for name, own in self._fitted.causes.items()})

    @property
    def scenario(self) -> dict[str, Any] | None:
        """A scenario with this fit as its planning values, ready for `run` or `plan`."""
        return None if self._fitted.scenario is None else plain(self._fitted.scenario)

    def save(self, path: "str | os.PathLike[str]", *, overwrite: bool = False) -> None:
        """Write `scenario` as a TOML file.

        Parameters
        ----------
        path : str or path
        overwrite : bool
            Replace the file if it exists.

        Raises
        ------
        InputError
            The fit makes no scenario, or the file cannot be written.

        Examples
        --------
        >>> fit = simrel.fit([90, 140, 210, 330, 480])
        >>> fit.save("pilot.toml")
        >>> simrel.run("pilot.toml", replicates=100).kind
        'life-study'
        """
        if self.scenario is None:
            raise InputError(f"Cannot save {path}. {self._fitted.unsaved}")
        try:
            cell_scenarios(part_of(self.scenario["kind"], "study").scenario_type, self.scenario)
        except InputError as error:
            raise InputError(f"Cannot save {path}: this fit makes no valid scenario. {error}") from None
        heading = (
            f"# Planning values from the {self.model} fit to {self.units:,} units.\n"
            "# The tables other than [model] are a place to start: set them to what you need.\n"
        )
        write_text(Path(path), heading + toml_text(self.scenario), overwrite=overwrite)

    def to_dict(self) -> dict[str, Any]:
        whole = {name: getattr(self, name) for name in ("model", "units", "failures", "log_likelihood", "parameters")}
        if self.quantities:
            whole["quantities"] = self.quantities
        for key, parts in (("groups", self.groups), ("causes", self.causes)):
            if parts:
                whole[key] = {name: part.to_dict() for name, part in parts.items()}
        return _as_json({**whole, **self.figures})

    def _page(self) -> Page:
        return self._fitted.page

    def _charts(self) -> list[Chart]:
        charts = self._fitted.charts
        return list(charts() if callable(charts) else charts)

    def _records(self) -> list[dict[str, Any]]:
        estimates = {**self.parameters, **self.quantities}
        own = [{"name": name, **found.to_dict()} for name, found in estimates.items()]
        key, parts = ("cause", self.causes) if self.causes else ("group", self.groups)
        if not parts:
            return own
        grouped = [{key: name, **record} for name, part in parts.items() for record in part._records()]
        return [{key: None, **record} for record in own] + grouped


def _as_json(value: Any) -> Any:
    if isinstance(value, Estimate):
        value = value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): _as_json(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    return [_as_json(item) for item in value] if isinstance(value, list | tuple) else strict_json(value)


def fit(
    data: Any,
    *,
    model: str = _WEIBULL,
    scenario: ScenarioLike | None = None,
    save: "str | os.PathLike[str] | None" = None,
    overwrite: bool = False,
    **options: Any,
) -> Fit:
    """Fit a life or degradation model to data.

    Parameters
    ----------
    data : str, path, DataFrame, mapping or sequence
        A CSV, TSV, blank-separated or xlsx file; a data frame; a mapping of column names to arrays; or a list of
        failure times, in which "15+" is a unit still working at 15.
    model : str
        "weibull", "lognormal", "exponential", "loglogistic" or "normal" for lives. "wiener", "wiener-error", "gamma",
        "inverse-gaussian", "general-path", "random-rate", "bayes-exponential" or "robust-design" for degradation.
    scenario : str, path or mapping, optional
        The plan of the test, as for `run`. The model, the interval and all that the plan took as known come from it.
    save : str or path, optional
        A TOML file for a scenario that has the fit as its planning values.
    overwrite : bool
        Replace that file if it exists.
    **options
        Any option of ``simrel fit``, with underscores for hyphens. `time`, `status`, `count`, `group`, `stress`,
        `lower`, `upper`, `unit` and `value` name columns whose own names are not plain. A life fit also takes `shape`,
        `estimator`, `interval`, `confidence`, `quantities`, `at`, `relation`, `use`, `stress_unit`, `steps`, `entry`
        and `cause`. For several stresses, `stress`, `relation` and `use` are lists, and `interactions` names pairs.
        With ``compare=True`` it ranks the families and tests the fit of each, in ``figures["comparison"]``.
        With ``bound="lower"`` every model gives one-sided lower bounds at `confidence`.

    Returns
    -------
    Fit

    Raises
    ------
    InputError
        The data cannot be read or do not determine the model, or the model does not use an option.

    Examples
    --------
    >>> fit = simrel.fit([90, 140, 210, 330, 480])
    >>> round(fit.parameters["shape"].estimate, 3)
    1.902
    """
    planned = None
    if scenario is not None:
        given = {name: value for name, value in options.items() if value is not None}
        planned = planned_fit(scenario, given if model is _WEIBULL else {**given, "model": str(model).lower()})
        options = dict(planned.options)
        model = options.pop("model")
    request = FitRequest.of(str(model).lower(), options)
    fitter = fitter_of(request.model)
    if save is not None:
        check_target(Path(save), overwrite=overwrite)
    fitted = fitter(data, request.as_planned() if planned else request)
    if request.limits.lower_only:
        fitted = without_upper_limits(replace(fitted, figures={**fitted.figures, "bound": "lower"}))
    result = Fit._of(request.model, noted(fitted, planned) if planned else fitted)
    if save is not None:
        result.save(save, overwrite=overwrite)
    return result
