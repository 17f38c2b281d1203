"""Selecting a design from the data of an accelerated life test."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from simrel.errors import InputError, option
from simrel.life.alt_selection.designs import leaders
from simrel.life.alt_selection.scenario import Model
from simrel.life.alt_selection.study import AltSelectionStudy
from simrel.life.alt_selection.wording import rule_in_words
from simrel.models.life import LifeFit, NoEstimateError, fit_life
from simrel.models.life.data import LifeData
from simrel.models.life.quantities import Quantity
from simrel.reading import LifeRecords, life_records, read_table
from simrel.reports.finding import Finding
from simrel.reports.fitted import figure_text
from simrel.views import Page, Table, number

_TITLE = "Decision from an accelerated life test"
_SHAPE_RANGE = (math.log(1e-3), math.log(1e3))


def decide(study: AltSelectionStudy, data: Any, options: Mapping[str, Any]) -> Finding:
    scenario, model = study.scenario, study.scenario.model
    table = read_table(data, options)
    table.require("group")
    stated_unit = table.require("stress").temperature_unit
    if (unit := model.stress.acceleration.unit) and stated_unit not in (None, unit):
        raise InputError(
            f"{table.source} gives its stress in {stated_unit}, but model.stress_unit is {unit}. Use one unit for both."
        )
    records = life_records(table)
    groups = _in_scenario_order(records.where(records.count > 0).by_group(), model, table.source)
    notes = [*records.summary(), rule_in_words(scenario), *_departures(study, groups)]
    if list(groups) != model.names:
        notes.append(f"The scenario's designs are taken to be, in order: {', '.join(groups)}.")
    try:
        fits = _fits(study, groups)
    except NoEstimateError as error:
        return Finding("no-decision", {"selected": None, "reason": str(error)}, _page(f"No decision. {error}", notes))

    term, offset = model.stress.acceleration.at()
    rows: list[dict[str, Any]] = []
    for (name, group), fit in zip(groups.items(), fits, strict=True):
        reliability = fit.interval(
            Quantity("reliability", scenario.goal.mission_time, term, offset), "modified-likelihood"
        )
        mu, sigma = fit.value(Quantity("mu", 0.0, term, offset)), fit.value(Quantity("sigma"))
        rows.append(
            {
                "design": name,
                "units": group.units,
                "failures": group.failures,
                model.family.shape_name: study.designs.law.spread_of(sigma),
                "scale_at_use_stress": fit.value(Quantity("scale", 0.0, term, offset)),
                "score": (study.designs.log_mission - mu) / sigma,
                "reliability": reliability.to_dict(),
            }
        )
    # Scores, unlike reliabilities, do not round to a tie near 1.
    best = [name for name, leads in zip(groups, leaders(np.array([r["score"] for r in rows])), strict=True) if leads]
    if len(best) > 1:
        reason = f"Designs {' and '.join(best)} tie."
        figures = {"selected": None, "reason": reason, "designs": rows}
        return Finding("no-decision", figures, _page(f"No decision. {reason}", notes, [_table(study, rows)]))
    page = _page(f"Select design {best[0]}.", notes, [_table(study, rows)])
    return Finding("select", {"selected": best[0], "designs": rows}, page)


def _page(verdict: str, notes: Sequence[str], tables: Sequence[Table] = ()) -> Page:
    return Page(_TITLE, [verdict, *notes], tables)


def _in_scenario_order(groups: dict[str, LifeRecords], model: Model, source: str) -> dict[str, LifeRecords]:
    if set(groups) == set(model.names):
        return {name: groups[name] for name in model.names}
    if model.designs is None and len(groups) == model.design_count:
        return groups
    raise InputError(
        f"{source} holds {len(groups)} design(s), {', '.join(list(groups)[:12])}, but the scenario has "
        f"{model.design_count}: {', '.join(model.names[:12])}. Check {option('group')}, or list the names in "
        "model.designs."
    )


def _departures(study: AltSelectionStudy, groups: Mapping[str, LifeRecords]) -> list[str]:
    """The rule applies to any data, but the plan's PCS only to data that follow the plan."""
    plan, short = study.scenario.plan, []
    for design, (name, group) in enumerate(groups.items()):
        levels = group.by_stress()
        for index, stress in enumerate(plan.stresses):
            found = next((level for at, level in levels.items() if math.isclose(at, stress, rel_tol=1e-3)), None)
            units, failures = study.sizes[:, index]
            place = f"design {name} at stress {number(stress)}"
            if found is None:
                short.append(f"{place} has no units")
            elif found.units < units:
                short.append(f"{place} has {found.units} units, not {units}")
            elif found.failures < failures:
                short.append(f"{place} has {found.failures} failures, not {failures}")
            elif not study.type_two and np.any(found.lower[~found.failed] < 0.99 * study.schedule.times[design, index]):
                short.append(f"{place} stopped before time {number(float(study.schedule.times[design, index]))}")
    if not short:
        return []
    more = f", and {len(short) - 3} more" if len(short) > 3 else ""
    return [f"The data fall short of the plan, so its PCS may not hold: {'; '.join(short[:3])}{more}."]


def _life_data(model: Model, name: str, group: LifeRecords) -> LifeData:
    levels = group.by_stress()
    if len(levels) < 2:
        raise NoEstimateError(f"Design {name} was tested at one stress only, so its life in use has no estimate.")
    for stress, level in levels.items():
        if not level.failures:
            raise NoEstimateError(f"Design {name} has no failure at stress {number(stress)}. Run that test for longer.")
    assert group.stress is not None
    term, offset = model.stress.acceleration.line(group.stress)
    return LifeData.of(group.lower, group.upper, count=group.count, term=term, offset=offset)


def _fits(study: AltSelectionStudy, groups: Mapping[str, LifeRecords]) -> list[LifeFit]:
    model, estimator = study.scenario.model, study.scenario.plan.estimator
    samples = {name: _life_data(model, name, group) for name, group in groups.items()}

    def fitted(shapes: Sequence[float | None]) -> list[LifeFit]:
        fits = []
        for (name, sample), shape in zip(samples.items(), shapes, strict=True):
            try:
                fits.append(fit_life(sample, study.designs.law.name, shape=shape))
            except NoEstimateError as error:
                raise NoEstimateError(f"Design {name}: {error.cause}") from None
        return fits

    if estimator == "fixed-shape":
        return fitted(study.designs.law.spread_of(study.designs.assumed).tolist())
    if estimator == "separate-shapes":
        return fitted([None] * len(samples))

    def deviance(log_shape: float) -> float:
        try:
            return -sum(fit.log_likelihood for fit in fitted([math.exp(log_shape)] * len(samples)))
        except NoEstimateError:
            return 1e100

    log_shape = minimize_scalar(deviance, bounds=_SHAPE_RANGE, method="bounded", options={"xatol": 1e-8}).x
    if min(abs(log_shape - end) for end in _SHAPE_RANGE) < 1e-3:
        raise NoEstimateError(
            f"The failures do not show a spread, so the {model.family.shape_name} cannot be estimated."
        )
    return fitted([math.exp(log_shape)] * len(samples))


def _table(study: AltSelectionStudy, rows: Sequence[Mapping[str, Any]]) -> Table:
    key = study.scenario.model.family.shape_name
    # Enough digits to tell the least unreliable design from 1.
    hazard = max(float(study.designs.law.hazard(min(row["score"] for row in rows))), 1e-9)
    digits = max(4, 2 - math.floor(math.log10(hazard)))
    lines = [
        [
            row["design"],
            f"{row['failures']:,} of {row['units']:,}",
            figure_text(row[key]),
            figure_text(row["scale_at_use_stress"]),
            f"{row['reliability']['estimate']:.{digits}f}",
            f"{row['reliability']['low']:.{digits}f} to {row['reliability']['high']:.{digits}f}",
        ]
        for row in rows
    ]
    known = "" if study.scenario.plan.estimator == "separate-shapes" else f" that take the {key} as known"
    note = f"The intervals are modified-likelihood intervals{known}. They play no part in the rule."
    return Table("", ["design", "failed", key, "scale in use", "reliability", "95% interval"], lines, [note])
