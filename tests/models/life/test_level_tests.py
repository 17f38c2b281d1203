"""The tests of a common shape and of a relation."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from simrel.models.life.level_tests import level_tests
from simrel.models.life_law import FITTED_FAMILIES, LOGNORMAL, WEIBULL
from tests.models.life.watched_tests import drawn, inspected, lives, stopped


def accelerated(rng, model, sizes, watch="complete", bend=0.0, power=1.0):
    """`bend` moves the second level off the line, and `power` changes the shape of the first."""
    level = np.repeat(np.arange(len(sizes)), sizes)
    terms = level / (len(sizes) - 1)
    times = 100 * (lives(rng, model, len(level)) / 100) ** np.where(level == 0, power, 1.0)
    times *= np.exp(terms + bend * (level == 1))
    if watch == "inspected":
        return inspected(times, [50, 100, 150, 200, 300, 400], term=terms)
    stops = {
        "complete": np.inf,
        "type-1": 220,
        "early": 100,
        "type-2": np.array([np.sort(times[level == i])[:3].max() for i in range(len(sizes))])[level],
        "random": rng.uniform(0, 600, len(level)),
    }
    return stopped(times, stops[watch], term=terms)


def naive_peak(data, locations, scales):
    """The Weibull log-likelihood at its peak, for design matrices of the location and the log scale."""

    @np.errstate(all="ignore")
    def loss(values):
        location, scale = locations @ values[: locations.shape[1]], np.exp(scales @ values[locations.shape[1] :])
        law = stats.weibull_min(1 / scale, scale=100 * np.exp(location))
        spans = np.where(data.lower == data.upper, law.pdf(data.lower), law.sf(data.lower) - law.sf(data.upper))
        return -data.count @ np.log(np.maximum(spans, 1e-300))

    return -optimize.minimize(loss, np.zeros(locations.shape[1] + scales.shape[1])).fun


@pytest.mark.parametrize("watch", ["type-1", "inspected"])
def test_the_ratios_are_those_of_a_general_optimiser(watch):
    data = accelerated(np.random.default_rng(1), "weibull", [15] * 4, watch)
    each, one = 1.0 * (data.terms == np.unique(data.terms)), np.ones((len(data.count), 1))
    free = naive_peak(data, each, one)
    shape, relation = level_tests(data, WEIBULL)
    assert (shape.degrees_of_freedom, relation.degrees_of_freedom) == (3, 2)
    assert shape.statistic == pytest.approx(2 * (naive_peak(data, each, each) - free), abs=1e-4)
    assert relation.statistic == pytest.approx(
        2 * (free - naive_peak(data, np.hstack([one, data.terms]), one)), abs=1e-4
    )


def test_complete_lognormal_levels_give_bartletts_test_and_the_lack_of_fit_f_test():
    data = accelerated(np.random.default_rng(2), "lognormal", [6] * 4, bend=0.6, power=1.8)
    logs, x = np.log(data.lower), data.terms[:, 0]
    levels = [logs[x == value] for value in np.unique(x)]
    within = sum(level.var() * len(level) for level in levels)
    about_line = np.polyfit(x, logs, 1, full=True)[1][0]
    shape, relation = level_tests(data, LOGNORMAL)
    assert shape.p_value == pytest.approx(stats.bartlett(*levels).pvalue, rel=0.02)
    assert relation.p_value == pytest.approx(stats.f.sf((about_line / within - 1) * 20 / 2, 2, 20), rel=0.02)


def p_values(samples, model, *design, **faults):
    rng = np.random.default_rng(3)
    found = [level_tests(accelerated(rng, model, *design, **faults), FITTED_FAMILIES[model]) for _ in range(samples)]
    return [
        np.array([test.p_value for test in tests if test.p_value is not None]) for tests in zip(*found, strict=True)
    ]


def error(share, count):
    return math.sqrt(share * (1 - share) / count)


def test_p_values_are_uniform_at_three_levels_of_five():
    for values in p_values(1000, "weibull", [5, 5, 5]):
        for level in (0.05, 0.5):
            assert abs(np.mean(values < level) - level) < 4 * error(level, len(values))


@pytest.mark.deep
@pytest.mark.parametrize(
    ("model", "sizes", "watch", "least"),
    [
        ("weibull", [5, 5, 5], "complete", 0.045),
        ("weibull", [3, 3, 3], "complete", 0.045),
        ("lognormal", [5, 5, 5], "complete", 0.045),
        ("loglogistic", [5, 5, 5], "complete", 0.04),
        ("weibull", [30, 5, 2], "complete", 0.045),
        ("weibull", [10, 10, 10], "type-2", 0.03),
        ("weibull", [5, 5, 5], "type-1", 0.03),
        ("lognormal", [10, 10, 20, 30], "early", 0.02),
        ("weibull", [8, 8, 8], "random", 0.04),
        ("weibull", [10, 10, 10], "inspected", 0.02),
    ],
)
def test_the_size_is_near_five_percent_or_below(model, sizes, watch, least):
    """A Bartlett factor is an approximation, so the size has a range, which the error of its measurement widens."""
    shape, relation = p_values(4000, model, sizes, watch)
    print(f"\n{model}, {sizes}, {watch}: {np.mean(shape < 0.05):.1%}, {np.mean(relation < 0.05):.1%}")
    for values in (shape, relation):
        reach = 3 * error(0.05, len(values))
        assert least - reach < np.mean(values < 0.05) < 0.055 + reach


def test_each_test_finds_its_own_fault():
    shape, relation = p_values(40, "weibull", [20] * 3, bend=0.8)
    assert np.mean(relation < 0.05) > 0.8 > 0.25 > np.mean(shape < 0.05)
    assert np.mean(p_values(40, "weibull", [20] * 3, power=3.0)[0] < 0.05) > 0.8


def test_a_level_with_no_failure_is_left_out():
    times, terms = lives(np.random.default_rng(4), "weibull", 32), np.arange(32) // 8
    whole = level_tests(stopped(times, np.where(terms == 3, 1.0, np.inf), term=terms), WEIBULL)
    for ours, without in zip(whole, level_tests(stopped(times[:24], np.inf, term=terms[:24]), WEIBULL), strict=True):
        assert (ours.levels, ours.p_value) == (3, pytest.approx(without.p_value))


def test_several_stresses_leave_the_freedom_that_their_slopes_do_not_use():
    shape, relation = level_tests(drawn(np.random.default_rng(5), "two-stresses", "weibull", 60), WEIBULL)
    assert (shape.degrees_of_freedom, relation.degrees_of_freedom) == (3, 1)


@pytest.mark.parametrize(
    ("scheme", "units", "reasons"),
    [
        ("steps", 30, ("same steps", "same steps")),
        ("a-level-each", 30, ("two levels", "no level has two failures")),
        ("a-level-each", 60, ("over 50", "over 50")),
    ],
)
def test_an_impossible_test_says_why(scheme, units, reasons):
    tests = level_tests(drawn(np.random.default_rng(6), scheme, "weibull", units), WEIBULL)
    assert [(test.p_value, reason in test.reason) for test, reason in zip(tests, reasons, strict=True)] == [
        (None, True)
    ] * 2
