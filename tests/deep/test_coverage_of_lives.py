"""Each tail of a life fit's default 95% limits, on data that NumPy draws unit by unit."""

import zlib
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import optimize, stats

import simrel
from tests.deep.coverage_map import Tails, print_row

pytestmark = pytest.mark.deep

TESTS = 3000
LAWS = {"lognormal": stats.norm, "loglogistic": stats.logistic, "normal": stats.norm}
HEAT = {"stress": "celsius", "relation": "arrhenius", "use": 50}
HEAT_AND_VOLTS = {"stress": ["celsius", "volts"], "relation": ["arrhenius", "inverse-power"], "use": [50, 1]}
STEPS = {"stress": [1.5, 2.0, 3.0], "until": [200.0, 280.0, 320.0]}


@dataclass
class Design:
    """Lives in use have a scale of 1,000 and a shape of 2. `stop` is a time, and `failures` a count at each level."""

    units: int
    model: str = "weibull"
    failures: int = 0
    stop: float = np.inf
    withdrawal: float = np.inf
    inspections: tuple = ()
    ages: tuple = (0.0,)
    levels: tuple = ((50, 1),)
    quantity: str = "B10"
    options: dict = field(default_factory=dict)
    errs_wide: bool = False

    def life(self, share, level=(50, 1)):
        score = LAWS.get(self.model, stats.gumbel_l).ppf(share)
        if self.model == "normal":
            return 1000 + 150 * score
        heat = 0.6 / 8.617333262e-5 * (1 / (level[0] + 273.15) - 1 / 323.15)
        return 1000 * np.exp(score * (1 if self.model == "exponential" else 0.5) + heat) / level[1] ** 2

    def share(self, age):
        return optimize.brentq(lambda share: self.life(share) - age, 1e-12, 1 - 1e-12) if age else 0.0

    @property
    def truth(self):
        if self.quantity == "mean":
            return self.life((np.arange(10**6) + 0.5) / 10**6).mean()
        if self.quantity.startswith("R("):
            return 1 - self.share(float(self.quantity[2:-1]))
        if "cause" in self.options:
            return optimize.brentq(lambda time: (time / 1000) ** 2 + (time / 2500) ** 0.8 + np.log(0.9), 1, 1000)
        return {"shape": 2.0, "activation_energy": 0.6}.get(self.quantity) or self.life(float(self.quantity[1:]) / 100)

    def level(self, level, random):
        ages = np.resize(self.ages, self.units)
        lives = self.life(random.uniform(np.resize([self.share(age) for age in self.ages], self.units), 1), level)
        extra = {"entry": ages} if ages.any() else {}
        if "steps" in self.options:
            exposures = np.cumsum(np.diff([0, *STEPS["until"]]) * np.square(STEPS["stress"]))
            lives = np.interp(lives, [0, *exposures], [0, *STEPS["until"]], right=np.inf)
        if "cause" in self.options:
            early = 2500 * random.weibull(0.8, self.units)
            lives, extra = np.minimum(lives, early), {"mode": np.where(early < lives, "early", "worn")}
        ends = np.minimum(ages + self.stop, self.withdrawal * random.exponential(size=self.units))
        ends = np.minimum(ends, np.sort(lives)[self.failures - 1]) if self.failures else ends
        extra |= {"celsius": np.full(self.units, level[0])} if "stress" in self.options else {}
        extra |= {"volts": np.full(self.units, level[1])} if self.options == HEAT_AND_VOLTS else {}
        if self.inspections:
            edges = np.array([0, *self.inspections, np.inf])
            return {
                "lower": edges[np.searchsorted(edges, lives) - 1],
                "upper": edges[np.searchsorted(edges, lives)],
                **extra,
            }
        return {"time": np.minimum(lives, ends), "failed": 1 * (lives <= ends), **extra}

    def data(self, random):
        sheets = [self.level(level, random) for level in self.levels]
        return {name: np.concatenate([sheet[name] for sheet in sheets]) for name in sheets[0]}


OVENS = {"levels": ((70, 1), (90, 1), (110, 1)), "options": HEAT}
CHAMBERS = {"levels": ((70, 1.2), (70, 2), (100, 1.2), (100, 2)), "options": HEAT_AND_VOLTS}
STEPPED = {"stop": 320, "options": {"steps": STEPS, "relation": "inverse-power", "use": 1}}
DESIGNS = {
    "Weibull, 5 units, complete": Design(5),
    "Weibull, 5 units, complete ": Design(5, quantity="mean"),
    "Weibull, 4 failures of 20": Design(20, failures=4, quantity="B50"),
    "Weibull, 8 failures of 20": Design(20, failures=8),
    "Weibull, 8 failures of 20 ": Design(20, failures=8, quantity="mean"),
    "Weibull, Type-I, 5 units, 4 fail": Design(5, stop=1270),
    "Weibull, Type-I, 20 units, 4 fail": Design(20, stop=472),
    "Weibull, Type-I, 30 units, 6 fail": Design(30, stop=472, quantity="shape"),
    "Weibull, Type-I, 100 units, 5 fail": Design(100, stop=226),
    "Weibull, Type-I, 100 units, 5 fail ": Design(100, stop=226, quantity="R(226)", errs_wide=True),
    "Weibull, Type-I, 500 units, 100 fail": Design(500, stop=472, quantity="B1"),
    "Weibull, hybrid, 20 units, 7 fail": Design(20, stop=715, failures=8),
    "Weibull, random withdrawal, 12 units, 5 fail": Design(12, withdrawal=1000),
    "Weibull, 4 inspections, 15 units": Design(15, inspections=(300, 600, 900, 1200)),
    "Weibull, 3 inspections, 40 units, 12 fail": Design(40, inspections=(200, 400, 600), quantity="B50"),
    "Weibull, late entry, 20 units, 8 fail": Design(20, stop=400, ages=(0, 300, 600, 900), options={"entry": "entry"}),
    "Weibull of known shape, Type-I, 30 units, 6 fail": Design(30, stop=472, options={"shape": 2}, errs_wide=True),
    "Weibull, Arrhenius, 3 × 5 units, complete": Design(5, **OVENS),
    "Weibull, Arrhenius, 3 × 5 units, Type-I": Design(5, stop=200, **OVENS),
    "Weibull, Arrhenius, 3 × 10 units, Type-I": Design(10, stop=100, quantity="activation_energy", **OVENS),
    "Weibull, Arrhenius, 3 × 10 units, 4 inspections": Design(10, inspections=(30, 60, 120, 240), **OVENS),
    "Weibull, two stresses, 4 × 5 units, Type-I": Design(5, stop=120, **CHAMBERS),
    "Weibull, 3 steps, 20 units": Design(20, **STEPPED),
    "Weibull, two causes, 25 units, Type-I": Design(25, stop=1000, options={"cause": "mode"}),
    "Exponential, 4 failures of 10": Design(10, "exponential", failures=4, quantity="mean"),
    "Exponential, Type-I, 20 units, 4 fail": Design(20, "exponential", stop=223, quantity="mean", errs_wide=True),
    "Exponential, Type-I, 20 units, 10 fail": Design(20, "exponential", stop=693, quantity="mean"),
    "Lognormal, 5 units, complete": Design(5, "lognormal", quantity="mean"),
    "Lognormal, Type-I, 15 units, 6 fail": Design(15, "lognormal", stop=880),
    "Lognormal, 4 inspections, 20 units": Design(20, "lognormal", inspections=(500, 800, 1100, 1500)),
    "Lognormal, Arrhenius, 3 × 6 units, Type-I": Design(6, "lognormal", stop=200, **OVENS),
    "Loglogistic, 6 failures of 12": Design(12, "loglogistic", failures=6),
    "Loglogistic, Type-I, 15 units, 7 fail": Design(15, "loglogistic", stop=950, quantity="R(500)"),
    "Normal, 5 units, complete": Design(5, "normal"),
    "Normal, Type-I, 12 units, 6 fail": Design(12, "normal", stop=1000),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_each_tail_is_kept(name):
    design, random = DESIGNS[name], np.random.default_rng(zlib.crc32(name.encode()))
    asked = {"quantities": ["B10" if design.quantity in ("shape", "activation_energy") else design.quantity]}
    truth, default, wald = design.truth, Tails(), Tails()
    for _ in range(TESTS):
        data = design.data(random)
        try:
            fits = [
                simrel.fit(data, model=design.model, interval=own, **asked, **design.options) for own in (None, "wald")
            ]
        except simrel.InputError:
            continue
        for tails, fit in zip((default, wald), fits, strict=True):
            tails.add({**fit.parameters, **fit.quantities}[design.quantity], truth)
    print_row(name.strip(), design.quantity, TESTS, default, wald)
    assert len(default.sides) > 0.9 * TESTS
    default.check(errs_wide=design.errs_wide)
