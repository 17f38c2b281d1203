"""The search layer that every planner shares.

A planner narrows the field with formulas, and hands its candidates here. They are compared on common random
numbers, a close call gets more replicates, and the winner must then pass on a fresh stream, because a search's own
estimate of its winner is biased upward. A plan is a kind's typed record of the `[plan]` keys being chosen.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from simrel.engine.documents import digest
from simrel.engine.job import Job, cell_key
from simrel.engine.records import Cell, Metric
from simrel.engine.runner import Progress, Runner
from simrel.engine.state import CellState
from simrel.engine.study import Study, stream_key
from simrel.engine.workers import Workers
from simrel.planning.integers import smallest_integer

Plan = TypeVar("Plan", bound=Mapping[str, object])

_GROWTH = 4
FEWEST_TO_CONFIRM = 10_000


@dataclass
class Tried:
    states: dict[bytes, CellState] = field(default_factory=dict)
    confirmed: dict[bytes, CellState] = field(default_factory=dict)
    plans: int = 0
    refuted: int = 0


def head_starts(job: Job, confirmed: Mapping[bytes, CellState]) -> list[CellState]:
    """The job's cells that were run whole to confirm them, so that none is simulated twice."""
    states = []
    for study, params, search in zip(job.studies, job.params, job.searches, strict=True):
        state = confirmed.get(_run_name(study, job.most_replicates))
        if state and state.cell and job.run.target_se is None:
            cell = replace(state.cell, params=params, plan=study.scenario.plan_keys(), search=search)
            states.append(replace(state, cell=cell))
        else:
            states.append(CellState())
    return states


def _run_name(study: Study[Any], replicates: int) -> bytes:
    return digest(study.scenario.content(), study.key, replicates)


@dataclass(frozen=True)
class Search:
    study_type: type[Study[Any]]
    scenario: Any
    workers: Workers
    progress: Progress | None = None
    stage: str = "Planning"
    tried: Tried = field(default_factory=Tried)
    fuller: Any = None  # a scenario that draws the same tests and reports more of them, whose streams confirm
    first_look: int = 4096  # the fewest replicates that a candidate starts with

    @property
    def replicates(self) -> int:
        """The most that one candidate gets, which is also what confirms the winner."""
        return max(self.scenario.run.replicates or self.study_type.default_replicates, FEWEST_TO_CONFIRM)

    def with_section(self, name: str, **keys: object) -> Self:
        """A search on a lighter scenario, which keeps the same record."""
        return replace(self, scenario=self.scenario.with_section(name, **keys))

    def announce(self, doing: str = "") -> None:
        """Show progress. A planner calls this during long work of its own."""
        if self.progress:
            doing = doing or (f"{self.tried.plans} plans simulated" if self.tried.plans else "")
            self.progress(f"{self.stage}: {doing}" if doing else self.stage, 0, None)

    def estimate(self, plans: Sequence[Plan], replicates: int) -> list[Cell]:
        """Simulate the plans on common random numbers. Earlier replicates of a plan are kept and added to."""
        return self._simulate(plans, replicates, stream_key(self.scenario.run.seed, "search"))

    def confirm(self, plan: Plan) -> Cell:
        """Simulate a plan on the stream that `simrel run` gives it, which no comparison has used."""
        return self._simulate([plan], self.replicates, None)[0]

    def judge(self, plan: Plan) -> Cell:
        """Add replicates until the verdict is clear, or they run out."""
        for replicates in self._looks():
            (cell,) = self.estimate([plan], replicates)
            if cell.verdict != "unresolved":
                break
        return cell

    def meets(self, plan: Plan) -> bool:
        return self.judge(plan).verdict == "meets"

    def cheapest(self, plans: Iterable[Plan]) -> Plan | None:
        """The first of the plans, given in order of cost, that meets the goal and is then confirmed."""
        for plan in plans:
            if self.meets(plan):
                if self.confirm(plan).verdict == "meets":
                    return plan
                self.tried.refuted += 1
        return None

    def smallest(self, plan_of: Callable[[int], Plan], low: int, high: int, start: int | None = None) -> int | None:
        """The least size whose plan meets the goal and is confirmed, where a larger size does no worse."""
        size = smallest_integer(lambda n: self.meets(plan_of(n)), low, high, start)
        stride = 1
        while size is not None and self.confirm(plan_of(size)).verdict != "meets":
            self.tried.refuted += 1
            size = min(size + max(stride, size // 200), high) if size < high else None
            stride *= 2
        return size

    def best(self, plans: Sequence[Plan], loss: Callable[[Cell], Metric]) -> list[Plan]:
        """The plans ranked by a simulated loss, least first. One that fails its goal ranks last.

        After each look, those clearly behind the leader drop out, and so does the worse half.
        """
        racing, dropped = list(plans), list[Plan]()
        for replicates in self._looks():
            cells = self.estimate(racing, replicates)
            losses = [loss(cell) for cell in cells]
            out = [cell.verdict == "fails" or math.isnan(m.estimate) for cell, m in zip(cells, losses, strict=True)]
            order = sorted(
                range(len(racing)),
                key=lambda i: (out[i], 0.0 if math.isnan(losses[i].estimate) else losses[i].estimate),
            )
            leader = order[0]
            close = [i for i in order if i == leader or not (out[i] or losses[i].low > losses[leader].high)]
            kept = close[: max(2, len(order) // 2)]
            racing, dropped = [racing[i] for i in kept], [racing[i] for i in order if i not in kept] + dropped
            if len(racing) == 1:
                break
        return racing + dropped

    def _looks(self) -> list[int]:
        looks = [self.replicates]
        while looks[0] // _GROWTH >= self.first_look:
            looks.insert(0, looks[0] // _GROWTH)
        return looks

    def _simulate(self, plans: Sequence[Plan], replicates: int, key: int | None) -> list[Cell]:
        scenarios = [self.scenario.with_plan(plan) for plan in plans]
        sized = (scenario.with_section("run", replicates=replicates, target_se=None) for scenario in scenarios)
        keys = [cell_key((self.fuller or self.scenario).with_plan(plan)) if key is None else key for plan in plans]
        studies = [*map(self.study_type, sized, keys)]
        names = [digest(scenario.model_dump(), key) for scenario in scenarios]
        self.tried.plans += 0 if key is None else len(set(names) - self.tried.states.keys())
        job = Job({}, [{}] * len(studies), studies, [None] * len(studies))
        runner = Runner(job, [self.tried.states.get(name, CellState()) for name in names])
        runner.run(self.workers, lambda *_: self.announce())
        self.tried.states.update(zip(names, runner.states(), strict=True))
        if key is None:
            self.tried.confirmed[_run_name(studies[0], replicates)] = runner.states()[0]
        return runner.cells()
