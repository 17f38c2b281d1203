"""One-sided bounds, and what a test with no failure shows."""

import numpy as np
import pytest
from scipy import stats

import simrel

SURVIVORS = {"time": [1500], "status": ["censored"], "count": [12]}


def test_no_failure_and_a_known_shape_bound_the_scale():
    both, lower = (
        simrel.fit(SURVIVORS, shape=2, confidence=0.8, bound=bound, at=[0, 1500]) for bound in ("both", "lower")
    )
    assert both.parameters["scale"].low == pytest.approx(3424.3, abs=0.05)
    assert both.to_dict()["parameters"]["scale"]["estimate"] is None
    assert [lower.quantities[name].low for name in ("R(0)", "R(1500)")] == pytest.approx([1, 0.2 ** (1 / 12)])
    with pytest.raises(simrel.InputError, match="no planning values"):
        both.save("none.toml")
    with pytest.raises(simrel.InputError, match="To see that bound, give a `shape`"):
        simrel.fit(SURVIVORS)


@pytest.mark.parametrize(
    ("options", "law"),
    [
        ({"model": "exponential"}, lambda median: stats.expon(scale=median / np.log(2))),
        ({"model": "lognormal", "shape": 0.7}, lambda median: stats.lognorm(0.7, scale=median)),
        ({"model": "loglogistic", "shape": 3}, lambda median: stats.fisk(3, scale=median)),
        ({"model": "normal", "shape": 20}, lambda median: stats.norm(median, 20)),
    ],
)
def test_at_the_bound_no_failure_has_the_stated_chance(options, law):
    data = {"time": [100, 250, 400], "status": ["censored"] * 3, "entry": [0, 50, 380]}
    at_bound = law(simrel.fit(data, entry="entry", bound="lower", **options).quantities["B50"].low)
    assert np.prod(at_bound.sf(data["time"]) / at_bound.sf(data["entry"])) == pytest.approx(0.05)


def test_a_group_with_no_failure_gets_its_bounds_beside_the_others():
    data = {"time": [5, 9, 12, 12, 12], "failed": [1, 1, 0, 0, 0], "group": list("AAABB")}
    fit = simrel.fit(data, shape=1, compare=True)
    assert fit.groups["B"].parameters["scale"].low == pytest.approx(24 / np.log(40))
    assert "group B: no failures" in str(fit)
    assert "A: no failures" in str(simrel.fit({**data, "failed": [0] * 5}, shape=1))


@pytest.mark.parametrize("interval", [None, "wald", "likelihood", "modified-likelihood", "bootstrap"])
def test_a_lower_bound_is_the_lower_limit_at_twice_the_tail(interval):
    times = [90, 140, 210, 330, 480, 510]
    one, two = simrel.fit(times, interval=interval, bound="lower"), simrel.fit(times, interval=interval, confidence=0.9)
    for name, found in {**one.parameters, **one.quantities}.items():
        assert (found.low, found.high) == ({**two.parameters, **two.quantities}[name].low, None)
    assert (one.figures["bound"], one.figures["confidence"]) == ("lower", 0.95)
    assert "95% lower bound" in str(one)


def test_a_lower_bound_needs_a_confidence_above_a_half():
    with pytest.raises(simrel.InputError, match=r"above 0\.5"):
        simrel.fit([1, 2, 3], bound="lower", confidence=0.5)


@pytest.mark.parametrize(
    ("units", "options", "method"),
    [
        (20, {}, "pivotal"),
        (20, {"confidence": 0.99999}, "modified-likelihood"),
        (300, {}, "modified-likelihood"),
        (300, {"estimator": "rank-regression"}, "pivotal"),
    ],
)
def test_the_default_is_pivotal_where_its_table_can_be_long_enough(units, options, method):
    assert simrel.fit(np.random.default_rng(1).weibull(2, units), **options).figures["interval"] == method
