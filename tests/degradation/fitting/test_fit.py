import math

import numpy as np
import pytest
from scipy import optimize, stats

import simrel
from simrel.degradation.readings import read_paths
from simrel.errors import InputError
from tests.support import command, shared_data

MODELS = ("wiener", "wiener-error", "gamma", "inverse-gaussian", "general-path")
TIMES = np.arange(0.0, 11.0)


def long_form(paths, times=TIMES, **per_unit):
    units, columns = np.indices(paths.shape).reshape(2, -1)
    extra = {name: np.asarray(values)[units] for name, values in per_unit.items()}
    return {"unit": units + 1, "time": times[columns], "value": paths.ravel(), **extra}


def summed(steps):
    return np.column_stack([np.zeros(len(steps)), np.cumsum(steps, axis=1)])


def gamma_paths(units=24, seed=1):
    """A drift of 2 and a diffusion of 0.2."""
    return summed(np.random.default_rng(seed).gamma(20, 0.1, (units, 10)))


def own_fit(found, unit):
    return next(path for path in found.figures["paths"] if path["unit"] == unit)


@pytest.mark.parametrize(
    ("name", "unit", "intercept", "slope"),
    [
        ("GaAsLaser.txt", "102", 0.0957294, 0.0023613),
        ("GaAsLaser.txt", "115", -0.0261216, 0.0016431),
        ("Resistor.txt", "1", 0.254311, 0.041904),
        ("Resistor.txt", "11", 0.81567, 0.28887),
    ],
)
def test_the_units_lines_match_their_references(name, unit, intercept, slope):
    own = own_fit(simrel.fit(shared_data(name), model="general-path", replicates=40), unit)
    assert [own["start"], own["rate"]] == pytest.approx([intercept, slope], rel=4e-5)


def test_the_resistors_get_limits_at_the_use_temperature():
    found = simrel.fit(shared_data("Resistor.txt"), model="general-path", threshold=5, use=50, replicates=200)
    paths = found.figures["paths"]
    x = [1 / (8.617333262e-5 * (path["stress"] + 273.15)) for path in paths]
    energy = -np.polyfit(x, np.log([path["rate"] for path in paths]), 1)[0]
    assert found.parameters["activation_energy"].estimate == pytest.approx(energy)
    scatter = np.std(np.log([path["rate"] for path in paths]) + energy * np.array(x), ddof=2)
    assert 0.8 * scatter < found.parameters["rate_spread"].estimate < scatter
    assert found.quantities["B10"].low < found.quantities["B10"].estimate < found.quantities["B10"].high


def test_the_alloy_cracks_follow_the_paris_law_and_not_a_line():
    data, options = shared_data("AlloyA.txt"), {"model": "general-path", "threshold": 1.6, "replicates": 40}
    paris = simrel.fit(data, path="paris", **options)
    path = read_paths(data).paths[0]

    def crack(time, start, power, rate):
        return (start ** (1 - power) + (1 - power) * rate * time) ** (1 / (1 - power))

    plain = optimize.curve_fit(crack, path.times, path.values, [0.9, 2.5, 5])[0]
    assert [own_fit(paris, "1")[name] for name in ("start", "power", "rate")] == pytest.approx(plain, rel=1e-3)
    assert (paris.units, paris.failures, "Poor fit" in str(paris)) == (21, 12, False)
    assert simrel.fit(data, **options).figures["lack_of_fit"]["shape"] < 0.01


def test_a_model_with_no_spread_of_rates_is_flagged_on_the_lasers():
    gamma, wiener = (simrel.fit(shared_data("GaAsLaser.txt"), model=m, replicates=40) for m in ("gamma", "wiener"))
    assert ("Poor fit" in str(gamma), "Poor fit" in str(wiener)) == (True, False)


def test_a_wiener_fit_has_the_exact_limits_and_the_inverse_gaussian_life():
    steps = np.random.default_rng(2).normal(2, 0.5, (20, 10))
    options = {"model": "wiener", "rate": "fixed", "threshold": 30, "at": [14], "replicates": 20_000}
    found = simrel.fit(long_form(summed(steps)), interval="bootstrap", **options)
    drift, se = found.parameters["drift"], steps.std(ddof=1) / math.sqrt(steps.size)
    assert drift.estimate == pytest.approx(steps.mean())
    for limit, z, error in zip(
        (drift.low, drift.high), (-1.96, 1.96), found.figures["bootstrap"]["limit_se"]["drift"], strict=True
    ):
        exact_error = se * math.sqrt(0.025 * 0.975 / 20_000) / stats.norm.pdf(1.96)
        assert abs(limit - (steps.mean() + z * se)) < 4 * exact_error
        assert 0.5 < error / exact_error < 2
    shape = 30**2 / steps.var(ddof=1)
    life = stats.invgauss(30 / steps.mean() / shape, scale=shape)
    assert found.quantities["B10"].estimate == pytest.approx(life.ppf(0.1), rel=1e-4)
    assert found.quantities["R(14)"].estimate == pytest.approx(life.sf(14), rel=1e-4)


@pytest.mark.parametrize("ragged", [False, True])
def test_resampled_units_give_the_standard_error_of_a_mean(ragged):
    paths = gamma_paths() * np.linspace(0.5, 1.5, 24)[:, None]
    if ragged:
        paths[::2, 4] = np.nan
    found = simrel.fit(long_form(paths), model="wiener", rate="fixed", interval="resampled-units", replicates=800)
    exact = (paths[:, -1] / 10).std() / math.sqrt(24)
    assert found.parameters["drift"].se == pytest.approx(exact, rel=4 / math.sqrt(2 * 800))


@pytest.mark.parametrize("model", MODELS)
def test_every_model_takes_gaps_mirrors_falling_paths_and_saves_a_scenario_that_runs(model):
    paths = gamma_paths()
    paths[np.random.default_rng(3).random(paths.shape) < 0.15] = np.nan
    rising = simrel.fit(long_form(paths), model=model, threshold=30, replicates=200)
    falling = simrel.fit(long_form(100 - paths), model=model, threshold=70, replicates=200, save="saved.toml")
    median = rising.quantities["B50"]
    assert abs(median.estimate - 15) < 4 * median.se
    assert falling.quantities["B50"].estimate == pytest.approx(median.estimate, rel=1e-4)
    assert len(falling.plot().axes) == 2
    assert simrel.sample("saved.toml")["value"][0] == pytest.approx(100, abs=5)


def test_an_inverse_power_law_is_recovered_at_the_use_stress():
    volts = np.repeat([10.0, 20.0], 12)
    paths = summed(np.random.default_rng(4).gamma(20 * (volts[:, None] / 10) ** 2, 0.1, (24, 10)))
    found = simrel.fit(long_form(paths, volts=volts), model="gamma", relation="inverse-power", use=5, replicates=200)
    for name, truth in (("exponent", 2), ("drift", 0.5)):
        assert abs(found.parameters[name].estimate - truth) < 4 * found.parameters[name].se


def test_groups_are_fitted_apart():
    paths = gamma_paths() * np.repeat([1, 3], 12)[:, None]
    found = simrel.fit(long_form(paths, design=np.repeat(["old", "new"], 12)), model="gamma", replicates=40)
    drifts = {name: group.parameters["drift"].estimate for name, group in found.groups.items()}
    assert drifts == pytest.approx({"old": paths[:12, -1].mean() / 10, "new": paths[12:, -1].mean() / 10})


def test_a_life_that_is_never_reached_is_null_in_json_and_explained():
    rng = np.random.default_rng(5)
    rows = summed(rng.normal(rng.normal(1, 1, (30, 1)), 0.2, (30, 10)))
    np.savetxt(
        "wide.csv", np.column_stack([range(30), rows]), "%g", ",", header="unit,0,1,2,3,4,5,6,7,8,9,10", comments=""
    )
    arguments = (
        "fit",
        "wide.csv",
        "--model",
        "wiener",
        "--threshold",
        20,
        "--quantities",
        "B99.9",
        "--replicates",
        100,
    )
    assert command(*arguments, "--json").json["quantities"]["B99.9"]["estimate"] is None
    assert "ever fail" in " ".join(command(*arguments).out.split())


def test_the_seed_alone_decides_the_limits():
    first, again, other = (
        simrel.fit(long_form(gamma_paths()), model="gamma", seed=s, replicates=64) for s in (1, 1, 2)
    )
    assert first.parameters == again.parameters != other.parameters


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({(2, 5): 0.5}, {"model": "gamma"}, "Unit 3 falls from .* to 0.5 at time 5"),
        ({(2, 5): 0.5}, {"model": "inverse-gaussian"}, "Unit 3 falls"),
        ({}, {"threshold": -1}, "threshold -1 is on the wrong side of the start"),
        ({(6, column): np.nan for column in range(10)}, {}, "unit 7 has only one reading"),
        ({}, {"at": [5]}, "`at` needs `threshold`"),
        ({}, {"threshold": 30, "quantities": ["mean"]}, "Ask for B50"),
        ({}, {"use": 40}, "`use` needs units at two or more stresses"),
        ({}, {"model": "gamma", "error_variance": 1}, "does not use `error_variance`"),
        ({}, {"rate": "weibull"}, "`rate` 'weibull' is unknown"),
        ({}, {"replicates": 10}, "needs at least 40"),
        ({}, {"save": "out.toml", "replicates": 40}, "give `threshold`"),
    ],
)
def test_faults_are_named(changes, options, message):
    paths = gamma_paths()
    for place, value in changes.items():
        paths[place] = value
    with pytest.raises(InputError, match=message):
        simrel.fit(long_form(paths), **{"model": "wiener", **options})


def test_stresses_that_are_not_temperatures_need_a_relation():
    with pytest.raises(InputError, match=r"several levels of volts\. Give `relation`"):
        simrel.fit(long_form(gamma_paths(), volts=np.repeat([10, 20], 12)), model="gamma")


@pytest.mark.deep
@pytest.mark.parametrize("interval", ["bootstrap", "resampled-units"])
def test_limits_on_the_median_life_cover_at_their_level_with_many_units(interval):
    trials, covered = 300, 0
    truth = optimize.brentq(lambda time: stats.gamma.sf(30, 20 * time, scale=0.1) - 0.5, 1, 50)
    for seed in range(trials):
        options = {"model": "gamma", "threshold": 30, "interval": interval, "replicates": 399, "seed": seed}
        median = simrel.fit(long_form(gamma_paths(60, seed)), quantities=["B50"], **options).quantities["B50"]
        covered += median.low < truth < median.high
    assert abs(covered / trials - 0.95) < 4 * math.sqrt(0.95 * 0.05 / trials)
