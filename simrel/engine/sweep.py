"""Expanding `[sweep]` into the values of each cell."""

import itertools
import math
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

from simrel.engine.documents import Document, flattened
from simrel.errors import InputError, suggestion

MOST_CELLS = 100_000
_SECTIONS = ("model", "plan", "goal", "costs")
_RANGE_KEYS = ("from", "to", "step")


def _check_key(key: str) -> None:
    section, _, rest = key.partition(".")
    if section not in _SECTIONS or not rest:
        raise InputError(f'sweep: {key!r} must name a key in {", ".join(_SECTIONS)}, such as "plan.units".')


def _axes(sweep: Mapping[str, Any], prefix: str = "") -> dict[str, list[Any]]:
    """Each swept key with its values. An unquoted dotted key reaches here as nested tables."""
    found: dict[str, list[Any]] = {}
    for name, values in sweep.items():
        key = prefix + name
        if isinstance(values, Mapping) and values and not values.keys() & set(_RANGE_KEYS):
            found.update(_axes(values, f"{key}."))
            continue
        _check_key(key)
        found[key] = _range(key, values) if isinstance(values, Mapping) else values
        if not isinstance(found[key], list) or not found[key]:
            raise InputError(f"sweep: {key} needs a list of at least one value, or {{ from = ..., to = ... }}.")
    return found


def _range(key: str, bounds: Mapping[str, Any]) -> list[Any]:
    if name := next((name for name in bounds if name not in _RANGE_KEYS), None):
        raise InputError(f"sweep: the range of {key} has no key {name!r}. {suggestion(name, _RANGE_KEYS)}")
    given = [bounds.get("from"), bounds.get("to"), bounds.get("step", 1)]
    for name, value in zip(_RANGE_KEYS, given, strict=True):
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
            raise InputError(f"sweep: the range of {key} needs a finite number for {name!r}.")
    start, stop, step = (Decimal(str(value)) for value in given)  # so that steps of 0.1 land on 0.3
    if step <= 0 or stop < start:
        raise InputError(f"sweep: the range of {key} is empty. It needs from <= to, and a positive step.")
    whole = all(isinstance(value, int) for value in given)
    if not whole and "step" not in bounds:
        raise InputError(f"sweep: the range of {key} is not of whole numbers, so it needs a step.")
    count = int((stop - start) / step) + 1
    _check_size(count)
    return [(int if whole else float)(start + index * step) for index in range(count)]


def _check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"sweep: {Decimal(cells):.6g} cells is over the limit of {MOST_CELLS:,}. Split the sweep.")


def _rows(rows: Any) -> list[Document]:
    """`sweep.rows`: settings that change together, as in the rows of a printed table."""
    if not isinstance(rows, list) or not rows or not all(isinstance(row, Mapping) for row in rows):
        raise InputError("sweep.rows must be a list of tables, such as [{ plan.units = 20, plan.failures = 10 }].")
    flat = [flattened(row) for row in rows]
    for position, row in enumerate(flat, 1):
        for key in row:
            _check_key(key)
        if odd := sorted(row.keys() ^ flat[0].keys()):
            raise InputError(
                f"sweep.rows: every row must set the same keys, but rows 1 and {position} differ in {odd[0]}."
            )
    return [{key: row[key] for key in flat[0]} for row in flat]


def cell_values(sweep: Any) -> list[Document]:
    """The swept keys' values for each cell: each row with the product of the axes. The last key varies fastest."""
    if not isinstance(sweep, Mapping):
        raise InputError('sweep must be a table, with lines such as "plan.units" = [10, 20].')
    rows, swept = _rows(sweep.get("rows", [{}])), _axes({key: sweep[key] for key in sweep if key != "rows"})
    if key := next((key for key in swept if key in rows[0]), None):
        raise InputError(f"sweep: {key} is set both in sweep.rows and on its own.")
    _check_size(len(rows) * math.prod(len(values) for values in swept.values()))
    product = list(itertools.product(*swept.values()))
    return [{**row, **dict(zip(swept, values, strict=True))} for row in rows for values in product]


def without(sweep: Any, keys: Collection[str]) -> Any:
    """The sweep once these keys are fixed."""
    if not isinstance(sweep, Mapping):
        return sweep
    kept: Document = {key: values for key, values in sweep.items() if key not in keys}
    for section in _SECTIONS:
        if isinstance(kept.get(section), Mapping):
            inner = {name: values for name, values in kept.pop(section).items() if f"{section}.{name}" not in keys}
            kept.update({section: inner} if inner else {})
    if "rows" in kept:
        kept["rows"] = [{key: value for key, value in row.items() if key not in keys} for row in _rows(kept["rows"])]
    return kept
