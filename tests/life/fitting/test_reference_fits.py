"""Public data sets and inputs that trip other packages, against independent fits."""

import math

import numpy as np
import pandas as pd
import pytest

import simrel
from simrel.models.relations import BOLTZMANN
from tests.support import command, shared_data

FIVE = [90, 140, 210, 330, 480]
HEAVY = {"time": [3, 7, 12, 15], "failed": [1, 1, 1, 0], "count": [1, 1, 1, 200]}
DECADES = {"lower": [0, 5, 50, 500, 5000], "upper": [5, 50, 500, 5000, math.inf], "count": [2, 3, 4, 3, 2]}
HOT = {"celsius": np.repeat([80, 85, 90], 3), "time": [900, 1400, 2100, 400, 650, 800, 150, 260, 330]}


def fitted(name, *options):
    return command("fit", shared_data(name), *options, "--json").json


def estimates(result, *names):
    whole = result if isinstance(result, dict) else result.to_dict()
    return [whole[name] if name in whole else whole["parameters"][name]["estimate"] for name in names]


def test_shock_absorbers():
    result = fitted("ShockAbsorber.txt", "--interval", "wald")
    assert (result["model"], result["units"], result["failures"]) == ("weibull", 38, 11)
    assert result["parameters"]["shape"] == pytest.approx(
        {"estimate": 3.1605, "se": 0.73082, "low": 2.0087, "high": 4.9726}, 3e-5
    )
    assert [result["parameters"]["scale"][key] for key in ("estimate", "se")] == pytest.approx([27719, 3046.0], 3e-5)
    assert [result["quantities"]["B10"][key] for key in ("estimate", "low", "high")] == pytest.approx(
        [13600, 10220, 18090], abs=5
    )


def test_device_a():
    result = fitted("DeviceA.txt", "--model", "lognormal", "--relation", "arrhenius", "--use", 10, "--interval", "wald")
    assert estimates(result, "intercept", "activation_energy", "sigma") == pytest.approx(
        [-13.469, 0.6279, 0.97782], 5e-5
    )
    assert [result["quantities"]["B10"][key] for key in ("estimate", "low", "high")] == pytest.approx(
        [60536, 25583, 143242], 3e-5
    )


def test_alpha_particles():
    mean = fitted("berkson200.txt", "--model", "exponential")["parameters"]["mean"]
    assert (mean["estimate"], mean["se"]) == pytest.approx((572.2742, 41.7195), 2e-6)


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("HeatExchanger.txt", {"shape": 1.345515, "scale": 23.61992}),
        ("Fan.txt", {"shape": 1.058446, "scale": 26296.85, "log_likelihood": -135.1527}),
        ("lzbearing.txt", {"shape": 2.101847, "scale": 81.87456}),
    ],
)
def test_weibull_data_sets(name, reference):
    assert estimates(fitted(name), *reference) == pytest.approx(list(reference.values()), 2e-6)


def test_motor_insulation():
    options = ["--model", "lognormal", "--relation", "arrhenius", "--where", "temp>150"]
    as_it_is = estimates(
        fitted("imotor.csv", *options, "--stress-unit", "celsius"), "intercept", "activation_energy", "sigma"
    )
    # The reference puts 0 °C at 273.2 K, which moves the fourth digit.
    frame = pd.read_csv(shared_data("imotor.csv")).query("temp > 150").eval("temp = temp + 273.2")
    shifted = simrel.fit(frame, model="lognormal", relation="arrhenius", stress_unit="kelvin")
    reference = np.array([-10.471, 8.322 * 1000 * BOLTZMANN, 0.604])
    assert estimates(shifted, "intercept", "activation_energy", "sigma") == pytest.approx(reference, 7e-5)
    assert as_it_is == pytest.approx(reference, 3e-4)


def test_insulating_fluid_is_fitted_at_each_voltage():
    groups = fitted("ifluid.csv")["groups"]
    reference = {"26": (955.747, 0.54519), "30": (77.5816, 1.05881), "34": (12.2222, 0.77082), "38": (1.00093, 1.36300)}
    assert {name: estimates(group, "scale", "shape") for name, group in groups.items()} == {
        name: pytest.approx(values, 1e-5) for name, values in reference.items()
    }


@pytest.mark.parametrize("name", ["GaAsLaser.txt", "Resistor.txt", "AlloyA.txt", "wiper_switch.csv"])
def test_degradation_readings_are_not_taken_for_lives(name):
    with pytest.raises(simrel.InputError, match=r"looks like degradation.*`model`"):
        simrel.fit(shared_data(name))


@pytest.mark.parametrize(
    ("data", "options", "reference"),
    [
        (HEAVY, {}, {"shape": 1.161095, "scale": 561.615, "log_likelihood": -23.7132}),
        ([3, 7, 12, *["15+"] * 200], {}, {"shape": 1.161095, "scale": 561.615, "log_likelihood": -23.7132}),
        (["100+", "250+", "300+", 400, "600+"], {}, {"shape": 3.695774, "scale": 649.617}),
        (DECADES, {}, {"shape": 0.346543, "scale": 616.424, "log_likelihood": -22.2543}),
        (HOT, {"relation": "arrhenius"}, {"shape": 3.84548, "log_likelihood": -59.4731}),
        (FIVE, {}, {"shape": 1.902191, "scale": 283.405}),
        (FIVE, {"shape": 4}, {"shape": 4, "scale": 340.661}),
    ],
)
def test_hard_inputs(data, options, reference):
    assert estimates(simrel.fit(data, **options), *reference) == pytest.approx(list(reference.values()), 3e-6)


def test_a_narrow_range_of_temperature_gives_the_activation_energy():
    energy = simrel.fit(HOT, relation="arrhenius").parameters["activation_energy"].estimate
    assert energy / BOLTZMANN / 11605 == pytest.approx(2.0025, abs=5e-5)  # the reference rounds 1/k to 11,605


def test_a_shape_that_cannot_be_estimated_can_be_fixed():
    data = ["100+", "250+", "300+", 400]
    with pytest.raises(simrel.InputError, match=r"shape cannot be estimated.*`shape`"):
        simrel.fit(data)
    assert simrel.fit(data, shape=2).parameters["scale"].estimate == pytest.approx(math.hypot(100, 250, 300, 400))


@pytest.mark.parametrize("estimator", ["mle", "bias-corrected", "rank-regression"])
def test_a_fixed_shape_stays_fixed(estimator):
    shape = simrel.fit(FIVE, shape=4, estimator=estimator).parameters["shape"]
    assert (shape.estimate, shape.se, shape.low, shape.high) == (4, 0, 4, 4)


@pytest.mark.parametrize("shape", [None, 4])
@pytest.mark.parametrize("interval", ["wald", "likelihood", "pivotal", "bootstrap"])
def test_reliability_limits_at_the_extremes(interval, shape):
    found = simrel.fit(FIVE, at=[0, 100, 1e12], interval=interval, shape=shape, replicates=500).quantities
    assert (found["R(0)"].estimate, found["R(0)"].low, found["R(0)"].high) == (1, 1, 1)
    for name in ("R(100)", "R(1e+12)"):
        assert 0 <= found[name].low <= found[name].estimate <= found[name].high <= 1
        assert math.isfinite(found[name].se)


@pytest.mark.parametrize("data", [HEAVY, DECADES, HOT, {**HOT, "design": list("ABCABCABC"), "celsius": [1] * 9}])
@pytest.mark.parametrize("interval", ["likelihood", "bootstrap"])
def test_row_order_changes_nothing(data, interval):
    frame = pd.DataFrame(data)
    options = {"interval": interval, "replicates": 300, "relation": "arrhenius" if data is HOT else None}
    assert str(simrel.fit(frame[::-1], **options)) == str(simrel.fit(frame, **options))
    assert simrel.fit(frame[::-1], **options).to_dict() == simrel.fit(frame, **options).to_dict()


@pytest.mark.parametrize("factor", [1e-6, 1e9])
@pytest.mark.parametrize("model", ["weibull", "lognormal", "exponential"])
@pytest.mark.parametrize(
    ("data", "options"),
    [
        (HEAVY, {}),
        (HEAVY, {"estimator": "rank-regression", "replicates": 300}),
        (DECADES, {"interval": "likelihood"}),
        (HOT, {"relation": "eyring", "use": 60, "interval": "likelihood"}),
    ],
)
def test_lives_scale_with_the_unit_of_time(data, options, model, factor):
    scaled = {
        name: np.multiply(values, factor if name in ("time", "lower", "upper") else 1) for name, values in data.items()
    }
    plain, result = (simrel.fit(rows, model=model, **options) for rows in (data, scaled))
    for name, found in result.quantities.items():
        expected = plain.quantities[name]
        assert [found.estimate / factor, found.low / factor, found.high / factor] == pytest.approx(
            [expected.estimate, expected.low, expected.high], 1e-6
        )
    for name in result.parameters.keys() & {"shape", "sigma", "activation_energy"}:
        assert result.parameters[name].estimate == pytest.approx(plain.parameters[name].estimate, 1e-8)
