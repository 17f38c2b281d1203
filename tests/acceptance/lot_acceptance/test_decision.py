import math

import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.errors import InputError
from tests.support import command

LOT, POOLED = "lot-acceptance", "lot-acceptance-pooled"
NORMAL = [("normal", t, "F", 1) for t in (4, 7, 9, 11, 12)] + [("normal", 12, "S", 9)]
RAISED = [("Accelerated", 2, "F", 1), ("Accelerated", 3, "F", 1), ("Accelerated", 3, "S", 24)]


def table(entries, first="group"):
    return dict(zip([first, "time", "status", "count"], map(list, zip(*entries, strict=True)), strict=True))


def test_estimates_and_intervals_are_the_chi_square_and_f_ones():
    found = simrel.decide(LOT, table(NORMAL + RAISED))
    normal, raised, parameters = 16 + 49 + 81 + 121 + 1440, 4 + 225, found.figures["parameters"]
    assert (found.decision, found.figures["statistic"]) == ("accept", normal / 5)
    limits = [parameters[name][end] for name in ("quality", "acceleration") for end in ("low", "high")]
    expected = [
        *2 * normal / stats.chi2.ppf([0.975, 0.025], 10),
        *np.sqrt(normal / 5 / (raised / 2) / stats.f.ppf([0.975, 0.025], 10, 4)),
    ]
    assert limits == pytest.approx(expected)
    assert simrel.decide(LOT, table(NORMAL + RAISED), overrides={"plan.threshold": 341.5}).decision == "reject"


def test_pooling_rescales_the_raised_group():
    found = simrel.decide(LOT, table(NORMAL + RAISED), overrides={"plan.rule": "pooled"})
    assert found.figures["statistic"] == pytest.approx((1707 + 4 * 229) / 7)
    unfinished = simrel.decide(LOT, table(NORMAL), overrides={"plan.rule": "pooled"})
    assert (unfinished.decision, simrel.decide(LOT, table(NORMAL)).decision) == ("no-decision", "accept")


def test_times_past_the_planned_stop_are_censored_at_it():
    overrun = [*NORMAL[:5], ("normal", 15, "F", 2), ("normal", 40, "S", 7)]
    assert simrel.decide(LOT, table(overrun[::-1] + RAISED)).figures["statistic"] == 1707 / 5


@pytest.mark.parametrize(("time", "decision"), [(10, "no-decision"), (11, "accept")])
def test_an_unfinished_test_accepts_once_the_outcome_is_certain(time, decision):
    found = simrel.decide(LOT, table([("normal", time, "S", 14), *RAISED]))
    assert (found.decision, found.figures["complete"], found.figures["parameters"]) == (decision, False, {})


def test_arrhenius_estimates_pass_through_both_groups_in_any_temperature_unit():
    data = simrel.sample(POOLED)
    stress = data.pop("stress")
    parameters = simrel.decide(POOLED, {**data, "temperature (K)": stress + 273.15}).figures["parameters"]
    for celsius, failures in ((55, 2), (105, 9)):
        exponent = 1.5 * parameters["activation_energy"]["estimate"] / (8.617333262e-5 * (celsius + 273.15))
        fitted = math.exp(parameters["log_prefactor"]["estimate"] + exponent)
        assert fitted == pytest.approx((data["time"][stress == celsius] ** 1.5).sum() / failures)


def test_data_that_contradict_the_pooled_factor_get_a_warning():
    data = simrel.sample(POOLED, overrides={"model.activation_energy": 1.5})
    assert "trusts an acceleration of 8.2" in " ".join(str(simrel.decide(POOLED, data)).split())


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        (LOT, table(NORMAL + RAISED, "oven"), "does not say which units"),
        (LOT, table([*NORMAL, ("hot", 2, "F", 1)]), "row 7: group is 'hot'"),
        (LOT, table([(1, 2, "F", 1), (2, 2, "F", 1), (3, 2, "F", 1)], "stress"), "needs two values"),
        (LOT, table([("normal", 1e200, "F", 5)]), "out of range"),
        (POOLED, table([(55, 2, "F", 1), (85, 2, "F", 1)], "stress"), "plan.stresses are 55 and 105 celsius"),
    ],
)
def test_unusable_data_name_the_cause(name, data, message):
    with pytest.raises(InputError, match=message):
        simrel.decide(name, data)


@pytest.mark.parametrize("name", [LOT, POOLED])
@pytest.mark.parametrize(("quality", "decision"), [(10, "reject"), (1e6, "accept")])
def test_the_command_line_decides_on_its_own_sample(name, quality, decision):
    command("sample", name, "--set", f"model.quality={quality}", "-o", "lot.csv")
    assert command("decide", name, "lot.csv", "--json").json["decision"] == decision
