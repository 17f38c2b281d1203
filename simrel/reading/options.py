"""What the user may say about a data file, and the limits on its size."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from simrel.errors import InputError, suggestion

MOST_BYTES = 64 * 2**20
MOST_ROWS = 1_000_000
MOST_CELLS = 10_000_000
ROLES = ("time", "status", "count", "group", "unit", "value", "stress", "lower", "upper")


@dataclasses.dataclass(frozen=True)
class ReadingOptions:
    """A role takes a column's name, its number from 1, or "none" to do without it."""

    time: str | None = None
    status: str | None = None
    count: str | None = None
    group: str | None = None
    unit: str | None = None
    value: str | None = None
    stress: str | None = None
    lower: str | None = None
    upper: str | None = None
    failed: str | None = None
    where: str | None = None
    sheet: str | None = None
    header: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    @classmethod
    def of(cls, given: "ReadingOptions | Mapping[str, Any] | None") -> "ReadingOptions":
        if isinstance(given, ReadingOptions):
            return given
        texts = {}
        for name, value in (given or {}).items():
            if name not in READING_OPTIONS:
                raise InputError(f"{name!r} is not an option. {suggestion(name, READING_OPTIONS)}")
            if name == "failed" and isinstance(value, list | tuple):
                value = ",".join(map(str, value))
            if hasattr(value, "__len__") and not isinstance(value, str):
                raise InputError(
                    f"{name} takes a column's name, not its values. Pass the data as {{'time': ..., {name!r}: ...}}."
                )
            texts[name] = None if value is None else str(value)
        return cls(**texts)

    def named_columns(self) -> list[str]:
        return [name for role in ROLES if (name := getattr(self, role)) is not None]


READING_OPTIONS = tuple(field.name for field in dataclasses.fields(ReadingOptions))


def check_size(source: str, rows: int, cells: int = 0) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{source} is over the limit of {MOST_ROWS:,} rows. Merge equal rows, with a count column.")
    if cells > MOST_CELLS:
        raise InputError(f"{source} is over the limit of {MOST_CELLS:,} cells. Leave out the columns not needed.")
