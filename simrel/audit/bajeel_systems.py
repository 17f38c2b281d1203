"""The system test plans of chapters 2 to 4 of Bajeel's thesis. Their inputs are the rows of the shipped scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simrel.acceptance.risks import PARTIES, promised
from simrel.acceptance.system_test.scenario import SystemScenario
from simrel.api.lab_data import decide
from simrel.api.sources import Source
from simrel.audit.entries import Audit, Effort, Entry, compared, not_reproducible, printed, promise, recomputed
from simrel.engine.records import Cell
from simrel.views import number

_SOURCE = "Bajeel, Some Contributions to Optimal Reliability Test Plans and Estimation (2019)"

_ALWAYS_REJECTS = "With k = 0 even no failures give a statistic above the threshold, so every system is rejected."
_MISADDED = "A misprint: it is not the sum of the printed sizes times their prices."
_OTHER_RULE = (
    "It comes from another paper, whose rule the thesis does not give. The bajeel-compared scenarios have its true "
    "risks under the thesis's rule."
)


@dataclass(frozen=True)
class _Printed:
    """A table's costs; and for each paper that it compares with, that paper's costs and the savings claimed, in %."""

    scenario: str
    title: str
    reason: str
    costs: Sequence[float]
    rivals: Sequence[Mapping[str, Any]] = ()
    method: str = "verified"

    def entries(self, effort: Effort) -> list[Entry]:
        name = f"bajeel-{self.scenario}"
        scenarios = [study.scenario for study in Source.of(name).job().studies]
        rows = zip(scenarios, effort.run(name).cells, effort.plan(name, self.method).cells, self.costs, strict=True)
        entries = []
        for row, (scenario, cell, planned, cost) in enumerate(rows):
            found = [
                *self._risks(scenario, cell),
                compared("cost", cost, cell.metric("cost").estimate, rounding=1e-5 * cost, reason=_MISADDED),
                self._plan(scenario, planned),
                *self._savings(row),
            ]
            entries += [replace(entry, label=f"row {row + 1}: {entry.label}") for entry in found]
        return entries

    def _risks(self, scenario: SystemScenario, cell: Cell) -> list[Entry]:
        entries, system = [], scenario.model.system
        stretched = scenario.stretch(scenario.goal.level("consumer")) > 1
        if stretched:
            reason = (
                "No admissible system is bad, so no test is needed. The consumer's risk is taken beyond the bounds."
            )
            lowest = system.reliability(system.upper)
            entries.append(
                compared("reliability of a bad system", scenario.goal.level("consumer"), lowest, reason=reason)
            )
        for party in PARTIES:
            risk, limit = cell.metric(f"{party}_risk"), promised(scenario.goal, party)
            reason = _ALWAYS_REJECTS if scenario.plan.value("prior_power") == 0 else self.reason
            entries.append(promise(f"{party}'s risk, at most", limit, risk, limit, reason))
        return entries

    def _plan(self, scenario: SystemScenario, planned: Cell) -> Entry:
        key = scenario.plan.size_key
        law = "exact law" if self.method == "verified" else "thesis's normal law, on the true boundaries"
        reason = f"This one costs {number(planned.metric('cost').estimate)}, and keeps both risks under the {law}."
        return compared(f"cheapest {key}", number(scenario.plan.sizes), number(planned.plan[key]), reason=reason)

    def _savings(self, row: int) -> list[Entry]:
        entries = []
        for paper, costs, savings in ((rival["paper"], rival["costs"], rival["savings"]) for rival in self.rivals):
            if row < len(costs) and costs[row]:
                saving, rounding = 100 * (1 - self.costs[row] / costs[row]), 0.5 if savings[row] % 1 == 0 else 0.01
                entries += [
                    not_reproducible(f"cost of the plan of {paper}", costs[row], _OTHER_RULE),
                    recomputed("% saved on it, from the printed costs", savings[row], saving, rounding),
                ]
        return entries


_TABLES = [_Printed(**table) for table in printed("bajeel_systems.toml")["tables"]]


def _simulation_study(effort: Effort) -> list[Entry]:
    """Section 3.3.6, which simulates 10,000 draws from the normal approximation at two sets of rates."""
    failures = np.array([836, 341, 630, 262])
    totals = {"component": [1, 2, 3, 4], "failures": failures, "time": [17672.5121, 10825.6396, 12506.3808, 10348.2521]}
    decision = decide("series-system", totals)
    misprint = "A misprint for the 1/(1.41 x1) of Table 3.2, which is the rate that the section goes on to use."
    entries = [
        recomputed("bound on the first rate", 1 / (0.41 * 15), 1 / (1.41 * 15), reason=misprint),
        compared("statistic of the simulated test", 0.154496967, decision.figures["statistic"], rounding=1e-9),
        compared("decision", "accept", decision.decision),
    ]
    for system, second_rate, variance, accepted in (
        ("good", 0.0307111, 1.14246541548103e-5, 0.9533),
        ("bad", 0.0424071, 1.3932544087948e-5, 0.0489),
    ):
        rates = np.array([0.0472813, second_rate, 0.0487805, 0.02405])
        (cell,) = effort.run("series-system", {"model.rates": rates}).cells
        entries += [
            recomputed(
                f"{system} system: large-sample variance", variance, (rates**2 / failures).sum(), rounding=1e-10
            ),
            compared(
                f"{system} system: probability of acceptance",
                accepted,
                cell.metric("acceptance_probability").estimate,
                published_se=(accepted * (1 - accepted) / 10_000) ** 0.5,
                reason="The thesis simulates its normal approximation, not the test, which has a bias.",
            ),
        ]
    return entries


def _sensitivity(effort: Effort) -> list[Entry]:
    reason = (
        "The figures print no values, and their maximum expected cost is unbounded without lower bounds on the rates. "
        "`simrel plan system-cost-sensitivity` studies the same system with such bounds."
    )
    return [not_reproducible("Figures 3.7 to 3.18", None, reason)]


AUDITS = [
    *(Audit(f"bajeel-{table.scenario}", _SOURCE, table.title, table.entries) for table in _TABLES),
    Audit("bajeel-example-3-3-6", _SOURCE, "The simulation study of a series plan", _simulation_study),
    Audit("bajeel-figures-3-3-7", _SOURCE, "The sensitivity of the maximum expected cost", _sensitivity),
]
