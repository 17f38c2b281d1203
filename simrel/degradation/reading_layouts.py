"""The three layouts of a degradation table, each unrolled to one entry for each reading."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.errors import InputError, option
from simrel.reading import Column, DataTable, numerals
from simrel.reading.names import PLAIN_NAMES, key_of, keys_of
from simrel.reading.table import shown

_TIME_WORDS = {"", "t", "x", "time", *PLAIN_NAMES["time"][1]}  # R puts an X before a name that is a number
_TIME_HEADER = re.compile(r"([^\W\d_]*)[\s_=]*(\d[\d.,]*(?:[eE][-+]?\d+)?)[\s_]*\(?([^\W\d_]*)\)?")
_OTHER_ROLES = {name for role in ("stress", "group", "status") for rank in PLAIN_NAMES[role] for name in rank}
_MOST_LEVELS = 8


@dataclass(frozen=True)
class Entries:
    """Each reading's row in the table, unit, time and value. A missing value is NaN."""

    rows: NDArray[np.intp]
    units: NDArray[Any]
    times: NDArray[np.float64]
    values: NDArray[np.float64]
    time_name: str
    value_name: str


def entries_of(table: DataTable) -> Entries:
    """Unroll a row for each reading, a row for each unit, or a column for each unit."""
    headed = {column: found for column in _free(table) if (found := _time_in(column.name))}
    if len(headed) > 1 and table.options.time is None and table.options.value is None:
        time = None if table.find("unit") else table.find("time")
        if time is None:
            return _row_for_each_unit(table, headed)
    if table.options.time is None and table.names[-1] == f"column {len(table.columns)}" and not table.find("time"):
        raise InputError(
            f"{table.source} seems to have no header. If its first row holds the times, give {option('header', 1)}. "
            f"Otherwise number the columns, as in {option('unit', 1)} {option('time', 2)} {option('value', 3)}."
        )
    time = table.require("time")
    unit, value = table.find("unit"), table.find("value")
    if unit is None and not table.declined("unit"):
        if len(set(time.texts())) < len(table):
            unit = _unit_column(table, time)
        elif value is None and len(_free(table)) > 1:
            return _column_for_each_unit(table, time)
    units = np.full(len(table), "1", object) if unit is None else unit.labels()
    value = value or _value_column(table, units)
    values = value.numbers(missing=True)
    return Entries(np.arange(len(table)), units, _times(time, np.isnan(values)), values, time.name, value.name)


def _free(table: DataTable) -> list[Column]:
    """The columns that have no role yet, and that the user has not named for one."""
    named = [table.named(name) for name in (table.options.group, table.options.stress) if name and name != "none"]
    return [column for column in table.unused() if column not in named]


def _time_in(header: str) -> tuple[str, str] | None:
    """The number and the unit in a header such as "250", "t250" or "250 h"."""
    match = _TIME_HEADER.fullmatch(header)
    if match is None or not {match[1].lower(), match[3].lower()} <= _TIME_WORDS or not numerals.is_number(match[2]):
        return None
    return match[2], key_of(match[3] or match[1]).removesuffix("s")


def _times(column: Column, unread: NDArray[np.bool_]) -> NDArray[np.float64]:
    times = column.numbers(missing=True)
    column.check(~np.isnan(times) | unread, "but the row has a reading. Fill in its time, or remove the row.")
    column.check(~(times < 0), "but time counts from the start of the test, and cannot be negative.")
    return times


def _row_for_each_unit(table: DataTable, headed: dict[Column, tuple[str, str]]) -> Entries:
    if len({unit for _, unit in headed.values()} - {"", "t", "x", "time"}) > 1:
        raise InputError(f"{table.source}: the headers give times in different units. Write them all in one.")
    texts = [text for text, _ in headed.values()]
    times = next(iter(headed)).rewritten(texts).numbers()
    values = np.column_stack([column.numbers(missing=True) for column in headed])
    take_all(table, "readings", list(headed))
    unit = table.find("unit")
    first = table.columns[0]
    if unit is None and not table.declined("unit") and first in _free(table) and len(set(first.texts())) == len(table):
        unit = None if keys_of(first.name) & _OTHER_ROLES else table.take("unit", first)
    units = np.array([str(row + 1) for row in range(len(table))], object) if unit is None else unit.labels()
    rows = np.repeat(np.arange(len(table)), len(times))
    return Entries(rows, units[rows], np.tile(times, len(table)), values.ravel(), "time", "reading")


def _column_for_each_unit(table: DataTable, time: Column) -> Entries:
    columns = _free(table)
    if odd := next((column for column in columns if keys_of(column.name) & _OTHER_ROLES), None):
        raise InputError(
            f"{table.source} seems to have a column for each unit, but {shown(odd.name)} is no unit's name. "
            f"Name the readings with {option('value')}, or write a row for each reading, with a unit column."
        )
    values = np.array([column.numbers(missing=True) for column in columns])
    times = _times(time, np.isnan(values).all(axis=0))
    take_all(table, "units", columns)
    units = np.repeat(np.array([column.name for column in columns], object), len(table))
    rows = np.tile(np.arange(len(table)), len(columns))
    return Entries(rows, units, times[rows], values.ravel(), time.name, "reading")


def take_all(table: DataTable, role: str, columns: list[Column]) -> None:
    """One stand-in replaces the columns, so that the table's summary stays short."""
    names = [column.name for column in columns]
    span = Column(table, f"{names[0]} ... {names[-1]}" if len(names) > 5 else ", ".join(names), columns[0].cells)
    table.columns = [column for column in table.columns if column not in columns] + [span]
    table.take(role, span)


def _unit_column(table: DataTable, time: Column) -> Column:
    """The one column whose labels each cover a series of different times."""
    found = [
        column
        for column in _free(table)
        if not keys_of(column.name) & _OTHER_ROLES
        and 1 < len(set(column.texts())) <= len(table) / 2
        and len(set(zip(column.texts(), time.texts(), strict=True))) >= 0.95 * len(table)
        and not (column.is_numeric() and np.any(column.numbers(missing=True) % 1))
    ]
    return table.take("unit", found[0]) if len(found) == 1 else table.require("unit")


def _value_column(table: DataTable, units: NDArray[Any]) -> Column:
    """The one numeric column that changes within units, and is not a setting with a few levels."""
    found = [column for column in _free(table) if column.is_numeric()]
    if len(found) > 1:
        found = [column for column in found if len(set(zip(units, column.texts(), strict=True))) > len(set(units))]
    if len(found) > 1:
        found = [column for column in found if len(set(column.texts())) > _MOST_LEVELS]
    return table.take("value", found[0]) if len(found) == 1 else table.require("value")
