"""What the selection kinds share: their metrics, verdict, messages and charts.

A study's outcomes hold, under the name of each configuration, one of CORRECT, INCORRECT and NO_DECISION.
"""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from simrel.engine.records import Cell, Metric, Verdict, all_of, at_least, at_most, proportion
from simrel.engine.study import Outcomes, Study
from simrel.engine.summaries import Sums, Tally
from simrel.errors import InputError
from simrel.reports.figures import curves
from simrel.views import Chart, Mark, Table, rounded, tidy

CORRECT, NO_DECISION, INCORRECT = 1.0, 0.0, -1.0
PLANNING, LEAST_FAVOURABLE = CONFIGURATIONS = ("planning", "least-favourable")
MOST_DESIGNS = 100

_METRICS = {"pcs": CORRECT, "incorrect_selection": INCORRECT, "no_decision": NO_DECISION}
_SIZE_FACTORS = (0.25, 0.4, 0.6, 0.8, 1.0, 1.25, 1.6, 2.0)


def trivial_note(pcs: float | None, designs: int) -> list[str]:
    if pcs is None or pcs * designs > 1 + 1e-12:
        return []
    return [
        f"goal.pcs of {pcs:g} is trivial: a guess among {designs} designs is right with probability "
        f"{1 / designs:.4g}, with no test at all."
    ]


def plannable_pcs(pcs: float | None, designs: int) -> float:
    """The goal, where it calls for a test."""
    if pcs is None:
        raise InputError("goal.pcs is missing: give the probability of correct selection to plan for, such as 0.9.")
    if trivial := trivial_note(pcs, designs):
        raise InputError(f"{trivial[0]} Ask for more than that.")
    return pcs


def check_confirmable(pcs: float, incorrect_selection: float | None, replicates: int) -> None:
    """Refuse a goal that even a flawless run of this many replicates could not confirm."""
    reach = proportion("", 0, replicates).high
    for key, margin, nearest in (
        ("pcs", 1 - pcs, 1 - 3 * reach),
        ("incorrect_selection", incorrect_selection, 3 * reach),
    ):
        if margin is not None and margin < 2 * reach:
            raise InputError(
                f"goal.{key} is too strict to confirm with {replicates:,} replicates, which can show about "
                f"{rounded(nearest, reach)}. Raise run.replicates to {int(tidy(20 / margin, 1)):,}."
            )


def selection_tally(outcomes: Outcomes) -> Tally:
    return {
        name: Sums.of([np.count_nonzero(outcomes[name] == code) for code in _METRICS.values()])
        for name in CONFIGURATIONS
    }


def selection_metrics(tally: Tally) -> list[Metric]:
    return [
        proportion(metric, count, tally[name].totals.sum(), configuration=name)
        for name in CONFIGURATIONS
        for metric, count in zip(_METRICS, tally[name].totals, strict=True)
    ]


def _judged(
    metrics: Sequence[Metric], pcs: float | None, incorrect_selection: float | None
) -> list[tuple[Metric, float, Verdict]]:
    figures = {m.name: m for m in metrics if m.labels == {"configuration": LEAST_FAVOURABLE}}
    goals = (("pcs", pcs, at_least), ("incorrect_selection", incorrect_selection, at_most))
    return [(figures[name], goal, judge(figures[name], goal)) for name, goal, judge in goals if goal is not None]


def selection_verdict(
    metrics: Sequence[Metric], pcs: float | None, incorrect_selection: float | None = None
) -> Verdict | None:
    """The verdict rests on the least favourable configuration."""
    return all_of(verdict for _, _, verdict in _judged(metrics, pcs, incorrect_selection))


def selection_notes(cell: Cell, designs: int, pcs: float | None, incorrect_selection: float | None = None) -> list[str]:
    """Why the verdict is what it is."""
    clauses = [
        f"{'the best design' if metric.name == 'pcs' else 'a worse one'} is selected with probability "
        f"{metric.text} (goal: at {'least' if metric.name == 'pcs' else 'most'} {goal:g})"
        for metric, goal, _ in _judged(cell.metrics, pcs, incorrect_selection)
    ]
    reasons = [f"In the least favourable configuration {', and '.join(clauses)}."] if clauses else []
    return reasons + trivial_note(pcs, designs)


def selection_table(cell: Cell) -> Table:
    """One cell, with a column for each configuration."""
    titles = ("correct selection (PCS)", "incorrect selection", "no decision")
    rows = [
        [title, *(m.text for m in (cell.metric(name, configuration=c) for c in CONFIGURATIONS))]
        for name, title in zip(_METRICS, titles, strict=True)
    ]
    return Table("", ["probability ± SE", *CONFIGURATIONS], rows)


def goal_marks(pcs: float | None) -> list[Mark]:
    return [] if pcs is None else [Mark(f"goal {pcs:g}", y=pcs)]


def pcs_chart(x_label: str, points: Iterable[tuple[float, Sequence[Metric]]], marks: Sequence[Mark] = ()) -> Chart:
    """PCS against sample size, from the metrics at each size."""
    series = curves(
        (m.labels["configuration"], size, m) for size, metrics in points for m in metrics if m.name == "pcs"
    )
    return Chart("Probability of correct selection against sample size", x_label, "PCS", series, marks)


def resized_pcs_chart(
    x_label: str, size: int, fewest: int, resized: Callable[[int], Study[Any]], cell: Cell, pcs: float | None
) -> Chart:
    """The curve through one plan, from short runs of the studies that `resized` gives at other sizes."""
    points = []
    for other in {max(round(size * factor), fewest) for factor in _SIZE_FACTORS}:
        with contextlib.suppress(InputError):  # beyond a size limit
            points.append((other, resized(other).rough_metrics()))
    here = Mark("this plan", size, cell.metric("pcs", configuration=LEAST_FAVOURABLE).estimate)
    return pcs_chart(x_label, points, [here, *goal_marks(pcs)])
