"""The system test plans of chapters 2 to 4 of Bajeel's thesis. Their inputs are the rows of the shipped scenarios."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simrel.acceptance.risks import PARTIES, keeps, promised
from simrel.acceptance.system_test.scenario import SystemScenario
from simrel.api.lab_data import decide
from simrel.api.sources import Source
from simrel.audit.entries import Audit, Effort, Entry, compared, not_reproducible
from simrel.engine.records import Cell
from simrel.views import number

_SOURCE = "Bajeel, Some Contributions to Optimal Reliability Test Plans and Estimation (2019)"

_WRONG_BOUNDARY = (
    "Chapter 2 puts the product of the bounds where the two reliability levels belong. It prints no threshold, so "
    "the producer's risk is held at its promise."
)
_NORMAL_AT_ONE_VERTEX = "The thesis takes the statistic to be normal, and keeps the risk at only one vertex."
_ZERO_COUNTS = (
    "The thesis takes the statistic to be normal at one vertex, and ignores that a component with no failures makes "
    "the product 0."
)
_NORMAL_COUNTS = "The thesis takes a sum of a few counts to be normal, at points that may hold negative rates."
_ALWAYS_REJECTS = "With k = 0 even no failures give a statistic above the threshold, so every system is rejected."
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
    rivals: Sequence[tuple[str, Sequence[float], Sequence[float]]] = ()
    method: str = "verified"

    def entries(self, effort: Effort) -> list[Entry]:
        name = f"bajeel-{self.scenario}"
        scenarios = [study.scenario for study in Source.of(name).job().studies]
        rows = zip(scenarios, effort.run(name).cells, effort.plan(name, self.method).cells, self.costs, strict=True)
        entries = []
        for row, (scenario, cell, planned, cost) in enumerate(rows):
            found = [
                *self._risks(scenario, cell),
                _cost(cost, cell),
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
            kept = keeps(risk.high, limit)
            reason = _ALWAYS_REJECTS if scenario.plan.value("prior_power") == 0 else self.reason
            entry = Entry(f"{party}'s risk, at most", limit, risk.estimate, risk.se, "agrees")
            entries.append(entry if kept else replace(entry, status="differs", reason=reason))
        return entries

    def _plan(self, scenario: SystemScenario, planned: Cell) -> Entry:
        key = scenario.plan.size_key
        law = "exact law" if self.method == "verified" else "thesis's normal law, on the true boundaries"
        reason = f"This one costs {number(planned.metric('cost').estimate)}, and keeps both risks under the {law}."
        return compared(f"cheapest {key}", number(scenario.plan.sizes), number(planned.plan[key]), reason=reason)

    def _savings(self, row: int) -> list[Entry]:
        entries = []
        for paper, costs, savings in self.rivals:
            if row < len(costs) and costs[row]:
                saving, rounding = 100 * (1 - self.costs[row] / costs[row]), 0.5 if savings[row] % 1 == 0 else 0.01
                entries += [
                    not_reproducible(f"cost of the plan of {paper}", costs[row], _OTHER_RULE),
                    compared(
                        "% saved on it, from the printed costs",
                        savings[row],
                        saving,
                        rounding=rounding,
                        reason="It does not follow from the two costs printed.",
                    ),
                ]
        return entries


def _cost(printed: float, cell: Cell) -> Entry:
    reason = "A misprint: it is not the sum of the printed sizes times their prices."
    return compared("cost", printed, cell.metric("cost").estimate, rounding=1e-5 * printed, reason=reason)


_RAJGOPAL, _VELLAISAMY = "Rajgopal and Mazumdar", "Vellaisamy and Kumar"
_TABLES = [
    _Printed(
        "table-2-1",
        "Parallel Type-II plans with the unbiased estimator",
        _WRONG_BOUNDARY,
        [18.5, 19, 8, 44],
        [("Yan and Mazumdar", [0, 0, 20], [0, 0, 60])],
    ),
    _Printed(
        "table-2-2",
        "Parallel Type-II plans with the ML estimator and relaxed levels",
        _WRONG_BOUNDARY,
        [4, 4, 5, 2, 2, 3.5, 3.5, 3.5],
        [("its reference 72", [6, 5, 6, 3, 3, 12, 5, 5], [33.33, 20, 16.66, 33.33, 33.33, 70.83, 30, 30])],
    ),
    _Printed("example-2-3-7", "Plans for ten components in parallel", _WRONG_BOUNDARY, [1674, 217]),
    _Printed(
        "table-3-1",
        "Plans for six components in series; its d* is the threshold, -ln d",
        _NORMAL_AT_ONE_VERTEX,
        [146.5, 26650, 158.4, 130.5],
        [(_RAJGOPAL, [543.2, 105700, 737.2, 446.5], [73.04, 74.78, 78.51, 70.77])],
        "approximate",
    ),
    _Printed(
        "example-3-2-3",
        "Plans for nine components in series",
        "An estimate from 3 failures has a far heavier tail than the normal law that the thesis gives it.",
        [162, 1859],
        [(_RAJGOPAL, [855], [81])],
        "approximate",
    ),
    _Printed(
        "table-3-3",
        "Series plans of least maximum expected cost",
        _NORMAL_AT_ONE_VERTEX,
        [583813, 868781, 26788.9, 7698.14],
    ),
    _Printed(
        "table-3-4",
        "Series plans at a fixed cost for each failure",
        _NORMAL_AT_ONE_VERTEX,
        [20016.5, 31529, 634, 138.9],
        [
            (_RAJGOPAL, [114183.5, 141912, 2829, 621.69], [82.47, 77.78, 77.59, 77.66]),
            (_VELLAISAMY, [788624, 979295, 18089.5, 3976.59], [97.46, 96.78, 96.50, 96.51]),
        ],
    ),
    _Printed(
        "table-4-1",
        "Timed tests for three components in parallel",
        _ZERO_COUNTS,
        [93.14347, 187.7999, 90.79052, 85.74315, 151.2977, 155.426],
    ),
    _Printed(
        "example-4-2-8",
        "Timed tests for two components in parallel",
        _ZERO_COUNTS,
        [228.1279, 327.9818],
        [(_RAJGOPAL, [0, 1105.32], [0, 70])],
    ),
    _Printed(
        "table-4-2",
        "Timed tests for three components in series, with a quasi prior",
        _NORMAL_COUNTS,
        [55.9668, 156.163, 75.8971, 165.921, 231.04, 78.7403],
    ),
]


def _simulation_study(effort: Effort) -> list[Entry]:
    """Section 3.3.6, which simulates 10,000 draws from the normal approximation at two sets of rates."""
    failures = np.array([836, 341, 630, 262])
    totals = {"component": [1, 2, 3, 4], "failures": failures, "time": [17672.5121, 10825.6396, 12506.3808, 10348.2521]}
    decision = decide("series-system", totals)
    misprint = "A misprint for the 1/(1.41 x1) of Table 3.2, which is the rate that the section goes on to use."
    entries = [
        compared("bound on the first rate", 1 / (0.41 * 15), 1 / (1.41 * 15), reason=misprint),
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
            compared(f"{system} system: large-sample variance", variance, (rates**2 / failures).sum(), rounding=1e-10),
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


_OTHERS: list[tuple[str, str, Callable[[Effort], list[Entry]]]] = [
    ("example-3-3-6", "The simulation study of a series plan", _simulation_study),
    ("figures-3-3-7", "The sensitivity of the maximum expected cost", _sensitivity),
]

AUDITS = [
    *(Audit(f"bajeel-{table.scenario}", _SOURCE, table.title, table.entries) for table in _TABLES),
    *(Audit(f"bajeel-{name}", _SOURCE, title, entries) for name, title, entries in _OTHERS),
]
