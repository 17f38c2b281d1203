import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, stats

import simrel
from simrel.errors import InputError
from tests.support import command

RATES = np.array([0.21, 0.9, 1.4, 0.05, 2.2, 0.6, 0.33, 3.1, 0.75, 0.12])
TIMES = np.array([0.1, 0.3, 0.4])


def paths(rates=RATES):
    units = np.repeat([f"u{number}" for number in range(1, len(rates) + 1)], 3)
    return {"unit": units, "time": np.tile(TIMES, len(rates)), "value": 0.9 * np.exp(np.outer(rates, TIMES)).ravel()}


def fitted(data=None, **options):
    options = {"shape": 0.7, "threshold": 2, "at": [0.5], "draws": 100, "replicates": 100, **options}
    return simrel.fit(paths() if data is None else data, model="bayes-exponential", **options)


@pytest.mark.parametrize(
    ("options", "prior"),
    [({"prior_power": 2}, lambda a: a**-2.0), ({"prior_shape": 3, "prior_rate": 4}, stats.gamma(3, scale=1 / 4).pdf)],
)
def test_the_closed_forms_equal_numerical_bayes_and_sampling(options, prior):
    def density(a):
        return prior(a) * stats.weibull_min.pdf(RATES, 0.7, scale=a ** (-1 / 0.7)).prod()

    def mean(function, top=12.0):
        return integrate.quad(lambda a: function(a) * density(a), 0, top, epsabs=0)[0] / total

    def reliability(a):
        return stats.weibull_min.cdf(math.log(2 / 0.9) / 0.5, 0.7, scale=a ** (-1 / 0.7))

    total = integrate.quad(density, 0, 12, epsabs=0)[0]
    fit = fitted(**options, draws=100_000)
    intensity, (row,) = fit.parameters["intensity"], fit.figures["reliability"]
    second = row["second_kind"]
    assert intensity.estimate == pytest.approx(mean(lambda a: a))
    assert mean(lambda a: 1, intensity.low) == pytest.approx(0.025)
    assert mean(lambda a: 1, intensity.high) == pytest.approx(0.975)
    assert row["first_kind"] == pytest.approx(reliability(intensity.estimate))
    assert second["estimate"] == pytest.approx(mean(reliability))
    assert second["se"] ** 2 == pytest.approx(mean(lambda a: (reliability(a) - second["estimate"]) ** 2))
    assert [second["low"], second["high"]] == pytest.approx([reliability(intensity.low), reliability(intensity.high)])
    assert abs(row["sampled"]["estimate"] - second["estimate"]) < 4 * row["sampled"]["se"] < 0.002
    assert fit.log_likelihood == pytest.approx(math.log(density(intensity.estimate) / prior(intensity.estimate)))


def test_the_bootstrap_resamples_from_one_fitted_value():
    fit = fitted(replicates=200_000)
    estimate, bootstrap = fit.parameters["intensity"].estimate, fit.figures["bootstrap"]
    assert estimate == pytest.approx(10 / (RATES**0.7).sum())
    law = stats.invgamma(10, scale=10 * estimate)
    assert abs(bootstrap["se"]["estimate"] - law.std()) < 4 * bootstrap["se"]["se"] < 0.02
    assert [bootstrap["low"], bootstrap["high"]] == pytest.approx(law.interval(0.95))


def test_noisy_paths_give_the_least_squares_start_and_rates():
    data = paths(RATES + 8)
    data["value"] *= np.exp(np.random.default_rng(1).normal(0, 0.5, 30))
    design = np.column_stack([np.ones(30), np.kron(np.eye(10), TIMES[:, None])])
    solution = np.linalg.lstsq(design, np.log(data["value"]))[0]
    fit = fitted(data)
    assert math.log(fit.parameters["start"].estimate) == pytest.approx(solution[0])
    assert list(fit.figures["rates"].values()) == pytest.approx(solution[1:])
    assert "The limits allow for that" in " ".join(str(fit).split())
    assert "treat the rates as exact" in " ".join(str(fitted(data, interval="credible")).split())


def test_a_column_of_rates_gives_the_same_fit_as_their_paths():
    assert fitted({"rate": RATES}, start=0.9).quantities["B10"].low == pytest.approx(fitted().quantities["B10"].low)


def test_b10_is_where_the_first_kind_is_ninety_percent():
    (row,) = fitted(at=[fitted().quantities["B10"].estimate]).figures["reliability"]
    assert row["first_kind"] == pytest.approx(0.9)


@given(st.lists(st.floats(1e-6, 1e3), min_size=1, max_size=8), st.floats(0.05, 20), st.floats(0, 1.9))
def test_bounds_stay_ordered_at_the_extremes(rates, shape, power):
    fit = fitted({"rate": rates}, start=0.9, shape=shape, prior_power=power, at=[0, 1, 1e12])
    for row in fit.figures["reliability"]:
        second = row["second_kind"]
        assert 0 <= second["low"] <= second["high"] <= 1
        assert 0 <= second["estimate"] <= row["first_kind"] * (1 + 1e-12)
    assert fit.figures["reliability"][0]["first_kind"] == 1


def test_a_wrong_shape_and_a_clashing_prior_are_pointed_out():
    assert "speak against" not in str(fitted())
    assert "speak against `shape` 5" in str(fitted(shape=5))
    assert "The prior pulls" in str(fitted(prior_shape=2000, prior_rate=10))


def changed(index, **cells):
    data = paths()
    for name, value in cells.items():
        data[name][index] = value
    return data


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (None, {"prior_power": 11}, "improper: with `prior_power` of 11 and 10 unit"),
        (None, {"threshold": 0.5}, r"`threshold` \(0.5\) is not above the start"),
        (None, {"threshold": None}, "`threshold` is missing"),
        (None, {"shape": None}, r"`shape` is missing.*suggest 0\.9"),
        (None, {"prior": "flat"}, "`prior` must be quasi or gamma"),
        (None, {"start": 0}, "`start` must be above 0"),
        (None, {"relation": "linear"}, "does not use `relation`"),
        (changed(5, value=0.1), {"start": 0.9}, "unit u2 does not rise"),
        (changed(5, value=-1), {}, "row 6: unit u2 has a reading of 0 or less"),
        (changed(5, unit="u0"), {}, "unit u0 has only one reading"),
        (changed(5, time=0.3), {}, "unit u2 has two readings at time 0.3"),
        ({"rate": RATES}, {}, "`start`"),
        ({"rate": [1.0, 0.0]}, {"start": 1}, "row 2: rate is"),
    ],
)
def test_bad_input_names_the_unit_or_option(data, options, message):
    with pytest.raises(InputError, match=message):
        fitted(data, **options)


def test_a_saved_fit_runs_as_a_study():
    command("sample", "bayes-degradation", "--set", "plan.units=20", "-o", "paths.csv")
    options = ["--model", "bayes-exponential", "--shape", "0.7", "--threshold", "2"]
    fit = command("fit", "paths.csv", *options, "--save", "fit.toml", "--json").json
    mean = command("run", "fit.toml", "--json").json["cells"][0]["metrics"][0]
    assert abs(mean["estimate"] - fit["parameters"]["intensity"]["estimate"] * 20 / 19) < 4 * mean["se"]


def test_a_lower_bound_is_the_lower_limit_at_twice_the_risk():
    bound, both = fitted(bound="lower"), fitted(confidence=0.9)
    for ours, theirs in ((bound.parameters, both.parameters), (bound.quantities, both.quantities)):
        assert [(each.low, each.high) for each in ours.values()] == [(each.low, None) for each in theirs.values()]
    assert (bound.figures["bootstrap"]["low"], bound.figures["bootstrap"]["high"]) == (
        both.figures["bootstrap"]["low"],
        None,
    )
    assert "% interval" not in str(bound)


def test_with_exact_readings_the_default_limits_are_the_credible_ones():
    assert fitted().quantities == fitted(interval="credible").quantities


def test_the_default_limits_keep_their_level_on_noisy_readings_and_the_credible_ones_do_not():
    rng, tests, truth = np.random.default_rng(2), 200, math.log(2 / 0.9) / (-math.log(0.1)) ** (1 / 8)
    hits = {"generalized-pivot": 0, "credible": 0}
    for _ in range(tests):
        data = paths(rng.weibull(8, 20))
        data["value"] *= np.exp(rng.normal(0, 0.04, 60))
        for interval in hits:
            life = fitted(data, shape=8, confidence=0.8, interval=interval).quantities["B10"]
            hits[interval] += life.low <= truth <= life.high
    default, credible = (stats.binomtest(count, tests, 0.8).pvalue for count in hits.values())
    assert default > 1e-3 > credible
