"""What a kind gives `simrel plan`."""

import abc
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal

from simrel.engine.documents import Document, plain
from simrel.engine.records import Cell
from simrel.engine.study import ScenarioType
from simrel.errors import InputError
from simrel.planning.search import Search


@dataclass(frozen=True)
class Found:
    """The keys of `[plan]` that were chosen, and plain sentences on how.

    "proved" is only for a search that ruled out every better plan by exact values.
    """

    plan: Mapping[str, object]
    optimality: Literal["proved", "best-found", "approximate"]
    notes: Sequence[str] = ()


class Planner(abc.ABC, Generic[ScenarioType]):
    """Plans one cell. For an impossible goal it raises InputError at once, naming the nearest that is possible."""

    def __init__(self, scenario: ScenarioType, search: Search) -> None:
        self.scenario = scenario
        self.search = search

    @abc.abstractmethod
    def approximate(self) -> Found:
        """The large-sample plan. Raises InputError where the method does not cover this scenario."""

    @abc.abstractmethod
    def verified(self) -> Found: ...


def find_plan(planner_type: type[Planner[Any]], search: Search, method: str) -> Cell:
    """The whole `[plan]`, and the record of its search. A verified plan comes with the approximate one, validated."""
    planner = planner_type(search.scenario, search)
    search.announce()
    found = planner.approximate() if method == "approximate" else planner.verified()
    record: Document = {"method": method, "optimality": found.optimality, "notes": list(found.notes)}
    record["plans_simulated"] = search.tried.plans
    if search.tried.refuted:
        record["notes"].append(
            f"{search.tried.refuted} of the search's earlier choices did not pass on a fresh stream."
        )
    if method == "verified":
        try:
            record["approximate"] = planner.search.confirm(planner.approximate().plan).to_dict()
        except InputError as error:
            record["notes"].append(f"There is no approximate plan to compare with. That method says: “{error}”")
    return Cell({}, search.scenario.with_plan(found.plan).plan_keys(), search=plain(record))
