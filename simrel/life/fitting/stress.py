"""The stresses of a fit: their columns and relations, or the steps that every unit met."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simrel.errors import InputError, option
from simrel.life.censoring import check_steps
from simrel.models.life.design import Steps
from simrel.models.relations import THERMAL, Acceleration
from simrel.models.stresses import Stresses
from simrel.reading import Column, DataTable, LifeRecords, ReadingOptions, read_table
from simrel.reading.names import words_of
from simrel.sections.fit_request import FitRequest


@dataclass(frozen=True)
class Loading:
    """`steps` has each step's stress and end."""

    acting: Stresses
    steps: tuple[tuple[float, float], ...] = ()

    @property
    def profile(self) -> Steps | None:
        if not self.steps:
            return None
        stresses, untils = zip(*self.steps, strict=True)
        terms, offsets = self.acting.accelerations[0].line(stresses)
        return Steps((0.0, *untils[:-1]), tuple(terms.tolist()), tuple(offsets.tolist()))


def several_columns(table: DataTable, request: FitRequest) -> list[Column]:
    """Call it before the other roles are found, so that none of them takes a stress."""
    named = (table.named(each.stress, option("stress")) for each in request.stresses)
    return [table.take(f"stress {number}", column) for number, column in enumerate(named, 1)]


def loading_of(records: LifeRecords, request: FitRequest) -> tuple[Loading, LifeRecords]:
    """With the records' `stresses` filled in."""
    relations = [each.relation for each in request.stresses or (request,)]
    if request.interactions and not request.stresses:
        raise InputError(f"{option('interactions')} needs two or more of {option('stress')}.")
    if relations == [None]:
        if request.use is not None or request.stress_unit is not None or request.steps is not None:
            needing = (
                option("steps") + " needs"
                if request.steps is not None
                else f"{option('use')} and {option('stress_unit')} need"
            )
            raise InputError(
                f"{needing} a life-stress relation. Give {option('relation')}: arrhenius, inverse-power, eyring or "
                "linear."
            )
        return Loading(Stresses()), records
    if request.model == "normal" and (set(relations) != {"linear"} or request.steps is not None):
        raise InputError(
            "The normal model cannot follow a stress that multiplies lives. It takes the linear relation, which "
            "moves its mean, and no steps. Otherwise fit the lognormal."
        )
    if request.stress_unit is not None and not set(relations).intersection(THERMAL):
        raise InputError(f"{option('stress_unit')} is for temperatures. Leave it out with the {relations[0]} relation.")
    if request.steps is not None:
        return _stepped(records, request), records
    for column in records.table.unused():
        if {"step", "steps"}.intersection(words_of(column.name)) and len(set(column.texts())) > 1:
            raise InputError(
                f"{records.table.source}: the column {column.name[:40]!r} suggests a step-stress test, whose units did "
                f"not stay at one stress. Give its schedule with {option('steps')}. If they did, rename the column."
            )
    columns = several_columns(records.table, request) or [records.table.require("stress")]
    records = replace(records, stresses=np.column_stack([column.numbers() for column in columns]))
    if not request.stresses:
        return Loading(Stresses(("",), (_acceleration(columns[0], request),))), records
    requests = (request.model_copy(update={"relation": each.relation, "use": each.use}) for each in request.stresses)
    names = tuple(re.sub(r"[^\w-]+", "_", column.name).strip("_")[:40] or "stress" for column in columns)
    if len(set(names)) < len(names):
        raise InputError(f"{option('stress')} names one column twice, or two with the same name.")
    acting = Stresses(names, tuple(map(_acceleration, columns, requests)), _pairs(records.table, columns, request))
    return Loading(acting), records


def _acceleration(column: Column, request: FitRequest) -> Acceleration:
    acceleration = request.acceleration(column)
    if unit := acceleration.unit:
        coldest = {"celsius": -273.15, "kelvin": 0, "fahrenheit": -459.67}[unit]
        column.check(column.numbers() > coldest, f"which in {unit} is not above absolute zero.")
    elif request.relation == "inverse-power":
        column.check(column.numbers() > 0, "but the inverse power relation needs a stress above 0.")
    return acceleration


def _pairs(table: DataTable, columns: list[Column], request: FitRequest) -> tuple[tuple[int, int], ...]:
    if request.interactions and request.stresses[0].use is None:
        raise InputError(f"{option('interactions')} needs {option('use')}, since the terms are measured from there.")
    pairs = set()
    for text in request.interactions:
        named = [table.named(name.strip(), option("interactions")) for name in text.split(":")]
        places = sorted(place for place, column in enumerate(columns) if any(column is each for each in named))
        if not len(named) == len(places) == 2:
            raise InputError(
                f"{option('interactions')} has {text[:40]!r}. Join two different stress columns with a colon."
            )
        pairs.add((places[0], places[1]))
    return tuple(sorted(pairs))


def _stepped(records: LifeRecords, request: FitRequest) -> Loading:
    if request.stresses or request.reading.stress not in (None, "none") or records.entry is not None:
        raise InputError(
            f"{option('steps')} gives one stress that new units met in turn. Leave out {option('stress')} and "
            f"{option('entry')}."
        )
    given: Any = request.steps
    if isinstance(given, list) and given and all(isinstance(step, dict) for step in given):
        given = {name: [step.get(name) for step in given] for name in given[0]}
    table = read_table(given, ReadingOptions())
    untils = table.require("until")
    untils.check(untils.numbers() > 0, "but a step must end after time 0.")
    stress = table.unused()[0] if len(table.unused()) == 1 else table.require("stress")
    steps = list(zip(stress.numbers().tolist(), untils.numbers().tolist(), strict=True))
    check_steps(steps, table.source)
    times, end = records.exact_times("a step-stress fit"), steps[-1][1]
    if (late := (times > end) & (records.count > 0)).any():
        row = int(np.argmax(late))
        raise InputError(
            f"{records.table.place(int(records.index[row]))} {'fails' if records.failed[row] else 'is still working'} "
            f"at {times[row]:g}, after the last step ends at {end:g}. Add the step that it was in."
        )
    return Loading(Stresses(("",), (_acceleration(stress, request),)), tuple(steps))
