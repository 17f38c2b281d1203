import numpy as np
import pytest
from scipy import optimize, stats

import simrel
from simrel.errors import InputError
from tests.degradation.random_rate import naive
from tests.support import command

TIMES = 100.0 * np.arange(1, 7)
ACCELERATED = {"use": 5, "stress_unit": "celsius", "threshold": 0.5}


def fit(data, **options):
    return simrel.fit(data, model="random-rate", **options)


def table(paths, times=TIMES):
    return {
        "unit": np.repeat(np.arange(len(paths)), len(times)),
        "time": np.tile(times, len(paths)),
        "value": paths.ravel(),
    }


def drawn(seed, units=12):
    return naive.paths(np.random.default_rng(seed), 1, units, TIMES, 4.0, 0.2, 0.5, 1e-4)[0]


@pytest.mark.parametrize(("rate", "law"), [("reciprocal-weibull", stats.gumbel_l), ("lognormal", stats.norm)])
@pytest.mark.parametrize(("transform", "undo"), [("log", np.exp), ("reciprocal", lambda y: 1 / (1 - y))])
def test_one_population_matches_scipy(rate, law, transform, undo):
    paths = drawn(1)
    slopes, squares, *_ = np.linalg.lstsq(-np.sqrt(TIMES)[:, None], paths.T)
    expected = law.fit(-np.log(slopes[0]))
    found = fit(table(undo(paths)), time_exponent=0.5, rate=rate, transform=transform)
    estimates = [found.parameters[name].estimate for name in ("location", "spread", "error_variance")]
    np.testing.assert_allclose(estimates, [*expected, squares.sum() / (12 * 5)], rtol=1e-7)
    assert found.log_likelihood == pytest.approx(law.logpdf(-np.log(slopes[0]), *expected).sum())


def test_the_exponent_and_its_error_match_joint_least_squares():
    paths = drawn(2)
    expected, covariance = optimize.curve_fit(
        lambda _, power, *rates: -np.outer(rates, TIMES**power).ravel(), None, paths.ravel(), [0.5] + [0.02] * 12
    )
    found = fit(table(np.exp(paths))).parameters["time_exponent"]
    np.testing.assert_allclose([found.estimate, found.se], [expected[0], np.sqrt(covariance[0, 0])], rtol=1e-4)


def test_intervals_allow_for_an_estimated_exponent():
    truth = {"location": 4.0, "mttf": np.exp(naive.log_life(4.0, 0.2, 0.5, np.log(2)))}
    fits = [fit(table(np.exp(drawn(seed))), threshold=0.5, confidence=0.8) for seed in range(300)]
    for name, value in truth.items():
        estimates = [{**each.parameters, **each.quantities}[name] for each in fits]
        assert stats.binomtest(sum(e.low <= value <= e.high for e in estimates), 300, 0.8).pvalue > 1e-3


def test_readings_are_taken_relative_to_time_zero_or_to_a_stated_start():
    readings, starts = np.exp(drawn(3)), np.linspace(900, 1100, 12)[:, None]
    plain = fit(table(readings), threshold=0.5).quantities["mttf"].estimate
    own = fit(table(np.hstack([starts, starts * readings]), np.append(0.0, TIMES)), threshold=0.5)
    stated = fit(table(800 * readings), start=800, threshold=400)
    assert [each.quantities["mttf"].estimate for each in (own, stated)] == pytest.approx([plain, plain], rel=1e-5)


def test_the_accelerated_fit_is_the_estimator_that_the_study_simulates():
    changes = {"run.method": "full-paths", "plan.units": [9, 5, 7]}
    found = fit(simrel.sample("adt-led", overrides=changes), time_exponent=0.65, **ACCELERATED)
    groups = found.groups.values()
    locations, spreads = (np.array([g.parameters[name].estimate for g in groups]) for name in ("location", "spread"))
    location, spread = naive.at_use(1 / (np.array([25, 65, 105]) + 273.15), 1 / 278.15, locations, spreads, [9, 5, 7])
    mttf = found.quantities["mttf"].estimate
    assert mttf == pytest.approx(np.exp(naive.log_life(location, spread, 0.65, np.log(2))))
    saved = simrel.run(found.scenario, replicates=100).cells[0]
    assert saved.metric("planning_value", quantity="mttf").estimate == pytest.approx(mttf, rel=1e-5)
    assert [saved.plan[key] for key in ("units", "interval", "inspections")] == [[9, 5, 7], [2, 4, 7], [62, 29, 14]]


def test_a_saved_scenario_plans_the_exponent_as_the_fit_took_it():
    data = simrel.sample("adt-led", overrides={"plan.units": 3})
    plans = [fit(data, time_exponent=exponent, **ACCELERATED).scenario["plan"] for exponent in (None, 0.65)]
    assert [plan.get("assumed_time_exponent") for plan in plans] == ["estimated", None]


def test_from_pilot_data_to_a_plan_and_a_decision(tmp_path):
    pilot, fitted, plan, data = (tmp_path / name for name in ("pilot.csv", "fit.toml", "plan.toml", "test.csv"))
    command("sample", "degradation-selection", "-o", pilot)
    report = command("fit", pilot, "--model", "random-rate", "--time-exponent", 0.5, "--save", fitted, "--json").json
    locations = [group["parameters"]["location"]["estimate"] for group in report["groups"].values()]
    np.testing.assert_allclose(locations, [5.198, 5.0438, 4.8075, 4.6923], atol=4 * 0.0253)
    changes = ["--set", "goal.indifference=0.3", "--set", "model.location=[5.5,5,5,5]", "--replicates", 10_000]
    assert command("plan", fitted, *changes, "--save", plan, "-o", tmp_path / "plan.h5", "--check").status == 0
    command("sample", plan, "-o", data)
    assert command("decide", plan, data, "--json").json["selected"] == "1"


def test_designs_at_several_stresses_are_fitted_apart():
    one, other = (simrel.sample("adt-led", overrides={"plan.units": 5}, seed=seed) for seed in (1, 2))
    both = {key: np.append(one[key], other[key]) for key in one} | {"design": np.repeat(["a", "b"], len(one["time"]))}
    found = fit(both, **ACCELERATED)
    assert found.groups["b"].quantities["mttf"] == fit(other, **ACCELERATED).quantities["mttf"]
    assert found.scenario is None


@pytest.mark.parametrize(
    ("paths", "options", "message"),
    [
        (np.exp(-drawn(4)), {}, "unit 0 does not fall"),
        (np.vstack([np.exp(drawn(4)), np.full(6, 1.01)]), {"time_exponent": 0.5}, "unit 12 does not fall"),
        (drawn(4), {}, "no log transform"),
        (np.exp(drawn(4, 1)), {}, "the only one"),
        (np.tile(np.exp(drawn(4, 1)), (3, 1)), {}, "same slope"),
        (np.linspace(0.5, 0.6, 3)[:, None] * np.ones(6), {}, "power of time"),
        (np.exp(drawn(4)), {"threshold": 2}, "`threshold`"),
        (np.exp(drawn(4)), {"use": 5}, "two or more stresses"),
        (np.exp(drawn(4)), {"rate": "weibull"}, "reciprocal-weibull"),
        (np.exp(drawn(4)), {"shape": 2}, "does not use `shape`"),
    ],
)
def test_bad_data_and_options_are_explained(paths, options, message):
    with pytest.raises(InputError, match=message):
        fit(table(paths), **options)


@pytest.mark.parametrize("interval", ["generalized-pivot", "small-sample"])
def test_a_lower_bound_is_the_lower_limit_at_twice_the_risk(interval):
    data = simrel.sample("adt-led", overrides={"plan.units": 4})
    bound, both = (
        fit(data, interval=interval, **ACCELERATED, **more) for more in ({"bound": "lower"}, {"confidence": 0.9})
    )

    def estimates(found):
        return [*found.parameters.values(), *found.quantities.values(), *found.groups["stress 25"].parameters.values()]

    assert [(each.low, each.high) for each in estimates(bound)] == [(each.low, None) for each in estimates(both)]
    assert str(bound).count("95% lower bound") == 3
    assert "% interval" not in str(bound)


def test_the_default_limits_allow_for_measurement_error_and_say_so():
    paths = naive.paths(np.random.default_rng(5), 1, 1500, TIMES, 4.0, 0.1, 0.5, 5e-3)[0]
    default, released = (
        fit(table(np.exp(paths)), time_exponent=0.5, confidence=0.999, interval=i) for i in (None, "delta")
    )
    assert (
        default.parameters["spread"].low < 0.1 < default.parameters["spread"].high < released.parameters["spread"].low
    )
    assert "err wide" in " ".join(str(default).split())
    assert "miss more often than stated" in " ".join(str(released).split())


def test_an_error_variance_that_leaves_no_spread_is_questioned():
    doubted, sound = (fit(table(np.exp(drawn(6))), time_exponent=0.5, error_variance=given) for given in (1, 1e-4))
    assert ["Check the error variance" in " ".join(str(each).split()) for each in (doubted, sound)] == [True, False]
