import numpy as np
import pytest
from hypothesis import given, strategies as st

from simrel.degradation.paths.estimators import MODELS
from simrel.degradation.paths.form import PATHS
from simrel.degradation.paths.limits import percentile_limits
from simrel.degradation.paths.observed import Paths, fit_paths
from simrel.errors import InputError
from simrel.models.relations import Acceleration

TIMES = [[0, 1, 2, 3, 5], [0, 1, 2, 4], [1, 2, 3, 4]]
READINGS = [[0, 1.1, 1.9, 3.2, 4.7], [0.1, 1.5, 2.4, 5.3], [0.7, 1.7, 2.3, 3.4]]


def paths(times=TIMES[1], readings=READINGS[1], stresses=None):
    return Paths(["A", "B", "C"], [TIMES[0], times, TIMES[2]], [READINGS[0], readings, READINGS[2]], stresses)


@pytest.mark.parametrize(
    ("given", "model", "options", "message"),
    [
        (paths(readings=[0, 2, 1.5, 5]), "gamma", {}, "Unit B falls from 2 to 1.5 at time 2"),
        (paths(readings=[0, 2, 2, 5]), "inverse-gaussian", {}, "Unit B stays at 2 at time 2"),
        (
            paths(),
            "wiener",
            {"threshold": -1.0},
            "threshold -1 is on the wrong side of the start.*unit A already reads 0",
        ),
        (paths([0], [0.1]), "wiener", {}, "Unit B has one reading"),
        (paths([0, 1], [0.1, np.nan]), "wiener", {}, "Unit B has one reading"),
        (paths([0, 2, 2, 4]), "wiener", {}, "Unit B has two readings at time 2"),
        (paths([-1, 1, 2, 4]), "wiener", {}, "Unit B needs finite readings"),
        (paths([0, 1], [0, 1]), "general-path", {"path": "power"}, "Unit B has 2 readings, too few for the 3"),
        (paths(readings=[3, 2, 1, 0]), "general-path", {}, "No rising linear path fits unit B"),
        (paths(), "general-path", {"path": "paris"}, "positive start, which unit A"),
        (paths(), "weiner", {}, "Did you mean 'wiener'"),
        (paths(stresses=[1, 1, 1]), "gamma", {"acceleration": Acceleration("linear", 0.0)}, "two or more stresses"),
        (Paths(["A"], [[0, 1, 2]], [[0, 1, 2]]), "gamma", {}, "no scatter"),
        (Paths(["A"], [[0, 1, 2]], [[0, 1, 3]]), "general-path", {}, "at least 2 units"),
    ],
)
def test_what_a_model_cannot_take_is_named(given, model, options, message):
    with pytest.raises(InputError, match=message):
        fit_paths(given, model, **options)


@pytest.mark.parametrize("model", MODELS)
def test_a_fit_follows_the_units_of_time_and_level_and_the_direction(model):
    plain = fit_paths(paths(), model, threshold=10.0).population.quantile(0.1)
    times, readings = [3600 * np.array(t[::-1]) for t in TIMES], [5 - 1e-4 * np.array(y[::-1]) for y in READINGS]
    turned = fit_paths(Paths("ABC", times, readings), model, threshold=5 - 1e-3).population
    assert turned.form.falling
    assert turned.quantile(0.1) == pytest.approx(3600 * plain, rel=1e-4)


def test_one_unit_is_fitted_with_a_fixed_drift():
    fit = fit_paths(Paths(["A"], TIMES[:1], READINGS[:1]), "wiener")
    assert fit.population.parameters["drift"] == pytest.approx(4.7 / 5)
    assert "drift_sd" not in fit.estimated


def test_the_bootstrap_gives_the_exact_law_of_a_wiener_diffusion():
    fit = fit_paths(paths(), "wiener", threshold=10.0)
    ratios = fit.bootstrap(20_000, 1).parameters["diffusion"] / fit.population.parameters["diffusion"]
    freedom = 13 - 2 * 3
    assert abs(ratios.mean() - 1) < 4 * (2 / freedom / 20_000) ** 0.5
    assert ratios.var() == pytest.approx(2 / freedom, rel=0.06)


def test_percentile_limits_skip_failed_fits_and_keep_infinite_ones():
    values = np.array([[*np.arange(1.0, 100), *[np.nan] * 20], [*np.arange(1.0, 100), *[np.inf] * 20], [np.nan] * 119])
    np.testing.assert_array_equal(percentile_limits(values, 0.9), [[5, 6, np.nan], [95, np.inf, np.nan]])


@given(
    st.lists(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=7), min_size=1, max_size=4),
    st.sampled_from(MODELS),
    st.sampled_from(PATHS),
    st.booleans(),
)
def test_any_readings_give_a_fit_or_a_message(readings, model, path, rising):
    readings = [np.cumsum(np.abs(one)) if rising else one for one in readings]
    given = Paths(list("ABCD"[: len(readings)]), [np.arange(len(one)) for one in readings], readings)
    try:
        fit = fit_paths(given, model, path=path, threshold=1e8)
    except InputError:
        return
    shares = fit.population.cdf([0.0, 1.0, 1e9])
    assert np.all((shares >= 0) & (shares <= 1))
    assert np.all(np.diff(shares) >= -1e-6)
