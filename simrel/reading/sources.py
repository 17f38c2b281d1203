"""Any source of data as a table."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from simrel.errors import InputError, option
from simrel.reading.conditions import rows_meeting
from simrel.reading.decoding import decode
from simrel.reading.layout import SAMPLE_ROWS, lay_out
from simrel.reading.options import MOST_BYTES, ReadingOptions, check_size
from simrel.reading.splitting import split
from simrel.reading.table import Cells, DataTable
from simrel.reading.workbooks import cell_text, is_workbook, sheet_rows

_IN_MEMORY = "the data"


def read_table(data: Any, options: ReadingOptions | Mapping[str, Any] | None = None) -> DataTable:
    """`data` is a file's path, a data frame, a mapping of names to arrays, a list of records, or an array."""
    reading = ReadingOptions.of(options)
    table = _file_table(Path(data), reading) if isinstance(data, str | os.PathLike) else _memory_table(data, reading)
    return table if reading.where is None else rows_meeting(table, reading.where)


def _memory_table(data: Any, reading: ReadingOptions) -> DataTable:
    columns = [(str(name), _cells(name, values)) for name, values in _named_values(data)]
    lengths = {len(cells) for _, cells in columns}
    if len(lengths) > 1:
        sizes = ", ".join(f"{name} has {len(cells):,}" for name, cells in columns)
        raise InputError(f"The columns must have one length, but {sizes}.")
    if not any(lengths):
        raise InputError("The data have no rows.")
    return DataTable(_IN_MEMORY, columns, reading)


def _file_table(path: Path, options: ReadingOptions) -> DataTable:
    source, raw = str(path), _contents(_own_or_shipped(path))
    if is_workbook(raw):
        rows, sheet = sheet_rows(raw, source, options.sheet)
        source, separator, notes = f"{source} (sheet {sheet})", None, list[str]()
    else:
        if options.sheet is not None:
            raise InputError(f"{source} is not a workbook, so it has no sheets. Leave out {option('sheet')}.")
        text, notes = decode(raw, source, options.encoding)
        check_size(source, text.count("\n") - text.count("\n\n") - SAMPLE_ROWS)
        rows, separator = split(text, source, options)
    del raw
    grid = lay_out(rows, source, options, separator)
    columns = zip(grid.names, grid.columns, strict=True)
    return DataTable(source, columns, options, grid.rows, notes + grid.notes, separator)


def _own_or_shipped(path: Path) -> Path:
    """A bare name that is no file of the user's may be a data set that ships beside the scenarios."""
    package = Path(__file__).parents[1]
    if re.fullmatch(r"[\w-]{1,80}", str(path)) and not path.exists():
        for folder in (package / "scenarios", package.parent / "scenarios"):
            if (shipped := folder / f"{path}.csv").is_file():
                return shipped
    return path


def _contents(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            # A pipe has no size that can be trusted, so it is read up to the limit.
            raw = b"" if size > MOST_BYTES else file.read(size if size and path.is_file() else MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {str(path)[:300]}: {getattr(error, 'strerror', error)}.") from None
    if max(size, len(raw)) > MOST_BYTES:
        raise InputError(f"{path} is over the limit of {MOST_BYTES >> 20} MiB. Merge equal rows, with a count column.")
    return raw


def _named_values(data: Any) -> list[tuple[Any, Any]]:
    if isinstance(data, Mapping):
        return list(data.items())
    if hasattr(data, "columns"):
        if hasattr(data, "iloc"):
            named_index = any(name is not None and name not in data.columns for name in data.index.names)
            return list((data.reset_index(allow_duplicates=True) if named_index else data).items())
        return [(name, data[name]) for name in getattr(data, "column_names", data.columns)]
    if isinstance(data, list | tuple) and data and all(isinstance(record, Mapping) for record in data):
        names = dict.fromkeys(name for record in data for name in record)
        return [(name, [record.get(name) for record in data]) for name in names]
    array = data if isinstance(data, np.ndarray) else np.asarray(data, object)
    if array.dtype.names:
        return [(name, array[name]) for name in array.dtype.names]
    if array.ndim == 1:
        return [(getattr(data, "name", None) or "time", data)]
    if array.ndim == 2:
        check_size(_IN_MEMORY, len(array), array.size)
        return [("", column) for column in array.T]
    raise InputError(
        f"The data must be a file's path, a data frame, a mapping of names to arrays or an array, not {data!r:.60}."
    )


def _cells(name: Any, values: Any) -> Cells:
    array = np.asarray(values, None if hasattr(values, "dtype") else object)
    if array.ndim != 1:
        raise InputError(f"The column {name!r} must be a list or a one-dimensional array.")
    check_size(_IN_MEMORY, len(array))
    absent = (
        np.asarray(values.isna())
        if hasattr(values, "isna")
        else np.ma.getmaskarray(values)
        if np.ma.isMA(values)
        else False
    )
    if array.dtype.kind == "f" or (array.dtype.kind in "iu" and np.all(np.abs(array) < 2**53)):
        return np.where(absent, np.nan, array.astype(np.float64))
    if array.dtype.kind in "mM":
        array = array.astype(str)  # a date or a duration has no unit to count in, and must not pass as a number
    return list(map(cell_text, np.where(absent, "", array.astype(object)).tolist()))
