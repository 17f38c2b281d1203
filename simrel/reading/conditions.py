"""Keeping the rows that meet the user's conditions, such as "temp>150, design=A"."""

import operator
import re

import numpy as np
from numpy.typing import NDArray

from simrel.errors import InputError, option
from simrel.reading.numerals import parse
from simrel.reading.table import DataTable, shown

_SIGNS = {"<=": operator.le, ">=": operator.ge, "!=": operator.ne, "=": operator.eq, "<": operator.lt, ">": operator.gt}
_CONDITION = re.compile(r"([^<>=!]+)(<=|>=|!=|=|<|>)=?([^<>=]+)")


def rows_meeting(table: DataTable, conditions: str) -> DataTable:
    kept = table
    for condition in conditions.split(","):
        kept = kept.where(_meets(kept, condition))
        if not len(kept):
            raise InputError(f"No row of {table.source} meets {option('where')} {conditions!r}.")
    kept.remark(f"Left out by {option('where')} {conditions!r}: {len(table) - len(kept):,} of {len(table):,} rows.")
    return kept


def _meets(table: DataTable, condition: str) -> NDArray[np.bool_]:
    if not (parts := _CONDITION.fullmatch(condition)):
        raise InputError(
            f"{option('where')} {shown(condition)}: write a column, a sign and a value, such as 'temp>150' or "
            "'design=A'."
        )
    name, sign, text = (part.strip() for part in parts.groups())
    column, compare = table.named(name, f"{option('where')}"), _SIGNS[sign]
    if not np.isnan(value := parse(text, ".")) and column.is_numeric():
        return compare(column.numbers(infinite=True), value)
    if sign not in ("=", "!="):
        raise InputError(f"{option('where')} {shown(condition)}: {sign} compares a column of numbers with a number.")
    return np.array([compare(cell.casefold(), text.casefold()) for cell in column.texts()], bool)
