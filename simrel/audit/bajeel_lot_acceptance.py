"""Chapter 5 of Bajeel's thesis. His plans ship as scenarios; bajeel_lot_plans.csv holds his shares and costs."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from simrel.acceptance.lot_acceptance.expense import approximate_group_cost
from simrel.acceptance.lot_acceptance.rule import threshold_window
from simrel.acceptance.lot_acceptance.scenario import LotAcceptanceScenario
from simrel.acceptance.risks import PARTIES, promised
from simrel.api.sources import Source
from simrel.audit.entries import Audit, Effort, Entry, compared, printed, promise, recomputed
from simrel.engine.records import Cell
from simrel.models.stopping_times import mean_hazard
from simrel.views import number

_SOURCE = "Bajeel, Some Contributions to Optimal Reliability Test Plans and Estimation"
_PRINTED_SAVINGS = {"5-3": (92.5, 93.21, 93.74, 92.94, 94.36), "5-4": (92.5, 93.77, 94.67, 95.06, 97.01)}
_CLOSE = 0.005  # a share p printed to four places moves a cost by up to about this much


@dataclass(frozen=True)
class _Row:
    """A printed plan as it runs, beside the best plan by the thesis's own cost formula."""

    scenario: LotAcceptanceScenario
    printed: Cell
    optimal: Cell
    share: float
    cost: float

    def formula_cost(self) -> float:
        """(5.2.20) at the printed share, which gives fractions of a unit."""
        total, failures = self.scenario.goal.total_units or 0, self.printed.plan["failures"]
        groups = enumerate(zip((1 - self.share, self.share), failures, strict=True))
        return sum(approximate_group_cost(self.scenario, group, total * share, r) for group, (share, r) in groups)

    def slipped_cost(self, in_comparison: bool, terms_lost: int) -> float:
        """The sum that the printed costs turn out to follow. `_slips` lists how it departs from (5.2.20)."""
        (normal, raised), (first, second) = self.scenario.group_qualities, self.printed.plan["failures"]
        total, terms = 30 if in_comparison else self.scenario.goal.total_units or 0, first - terms_lost
        raised_terms = second
        if not self.scenario.model.thermal:
            raised, raised_terms = normal * normal / raised, terms
        elif in_comparison:
            raised = 90.0
        time = normal * mean_hazard(total * (1 - self.share) + 1, terms)
        return time + raised * mean_hazard(total * self.share + 1, raised_terms) + first + second


def _rows(effort: Effort, name: str) -> list[_Row]:
    rows = [row for row in printed("bajeel_lot_plans.csv") if row["scenario"] == name]
    light = {"run.replicates": 1000}  # every figure compared is exact
    studies, ran, planned = (
        Source.of(name).job().studies,
        effort.run(name, light),
        effort.plan(name, "approximate", light),
    )
    return [
        _Row(study.scenario, cell, best, float(row["accelerated_share"]), float(row["cost"]))
        for study, cell, best, row in zip(studies, ran.cells, planned.cells, rows, strict=True)
    ]


def _slips(row: _Row, in_comparison: bool) -> str:
    linear = not row.scenario.model.thermal
    slips = ["each group has one unit more"]
    if linear:
        slips.append("the raised group's term is multiplied by λ^α, not divided, and has r1 terms, not r2")
    if in_comparison:
        slips.append("n is 30, not 40" + ("" if linear else ", with a quality of 90 at raised stress"))
    for terms_lost, extra in enumerate(("", "; and r1 is taken one lower in the sums")):
        if math.isclose(row.slipped_cost(in_comparison, terms_lost), row.cost, rel_tol=_CLOSE):
            return f"It does not follow from (5.2.20). It does, to 0.5%, if {'; '.join(slips)}{extra}."
    return "It does not follow from (5.2.20), nor from the slips that explain the other rows."


def _row_entries(row: _Row, label: str, in_comparison: bool) -> Iterator[Entry]:
    goal, failures = row.scenario.goal, row.printed.plan["failures"]
    low, high = threshold_window(goal, failures[0])
    for party in PARTIES:
        risk, limit = row.printed.metric(f"{party}_risk"), promised(goal, party)
        cause = "the printed k lies outside the range that keeps both" if low <= high else "r1 is too small for any k"
        yield promise(
            f"{label}: {party}'s risk", f"at most {limit:g}", risk, limit, f"The plan breaks its own limit: {cause}."
        )
    best = row.optimal.plan["failures"]
    reason = (
        "The printed r1 cannot keep both risks."
        if failures[0] < best[0]
        else "The genetic search missed the optimum: a smaller r1 keeps both risks."
        if failures[0] > best[0]
        else "The rule ignores the accelerated group, so a second failure there only adds cost."
    )
    yield compared(f"{label}: optimal (r1, r2)", f"({number(failures)})", f"({number(best)})", reason=reason)
    yield recomputed(f"{label}: cost", row.cost, row.formula_cost(), rounding=0.05, reason=_slips(row, in_comparison))


def _table(name: str, effort: Effort) -> list[Entry]:
    rows = enumerate(_rows(effort, name), 1)
    return [entry for place, row in rows for entry in _row_entries(row, f"row {place}", False)]


def _comparison(table: str, effort: Effort) -> list[Entry]:
    halves = [_rows(effort, f"bajeel-table-{table}-{relation}") for relation in ("linear", "arrhenius")]
    entries: list[Entry] = []
    for place, (linear, arrhenius, saving) in enumerate(zip(*halves, _PRINTED_SAVINGS[table], strict=True), 1):
        entries += _row_entries(linear, f"row {place}, linear", True)
        entries += _row_entries(arrhenius, f"row {place}, Arrhenius", True)
        costs = [row.optimal.metric("approximate_cost").estimate for row in (linear, arrhenius)]
        entries.append(
            compared(
                f"row {place}: saving under Arrhenius, %",
                saving,
                100 * (1 - costs[1] / costs[0]),
                rounding=0.1,
                reason="With two stresses and one acceleration factor, the two relations are the same model. The "
                "printed saving comes from the slips in the printed costs.",
            )
        )
    return entries


def _examples(effort: Effort) -> Sequence[Entry]:
    linear, arrhenius = (_rows(effort, f"bajeel-table-{table}")[0] for table in ("5-1", "5-2"))
    rule = recomputed(
        "Arrhenius: rule",
        "reject above 0.801196",
        f"accept from {arrhenius.printed.plan['threshold']}",
        reason="The sentence reverses the rule of section 5.3.1, and divides its own k by 100.",
    )
    return [*_row_entries(linear, "linear", False), *_row_entries(arrhenius, "Arrhenius", False), rule]


AUDITS = [
    Audit("bajeel-examples-5-4", _SOURCE, "The two worked lot acceptance plans of section 5.4", _examples),
    *(
        Audit(name, _SOURCE, f"Lot acceptance plans under the {relation} relation", functools.partial(_table, name))
        for name, relation in (("bajeel-table-5-1", "linear"), ("bajeel-table-5-2", "Arrhenius"))
    ),
    *(
        Audit(
            f"bajeel-table-{table}",
            _SOURCE,
            f"Linear against Arrhenius plans, as the {party}'s risk falls",
            functools.partial(_comparison, table),
        )
        for table, party in (("5-3", "consumer"), ("5-4", "producer"))
    ),
]
