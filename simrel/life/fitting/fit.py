"""The fitter for the models of life."""

import functools
import re
from dataclasses import replace
from typing import Any

from simrel.errors import InputError, option
from simrel.life.fitting import display, planning_values
from simrel.life.fitting.causes import fit_causes
from simrel.life.fitting.examination import examined
from simrel.life.fitting.no_failures import UNSAVED, gives_bounds, lower_bounds
from simrel.life.fitting.probability_plot import charts
from simrel.life.fitting.sample import MOST_RESAMPLES, USUAL_QUANTITIES, FittedSample
from simrel.life.fitting.stress import Loading, loading_of, several_columns
from simrel.models.life import ESTIMATORS, INTERVALS, NoEstimateError
from simrel.reading import DataTable, LifeRecords, life_records, read_table
from simrel.reading.life import with_entry
from simrel.reports.fitted import Fitted
from simrel.sections.fit_request import FitRequest

MOST_GROUPS, MOST_SEPARATE_STRESSES = 1000, 30
_COLUMNS = ("time", "status", "count", "group", "stress", "lower", "upper")
_STRESS = ("relation", "use", "stress_unit", "interactions", "steps")
_METHOD = ("shape", "estimator", "interval", "confidence", "quantities", "at", "seed", "replicates")


def fit(data: Any, request: FitRequest) -> Fitted:
    request.allow_only(*_COLUMNS, *_METHOD, *_STRESS, "entry", "cause", "mission_time", "compare")
    _check(request)
    table = read_table(data, request.reading)
    if request.cause is None:
        _refuse_degradation(table, request.model)
    loading, records = loading_of(_records(table, request), request)
    records = records.where(records.count > 0)
    parts = _parts(records, loading)
    if records.cause is None:
        samples, whole = _fit_parts(records, parts, loading, request)
    elif len(parts) == 1:
        samples, whole = fit_causes(records, loading, request)
    else:
        raise InputError(
            f"{option('cause')} takes one sample, and these data have {len(parts)} groups or stresses. Pick one with "
            f"{option('where')}, join the stresses with {option('relation')}, or give {option('group', 'none')}."
        )
    method = {"estimator": request.estimator or "mle", "confidence": request.confidence}
    named = zip(loading.acting.names, loading.acting.accelerations, strict=True)
    own = {name: {"relation": each.relation, "use_stress": each.use_stress} for name, each in named}
    stress = {"stresses": own} if loading.acting.are_named else own.get("", {})
    whole = replace(whole, figures={**method, **stress, **whole.figures, "read": records.summary()})
    whole, tables = examined(whole, records, samples, request)
    if not samples:
        return replace(whole, page=display.bounds_page(whole, records, request), unsaved=UNSAVED)
    try:
        whole = replace(whole, scenario=planning_values.scenario(records, samples, len(parts)))
    except InputError as reason:
        whole = replace(whole, unsaved=str(reason))
    page = display.page(whole, records, samples)
    return replace(whole, page=replace(page, tables=[*page.tables, *tables]), charts=functools.partial(charts, samples))


def _records(table: DataTable, request: FitRequest) -> LifeRecords:
    """The columns that were named are taken first, so that no other role is found in them."""
    several_columns(table, request)
    for role, name in (("entry", request.entry), ("cause", request.cause)):
        if name is not None and name.lower() != "none":
            table.take(role, table.named(name, option(role)))
    one_column = not request.stresses and request.steps is None
    return with_entry(life_records(table, stresses=one_column, cause=table.roles.get("cause")), request.entry)


def _check(request: FitRequest) -> None:
    request.choice("estimator", ESTIMATORS)
    request.choice("interval", INTERVALS)
    request.asked(USUAL_QUANTITIES)
    no_use = any(each.use is None for each in request.stresses) or (
        request.relation is not None and request.use is None
    )
    if no_use and (request.at or request.quantities):
        raise InputError(
            f"Lives and reliabilities depend on the stress. Give the one that you want them at, with {option('use')}."
        )
    if (request.replicates or 0) > MOST_RESAMPLES:
        raise InputError(f"{option('replicates')} is over the limit of {MOST_RESAMPLES:,} resamples.")


def _refuse_degradation(table: DataTable, model: str) -> None:
    """Inspection times would pass for failure times, and give a plausible fit that means nothing."""
    if table.options.status is not None or table.plainly("status") or table.plainly("upper"):
        return
    repeated = any(1 < len(set(column.texts())) <= len(table) / 2 for column in table.plainly("unit"))
    if (repeated or table.plainly("value")) and sum(column.is_numeric() for column in table.columns) > 1:
        raise InputError(
            f"{table.source} looks like degradation readings, but {model} is a model of lives. Choose a "
            f"{option('model')} such as wiener or random-rate; or, if each row is a failure, give "
            f"{option('status', 'none')}."
        )


def _parts(records: LifeRecords, loading: Loading) -> dict[str, LifeRecords]:
    """The samples that are fitted apart: each group, and with no relation to join them, each stress."""
    if records.group is not None and len(set(records.group)) > MOST_GROUPS:
        raise InputError(
            f"{records.table.source} has over {MOST_GROUPS:,} groups. Pool them with {option('group', 'none')}."
        )
    groups = dict(sorted(records.by_group().items(), key=lambda group: _natural_order(group[0])))
    levels = set() if loading.acting or records.stress is None else set(records.stress.tolist())
    if len(levels) < 2:
        return groups
    if len(levels) > MOST_SEPARATE_STRESSES or len(levels) * len(groups) > MOST_GROUPS:
        raise InputError(
            f"{records.table.source} has {len(levels):,} stress levels: too many to fit one by one. "
            f"Join them with {option('relation')}, or ignore them with {option('stress', 'none')}."
        )
    return {
        f"{name} at {stress:.15g}" if len(groups) > 1 else f"{stress:.15g}": level
        for name, group in groups.items()
        for stress, level in group.by_stress().items()
    }


def _natural_order(name: str) -> list[Any]:
    """Design 2 comes before design 10."""
    return [(len(part), part) if part.isdecimal() else (0, part) for part in re.split(r"(\d+)", name.casefold())]


def _fit_parts(
    records: LifeRecords, parts: dict[str, LifeRecords], loading: Loading, request: FitRequest
) -> tuple[dict[str, FittedSample], Fitted]:
    """A group with no estimate is kept in the results, with the reason."""
    samples, results, problems = {}, {}, []
    for name, part in parts.items():
        place = part.table.source + (f", group {name}" if len(parts) > 1 else "")
        try:
            if gives_bounds(part, request):
                results[name] = lower_bounds(part, request)
                continue
            samples[name] = FittedSample.of(part, loading, request, records.failures)
            results[name] = samples[name].figures()
        except NoEstimateError as error:
            problems.append(f"{place}: {error}")
            figures = {"counts": part.counts(), "notes": [str(error)]}
            results[name] = Fitted(part.units, part.failures, None, {}, figures=figures)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if len(problems) == len(parts):
        pooling = (
            f" No other group has an estimate: try {option('relation')}, {option('group', 'none')} or "
            f"{option('stress', 'none')}."
            if len(parts) > 1
            else ""
        )
        raise InputError(problems[0] + pooling)
    if len(parts) == 1:
        return samples, next(iter(results.values()))
    likelihoods = [result.log_likelihood for result in results.values() if result.log_likelihood is not None]
    total = sum(likelihoods) if len(likelihoods) == len(parts) else None
    return samples, Fitted(
        records.units, records.failures, total, {}, groups=results, figures={"counts": records.counts()}
    )
