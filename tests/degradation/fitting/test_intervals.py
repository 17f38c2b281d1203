from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import simrel
from tests.degradation.generated import Design, even, ragged

WIENER = {"drift": 1.0, "drift_sd": 0.2, "diffusion": 0.1}
DESIGNS = [
    Design("wiener", WIENER, ragged(6, late=True)),
    Design("wiener-error", {**WIENER, "error_variance": 0.2}, ragged(6)),
    Design("gamma", {"drift": 1.0, "diffusion": 0.5}, ragged(6)),
    Design("inverse-gaussian", {"drift": 1.0, "diffusion": 0.5, "exponent": 1}, even(6, 3), stresses=(2, 3) * 3),
    Design("general-path", {"rate": 1.0, "rate_spread": 0.25, "error_variance": 0.09}, ragged(6)),
]


def fitted(design, **options):
    return simrel.fit(design.draw(np.random.default_rng(1)), **design.fit_options, **options)


def text_of(fit):
    return " ".join(str(fit).split())


def test_the_default_limits_on_a_fixed_drift_are_students_with_honest_errors():
    design = Design("wiener", {"drift": 1.0, "diffusion": 0.1}, even(5, 2), {"rate": "fixed"})
    rates = np.diff(design.draw(np.random.default_rng(1))["value"].reshape(5, 3)).ravel() / 5
    fit, law = fitted(design, replicates=20_000), stats.t(9, rates.mean(), stats.sem(rates))
    drift = fit.parameters["drift"]
    error = np.sqrt(0.025 * 0.975 / 20_000) / law.pdf(law.ppf(0.025))
    assert (drift.low, drift.high) == pytest.approx(law.interval(0.95), abs=4 * error)
    assert 0.5 < drift.low_se / error < 2
    assert 0.5 < drift.high_se / error < 2
    assert fit.figures["bootstrap"]["interval"] == "generalized-pivot"


@pytest.mark.parametrize("interval", ["generalized-pivot", "bootstrap"])
@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.model)
def test_a_lower_bound_is_the_lower_limit_of_an_interval_that_leaves_out_twice_as_much(design, interval):
    options = {"interval": interval, "replicates": 199, "at": [25], "quantities": ["B10"]}
    bound, both = fitted(design, bound="lower", confidence=0.9, **options), fitted(design, confidence=0.8, **options)
    for part in ("parameters", "quantities"):
        expected = {name: (each.low, None) for name, each in getattr(both, part).items()}
        assert {name: (each.low, each.high) for name, each in getattr(bound, part).items()} == expected
    assert bound.to_dict()["confidence"] == 0.9
    assert "90% lower bound" in str(bound)
    assert "% interval" not in str(bound)


def test_the_band_of_the_chart_has_the_limits_on_reliability():
    (curve, *_) = fitted(DESIGNS[0], replicates=500)._charts()[1].series
    found = fitted(DESIGNS[0], replicates=500, at=[curve.x[20]]).quantities[f"R({curve.x[20]:.12g})"]
    assert (1 - curve.high[20], 1 - curve.low[20]) == pytest.approx((found.low, found.high))


def test_a_spread_that_may_be_0_is_named():
    assert "limits err wide: drift_sd" in text_of(fitted(Design("wiener", {"drift": 1, "diffusion": 1}, even(6, 4))))
    assert "err wide" not in text_of(fitted(Design("wiener", {**WIENER, "diffusion": 0.01}, even(6, 4))))


def test_a_general_path_says_when_its_units_are_measured_unequally():
    assert "better than others" in text_of(fitted(DESIGNS[-1]))
    assert "better than others" not in text_of(fitted(replace(DESIGNS[-1], times=even(6, 4))))


def test_a_drift_that_may_be_0_is_warned_of():
    rates = np.array([-0.5, 0.1, 0.4, 1.5])
    unit, time = np.indices((4, 5)).reshape(2, -1)
    readings = {"unit": unit, "time": time, "value": rates[unit] * time + 0.1 * np.sin(unit + 7 * time)}
    fit = simrel.fit(readings, model="wiener", threshold=30)
    assert "do not rule out a drift of 0" in text_of(fit)
    assert 0 < fit.quantities["B10"].low < fit.quantities["B10"].estimate
