"""`fit --compare`, and the checks of a fit with a relation, as a user meets them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simrel
from tests.support import command

SCIPY = {
    "weibull": (stats.weibull_min, {"floc": 0}),
    "lognormal": (stats.lognorm, {"floc": 0}),
    "exponential": (stats.expon, {"floc": 0}),
    "loglogistic": (stats.fisk, {"floc": 0}),
    "normal": (stats.norm, {}),
}


def weibull_lives(units, seed=1):
    return 100 * np.random.default_rng(seed).weibull(2.5, units)


def by_model(figures):
    return {entry["model"]: entry for entry in figures["comparison"]}


def said(fit):
    return " ".join(str(fit).split())


def at_volts(volts, units=12, bend=1.0):
    stress = np.repeat(volts, units)
    return {"time": weibull_lives(len(stress)) * (10 / stress) ** 2 * np.where(stress == 20, bend, 1), "stress": stress}


def test_the_ranking_is_scipys_and_the_fit_is_unchanged():
    times = weibull_lives(40)
    pd.DataFrame({"time": np.minimum(times, 110), "failed": 1 * (times < 110)}).to_csv("lives.csv", index=False)
    found, plain = (command("fit", "lives.csv", "--json", *more).json for more in (["--compare"], []))
    assert {key: found[key] for key in plain} == plain
    assert found.keys() - plain.keys() == {"comparison", "b10_range"}
    assert [entry["aic"] for entry in found["comparison"]] == sorted(entry["aic"] for entry in found["comparison"])
    for model, (law, fixed) in SCIPY.items():
        theirs = law(*law.fit(stats.CensoredData.right_censored(np.minimum(times, 110), times > 110), **fixed))
        likelihood = theirs.logpdf(times[times < 110]).sum() + theirs.logsf(110) * (times > 110).sum()
        ours = by_model(found)[model]
        assert ours["aic"] == pytest.approx(2 * (1 if model == "exponential" else 2) - 2 * likelihood, abs=1e-4)
        assert ours["B10"] == pytest.approx(theirs.ppf(0.1), rel=1e-3)
        assert 0 < ours["p_value_se"] < 0.012
    kept = [entry["B10"] for entry in found["comparison"] if entry["p_value"] >= 0.05]
    assert (found["b10_range"]["low"], found["b10_range"]["high"]) == (min(kept), max(kept))
    assert "exponential" not in found["b10_range"]["models"]


def test_a_rejected_family_is_cautioned_against():
    fit = simrel.fit(weibull_lives(60), model="exponential", compare=True, replicates=200)
    assert any("exponential model is rejected" in note for note in fit.figures["notes"])
    assert "exponential model is rejected" in said(fit)
    assert "≤ 0.005" in said(fit)


def test_two_populations_reject_every_family():
    fit = simrel.fit(np.append(weibull_lives(40), 30 * weibull_lives(40, 2)), compare=True, replicates=200)
    assert fit.figures["b10_range"] is None
    assert "So is every other family" in said(fit)


def test_the_seed_alone_moves_a_p_value_and_only_within_its_error():
    times = np.round(weibull_lives(30), 1)
    first, again, other = (
        by_model(simrel.fit(data, compare=True, seed=seed).figures)["weibull"]
        for data, seed in (
            (times, 1),
            (pd.Series(times).value_counts().rename_axis("time").reset_index(), 1),
            (times, 2),
        )
    )
    assert first == again
    assert 0 < abs(first["p_value"] - other["p_value"]) < 4 * np.hypot(first["p_value_se"], other["p_value_se"])


def test_a_fixed_shape_holds_only_for_its_own_family():
    found = by_model(
        simrel.fit(
            weibull_lives(30), shape=1, estimator="rank-regression", interval="bootstrap", replicates=400, compare=True
        ).figures
    )
    for key in ("aic", "statistic", "p_value", "estimated_parameters"):
        assert found["weibull"][key] == pytest.approx(found["exponential"][key])
    assert found["loglogistic"]["estimated_parameters"] == 2


def test_a_family_that_cannot_be_fitted_is_listed_with_its_reason():
    fit = simrel.fit(at_volts([10, 20, 30]), relation="inverse-power", use=5, compare=True, replicates=100)
    last = fit.figures["comparison"][-1]
    assert (last["model"], last["aic"], last["p_value"]) == ("normal", None, None)
    assert f"No fit for the normal: {last['reason']}" in said(fit)
    assert by_model(fit.figures)["weibull"]["B10"] == pytest.approx(fit.quantities["B10"].estimate)
    alone = simrel.fit(["50", "40+"], model="exponential", compare=True).figures["comparison"]
    assert [entry["aic"] is None for entry in alone] == [False, True, True, True, True]


def test_each_group_has_the_comparison_that_it_would_have_alone():
    times = np.append(weibull_lives(30), [5, 6])
    data = {"time": times, "failed": np.arange(32) < 30, "group": ["a"] * 15 + ["b"] * 15 + ["c"] * 2}
    fit = simrel.fit(data, compare=True, replicates=100)
    assert (
        fit.groups["b"].figures["comparison"]
        == simrel.fit(times[15:30], compare=True, replicates=100).figures["comparison"]
    )
    assert fit.groups["c"].figures["comparison"] == []
    assert "group b: The families" in said(fit)


def test_each_cause_is_compared_with_the_others_as_censoring():
    wear, shock = weibull_lives(50), np.random.default_rng(2).exponential(150, 50)
    times = np.minimum(wear, shock)
    fit = simrel.fit({"time": times, "mode": np.where(wear < shock, "wear", "shock")}, cause="mode", compare=True)
    alone = simrel.fit({"time": times, "failed": wear < shock}, compare=True)
    assert fit.causes["wear"].figures["comparison"] == alone.figures["comparison"]


def test_a_billion_units_in_counts_take_the_large_sample_law():
    edges = np.arange(0.0, 200, 20)
    shares = -np.diff(stats.weibull_min(2.5, scale=100).sf(edges), append=0.0)
    data = {"lower": edges, "upper": [*edges[1:], np.inf], "count": np.random.default_rng(1).multinomial(10**9, shares)}
    best, second, *_ = simrel.fit(data, compare=True).figures["comparison"]
    assert (best["model"], best["method"]) == ("weibull", "large-sample")
    assert best["p_value"] > 0.001 > second["p_value"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"compare": True, "model": "wiener"}, "does not use .*compare"),
        ({"compare": "all"}, "compare"),
        ({"compare": True, "replicates": 10}, "replicates.* of 50 or more"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(simrel.InputError, match=message):
        simrel.fit(weibull_lives(10), **options)


def test_a_fit_with_a_relation_is_always_checked():
    sound, bent = (simrel.fit(at_volts([10, 20, 30], bend=bend), relation="inverse-power") for bend in (1.0, 3.0))
    assert bent.figures["checks"]["relation"]["p_value"] < 0.001 < sound.figures["checks"]["relation"]["p_value"]
    assert bent.figures["checks"]["common_shape"] == pytest.approx(sound.figures["checks"]["common_shape"])
    assert "Life does not follow the relation" in said(bent)
    assert "Life does not follow the relation" not in said(sound)
    assert "checks" not in simrel.fit(weibull_lives(10)).figures


def test_an_impossible_check_is_explained():
    fit = simrel.fit(at_volts([10, 20]), relation="inverse-power", shape=2.5)
    assert [check["p_value"] for check in fit.figures["checks"].values()] == [None, None]
    assert "No test of the common shape: the shape is fixed" in said(fit)
    assert "No test of the relation: it needs failures at more" in said(fit)
