"""A user's table as an orthogonal experiment: runs, each with a setting of the factors and several paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.reading_layouts import entries_of, take_all
from simrel.degradation.readings import Readings, split_paths
from simrel.degradation.robust_design.model.design import MOST_LEVELS, Level, OrthogonalArray
from simrel.degradation.robust_design.model.unit_fits import FEWEST_READINGS
from simrel.errors import InputError, option
from simrel.models.arrays import Floats
from simrel.reading import Column, DataTable, ReadingOptions, numerals, read_table


@dataclass(frozen=True)
class Experiment:
    """`members[run]` indexes the paths of `readings`."""

    readings: Readings
    design: OrthogonalArray
    run_names: Sequence[str]
    members: Sequence[Sequence[int]]

    def by_run(self, values: Floats) -> Floats:
        """One value for each path, as an array shaped (runs, units) and padded with NaN."""
        table = np.full((len(self.members), max(map(len, self.members))), np.nan)
        for row, members in zip(table, self.members, strict=True):
            row[: len(members)] = values[list(members)]
        return table

    def levels(self, run: int) -> dict[str, Level]:
        return {factor.name: factor.levels[factor.used[run]] for factor in self.design.factors}


def read_experiment(data: Any, options: ReadingOptions | None = None, factors: Sequence[str] = ()) -> Experiment:
    """The runs are named by the group column or one headed "run", and are otherwise the distinct settings."""
    table = read_table(data, options)
    columns = list(dict.fromkeys(table.named(name, f"{option('factors')}") for name in factors))
    if columns:
        take_all(table, "factors", columns)
    run = table.find("group") if table.options.group else table.find("run", "trial")
    entries = entries_of(table)
    if not columns:
        columns = _plain_factors(table, run)
        take_all(table, "factors", columns)
    if len({column.name for column in columns}) < len(columns):
        raise InputError(f"{table.source} has two factors of one name. Rename one.")
    readings = split_paths(table, entries, columns if run is None else [run])
    readings.require_readings(FEWEST_READINGS, "its Wiener fit")
    levels = {column.name: _levels(column) for column in columns}
    labels = list(zip(*levels.values(), strict=True)) if run is None else run.labels().tolist()
    members: dict[Any, list[int]] = {}
    for index, path in enumerate(readings.paths):
        members.setdefault(labels[path.rows[0]], []).append(index)
    first_rows = {label: readings.paths[indices[0]].rows[0] for label, indices in members.items()}
    for column in columns:
        found = levels[column.name]
        steady = [
            level == found[first_rows.get(label, row)]
            for row, (label, level) in enumerate(zip(labels, found, strict=True))
        ]
        column.check(np.array(steady), "unlike the first row of its run. A run has one setting: correct the level.")
    names = [str(number if run is None else label) for number, label in enumerate(members, 1)]
    for name, indices in zip(names, members.values(), strict=True):
        if len(indices) < 2:
            raise readings.error(
                readings.paths[indices[0]],
                f"is alone in run {name}, and the variance between units needs two. If a column is wrongly taken as "
                f"a factor ({', '.join(levels)}), list the true ones with {option('factors')}.",
            )
    try:
        design = OrthogonalArray.of(
            {name: [found[row] for row in first_rows.values()] for name, found in levels.items()}
        )
    except InputError as error:
        raise InputError(f"{table.source}: {error} Name the factors with {option('factors')}.") from None
    return Experiment(readings, design, names, list(members.values()))


def _plain_factors(table: DataTable, run: Column | None) -> list[Column]:
    """The columns left over that have a few levels, and that mostly stay the same within a run."""
    found = [column for column in table.unused() if 1 < len(set(column.texts()) - {""}) <= MOST_LEVELS]
    if run is not None:
        found = [column for column in found if _changes(run.labels(), column) < len(set(run.texts())) / 2]
    if not found:
        raise InputError(f"{table.source} has no column that is plainly a factor. Name them with {option('factors')}.")
    return found


def _changes(runs: NDArray[Any], column: Column) -> int:
    return len(set(zip(runs, column.texts(), strict=True))) - len(set(runs))


def _levels(column: Column) -> list[Level]:
    labels = column.labels().tolist()
    return column.numbers().tolist() if all(map(numerals.is_number, set(labels))) else labels
