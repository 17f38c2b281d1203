from dataclasses import replace

import simrel
from simrel.acceptance.system_test import display
from simrel.acceptance.system_test.scenario import SystemScenario
from simrel.acceptance.system_test.study import SystemTestStudy


def test_a_worst_rate_at_its_bound_shows_no_rounding_error():
    scenario = SystemScenario.model_validate(
        {
            "kind": "system-test",
            "model": {"structure": "series", "rate_bounds": [0.02, 0.1, 0.3]},
            "plan": {"failures": [50, 100, 200], "threshold": 0.156},
            "goal": {
                "acceptable_reliability": 0.86,
                "unacceptable_reliability": 0.85,
                "producer_risk": 0.05,
                "consumer_risk": 0.05,
            },
        }
    )
    (cell,) = simrel.run("series-system", replicates=100).cells
    noisy = [replace(metric, labels={**metric.labels, "rates": [1.42367e-18, 1e-7, 0.15]}) for metric in cell.metrics]
    components = display.tables([SystemTestStudy(scenario, 0)], [replace(cell, metrics=tuple(noisy))])[1]
    assert [float(row[-1]) for row in components.rows] == [0, 1e-7, 0.15]
