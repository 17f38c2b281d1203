"""Modified-likelihood limits, against a naive twin and the exact laws."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import simrel
from simrel.api.sources import Source
from simrel.engine.study import Block
from simrel.models.life import LifeData, Quantity, fit_life
from simrel.models.life.design import Steps
from tests.models.life.general_twin import LAWS, Twin
from tests.models.life.root_twin import modified_root

POINTS, UNITS = stats.norm.ppf([0.025, 0.975]), 30
STEPS = ((0.0, 1.0), (1.5, 0.0), (2.0, -1.0))


def twin_of(family, scheme, stresses):
    random = np.random.default_rng([len(family), len(scheme), stresses])
    terms = random.choice([-1.0, 0.0, 1.0], (UNITS, stresses))
    lives = np.exp(terms.sum(axis=1) * 0.3 + 0.5 * LAWS[family].rvs(size=UNITS, random_state=random))
    entry = lives * random.uniform(size=UNITS) * (random.uniform(size=UNITS) < 0.6) * ("late" in scheme)
    if scheme == "steps":
        lives = np.interp(lives, [0, 1.5 / np.e, 1.5 / np.e + 0.5, 100], [0, 1.5, 2, 38])
    stop = np.quantile(lives, 0.8, method="lower" if scheme == "failures" else "midpoint")
    stops = np.maximum(stop, entry + 0.1) * (random.uniform(0.7, 1.3, UNITS) if scheme == "random" else 1)
    lower, upper = np.minimum(lives, stops), np.where(lives <= stops, lives, np.inf)
    if "counted" in scheme or scheme == "mixed":
        vague = np.isfinite(upper) & ((np.arange(UNITS) % 2 == 0) | (scheme != "mixed"))
        lower = np.where(vague, np.maximum(np.floor(lives * 4) / 4, entry), lower)
        upper = np.where(vague, np.ceil(lives * 4) / 4, upper)
    return Twin(family, lower, upper, terms, entry, STEPS if scheme == "steps" else ())


SCHEMES = ("clock", "random", "counted", "mixed", "late", "late counted")


@pytest.mark.parametrize(
    ("family", "scheme", "stresses"),
    [
        *(("weibull", scheme, stresses) for scheme in SCHEMES for stresses in (0, 2)),
        *((family, scheme, 1) for family in ("lognormal", "loglogistic") for scheme in ("clock", "mixed", "late")),
        ("weibull", "failures", 0),
        ("weibull", "steps", 0),
        ("lognormal", "steps", 0),
    ],
)
def test_the_twins_modified_root_is_the_normal_point_at_each_limit(family, scheme, stresses):
    twin = twin_of(family, scheme, stresses)
    steps = Steps(*zip(*STEPS, strict=True), (0.0,) * 3) if twin.steps else None
    data = LifeData.of(twin.lower, twin.upper, term=twin.terms if stresses else None, entry=twin.entry, steps=steps)
    fit, x = fit_life(data, family), np.full(1 if steps else stresses, 1.5)
    start = [fit.value(Quantity("mu")), *(fit.value(Quantity("slope", i)) for i in range(len(x)))]
    start = np.array([*start, np.log(fit.value(Quantity("sigma")))])
    log_means = {"weibull": lambda sigma: special.gammaln(1 + sigma), "lognormal": lambda sigma: sigma**2 / 2}
    beyond = {
        Quantity("life", 0.1, tuple(x)): lambda sigma: sigma * LAWS[family].ppf(0.1),
        Quantity("mean", 0.0, tuple(x)): log_means.get(family, lambda sigma: -np.log(max(np.sinc(sigma), 1e-9))),
    }
    for quantity, extra in beyond.items():
        found = fit.interval(quantity, "modified-likelihood")

        def log_life(thetas, extra=extra):
            return thetas[0][0] + thetas[0][1:-1] @ x + extra(np.exp(thetas[0][-1]))

        roots = [
            modified_root([twin], [start], log_life, np.log(limit), stops_on_failure=scheme == "failures")
            for limit in (found.low, found.high)
        ]
        assert roots == pytest.approx(POINTS, abs=3e-3)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_so_it_is_for_a_unit_with_competing_causes(family):
    law, random = LAWS[family], np.random.default_rng(2)
    lives = np.exp([[0.5], [0.2]] + [[1.0], [0.3]] * law.rvs(size=(2, UNITS), random_state=random))
    times = np.minimum(lives.min(axis=0), 1.4)
    causes = np.where(times < 1.4, np.array(["a", "b"])[lives.argmin(axis=0)], "")
    fit = simrel.fit({"time": times, "mode": causes}, cause="mode", model=family, quantities=["B10", "mean", "R(0.8)"])
    whole = Twin(family, times, times, np.zeros((UNITS, 0)), np.zeros(UNITS))
    twins = [replace(whole, upper=np.where(causes == name, times, np.inf)) for name in "ab"]

    def reliability(thetas, y):
        return np.prod([law._sf((y - mu) / np.exp(log_sigma)) for mu, log_sigma in thetas], axis=0)

    def mean(thetas, y=np.linspace(-25, 8, 3001)):  # noqa: B008
        return integrate.trapezoid(np.exp(y) * reliability(thetas, y), y)

    quantities = {
        "B10": lambda thetas: np.exp(optimize.brentq(lambda y: reliability(thetas, y) - 0.9, -30, 3, xtol=1e-14)),
        "R(0.8)": lambda thetas: reliability(thetas, np.log(0.8)),
        "mean": mean,
    }
    for name, quantity in quantities.items():
        limits = fit.quantities[name].low, fit.quantities[name].high
        with np.errstate(over="ignore"):
            roots = [modified_root(twins, [[0.5, 0.0], [0.2, -1.2]], quantity, limit) for limit in limits]
        # The mean's curvature leaves out how the causes vary together.
        assert roots == pytest.approx(POINTS, abs=0.06 if name == "mean" else 3e-3)


def test_it_is_near_the_exact_limits_of_an_exponential_mean():
    data = {"time": [3, 8, 20, 31, 31], "failed": [1, 1, 1, 1, 0], "count": [1, 1, 1, 1, 6]}
    mean = simrel.fit(data, model="exponential", interval="modified-likelihood").parameters["mean"]
    assert [mean.low, mean.high] == pytest.approx(2 * 248 / stats.chi2.ppf([0.975, 0.025], 8), rel=2e-3)


def test_it_is_near_the_exact_limits_of_a_normal_mean_and_percentile():
    times = np.array([81.0, 92, 97, 99, 104, 108, 115, 121])
    fit = simrel.fit(times, model="normal", interval="modified-likelihood")
    found = fit.parameters | fit.quantities
    error, shares = times.std(ddof=1) / np.sqrt(8), np.array([0.025, 0.975])
    for name, score in (("mean", 0.0), ("B10", stats.norm.ppf(0.1))):
        limits = (np.array([found[name].low, found[name].high]) - times.mean()) / error
        assert stats.nct.cdf(limits, 7, score * np.sqrt(8)) == pytest.approx(shares, abs=2e-3)


@pytest.mark.parametrize("units", range(115, 185, 5))
def test_a_count_of_failures_keeps_its_tails_at_every_size(units):
    """The reliability at the end of a test rests on a binomial count alone, so its tails can be summed."""
    misses = np.zeros(2)
    for count in range(1, 25):
        times = [*np.linspace(0, 1, count + 2)[1:-1], 1]
        data = {"time": times, "failed": [1] * count + [0], "count": [1] * count + [units - count]}
        found = simrel.fit(data, at=[1], quantities=["B10"]).quantities["R(1)"]
        misses += stats.binom.pmf(count, units, 0.05) * np.array([found.low > 0.95, found.high < 0.95])
    assert misses.max() < 0.035


@pytest.mark.parametrize(
    "plan",
    [
        {"units": 12, "inspection_times": [300, 600, 700]},
        {"units": 12, "entry_ages": [300, 500, 800], "duration": 400},
        {"units": 6, "duration": 500},
    ],
)
def test_limits_hold_the_estimate_where_the_data_hardly_fix_the_model(plan):
    goal = {"quantities": ["B10", "median", "shape"], "intervals": ["modified-likelihood"]}
    scenario = {"kind": "life-study", "model": {"shape": 1, "scale": 1000}, "plan": plan, "goal": goal}
    (study,) = Source.of(scenario).job().studies
    study.prepare()
    found = study.draw(Block(study.key, 0, 3200))
    for name in goal["quantities"]:
        low, estimate, high = (
            found[f"{name}:mle{part}"][~found["failed"]]
            for part in (":modified-likelihood:low", "", ":modified-likelihood:high")
        )
        assert np.all((low <= estimate) & (estimate <= high))
