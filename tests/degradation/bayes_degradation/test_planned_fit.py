import math

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.api.sources import Source
from tests.support import assert_within_error

PLAIN = {"sweep": None, "plan.units": 6, "plan.draws": 2, "goal.resamples": 2, "goal.confidence": 0.8}
GAMMA = {"plan.prior": "gamma", "plan.prior_power": None, "plan.prior_shape": 6, "plan.prior_rate": 3}


@pytest.mark.parametrize("prior", [{}, GAMMA], ids=["quasi", "gamma"])
def test_a_study_keeps_its_promise_in_the_lab(prior):
    scenario = Source.of("bayes-degradation").changed(PLAIN | prior).document
    (promise,) = simrel.run(scenario, replicates=20_000, jobs=1).cells
    fits = [simrel.fit(simrel.sample(scenario, seed=2, replicate=n), scenario=scenario) for n in range(150)]
    low, high = np.array([(fit.quantities["R(1)"].low, fit.quantities["R(1)"].high) for fit in fits]).T
    assert_within_error(
        promise.metric("width", time=1, interval="credible"), np.mean(high - low), truth_se=stats.sem(high - low)
    )
    truth = -math.expm1(-0.9 * math.log(2 / 0.9) ** 0.7)
    for name, hits in (("lower_coverage", low <= truth), ("upper_coverage", high >= truth)):
        promised = promise.metric(name, interval="credible").estimate
        assert stats.binomtest(int(hits.sum()), len(hits), promised).pvalue > 1e-4
    assert "takes the rates' shape as known, at 0.7" in " ".join(promise.notes)
