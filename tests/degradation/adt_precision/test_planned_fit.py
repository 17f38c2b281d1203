import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.api.sources import Source
from simrel.engine.study import Block
from simrel.errors import InputError
from tests.support import assert_within_error, command

SMALL = {"plan.units": [6, 3, 4], "plan.interval": [20, 12, 9], "plan.inspections": [6, 4, 3]}
ESTIMATED = {"plan.assumed_time_exponent": "estimated"}
PLAIN_FIT = {"model": "random-rate", "use": 5, "stress_unit": "celsius", "threshold": 0.5, "confidence": 0.9}


def scenario_of(changes):
    return Source.of("adt-led").changed(changes).document


@pytest.mark.parametrize("interval", ["generalized-pivot", "small-sample", "split"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        ESTIMATED,
        {**ESTIMATED, "model.rate": "lognormal", "goal.quantities": ["B1"], "model.priors.time_exponent.within": 0.1},
        {"plan.assumed_time_exponent": 0.6, "plan.assumed_rate": "lognormal", "plan.assumed_relation": "linear"},
        {"plan.inspections": 1, "plan.interval": 100, "model.transform": "reciprocal", "goal.confidence": 0.8},
    ],
    ids=["known", "estimated", "estimated under a prior", "wrong assumptions", "one reading"],
)
def test_a_sample_fitted_as_planned_has_the_limits_that_the_study_scored(changes, interval):
    scenario = scenario_of({**SMALL, "run.method": "full-paths", "goal.intervals": [interval], **changes})
    study = Source.of(scenario).only_study("run")
    scored = study.draw(Block(study.key, 0, 3))[f"{interval}_width"]
    fits = [simrel.fit(simrel.sample(scenario, replicate=n), scenario=scenario) for n in range(3)]
    assert [life.high - life.low for fit in fits for life in fit.quantities.values()] == pytest.approx(scored, rel=1e-5)


def test_planned_as_estimated_is_the_plain_fit():
    scenario = scenario_of(SMALL | ESTIMATED)
    data = simrel.sample(scenario)
    assert simrel.fit(data, scenario=scenario).quantities["mttf"] == simrel.fit(data, **PLAIN_FIT).quantities["mttf"]


@pytest.mark.parametrize("changes", [{}, ESTIMATED], ids=["known", "estimated"])
def test_a_plan_keeps_its_promise_in_the_lab(changes):
    goal = {"goal.budget": 2500, "goal.coverage_tolerance": 0.02, "goal.quantities": ["B10"], "costs.per_reading": 3}
    promise = simrel.plan("adt-led", overrides=goal | changes, replicates=10_000, jobs=1, save="plan.toml").cells[0]
    assert promise.verdict == "meets"
    scenario, truth = Source.of("plan.toml").document, promise.metric("planning_value").estimate
    lives = [
        simrel.fit(simrel.sample(scenario, seed=2, replicate=n), scenario=scenario).quantities["B10"]
        for n in range(200)
    ]
    low, high = np.array([(life.low, life.high) for life in lives]).T
    assert_within_error(
        promise.metric("width", interval="generalized-pivot"), np.mean(high - low), truth_se=stats.sem(high - low)
    )
    for name, hits in (("lower_coverage", low <= truth), ("upper_coverage", high >= truth)):
        promised = promise.metric(name, interval="generalized-pivot").estimate
        assert stats.binomtest(int(hits.sum()), len(hits), promised).pvalue > 1e-4


def test_an_option_against_the_plan_is_refused():
    command("sample", "adt-led", "--set", "plan.units=3", "-o", "test.csv")
    assert "time exponent 0.65" in " ".join(command("fit", "test.csv", "--scenario", "adt-led").out.split())
    assert "the plan has 0.65" in " ".join(
        command("fit", "test.csv", "--scenario", "adt-led", "--time-exponent", 0.5).err.split()
    )


def test_a_split_that_a_fit_cannot_follow_is_refused():
    scenario = scenario_of({**SMALL, "goal.intervals": ["split"], "plan.location_confidence": 0.91})
    with pytest.raises(InputError, match=r"plan\.location_confidence"):
        simrel.fit(simrel.sample(scenario), scenario=scenario)
