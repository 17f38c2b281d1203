from types import SimpleNamespace

import numpy as np
import pytest

from simrel.acceptance import risks as acceptance
from simrel.engine.records import Cell
from simrel.engine.summaries import Moments
from simrel.views import Series

GOAL = SimpleNamespace(producer_risk=0.05, consumer_risk=0.1)


def counted(hits, trials):
    share = hits / trials
    return Moments(trials, share, trials * share * (1 - share))


def cell_with(producer, consumer, hits=None, trials=10_000):
    risks = {"producer": producer, "consumer": consumer}
    metrics = [acceptance.exact_risk(party, risk) for party, risk in risks.items()]
    for (party, risk), count in zip(risks.items(), hits or (None, None), strict=True):
        metrics.append(
            acceptance.simulated_risk(party, counted(round(risk * trials) if count is None else count, trials))
        )
    return Cell({}, {}, trials, metrics=tuple(metrics))


@pytest.mark.parametrize(
    ("producer", "consumer", "verdict"),
    [(0.05, 0.1, "meets"), (0.05 + 1e-14, 0.1, "meets"), (0.050001, 0.01, "fails"), (0.01, 0.2, "fails")],
)
def test_the_exact_risks_decide_the_verdict(producer, consumer, verdict):
    assert acceptance.risk_verdict(cell_with(producer, consumer).metrics, GOAL) == verdict


def test_a_risk_with_no_limit_is_not_judged():
    goal = SimpleNamespace(producer_risk=None, consumer_risk=0.1)
    assert acceptance.risk_verdict(cell_with(0.9, 0.1).metrics, goal) == "meets"


def test_a_narrow_miss_is_printed_with_enough_digits_to_see_it():
    first, second = acceptance.risk_notes(cell_with(0.050004, 0.08), GOAL, "lot")
    assert first == "The producer's risk, of rejecting a good lot, is 0.050004: above the 0.05 promised."
    assert second == "The consumer's risk, of accepting a bad lot, is 0.08: within the 0.1 promised."


def test_a_simulation_that_contradicts_the_exact_risk_is_reported():
    notes = acceptance.risk_notes(cell_with(0.05, 0.08, hits=(800, 800)), GOAL, "lot")
    assert [note.startswith("Warning: the simulated producer's") for note in notes] == [False, True, False]


def test_one_hit_where_ten_are_due_is_no_contradiction():
    assert len(acceptance.risk_notes(cell_with(0.001, 0.08, hits=(1, 800)), GOAL, "lot")) == 2


def test_a_weighted_risk_stays_inside_the_unit_interval():
    weights = np.array([0.0, 0.0, 0.0, 0.01])
    wrong = Moments(4, weights.mean(), 4 * weights.var())
    risk = acceptance.simulated_risk("consumer", wrong, weighted=True)
    assert (risk.estimate, risk.se, risk.low) == pytest.approx((0.0025, 0.0025, 0.0))


def test_the_chart_marks_both_promises_as_chances_of_acceptance():
    curve = Series("exact", [1, 2], [0.1, 0.9])
    chart = acceptance.operating_chart("life", [curve], cell_with(0.04, 0.08), GOAL, {"producer": 2, "consumer": 1})
    assert [(mark.x, mark.y) for mark in chart.marks] == [(2, 0.95), (1, 0.1)]
    assert chart.series[1].y == pytest.approx((0.96, 0.08))


def test_a_sweep_gets_two_numbered_rows_a_cell():
    table = acceptance.risk_table([cell_with(0.04, 0.08), cell_with(0.06, 0.08)], [GOAL, GOAL])
    assert [(row[0], row[-1]) for row in table.rows] == [("1", "meets"), ("1", "meets"), ("2", "fails"), ("2", "meets")]


def test_weights_too_small_to_square_are_not_passed_off_as_exact():
    assert acceptance.simulated_risk("consumer", Moments(1000, 1e-250, 0.0), weighted=True).se > 0
