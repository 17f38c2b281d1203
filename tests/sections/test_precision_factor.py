"""`goal.precision_factor` in every kind that estimates."""

import numpy as np
import pytest
from scipy import stats

import simrel
from tests.support import assert_within_error

WEAR = {"goal.precision": None, "goal.intervals": ["generalized-pivot"], "run.replicates": 10_000}


def test_a_degradation_test_is_planned_for_a_factor():
    kept = {**WEAR, "goal.precision_factor": 1.1, "goal.duration": None}
    (cell,) = simrel.plan("wear-plan", overrides=kept).cells
    assert cell.verdict == "meets"
    assert (
        simrel.run("wear-plan", overrides={**kept, "plan.units": round(0.85 * cell.plan["units"])}).verdict == "fails"
    )


def test_a_factor_is_not_taken_for_a_relative_error():
    with pytest.raises(simrel.InputError, match=r"120%.*goal\.precision_factor = 1\.2") as refusal:
        simrel.run("wear-plan", overrides={"goal.precision": 1.2})
    assert refusal.value.key == "goal.precision"


def test_an_accelerated_test_s_factor_follows_its_exact_law():
    """With lognormal rates and no error, the delta interval's log factor is a constant times a mean of chi
    variables."""
    overrides = {"model.rate": "lognormal", "model.error_variance": 0, "goal.quantities": ["median"], "plan.units": 10}
    result = simrel.run("adt-led", overrides={**overrides, "goal.precision_factor": 1.001}, replicates=20_000)
    x = 1 / (np.array([25, 65, 105, 5]) + 273.15)
    centred = x - x[:3].mean()
    variance = (1 / 3 + centred[3] ** 2 / (centred[:3] @ centred[:3])) / 10
    mean_spread = 0.12 * stats.chi(9).mean() / np.sqrt(10)
    expected = np.exp(stats.norm.ppf(0.95) * np.sqrt(variance) * mean_spread / 0.65)
    assert_within_error(result.metric("precision_factor", interval="delta"), expected)
    assert result.verdict == "fails"


def test_an_accelerated_test_is_planned_for_a_factor_or_refused():
    overrides = {"goal.precision_factor": 1.12, "goal.budget": None}
    (cell,) = simrel.plan("adt-led", overrides=overrides, replicates=10_000).cells
    assert cell.verdict == "meets"
    assert 1.10 < cell.metric("precision_factor", interval="small-sample").high <= 1.12
    with pytest.raises(simrel.InputError, match=r"goal\.precision_factor of 1\.12 is out of reach"):
        simrel.plan(
            "adt-led", overrides={**overrides, "goal.budget": 0.7 * cell.metric("cost").estimate}, replicates=10_000
        )


@pytest.mark.parametrize(
    ("factor", "prior", "verdict"),
    [(2.0, {}, "meets"), (1.5, {}, "fails"), (2.0, {"prior_shape": 200, "prior_rate": 20}, "fails")],
)
def test_a_credible_interval_must_be_narrow_and_cover(factor, prior, verdict):
    overrides = {"sweep": None, "plan": {"units": 20, **prior}, "goal": {"precision_factor": factor}}
    result = simrel.run("bayes-degradation", overrides=overrides)
    low, high = stats.gamma(20 + prior.get("prior_shape", 0)).interval(0.95)
    assert result.metric("precision_factor").estimate == pytest.approx((high / low) ** (0.5 / 0.7))
    assert result.verdict == verdict
