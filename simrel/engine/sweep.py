"""Expanding `[sweep]` into the values of each cell."""

import itertools
import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from simrel.engine.documents import Document
from simrel.errors import InputError, suggestion

MOST_CELLS = 100_000
_SECTIONS = ("model", "plan", "goal", "costs")
_RANGE_KEYS = ("from", "to", "step")


def axes(sweep: Any, prefix: str = "") -> dict[str, list[Any]]:
    """Each swept key with its values. An unquoted dotted key reaches here as nested tables."""
    if not isinstance(sweep, Mapping):
        raise InputError('sweep must be a table, with lines such as "plan.units" = [10, 20].')
    found: dict[str, list[Any]] = {}
    for name, values in sweep.items():
        key = prefix + name
        if isinstance(values, Mapping) and values and not values.keys() & set(_RANGE_KEYS):
            found.update(axes(values, f"{key}."))
            continue
        section, _, rest = key.partition(".")
        if section not in _SECTIONS or not rest:
            raise InputError(f'sweep: {key!r} must name a key in {", ".join(_SECTIONS)}, such as "plan.units".')
        found[key] = _range(key, values) if isinstance(values, Mapping) else values
        if not isinstance(found[key], list) or not found[key]:
            raise InputError(f"sweep: {key} needs a list of at least one value, or {{ from = ..., to = ... }}.")
    return found


def _range(key: str, bounds: Mapping[str, Any]) -> list[Any]:
    for name in bounds.keys() - set(_RANGE_KEYS):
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


def cell_values(sweep: Any) -> list[Document]:
    """The swept keys' values for each cell. The last key varies fastest."""
    swept = axes(sweep)
    _check_size(math.prod(len(values) for values in swept.values()))
    return [dict(zip(swept, values, strict=True)) for values in itertools.product(*swept.values())]
