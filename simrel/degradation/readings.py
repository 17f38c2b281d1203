"""A degradation table, long or wide, as one path for each unit."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.reading_layouts import Entries, entries_of
from simrel.errors import InputError
from simrel.models.relations import TemperatureUnit
from simrel.reading import Column, DataTable, ReadingOptions, read_table


@dataclass(frozen=True, eq=False)
class UnitPath:
    """One unit's readings in order of time, without the missing ones. `rows` index the table, for messages.

    `name` is the file's label, with the group or stress added where labels repeat between them.
    """

    name: str
    times: NDArray[np.float64]
    values: NDArray[np.float64]
    rows: NDArray[np.intp]
    group: str | None = None
    stress: float | None = None


@dataclass(frozen=True, eq=False)
class Readings:
    """The paths of a table, in the order in which their units first appear."""

    table: DataTable
    paths: tuple[UnitPath, ...]
    time_name: str
    value_name: str
    missing: int

    @property
    def stress_unit(self) -> TemperatureUnit | None:
        """The unit of temperature that the stress column's name states."""
        return self.table.roles["stress"].temperature_unit if "stress" in self.table.roles else None

    @property
    def rising(self) -> bool:
        """Whether the paths, taken together, end above where they began."""
        return bool(sum(path.values[-1] - path.values[0] for path in self.paths) >= 0)

    def by_group(self) -> dict[str | None, Self]:
        """With no group column, the one key is None."""
        groups: dict[str | None, list[UnitPath]] = {}
        for path in self.paths:
            groups.setdefault(path.group, []).append(path)
        return {group: replace(self, paths=tuple(paths)) for group, paths in groups.items()}

    def error(self, path: UnitPath, problem: str, reading: int = 0) -> InputError:
        """`problem` continues a sentence that starts with the file, the reading's row and the unit's name."""
        return InputError(f"{self.table.place(int(path.rows[reading]))}: unit {path.name} {problem}")

    def require_readings(self, fewest: int, purpose: str = "a path") -> None:
        for path in self.paths:
            if (count := len(path.times)) < fewest:
                counted = "one reading" if count == 1 else f"{count} readings"
                raise self.error(
                    path, f"has only {counted}, and {purpose} needs at least {fewest}. Add more, or remove the unit."
                )

    def summary(self) -> list[str]:
        """Sentences that say what was read."""
        counts = [len(path.times) for path in self.paths]
        each = f"{min(counts):,}" if min(counts) == max(counts) else f"{min(counts):,} to {max(counts):,}"
        first, last = min(path.times[0] for path in self.paths), max(path.times[-1] for path in self.paths)
        units = "One unit with" if len(counts) == 1 else f"{len(counts):,} units, each with"
        skipped = f" Missing readings skipped: {self.missing:,}." if self.missing else ""
        return [*self.table.summary(), f"{units} {each} readings, at times from {first:g} to {last:g}.{skipped}"]


def read_paths(data: Any, options: ReadingOptions | Mapping[str, Any] | None = None, *, fewest: int = 2) -> Readings:
    """Read a file, data frame or mapping. Every unit must have `fewest` readings."""
    return table_paths(read_table(data, options), fewest=fewest)


def table_paths(table: DataTable, *, fewest: int = 2) -> Readings:
    """As `read_paths`, for a caller that first takes columns of its own, or finds the group under other names."""
    entries = entries_of(table)
    group, stress = table.find("group"), table.find("stress")
    if "units" in table.roles and (group or stress):
        raise InputError(f"{table.source} has a column for each unit, so it cannot have a group or stress column.")
    readings = split_paths(table, entries, [column for column in (group, stress) if column is not None])
    groups, stresses = None if group is None else group.labels(), None if stress is None else stress.numbers()
    paths = [
        replace(
            path,
            group=None if groups is None else groups[path.rows[0]],
            stress=None if stresses is None else float(stresses[path.rows[0]]),
        )
        for path in readings.paths
    ]
    readings = replace(readings, paths=tuple(paths))
    readings.require_readings(fewest)
    return readings


def split_paths(table: DataTable, entries: Entries, within: Sequence[Column]) -> Readings:
    """The columns `within` are constant for a unit, and units may be numbered afresh at each of their values."""
    settings = [column.labels()[entries.rows] for column in within]
    members: dict[str, dict[tuple[str, ...], list[int]]] = {}
    for index, (label, *cells) in enumerate(zip(entries.units, *settings, strict=True)):
        members.setdefault(label, {}).setdefault(tuple(cells), []).append(index)
    found = []
    for label, namesakes in members.items():
        varied = [place for place in range(len(within)) if len({setting[place] for setting in namesakes}) > 1]
        paths = []
        for setting, indices in namesakes.items():
            where = ", ".join(f"{within[place].name} {setting[place]}" for place in varied)
            paths.append(_path(table, entries, f"{label} ({where})" if where else label, np.array(indices)))
            found.append((indices[0], paths[-1]))
        for earlier, later in itertools.pairwise(sorted(paths, key=lambda path: path.times[0])):
            if later.times[0] > earlier.times[0] and later.times[0] >= earlier.times[-1]:
                raise InputError(
                    f"{table.place(int(later.rows[0]))}: unit {label} changes its {within[varied[0]].name} at time "
                    f"{later.times[0]:g}. A unit must keep one value throughout. Correct it, or rename the unit."
                )
    ordered = tuple(path for _, path in sorted(found, key=lambda pair: pair[0]))
    return Readings(table, ordered, entries.time_name, entries.value_name, int(np.isnan(entries.values).sum()))


def _path(table: DataTable, entries: Entries, name: str, indices: NDArray[np.intp]) -> UnitPath:
    read = indices[~np.isnan(entries.values[indices])]
    if not len(read):
        raise InputError(f"{table.place(int(entries.rows[indices[0]]))}: unit {name} has no readings. Remove it.")
    read = read[np.argsort(entries.times[read], kind="stable")]
    times, rows = entries.times[read], entries.rows[read]
    if len(repeats := np.flatnonzero(np.diff(times) == 0)):
        raise InputError(
            f"{table.place(int(rows[repeats[0] + 1]))}: unit {name} has two readings at time {times[repeats[0]]:g}. "
            "Keep one or their mean, or give different units different names."
        )
    return UnitPath(name, times, entries.values[read], rows)
