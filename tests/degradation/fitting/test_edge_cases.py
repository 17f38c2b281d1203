import numpy as np
import pytest

import simrel
from tests.support import command, shared_data


def test_paths_with_no_scatter_of_their_own_have_one_life():
    # Every unit has the same zigzag about one line, which only the gauge can explain.
    unit, time = np.indices((4, 7)).reshape(2, -1)
    readings = {"unit": unit, "time": time, "value": 1.25 * time + 0.2 * (-1.0) ** time}
    fitted = simrel.fit(readings, model="wiener-error", threshold=20, replicates=200)
    start, drift = (fitted.parameters[name].estimate for name in ("start", "drift"))
    assert [fitted.quantities[name].estimate for name in ("B1", "B50")] == pytest.approx([(20 - start) / drift] * 2)


def test_a_noisy_gauge_alone_fails_no_replicate():
    model = {"process": "wiener", "drift": 1.2, "diffusion": 0.001, "error_variance": 0.04, "threshold": 20}
    plan, goal = {"units": 8, "interval": 1, "inspections": 6}, {"estimators": ["wiener-error"], "intervals": []}
    scenario = {"kind": "degradation-study", "model": model, "plan": plan, "goal": goal}
    assert simrel.run(scenario, replicates=2000).cells[0].failed == 0


def test_pooling_what_differs_by_stress_is_warned_of():
    options = {"model": "general-path", "threshold": 5, "use": 50, "replicates": 200}
    text = " ".join(str(simrel.fit(shared_data("Resistor.txt"), **options)).split())
    assert "the start differs by stress" in text
    assert "the error variance differs by stress" in text


def test_a_plan_of_one_increment_is_refused():
    finished = command("run", "wear-plan", "--set", "plan.inspections=1", "--set", "plan.units=1")
    assert finished.status == 2
    assert "too few readings" in finished.err
