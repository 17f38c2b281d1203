"""Released spellings mean what they meant, in every way that a key can be given."""

import json
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

import simrel
from simrel.api.sources import Source
from simrel.engine.documents import flattened
from simrel.engine.spelling import to_chosen, to_released
from simrel.sections.aliases import ALIASES, aliases_of
from tests.every_kind import EXAMPLES
from tests.release import cases
from tests.release.matching import recorded
from tests.support import command

RELEASED = {name: record["document"] for name, record in recorded("scenarios").items()}


def scenario_of(source, overrides=None):
    return Source.of(source).changed(overrides).job().studies[0].scenario


def test_the_guard_uses_every_alias():
    given = {(d["kind"], key) for d in RELEASED.values() for key in flattened(d)}
    aliases = [
        (kind, a.released) for kind, own in ALIASES.items() for a in own if not a.released.startswith("metrics.")
    ]
    assert [(kind, key) for kind, key in aliases if not any(k == kind and g.startswith(key) for k, g in given)] == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_use_only_the_chosen_spelling(name):
    assert to_chosen(EXAMPLES[name], aliases_of(EXAMPLES[name])) == EXAMPLES[name]


@pytest.mark.parametrize("name", ["life-assumed-shape", "alt-assumed-sigma", "adt-slope-range", "degradation-times"])
def test_either_spelling_draws_the_same_stream(name):
    chosen = to_chosen(RELEASED[name], aliases_of(RELEASED[name]))
    assert chosen != RELEASED[name]
    assert cases.streams(chosen) == cases.streams(RELEASED[name])


def test_values_that_change_their_unit_convert():
    led, robust = scenario_of(RELEASED["adt-led"]), scenario_of(RELEASED["robust-design"])
    assert led.model.stress.activation_energy == pytest.approx(1500 * 8.617333262e-5)
    assert (led.plan.time_step, led.costs.per_time, led.costs.per_group_time) == pytest.approx(
        (24, 16.5 / 24, 4.05 / 24)
    )
    assert robust.model.start_sd**2 == pytest.approx(20.08)


@given(st.floats(1, 1e4), st.floats(1e-3, 1e3), st.floats(0, 1e6))
def test_no_digit_of_a_released_value_is_lost_to_the_stream(slope, step, price):
    changes = {"model.slope": slope, "model.intercept": -15, "plan.time_unit": step, "costs.operator": price}
    content = flattened(scenario_of(RELEASED["adt-led"], changes).content())
    defaults = {"plan.time_unit": 1.0, "costs.operator": 0.0}
    assert {key: (defaults | content)[key] for key in changes} == changes


@pytest.mark.parametrize("source", ["adt-led", RELEASED["adt-led"]], ids=["chosen", "released"])
@pytest.mark.parametrize("key", ["costs.unit", "costs.per_unit"])
def test_a_key_is_set_swept_and_removed_in_either_spelling(source, key):
    assert scenario_of(source, {key: 7}).costs.per_unit == 7
    assert scenario_of(source, {key: None}).costs.per_unit == 0
    swept = Source.of(source).changed({f"sweep.{key}": [1, 2]})
    assert [study.scenario.costs.per_unit for study in swept.job().studies] == [1, 2]
    for other in ("costs.unit", "costs.per_unit"):
        assert [study.scenario.costs.per_unit for study in swept.changed({other: 9}).job().studies] == [9]


def test_a_released_step_keeps_an_example_s_price_for_each_step():
    assert scenario_of("adt-led", {"plan.time_unit": 12}).costs.per_time == pytest.approx(16.5 / 12)
    assert scenario_of("adt-led", {"plan.time_step": 12}).costs.per_time == pytest.approx(16.5 / 24)


def test_two_spellings_that_disagree_are_refused():
    both = {**EXAMPLES["wear-plan"], "costs": {"unit": 1, "per_unit": 2}}
    with pytest.raises(simrel.InputError, match=r"costs\.unit is an older spelling of costs\.per_unit"):
        simrel.run(both)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("adt-led", "model.slope", "steep"),
        ("adt-led", "costs.operator", True),
        ("adt-led", "model.priors.slope", 3),
        ("robust-design", "model.start_variance", -1),
        ("bayes-degradation", "goal.times", 5),
        ("wear-plan", "goal.mission_time", -1),
        ("wear-plan", "costs.unit", -1),
    ],
)
def test_a_bad_value_names_the_key_as_it_was_written(name, key, value):
    with pytest.raises(simrel.InputError, match=key):
        simrel.run(name, overrides={key: value})


def test_json_has_both_names_and_the_page_only_the_chosen():
    result = simrel.run("alt-selection", replicates=100)
    assert result.metric("time_share", stress=38).estimate == result.metric("time_saving", stress=38).estimate
    life = simrel.run("weibull-type2-study", replicates=100)
    assert life.metric("no_estimate", estimator="mle").se == life.metric("failed_fits", estimator="mle").se
    assert "failed fits" not in str(life)
    planned = simrel.plan("adt-led", method="approximate", replicates=100, output="planned.h5")
    assert planned.cells[0].plan["time_step"] == planned.cells[0].plan["time_unit"] == 24
    assert "time_step" in str(planned)
    assert "time_unit" not in str(planned)
    assert simrel.run("planned.h5").to_dict() == planned.to_dict()


def test_a_released_scenario_s_plan_keeps_exactly_its_keys():
    assert scenario_of(RELEASED["adt-split"]).plan_keys() == RELEASED["adt-split"]["plan"]


def test_a_saved_plan_is_in_the_chosen_spelling_and_gives_the_same_numbers():
    planned = simrel.plan(RELEASED["adt-led"], method="approximate", replicates=100, save="saved.toml")
    assert "activation_energy" in Path("saved.toml").read_text()
    assert "operator" not in Path("saved.toml").read_text()
    assert simrel.run("saved.toml").cells[0].metrics == planned.cells[0].metrics


@pytest.mark.parametrize("name", ["adt-led", "bayes-degradation", "robust-design", "wear-plan"])
def test_a_custom_study_sees_an_example_as_it_was_released(name):
    released = {
        key: value for key, value in to_released(EXAMPLES[name], aliases_of(EXAMPLES[name])).items() if key != "about"
    }
    assert json.dumps(released, sort_keys=True) == json.dumps(RELEASED[name], sort_keys=True)


def test_a_user_s_function_may_ask_for_either_spelling():
    study = simrel.CustomStudy("robust-design", lambda value, times, inspection_times: times == inspection_times)
    assert study.replay(0) == {"lambda": True}


def test_reliabilities_are_asked_for_by_their_times():
    changes = ("--set", "goal.intervals=[]", "--replicates", 100, "--json")
    asked = command("run", "wear-plan", "--set", 'goal.quantities=["r(400)", "F(500)", "MEDIAN"]', *changes).json
    truths = {m["quantity"]: m["estimate"] for m in asked["cells"][0]["metrics"] if m["name"] == "true_value"}
    wear = scenario_of("wear-plan").model.population()
    expected = {"r(400)": 1 - wear.cdf(400), "F(500)": wear.cdf(500), "MEDIAN": wear.quantile(0.5)}
    assert truths == pytest.approx({name: float(value) for name, value in expected.items()})
