"""The default limits of the random-rate, Bayes and robust-design fits cost little beside reading the data."""

import itertools

import numpy as np
import pytest

import simrel

OPTIONS = {
    "random-rate": {"use": 5, "stress_unit": "celsius", "threshold": 0.5},
    "bayes-exponential": {"shape": 3, "threshold": 2},
    "robust-design": {"mission_time": 15},
}
BY_FORMULA = {"random-rate": "small-sample", "bayes-exponential": "credible"}


def readings(model, units, inspections):
    rng, times = np.random.default_rng(1), np.linspace(0.1, 1, inspections)
    columns, rates = {}, rng.weibull(3, (units, 1)) + 0.1
    errors = 0.002 * rng.normal(size=(units, inspections))
    if model == "random-rate":
        columns["stress"] = np.resize([25, 65, 105], units)
        values = np.exp(errors - rates * np.exp(columns["stress"][:, None] / 50 - 3) * times**0.65)
    elif model == "robust-design":
        levels = np.resize(list(itertools.product((-1, 1), repeat=3)), (units, 3))
        columns, values = dict(zip("ABC", levels.T, strict=True)), rates * times + errors + errors.cumsum(axis=1)
    else:
        values = np.exp(rates * times + errors)
    columns = {name: np.repeat(column, inspections) for name, column in {"unit": np.arange(units), **columns}.items()}
    return {**columns, "time": np.tile(times, units), "value": values.ravel()}


@pytest.mark.parametrize("model", OPTIONS)
def test_a_thousand_units(model, side_by_side, figure):
    data = readings(model, 1000, 10)
    (seconds,) = side_by_side(lambda: simrel.fit(data, model=model, **OPTIONS[model]))
    figure(f"Fit {model} to 1,000 units of 10 readings", seconds, "s", at_most=0.3)


@pytest.mark.parametrize("model", BY_FORMULA)
def test_a_million_rows(model, side_by_side, figure):
    data, options = readings(model, 20_000, 50), {"model": model, **OPTIONS[model]}
    default, by_formula = side_by_side(
        lambda: simrel.fit(data, **options), lambda: simrel.fit(data, **options, interval=BY_FORMULA[model]), rounds=2
    )
    figure(f"Fit {model} to a million rows", default, "s")
    figure(f"The same, over the time with {BY_FORMULA[model]} limits", default / by_formula, "×", at_most=1.5)
