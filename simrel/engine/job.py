"""A scenario, validated and expanded into cells."""

import contextlib
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

from simrel.engine.documents import Document, digest, value_at
from simrel.engine.records import Cell
from simrel.engine.scenario import Run, Scenario
from simrel.engine.spelling import with_keys
from simrel.engine.state import CellState
from simrel.engine.study import Study, stream_key
from simrel.engine.sweep import cell_values
from simrel.engine.validation import first_key
from simrel.errors import InputError
from simrel.views import number

MOST_ADAPTIVE_REPLICATES = 10**9
# Cells that each have a whole `plan` of their own, with the record of its `search`.
Planned: TypeAlias = Sequence[Cell]


def cell_scenarios(
    scenario_type: type[Scenario], document: Document, planned: Planned | None = None
) -> list[tuple[Document, Any]]:
    """Each cell's swept values and validated scenario."""
    base, aliases = {key: value for key, value in document.items() if key != "sweep"}, scenario_type.aliases
    cells = []
    for index, params in enumerate(cell_values(document.get("sweep", {}))):
        with in_cell(params):
            cell = with_keys(base, params, aliases)
            if planned is not None:  # a result's plan repeats keys in their released spelling, for programs
                repeats = {a.released for a in aliases if a.released != a.chosen and value_at(cell, a.released) is None}
                cell["plan"] = {
                    key: value for key, value in planned[index].plan.items() if f"plan.{key}" not in repeats
                }
            cells.append((params, scenario_type.read(cell)))
    return cells


@contextlib.contextmanager
def in_cell(params: Mapping[str, Any]) -> Iterator[None]:
    """Give an InputError its key, and say which cell of a sweep it is about."""
    try:
        yield
    except InputError as error:
        error.key = error.key or first_key(str(error))
        shown = [key for key in params if len(params) < 4 or (error.key or "").startswith(key)]
        where = ", ".join(f"{key} = {number(params[key])}" for key in shown)
        raise error.reworded(f"{error} (In the cell with {where}.)" if where else str(error)) from None


def cell_key(scenario: Scenario) -> int:
    if scenario.run.common_random_numbers:
        return stream_key(scenario.run.seed)
    return stream_key(scenario.run.seed, scenario.stream_content())


def plans_of(cells: Sequence[Cell]) -> Planned | None:
    return None if cells[0].search is None else cells


@dataclass(frozen=True)
class Job:
    """`searches` holds, for a planned job, how each cell's plan was found, and `head_starts` what that search ran."""

    document: Document
    params: Sequence[Document]
    studies: Sequence[Study[Any]]
    searches: Sequence[Mapping[str, Any] | None]
    head_starts: Sequence[CellState] = ()

    @classmethod
    def build(cls, study_type: type[Study[Any]], document: Document, planned: Planned | None = None) -> Self:
        cells, studies = cell_scenarios(study_type.scenario_type, document, planned), []
        for params, scenario in cells:
            with in_cell(params):
                studies.append(study_type(scenario, cell_key(scenario)))
        searches = [None] * len(cells) if planned is None else [cell.search for cell in planned]
        return cls(document, [params for params, _ in cells], studies, searches)

    @property
    def run(self) -> Run:
        return self.studies[0].scenario.run

    @property
    def most_replicates(self) -> int:
        unstated = self.studies[0].default_replicates if self.run.target_se is None else MOST_ADAPTIVE_REPLICATES
        return self.run.replicates or unstated

    @functools.cached_property
    def fingerprint(self) -> str:
        """Equal for two jobs when one can continue the other."""
        cells = [study.scenario.content() for study in self.studies]
        return digest(cells, sorted(self.params[0]), self.searches[0] is not None).hex()
