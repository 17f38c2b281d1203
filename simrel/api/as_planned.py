"""Fitting a finished test with the analysis that its plan assumed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from simrel.api.sources import ScenarioLike, Source
from simrel.engine.documents import plain
from simrel.errors import InputError, option
from simrel.kinds import planned_fit_of
from simrel.reading.options import READING_OPTIONS
from simrel.reports.fitted import Fitted, PlannedFit

# These say where the data are, what to report, or how hard to simulate. Every other option is part of the analysis.
_FREE = {*READING_OPTIONS, "factors", "quantities", "at", "bound", "compare", "seed", "replicates", "draws", "jobs"}
_NAMING_COLUMNS = ("entry", "cause", "interactions")  # a column may have any name, but not come or go


def planned_fit(scenario: ScenarioLike, given: Mapping[str, Any]) -> PlannedFit:
    """With the `given` options added. One that would change the analysis is refused."""
    source = Source.of(scenario)
    study = source.only_study("fit")
    with source.named_errors():
        planned: PlannedFit = planned_fit_of(study.scenario.kind)(study)
    options = {name: value for name, value in planned.options.items() if value is not None}
    for name, value in given.items():
        if _changes_the_analysis(name, value, options.get(name)):
            stated = f"has {_text(options[name])}" if name in options else "does not use it"
            raise InputError(
                f"{option(name)} is {_text(value)}, but the plan {stated}. Leave it out to analyse the test as it "
                f"was planned, or leave out {option('scenario')}."
            )
    return planned._replace(options={**options, **given})


def _changes_the_analysis(name: str, value: Any, planned: Any) -> bool:
    given, own = _listed(value), _listed(planned)
    if name in _NAMING_COLUMNS:
        return (0 if given == ["none"] else len(given)) != (0 if planned is None else len(own))
    if name == "stress" and planned is not None:  # each column takes the relation that stands in its place
        return any(each in own and own.index(each) != place for place, each in enumerate(given))
    return name not in _FREE and given != own


def noted(fitted: Fitted, planned: PlannedFit) -> Fitted:
    chosen = (f"{name.replace('_', ' ')} {_text(value)}" for name, value in planned.options.items() if _is_said(name))
    notes = [f"Analysed as planned: {'; '.join(chosen)}."]
    if fitted.units != planned.units:
        notes.append(
            f"The plan has {planned.units:,} units and these data have {fitted.units:,}, so its promise does not hold."
        )
    page = replace(fitted.page, summary=[*fitted.page.summary, *notes])
    return replace(fitted, page=page, figures={**fitted.figures, "as_planned": notes})


def _is_said(name: str) -> bool:
    return name not in (*_FREE, *_NAMING_COLUMNS, "steps")


def _listed(value: Any) -> list[Any]:
    return plain(value) if isinstance(value, list | tuple) else [plain(value)]


def _text(value: Any) -> str:
    return ", ".join(f"{each:g}" if isinstance(each, float) else str(each) for each in _listed(value))
