import math

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.errors import InputError
from tests.support import command

ZERO, FEW, ESTIMATED = "demonstration-zero-failure", "demonstration-uncertain-shape", "demonstration-estimated-shape"


def rows(*entries):
    return dict(zip(["time", "status", "count"], map(list, zip(*entries, strict=True)), strict=True))


@pytest.mark.parametrize(
    ("data", "decision"),
    [
        (rows((2000, "S", 12), (900, "F", 2)), "accept"),
        (rows((2000, "S", 11), (900, "F", 3)), "reject"),
        (rows((2000, "S", 11), (2000, "F", 3)), "reject"),
        (rows((950, "S", 11), (900, "F", 3)), "reject"),
        (rows((3000, "S", 5), (2500, "F", 9)), "accept"),
        (rows((2000, "S", 12), (100, "S", 1), (900, "F", 1)), "accept"),
        (rows((2000, "S", 11), (100, "S", 2), (900, "F", 1)), "no-decision"),
        (rows((2000, "S", 11)), "no-decision"),
        ({"lower": [2000, 1500], "upper": [np.nan, 2500], "count": [11, 3]}, "no-decision"),
        ({"lower": [2000, 1500], "upper": [np.nan, 2000], "count": [11, 3]}, "reject"),
    ],
)
def test_the_count_rule_decides_only_what_the_data_settle(data, decision):
    assert simrel.decide(FEW, data).decision == decision


def test_the_bound_is_clopper_and_pearson_s_at_the_worst_shape_and_a_broken_promise_is_flagged():
    found = simrel.decide(FEW, rows((2000, "S", 12), (900, "F", 2)))
    assert found.figures["reliability_low"] == pytest.approx(stats.beta.ppf(0.1, 12, 3) ** (2**-1.7))
    assert "Warning: this plan's consumer's risk" in str(found)


def test_the_printed_bound_is_rounded_down():
    found = simrel.decide(ZERO, rows((1500, "S", 13)), overrides={"plan.units": 13, "plan.duration": 1500})
    assert "at least 0.9026." in str(found)  # it is 0.902652


def test_more_units_than_planned_are_refused():
    with pytest.raises(InputError, match=r"set plan.units=9 with `overrides`"):
        simrel.decide(ZERO, rows((2000, "S", 9)))


@pytest.mark.parametrize("name", [ZERO, ESTIMATED])
def test_sampled_tests_pass_as_often_as_the_run_says(name):
    overrides = {"model.reliability": 0.96}
    chance = simrel.run(name, overrides=overrides, replicates=10_000).cells[0].metric("acceptance_probability")
    samples = (simrel.sample(name, overrides=overrides, replicate=number) for number in range(150))
    passed = sum(simrel.decide(name, data).decision == "accept" for data in samples)
    assert stats.binomtest(passed, 150, chance.estimate).pvalue > 1e-3


def test_the_margin_comes_from_the_fit_up_to_the_planned_failure():
    data = simrel.sample(ESTIMATED, overrides={"plan.failures": 30})
    times = data["time"]
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(times[:20], right=[times[19]] * 20), floc=0)
    found = simrel.decide(ESTIMATED, data)
    assert found.figures["statistic"] == pytest.approx(shape * math.log(scale / 1000), rel=1e-4)
    assert "ran on past failure 20" in str(found)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (rows((500, "F", 19), (600, "S", 21)), "19 of the 20"),
        (rows((500, "F", 10), (600, "F", 10), (600, "S", 19), (50, "S", 1)), "left the test before"),
        (rows((500, "F", 20), (500, "S", 20)), "cannot be estimated"),
    ],
)
def test_data_that_the_threshold_does_not_cover_get_no_decision(data, reason):
    found = simrel.decide(ESTIMATED, data)
    assert found.decision == "no-decision"
    assert reason in " ".join(str(found).split())


def test_the_command_line_decides_on_its_own_sample():
    command("sample", ZERO, "--set", "model.reliability=0.2", "-o", "test.csv")
    assert command("decide", ZERO, "test.csv", "--json").json["decision"] == "reject"
