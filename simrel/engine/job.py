"""A scenario, validated and expanded into cells."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from simrel.engine.documents import Document, digest, with_values
from simrel.engine.records import Cell
from simrel.engine.schema import Run, Scenario, validate
from simrel.engine.study import Study, stream_key
from simrel.engine.sweep import cell_values
from simrel.errors import InputError
from simrel.views import number

MOST_ADAPTIVE_REPLICATES = 10**9
_EFFORT_KEYS = {"replicates", "target_se", "keep_replicates"}


def cell_scenarios(scenario_type: type[Scenario], document: Document) -> list[tuple[Document, Any]]:
    """Each cell's swept values and validated scenario."""
    base = {key: value for key, value in document.items() if key != "sweep"}
    cells = []
    for params in cell_values(document.get("sweep", {})):
        try:
            cells.append((params, validate(scenario_type, with_values(base, params))))
        except InputError as error:
            raise in_cell(error, params) from None
    return cells


def in_cell(error: InputError, params: Mapping[str, Any]) -> InputError:
    where = ", ".join(
        f"{key} = {number(value)}" for key, value in params.items() if key in str(error) or len(params) < 4
    )
    return InputError(f"{error} (In the cell with {where}.)") if where else error


def content(scenario: Scenario) -> Document:
    """What a cell's numbers depend on. Defaults are left out, so a key added in a later release changes nothing."""
    values = scenario.model_dump(exclude_defaults=True, exclude={"run": _EFFORT_KEYS})
    return {name: section for name, section in values.items() if section != {}}


def cell_key(scenario: Scenario) -> int:
    if scenario.run.common_random_numbers:
        return stream_key(scenario.run.seed)
    return stream_key(scenario.run.seed, {name: part for name, part in content(scenario).items() if name != "run"})


def with_plan(scenario: Any, plan: Mapping[str, Any]) -> Any:
    """The scenario with these keys of `[plan]` replaced. None removes a key."""
    document = scenario.model_dump(exclude_unset=True, exclude_none=True)
    return validate(type(scenario), with_values(document, {f"plan.{key}": value for key, value in plan.items()}))


def plans_of(cells: Sequence[Cell]) -> list[tuple[Mapping[str, Any], Mapping[str, Any] | None]] | None:
    """What `Job.build` takes as `planned`, for the cells of a planned result; otherwise None."""
    return None if cells[0].search is None else [(cell.plan, cell.search) for cell in cells]


@dataclass(frozen=True)
class Job:
    """`searches` holds, for a planned job, how each cell's plan was found."""

    document: Document
    params: Sequence[Document]
    studies: Sequence[Study[Any]]
    searches: Sequence[Mapping[str, Any] | None]

    @classmethod
    def build(
        cls,
        study_type: type[Study[Any]],
        document: Document,
        planned: Sequence[tuple[Mapping[str, Any], Mapping[str, Any] | None]] | None = None,
    ) -> Self:
        """`planned` gives each cell a whole `[plan]` of its own, with the record of its search."""
        cells = cell_scenarios(study_type.scenario_type, document)
        studies = []
        for index, (params, scenario) in enumerate(cells):
            try:
                if planned is not None:
                    scenario = with_plan(
                        scenario, {**dict.fromkeys(scenario.plan.model_fields_set), **planned[index][0]}
                    )
                studies.append(study_type(scenario, cell_key(scenario)))
            except InputError as error:
                raise in_cell(error, params) from None
        searches = [None] * len(cells) if planned is None else [search for _, search in planned]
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
        cells = [content(study.scenario) for study in self.studies]
        return digest(cells, sorted(self.params[0]), self.searches[0] is not None).hex()
