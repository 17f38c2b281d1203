import math

import numpy as np
import pytest
from scipy import optimize, stats

import simrel
from simrel.errors import InputError
from tests.support import assert_within_error, command

ZERO, FEW, ESTIMATED = "demonstration-zero-failure", "demonstration-uncertain-shape", "demonstration-estimated-shape"
LOGNORMAL = {"model": {"distribution": "lognormal", "sigma": 0.6}}


def cell_of(name, replicates=40_000, **overrides):
    return simrel.run(name, overrides=overrides, replicates=replicates).cells[0]


def test_the_success_run_has_its_textbook_risk():
    cell = cell_of(ZERO, **{"plan.units": 29, "plan.duration": 1000})
    assert cell.metric("consumer_risk").estimate == pytest.approx(0.9**29)
    assert cell.metric("consumer_risk").se == 0
    assert cell.verdict == "meets"
    assert any("any life distribution" in note for note in cell.notes)
    assert cell_of(ZERO, **{"plan.units": 28, "plan.duration": 1000}).verdict == "fails"


@pytest.mark.parametrize("seed", range(12))
def test_exact_risks_are_the_worst_binomial_ones_and_simulation_agrees(seed):
    rng = np.random.default_rng(seed)
    units, allowed, duration = int(rng.integers(10, 60)), int(rng.integers(0, 5)), float(rng.uniform(400, 2000))
    key, family = ("sigma", "lognormal") if seed % 2 else ("shape", "weibull")
    model = {"distribution": family, key: 1.2, f"{key}_range": [0.8, 1.9]}
    cell = cell_of(FEW, model=model, plan={"units": units, "duration": duration, "allowed_failures": allowed})

    def passing(reliability, shape):
        law = stats.lognorm(shape) if seed % 2 else stats.weibull_min(shape)
        return stats.binom.cdf(allowed, units, law.cdf(duration / 1000 * law.isf(reliability)))

    shapes = np.linspace(0.8, 1.9, 12)
    for name, risk in (("producer", 1 - passing(0.98, shapes).min()), ("consumer", passing(0.9, shapes).max())):
        assert cell.metric(f"{name}_risk").estimate == pytest.approx(risk, rel=1e-7)
        assert_within_error(cell.metric(f"simulated_{name}_risk"), risk)


def test_a_sweep_of_the_true_shape_gives_the_risks_under_a_wrong_one():
    cells = simrel.run(ZERO, overrides={"sweep": {"model.shape": [1, 2, 3]}}, replicates=100).cells
    assert [cell.metric("consumer_risk").estimate for cell in cells] == pytest.approx([0.9**16, 0.9**32, 0.9**64])
    assert [cell.verdict for cell in cells] == ["fails", "meets", "meets"]


@pytest.mark.parametrize("duration", [600, 2000])
@pytest.mark.parametrize(("key", "family"), [("shape", "weibull"), ("sigma", "lognormal")])
def test_the_stated_limit_on_the_shape_is_where_the_verdict_turns(key, family, duration):
    def at(shape):
        plan = {"units": 60 if duration < 1000 else 10, "duration": duration}
        return cell_of(ZERO, 100, model={"distribution": family, key: shape}, plan=plan)

    *_, side, limit = next(note for note in at(1.0).notes if "kept only" in note).rstrip(".").split()
    verdicts = [at(float(limit) * factor).verdict for factor in (0.999, 1.001)]
    assert verdicts == (["fails", "meets"] if side == "least" else ["meets", "fails"])


def test_a_stated_product_gets_its_chance_of_passing():
    chance = cell_of(ZERO, 100, **{"model.scale": 9000}).metric("acceptance_probability")
    assert chance.estimate == pytest.approx(math.exp(-8 * (2000 / 9000) ** 2))


def test_an_estimated_sigma_gives_the_noncentral_t_risks():
    cell = cell_of(ESTIMATED, **LOGNORMAL, plan={"rule": "estimated-shape", "units": 20, "threshold": 1.7})
    for party, reliability in (("producer", 0.98), ("consumer", 0.9)):
        law = stats.nct(19, math.sqrt(20) * stats.norm.ppf(reliability))
        rejection = law.cdf(1.7 * math.sqrt(19))
        assert_within_error(cell.metric(f"{party}_risk"), rejection if party == "producer" else 1 - rejection)


def test_an_estimated_shape_gives_the_risks_of_naive_fits_at_another_true_shape():
    cell, rng, trials = cell_of(ESTIMATED), np.random.default_rng(3), 3000
    for party, reliability in (("producer", 0.98), ("consumer", 0.9)):
        lives = np.sort(rng.weibull(0.7, (trials, 40)), axis=1) / (-math.log(reliability)) ** (1 / 0.7)
        margins = []
        for times in np.minimum(lives, lives[:, [19]]):
            logs = np.log(times)
            shape = optimize.brentq(lambda k, t=times, x=logs: t**k @ x / (t**k).sum() - 1 / k - x[:20].mean(), 0.1, 9)
            margins.append(math.log((times**shape).sum() / 20))
        wrong = np.mean((np.array(margins) >= 3.2) == (party == "consumer"))
        assert_within_error(cell.metric(f"{party}_risk"), wrong, truth_se=math.sqrt(wrong * (1 - wrong) / trials))


def test_the_expected_duration_is_that_of_sorted_lives():
    lives = np.sort(np.random.default_rng(2).lognormal(8.0, 0.6, (20_000, 40)), axis=1)[:, 19]
    cell = cell_of(ESTIMATED, 100, model={**LOGNORMAL["model"], "mu": 8.0})
    assert_within_error(cell.metric("duration"), lives.mean(), truth_se=stats.sem(lives))


def test_samples_follow_the_product():
    data = simrel.sample(ZERO, overrides={"plan.units": 20_000, "model.scale": 2500})
    failed, law = data["status"] == "failed", stats.weibull_min(2, scale=2500)
    assert stats.binomtest(failed.sum(), 20_000, law.cdf(2000)).pvalue > 1e-3
    assert stats.kstest(data["time"][failed], lambda t: law.cdf(t) / law.cdf(2000)).pvalue > 1e-3
    assert set(data["time"][~failed]) == {2000}


@pytest.mark.parametrize("name", [ZERO, FEW, ESTIMATED])
def test_examples_print_within_80_columns_and_draw_their_curve(name):
    finished = command("run", name, "--replicates", 2000)
    assert "Operating characteristic" in finished.out
    assert max(map(len, finished.out.splitlines())) <= 80
    charts = simrel.run(name, replicates=2000)._charts()
    assert np.all(np.diff(charts[0].series[0].y) <= 1e-12)  # listed from the best product to the worst
    assert len(charts) == (1 if name == ESTIMATED else 2)


@pytest.mark.parametrize(
    ("name", "overrides", "message"),
    [
        (ZERO, {"goal.consumer_risk": 0.95}, "For 90% confidence, give 0.1"),
        (ZERO, {"goal.producer_risk": 0.1}, "needs goal.acceptable_reliability"),
        (ZERO, {"goal.acceptable_reliability": 0.8}, "swapped"),
        (ZERO, {"plan.allowed_failures": 8}, "every product passes"),
        (ZERO, {"plan.duration": None}, "plan.duration is missing"),
        (ZERO, {"plan.duration": -1}, "plan.duration: the value must be positive"),
        (ZERO, {"plan.failures": 3}, "applies only where plan.rule is estimated-shape"),
        (ZERO, {"model.shape": None}, "model.shape is missing"),
        (ZERO, {"model.sigma": 1}, "model.sigma applies only where"),
        (ZERO, {"model.scale": 1}, "Check their units"),
        (ZERO, {"model.scale": 5000, "model.reliability": 0.9}, "Give one"),
        (FEW, {"model.shape": 3}, "with model.shape between them"),
        (ESTIMATED, {"plan.failures": 1}, "plan.failures must be greater than or equal to 2"),
        (ESTIMATED, {"plan.failures": 41}, "cannot be above plan.units"),
        (ESTIMATED, {"model": {"distribution": "exponential"}}, "needs a shape to estimate"),
    ],
)
def test_bad_input_names_its_key(name, overrides, message):
    with pytest.raises(InputError, match=message):
        simrel.run(name, overrides=overrides)
