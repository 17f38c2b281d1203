"""A table as life data: for each row, what is known of when its units failed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.errors import InputError, option
from simrel.reading.names import PLAIN_NAMES, keys_of, words_of
from simrel.reading.options import ReadingOptions
from simrel.reading.sources import read_table
from simrel.reading.status import Status, find_status, names_no_cause, statuses, statuses_of_causes
from simrel.reading.table import Column, DataTable

Times = NDArray[np.float64]

_TIME_WORDS = {word for rank in PLAIN_NAMES["time"] for word in rank if len(word) > 3}
_TALLIES = ("failures", "numberfailed", "numberoffailures", "suspensions", "removals", "removed", "survivors")
_ENTRY_NAMES = ("entry", "entryage", "entrytime", "ageatentry")
_AT_ZERO = "but a failure needs a time above 0. Give it as left-censored at the first inspection, or remove the row."


@dataclass(frozen=True, eq=False)
class LifeRecords:
    """Each of a row's `count` units failed between `lower` and `upper`. A count may be 0.

    The two are equal for a failure at a known time. `upper` is infinite for a unit that was still working, and `lower`
    is 0 for one found failed at its first inspection. `index` is the row's place in `table`, for messages.
    """

    table: DataTable
    index: NDArray[np.int64]
    lower: Times
    upper: Times
    count: NDArray[np.int64]
    group: NDArray[Any] | None
    stress: NDArray[np.float64] | None
    stresses: NDArray[np.float64] | None = None  # a column for each stress that a relation joins
    entry: Times | None = None
    cause: NDArray[Any] | None = None

    @property
    def failed(self) -> NDArray[np.bool_]:
        return np.isfinite(self.upper)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def has_intervals(self) -> bool:
        return bool(np.any(self.failed & (self.lower < self.upper) & (self.count > 0)))

    def exact_times(self, purpose: str) -> Times:
        """The failure or censoring time of each row, for a `purpose` that cannot use interval data."""
        vague = self.failed & (self.lower < self.upper)
        if vague.any():
            place = self.table.place(int(self.index[np.argmax(vague)]))
            raise InputError(f"{place} gives an interval, but {purpose} needs the time of each failure.")
        return self.lower

    def where(self, chosen: NDArray[Any]) -> "LifeRecords":
        """The rows that a mask or an array of places picks."""
        arrays = {name: value[chosen] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **arrays)

    def by_group(self) -> dict[str, "LifeRecords"]:
        """In the order of first appearance. With no group column, the one group is named ""."""
        if self.group is None:
            return {"": self}
        places: dict[str, list[int]] = {}
        for place, name in enumerate(self.group.tolist()):
            places.setdefault(name, []).append(place)
        return {name: self.where(np.array(chosen)) for name, chosen in places.items()}

    def by_stress(self) -> dict[float, "LifeRecords"]:
        """From the lowest stress. Empty where there is no stress column."""
        if self.stress is None:
            return {}
        order = np.argsort(self.stress, kind="stable")
        levels, firsts = np.unique(self.stress[order], return_index=True)
        return dict(zip(levels.tolist(), map(self.where, np.split(order, firsts[1:])), strict=True))

    def by_level(self) -> dict[tuple[float, ...], "LifeRecords"]:
        """By the rows of `stresses`, from the lowest."""
        if self.stresses is None:
            return {}
        levels, places, sizes = np.unique(self.stresses, axis=0, return_inverse=True, return_counts=True)
        chosen = np.split(np.argsort(places.ravel(), kind="stable"), np.cumsum(sizes)[:-1])
        return dict(zip(map(tuple, levels.tolist()), map(self.where, chosen), strict=True))

    def counts(self) -> dict[str, int]:
        """Units by what is known of them."""
        vague = self.failed & (self.lower < self.upper)
        kinds = {
            "exact": self.failed & ~vague,
            "left_censored": vague & (self.lower == 0),
            "interval_censored": vague & (self.lower > 0),
            "right_censored": ~self.failed,
        }
        return {kind: int(self.count[chosen].sum()) for kind, chosen in kinds.items()}

    def summary(self) -> list[str]:
        """Sentences that say what was read. Always show them: they are how a user sees a misread status."""
        counts = self.counts()
        vague = [f"{counts[f'{kind}_censored']:,} {kind}-censored" for kind in ("left", "interval")]
        detail = f" ({', '.join(vague)})" if self.has_intervals else ""
        tally = f"{self.units:,} units: {self.failures:,} failed{detail}, {counts['right_censored']:,} right-censored."
        return [*self.table.summary(), tally]


def read_life(data: Any, options: ReadingOptions | Mapping[str, Any] | None = None) -> LifeRecords:
    return life_records(read_table(data, options))


def life_records(
    table: DataTable, *, groups: bool = True, stresses: bool = True, cause: Column | None = None
) -> LifeRecords:
    """To find a role by other names too, call `table.find(role, *names)` first."""
    ends = _interval_columns(table)
    time = None if ends else table.find("time")
    count = table.find("count")
    group = table.find("group") if groups else None
    stress = table.find("stress") if stresses else None
    if cause and table.options.failed is not None and not table.options.status and not table.plainly("status"):
        table.take("status", cause)
    status = find_status(table)
    if status is None and count is None:
        _refuse_tallies(table)
    codes = statuses(status) if status else statuses_of_causes(cause) if cause else None
    lower, upper = _from_intervals(*ends, codes) if ends else _from_times(time or _only_numbers(table), codes)
    records = LifeRecords(
        table,
        np.arange(len(table)),
        lower,
        upper,
        np.ones(len(table), np.int64) if count is None else count.whole_numbers(),
        None if group is None else group.labels(),
        None if stress is None else stress.numbers(),
    )
    if not records.units:
        raise InputError(f"{table.source} holds no units: every count is 0.")
    if cause is None:
        return records
    cause.check(~(records.failed & names_no_cause(cause)), "but the unit failed. Give every failure a cause.")
    named = cause.rewritten(np.where(records.failed, np.array(cause.texts(), object), "no cause").tolist())
    return replace(records, cause=named.labels())


def with_entry(records: LifeRecords, name: str | None) -> LifeRecords:
    """With the ages in that column at which the units were first seen."""
    table, exits = records.table, np.where(records.failed, records.upper, records.lower)
    if name is None:
        for column in (c for c in table.unused() if keys_of(c.name).intersection(_ENTRY_NAMES) and c.is_numeric()):
            ages = column.numbers(missing=True)
            if np.any(ages > 0) and not np.any(ages > exits) and not np.all(np.diff(ages) == 1):
                raise InputError(
                    f"{table.source}: the column {column.name!r} seems to hold the ages at which units were first "
                    f"seen. Give {option('entry', column.name[:40])}, or {option('entry', 'none')} to ignore it."
                )
    if name is None or name.lower() == "none":
        return records
    column = table.roles["entry"]
    ages = column.numbers()
    column.check(ages >= 0, "but an age cannot be negative.")
    column.check(
        np.where(records.failed, ages < exits, ages <= exits), "but a unit must enter before it fails or leaves."
    )
    return replace(records, entry=ages)


def _interval_columns(table: DataTable) -> tuple[Column, Column] | None:
    options = table.options
    if options.lower is None and options.upper is None and options.time is not None:
        return None
    lower, upper = table.find("lower"), table.find("upper")
    if lower and upper and (options.lower or options.upper or lower.is_numeric() or upper.is_numeric()):
        times = [column for column in table.plainly("time") if column not in (lower, upper)]
        if times and not (options.lower or options.upper):
            raise InputError(
                f"{table.source}: the lives may be in {times[0].name!r}, or lie between {lower.name!r} and "
                f"{upper.name!r}. Choose with {option('time')}, or with {option('lower')} and {option('upper')}."
            )
        return lower, upper
    if (lower and options.lower) or (upper and options.upper):
        return lower or table.find("time") or table.require("lower"), upper or table.require("time")
    for role in ("lower", "upper"):
        table.roles.pop(role, None)
    return None


def _refuse_tallies(table: DataTable) -> None:
    """Counts or times under such a heading change what every row means, so they cannot be passed over."""
    if table.declined("count"):
        return
    only_column = len(table.columns) == 1
    for column in table.unused():
        if keys_of(column.name).intersection(_TALLIES) and column.is_numeric() and not only_column:
            raise InputError(
                f"{table.source}: the column {column.name!r} seems to list or count units of one status. Give each "
                f"row a time, a status and a count; or give {option('count')} with that column's name, or "
                f"{option('count', 'none')}."
            )


def _only_numbers(table: DataTable) -> Column:
    """With no plain name to go by, the times are the one column of numbers left, or the one like "test time"."""
    identities = table.plainly("unit")
    unused = [column for column in table.unused() if column not in identities]
    numeric = unused if len(unused) == 1 else [column for column in unused if column.is_numeric()]
    numeric = [column for column in numeric if _TIME_WORDS.intersection(words_of(column.name))] or numeric
    return table.take("time", numeric[0]) if len(numeric) == 1 and not table.declined("time") else table.require("time")


def _from_times(column: Column, codes: NDArray[np.int8] | None) -> tuple[Times, Times]:
    plus = np.zeros(len(column.cells), bool)
    if isinstance(column.cells, list):
        plus = np.array([cell[-1:] == "+" for cell in column.cells])
    bare = column.rewritten([cell.removesuffix("+").rstrip() for cell in column.texts()]) if plus.any() else column
    times = bare.numbers()
    if codes is None:
        codes = np.where(plus, Status.RIGHT, Status.FAILED).astype(np.int8)
        if not plus.any():
            column.table.remark("There is no status column, so every unit counts as failed.")
    column.check(times >= 0, "but a time cannot be negative.")
    column.check(~plus | (codes == Status.RIGHT), "which marks a censored time, but the row's status is a failure.")
    column.check(
        codes != Status.INTERVAL,
        f"but an interval needs two times. Name their columns: {option('lower')} and {option('upper')}.",
    )
    column.check((times > 0) | (codes == Status.RIGHT), _AT_ZERO)
    return np.where(codes == Status.LEFT, 0.0, times), np.where(codes == Status.RIGHT, np.inf, times)


def _from_intervals(start: Column, end: Column, codes: NDArray[np.int8] | None) -> tuple[Times, Times]:
    lower, upper = start.numbers(missing=True), end.numbers(missing=True, infinite=True)
    start.check(~(lower < 0), "but a time cannot be negative.")
    end.check(~(upper < 0), "but a time cannot be negative.")
    start.check(np.isfinite(lower) | np.isfinite(upper), f"and {end.name} has no time either. Fill one in.")
    if codes is None:
        lower, upper = np.nan_to_num(lower), np.where(np.isnan(upper), np.inf, upper)
    else:
        right, left, failed = codes == Status.RIGHT, codes == Status.LEFT, codes == Status.FAILED
        two_times = (lower > 0) & np.isfinite(upper) & (lower != upper)
        end.check(~(two_times & (right | left)), f"which differs from {start.name}, but the row's status has one time.")
        end.check((codes != Status.INTERVAL) | np.isfinite(upper), "but an interval needs its end.")
        end.check(~failed | ~np.isinf(upper), "but the row's status is a failure.")
        single = np.where(np.isfinite(upper) & ~two_times, upper, lower)
        lower = np.select([right, left], [np.where(upper == 0, lower, single), 0.0], np.nan_to_num(lower))
        upper = np.select([right, left | np.isnan(upper)], [np.inf, single], upper)
    end.check(upper >= lower, f"which is before {start.name}.")
    end.check(upper > 0, _AT_ZERO)
    return lower, upper
