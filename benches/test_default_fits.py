"""What the default intervals of a life fit cost, in a warm process and against Wald's."""

import itertools

import numpy as np
import pytest

import simrel

HEAT = {"stress": "celsius", "relation": "arrhenius", "use": 50}
STEPS = {"steps": {"stress": [1, 2, 3], "until": [0.5, 0.7, 9]}, "relation": "inverse-power", "use": 1}


def data_of(name, units):
    random = np.random.default_rng(1)
    lives, levels = random.weibull(2.0, units), np.resize([80.0, 100.0, 120.0], units)
    heated = lives * np.exp((80 - levels) / 20)
    timed = {"time": np.minimum(lives, 1), "failed": 1 * (lives < 1)}
    return {
        "complete": ({"time": lives}, {}),
        "complete, lognormal": ({"time": lives}, {"model": "lognormal"}),
        "Type-I": (timed, {}),
        "inspected": ({"lower": np.floor(lives * 5) / 5, "upper": np.ceil(lives * 5) / 5}, {}),
        "groups of unequal sizes": ({"time": lives, "group": np.sqrt(np.arange(units) / 3 + 4).astype(int)}, {}),
        "Arrhenius, complete": ({"time": heated, "celsius": levels}, HEAT),
        "Arrhenius, Type-I": ({"time": np.minimum(heated, 1), "failed": 1 * (heated < 1), "celsius": levels}, HEAT),
        "steps": ({"time": np.interp(lives, [0, 0.5, 0.9, 9], [0, 0.5, 0.7, 3.4])}, STEPS),
        "late entry": ({**timed, "entry": timed["time"] * random.uniform(size=units) ** 4}, {"entry": "entry"}),
        "causes": ({"time": lives, "mode": np.resize(["a", "b"], units)}, {"cause": "mode"}),
    }[name]


NAMES = ("complete", "Type-I", "Arrhenius, Type-I")
SMALL = ("complete, lognormal", "inspected", "groups of unequal sizes", "Arrhenius, complete", "steps", "late entry")


@pytest.mark.parametrize("name", [*NAMES, *SMALL, "causes"])
def test_a_fit_of_up_to_a_thousand_units(name, side_by_side, figure):
    seeds = itertools.count(2)  # a new seed, so that no table is kept from the last fit

    def fitting(units):
        data, options = data_of(name, units)
        return lambda: simrel.fit(data, seed=next(seeds), **options)

    seconds = side_by_side(*map(fitting, (16, 100, 1000)))
    figure(f"Default fit, {name}: the slowest of 16, 100 and 1,000 units", max(seconds), "s", at_most=0.3)


@pytest.mark.parametrize("name", NAMES)
def test_a_million_rows(name, side_by_side, figure, tmp_path):
    (data, options), path = data_of(name, 10**6), tmp_path / "data.csv"
    np.savetxt(path, np.column_stack([*data.values()]), "%.7g", ",", header=",".join(data), comments="")
    default, wald = side_by_side(
        lambda: simrel.fit(path, **options), lambda: simrel.fit(path, interval="wald", **options), rounds=2
    )
    figure(f"A million rows, {name}: the default over Wald", default / wald, "×", at_most=1.5)
