"""What the accept-or-reject kinds share: the two risks, their simulated check, the verdict, and how they are shown.

The producer's risk is the chance of rejecting a good product, and the consumer's of accepting a bad one. A cell has one
exact metric for each, `producer_risk` and `consumer_risk`, which decide the verdict. `simulated_producer_risk` and
`simulated_consumer_risk` come from simulating the test at the same points.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

from scipy.special import bdtr, bdtrc, ndtr

from simrel.engine.records import Cell, Metric, Verdict, all_of, at_most, exact, find_metric
from simrel.engine.summaries import Moments
from simrel.sections.goals import RiskGoal
from simrel.views import Chart, Mark, Series, Table, number

Party: TypeAlias = Literal["producer", "consumer"]
PARTIES: tuple[Party, Party] = ("producer", "consumer")

# A threshold solved to give exactly the promised risk must not fail on the last digits.
_ROUNDING = 1e-9
_DISAGREEING_ERRORS = 5.0


def promised(goal: RiskGoal, party: Party) -> float | None:
    return goal.producer_risk if party == "producer" else goal.consumer_risk


def exact_risk(party: Party, risk: float, /, **labels: Any) -> Metric:
    return exact(f"{party}_risk", min(max(risk, 0.0), 1.0), **labels)


def simulated_risk(party: Party, wrong: Moments, /, *, weighted: bool = False) -> Metric:
    """From a summary of wrong decisions: zeros and ones, or with importance sampling zeros and likelihood ratios."""
    name = f"simulated_{party}_risk"
    if not weighted or wrong.squares == 0:  # no hits, or weights too small to square
        return wrong.as_proportion(name)
    mean = wrong.as_mean(name)
    return replace(mean, low=max(mean.low, 0.0), high=min(mean.high, 1.0))


def keeps(risk: float, limit: float | None) -> bool:
    """Whether an exact risk is within its limit, as the verdict judges it."""
    return limit is None or risk <= limit * (1 + _ROUNDING)


def risk_verdict(metrics: Sequence[Metric], goal: RiskGoal) -> Verdict | None:
    return all_of(_judged(find_metric(metrics, f"{party}_risk"), promised(goal, party)) for party in PARTIES)


def _judged(risk: Metric | None, limit: float | None) -> Verdict | None:
    return None if risk is None or limit is None else at_most(risk, limit * (1 + _ROUNDING))


def risk_text(risk: float, limit: float | None = None) -> str:
    """Three digits, or as many more as it takes to tell the risk from its limit."""
    digits = 3
    while limit is not None and digits < 9 and f"{risk:.{digits}g}" == f"{limit:.{digits}g}" and not keeps(risk, limit):
        digits += 1
    return f"{risk:.{digits}g}"


def risk_notes(cell: Cell, goal: RiskGoal, subject: str) -> list[str]:
    """Why the verdict is what it is. `subject` is what gets accepted, such as "lot"."""
    errors = {"producer": f"rejecting a good {subject}", "consumer": f"accepting a bad {subject}"}
    notes = []
    for party in PARTIES:
        risk, limit = find_metric(cell.metrics, f"{party}_risk"), promised(goal, party)
        if risk is None:
            continue
        sentence = f"The {party}'s risk, of {errors[party]}, is {risk_text(risk.estimate, limit)}"
        if limit is not None:
            relation = {"meets": "within", "fails": "above"}.get(_judged(risk, limit) or "", "too close to")
            sentence += f": {relation} the {limit:g} promised"
        notes.append(f"{sentence}.")
        check = find_metric(cell.metrics, f"simulated_{party}_risk")
        if check is not None and _disagrees(min(max(check.estimate, risk.low), risk.high), check, cell.replicates):
            notes.append(
                f"Warning: the simulated {party}'s risk, {check.text}, does not confirm "
                "the exact one. Run more replicates before relying on either."
            )
    return notes


def _disagrees(risk: float, check: Metric, replicates: int) -> bool:
    """Far off by its own standard error and by the binomial law too, since that error misleads where hits are few."""
    if not abs(check.estimate - risk) > _DISAGREEING_ERRORS * check.se:
        return False
    hits = check.estimate * replicates
    if not math.isclose(hits, round(hits), rel_tol=0, abs_tol=1e-6):  # a weighted mean, not a count
        return replicates >= 1000
    below, above = bdtr(round(hits), replicates, risk), bdtrc(round(hits) - 1, replicates, risk)
    return bool(min(below, above) < ndtr(-_DISAGREEING_ERRORS))


def risk_table(cells: Sequence[Cell], goals: Sequence[RiskGoal], notes: Sequence[str] = ()) -> Table:
    """Promised, exact and simulated risks. A sweep's cells are numbered, as in `cell_table`."""
    rows = []
    for place, (cell, goal) in enumerate(zip(cells, goals, strict=True), 1):
        for party in PARTIES:
            risk, limit = find_metric(cell.metrics, f"{party}_risk"), promised(goal, party)
            check = find_metric(cell.metrics, f"simulated_{party}_risk")
            if risk is not None:
                simulated = "-" if check is None else check.text
                figures = [number(limit), _exact_text(risk), simulated, _judged(risk, limit) or "-"]
                rows.append([*([str(place)] if len(cells) > 1 else []), f"{party}'s", *figures])
    stub = ["cell", "risk"] if len(cells) > 1 else ["risk"]
    return Table("Risks", [*stub, "promised", "exact", "simulated", "verdict"], rows, notes, len(stub))


def _exact_text(risk: Metric) -> str:
    too_small_to_compute = risk.estimate == 0 < risk.high
    return f"< {risk.high:g}" if too_small_to_compute else risk.text


def cell_table(cells: Sequence[Cell], columns: Mapping[str, Sequence[str]], title: str = "Cells") -> Table:
    """A sweep's numbered cells, with the swept values and the kind's own `columns`. Swept tables are left out."""
    keys = [key for key in cells[0].params if not any(isinstance(cell.params[key], Mapping) for cell in cells)]
    rows = [
        [str(row + 1), *(number(cell.params[key]) for key in keys), *(column[row] for column in columns.values())]
        for row, cell in enumerate(cells)
    ]
    return Table(title, ["cell", *keys, *columns], rows)


def operating_chart(
    x_label: str,
    curves: Sequence[Series],
    cell: Cell,
    goal: RiskGoal,
    levels: Mapping[Party, float],
    x_scale: Literal["linear", "log"] = "linear",
) -> Chart:
    """The operating characteristic: `curves` give the chance of acceptance against true quality.

    `levels` holds the quality at which each party's risk is taken. The promised risks are marked there, beside the
    simulated ones.
    """

    def accepted(party: Party, risk: float) -> float:
        return 1 - risk if party == "producer" else risk

    marks, points = [], []
    for party, level in levels.items():
        if (limit := promised(goal, party)) is not None:
            marks.append(Mark(f"{party}'s risk promised, {limit:g}", level, accepted(party, limit)))
        if (check := find_metric(cell.metrics, f"simulated_{party}_risk")) is not None:
            limits = sorted(accepted(party, risk) for risk in (check.low, check.high))
            points.append((level, accepted(party, check.estimate), *limits))
    series = list(curves)
    if points:
        x, y, low, high = zip(*points, strict=True)
        series.append(Series("simulated", x, y, low, high, "points"))
    return Chart("Operating characteristic", x_label, "probability of acceptance", series, marks, x_scale)
