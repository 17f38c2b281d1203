"""Each tail of the default 95% limits of the random-rate, Bayes and robust-design fits, on data drawn here."""

import contextlib
import itertools
import math
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import stats

import simrel
from tests.deep.coverage_map import Tails, print_row

pytestmark = pytest.mark.deep

TESTS, EXPONENT = 3000, 0.65
ARRHENIUS = {"relation": "arrhenius", "stress_unit": "celsius", "use": 5}


@dataclass(frozen=True)
class RateTest:
    """`deviation` is that of a reading. Unit i of a ragged test misses its last i mod 5 readings."""

    units: tuple
    spread: float = 0.15
    deviation: float = 0.002
    rate: str = "reciprocal-weibull"
    is_exponent_known: bool = True
    is_ragged: bool = False
    stresses: tuple = ()
    options: dict = field(default_factory=dict)
    errs_wide: bool = False

    def location(self, stress):
        if self.options.get("relation") == "inverse-power":
            return 9.0 - 0.4 * math.log(stress)
        return 2.957 + 0.13 / (8.617333262e-5 * (stress + 273.15))

    def draw(self, rng):
        columns = {name: [] for name in ("unit", "time", "value", "stress" if self.stresses else "design")}
        groups = np.repeat(range(len(self.units)), self.units)
        for unit, group in enumerate(groups):
            times = 400.0 * np.arange(1, 8 - (unit % 5 if self.is_ragged else 0))
            location = self.location(self.stresses[group]) if self.stresses else 8.0 - 0.3 * group
            score = rng.normal() if self.rate == "lognormal" else -rng.gumbel()
            drops = np.exp(-location - self.spread * score) * times**EXPONENT
            values = np.exp(-drops + self.deviation * rng.normal(size=len(times)))
            label = self.stresses[group] if self.stresses else "abc"[group]
            for column, added in zip(columns.values(), np.broadcast_arrays(unit, times, values, label), strict=True):
                column.extend(added.tolist())
        return columns

    def truth(self, name):
        location = self.location(self.options["use"]) if self.stresses else 8.0
        scale, shape = (math.log(2) * math.exp(location)) ** (1 / EXPONENT), self.spread / EXPONENT
        life = stats.lognorm(shape, scale=scale) if self.rate == "lognormal" else stats.weibull_min(1 / shape, 0, scale)
        values = {"location": location, "spread": self.spread, "time_exponent": EXPONENT, "exponent": 0.4}
        values |= {"activation_energy": 0.13, "error_variance": self.deviation**2}
        return {**values, "mttf": life.mean(), "B10": life.ppf(0.1)}[name]

    def fit(self, data, **more):
        exponent = EXPONENT if self.is_exponent_known else None
        options = {"rate": self.rate, "threshold": 0.5, "time_exponent": exponent, **self.options, **more}
        return simrel.fit(data, model="random-rate", **options)


HEATED = {"stresses": (25, 65, 105), "options": ARRHENIUS}
RATE_TESTS = {
    "Weibull, 5 units": (RateTest((5,)), "B10 mttf location spread error_variance"),
    "lognormal, 5 units, spread 0.4": (RateTest((5,), 0.4, rate="lognormal"), "B10 mttf spread"),
    "Weibull, 5 units, exponent estimated": (RateTest((5,), is_exponent_known=False), "B10 mttf time_exponent"),
    "lognormal, 8 units, unbalanced, exponent estimated": (
        RateTest((8,), rate="lognormal", is_exponent_known=False, is_ragged=True),
        "B10 mttf spread",
    ),
    "Weibull, designs of 5, 8 and 3 units": (RateTest((5, 8, 3), 0.3), "B10 spread"),
    "Weibull, Arrhenius, 3 × 2 units": (RateTest((2, 2, 2), **HEATED), "B10 mttf activation_energy"),
    "Weibull, Arrhenius, 3 × 5 units, unbalanced, exponent estimated": (
        RateTest((5, 5, 5), is_exponent_known=False, is_ragged=True, **HEATED),
        "B10 mttf activation_energy",
    ),
    "lognormal, inverse power, 10, 3 and 5 units": (
        RateTest(
            (10, 3, 5), 0.3, rate="lognormal", stresses=(10, 30, 90), options={"relation": "inverse-power", "use": 4}
        ),
        "B10 mttf exponent",
    ),
    "Weibull, 60 units, noisy": (RateTest((60,), deviation=0.011, errs_wide=True), "B10 mttf spread"),
    "lognormal, Arrhenius, 3 × 15 units, noisy, unbalanced": (
        RateTest((15, 15, 15), deviation=0.01, rate="lognormal", is_ragged=True, errs_wide=True, **HEATED),
        "B10 mttf spread",
    ),
}


def estimates_of(fit):
    """With several designs, the lives are those of the first."""
    return {**fit.parameters, **(fit.quantities or fit.groups["a"].quantities)}


def measured(design, truths, draw, fit, released):
    """The Tails of the default limits by name. Their rows are printed, beside those of the `released` interval."""
    rng, tails = np.random.default_rng(13), {name: (Tails(), Tails()) for name in truths}
    for _ in range(TESTS):
        data = draw(rng)
        with contextlib.suppress(simrel.InputError):
            found = [estimates_of(each) for each in (fit(data), fit(data, interval=released))]
            for name, pair in tails.items():
                for tail, estimates in zip(pair, found, strict=True):
                    tail.add(estimates[name], truths[name])
    for name, pair in tails.items():
        print_row(design, name.replace("_", " "), TESTS, *pair)
    assert all(len(default.sides) > 0.9 * TESTS for default, _ in tails.values())
    return [default for default, _ in tails.values()]


@pytest.mark.parametrize("design", RATE_TESTS)
def test_random_rates(design):
    test, names = RATE_TESTS[design]
    truths = {name: test.truth(name) for name in names.split()}
    for tails in measured(f"Random rate: {design}", truths, test.draw, test.fit, "small-sample"):
        tails.check(errs_wide=test.errs_wide)
    if test.errs_wide:
        assert "err wide" in " ".join(str(test.fit(test.draw(np.random.default_rng(13)))).split())


@pytest.mark.parametrize(
    ("design", "units", "shape", "deviation"),
    [("5 units, exact", 5, 0.7, 0.0), ("5 units, noisy", 5, 3.0, 0.05), ("30 units, noisy", 30, 8.0, 0.03)],
)
def test_bayes_under_its_default_prior(design, units, shape, deviation):
    times, life = np.array([0.1, 0.2, 0.3, 0.4]), stats.invweibull(shape, scale=math.log(2))

    def draw(rng):
        logs = np.outer(rng.weibull(shape, units), times) + deviation * rng.normal(size=(units, len(times)))
        return {
            "unit": np.repeat(range(units), len(times)),
            "time": np.tile(times, units),
            "value": np.exp(logs.ravel()),
        }

    def fit(data, **more):
        options = {"shape": shape, "threshold": 2, "at": [0.7], "draws": 2, "replicates": 2, **more}
        return simrel.fit(data, model="bayes-exponential", **options)

    truths = {"B10": life.ppf(0.1), "R(0.7)": life.sf(0.7), "intensity": 1.0}
    for tails in measured(f"Bayes: shape {shape:g}, {design}", truths, draw, fit, "credible"):
        tails.check()


@pytest.mark.parametrize(("design", "effect"), [("no real effect", 0.0), ("one real effect", 2.0)])
def test_lenths_margin_about_an_inert_effect(design, effect):
    """The robust-design fit gives no limits. Its test at 5% amounts to 95% limits, which should hold 0."""
    levels, times = np.repeat(list(itertools.product((-1, 1), repeat=3)), 2, axis=0), np.arange(5.0)
    rng, tails = np.random.default_rng(13), {"mean_drift": Tails(), "variance_linear": Tails()}
    layout = {name: np.repeat(column, len(times)) for name, column in zip("ABC", levels.T, strict=True)}
    layout |= {"unit": np.repeat(range(16), len(times)), "time": np.tile(times, 16)}
    for _ in range(TESTS):
        steps = rng.normal(10 + effect * levels[:, :1], 1.0) + rng.normal(size=(16, len(times)))
        values = steps.cumsum(axis=1) + 0.3 * rng.normal(size=steps.shape)
        data = {**layout, "value": values.ravel()}
        figures = simrel.fit(data, model="robust-design", error_variance=0.09, significance=0.05).to_dict()
        for response, tail in tails.items():
            found = figures["effects"][response]["B"]
            margin = figures["critical_value"]["estimate"] * abs(found["coefficient"]) / found["t"]
            tail.add(simrel.Estimate(0.0, None, found["coefficient"] - margin, found["coefficient"] + margin), 0.0)
    for response, tail in tails.items():
        name = f"inert effect on {response.replace('_', ' ')}"
        print_row(f"Robust design: 8 runs of 2 units, {design}", name, TESTS, tail, tail)
    for tail in tails.values():
        tail.check()
