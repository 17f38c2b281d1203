import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.api.sources import Source
from simrel.engine.documents import with_values
from simrel.engine.study import Block
from simrel.errors import InputError
from tests.every_kind import example_of
from tests.support import assert_within_error

BEST = {"A": {0, 2}, "B": {1}, "E": {-1}}  # of least loss in the example
SMALL = {"plan.units": 2, "plan.inspection_times": [0, 1, 2, 4], "plan.significance": 0.1}


@pytest.mark.parametrize("gauge", ["known", "estimated"])
def test_a_study_keeps_its_promise_in_the_lab(gauge):
    scenario = Source.of("robust-design").changed({**SMALL, "plan.gauge": gauge}).document
    (promise,), study = (
        simrel.run(scenario, replicates=500, seed=2, jobs=1).cells,
        Source.of(scenario).only_study("run"),
    )
    settings = [
        simrel.fit(simrel.sample(scenario, replicate=n), scenario=scenario).figures["setting"] for n in range(32)
    ]
    chances = [
        np.prod([np.isin(setting[name], list(best)).mean() for name, best in BEST.items()]) for setting in settings
    ]
    assert_within_error(
        promise.metric("pcs", procedure="two-step", criterion="loss"), np.mean(chances), truth_se=stats.sem(chances)
    )
    study.prepare()
    assert chances == pytest.approx(study.draw(Block(study.key, 0, 32))["two-step loss"])
    assert ("takes the error variance as known, at 2" in " ".join(promise.notes)) == (gauge == "known")


def test_there_is_no_lower_bound_to_ask_for():
    with pytest.raises(InputError, match="gives no limits"):
        simrel.fit("wiper-switch", model="robust-design", bound="lower")


def test_the_plans_procedure_gives_the_recommendation():
    scenario = with_values(example_of("robust-design"), {"plan.procedure": "five-step-short"})
    fit = simrel.fit(simrel.sample(scenario), scenario=scenario)
    (own,) = (each for each in fit.figures["settings"] if each["procedure"] == "five-step-short")
    assert fit.figures["setting"] == own["levels"]
    assert "Recommended by the five-step-short procedure" in str(fit)
    with pytest.raises(simrel.InputError, match="needs `threshold`"):
        simrel.fit(simrel.sample(scenario), model="robust-design", procedure="lifetime")
