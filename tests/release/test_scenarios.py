"""Scenarios written for commit 41fb28c give its numbers, and no kind's draws change unannounced."""

from pathlib import Path

import pytest

import simrel
from tests.release import cases
from tests.release.matching import FIXTURES, assert_same_cells, differences, judges_as_released, recorded

SCENARIOS, DRAWS, PLANS, FITS, DECISIONS = map(recorded, ("scenarios", "draws", "plans", "fits", "decisions"))


def streams_of(record):
    return {name: record[name] for name in ("fingerprint", "keys")}


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_released_scenario_gives_its_released_numbers(name):
    record = SCENARIOS[name]
    document, released = record["document"], record["last_cell"]
    assert cases.streams(document) == streams_of(record)
    one_cell = {**document, "sweep": {"rows": [released["params"]]}} if released["params"] else document
    cells = simrel.run(one_cell, replicates=cases.REPLICATES).to_dict()["cells"]
    assert_same_cells(document["kind"], [released], cells)


@pytest.mark.parametrize("name", SCENARIOS)
def test_an_example_with_released_overrides_is_still_the_same_study(name):
    scenario = cases.document_of(*cases.VARIANTS.get(name, (name, {})))
    assert cases.streams(scenario) == streams_of(SCENARIOS[name])


@pytest.mark.parametrize("name", DRAWS)
def test_draws_change_only_with_the_revision(name):
    draws = cases.first_draws(cases.document_of(*(cases.PLAINEST | cases.VARIANTS)[name]))
    assert draws["revision"] == DRAWS[name]["revision"], "Pin the new draws: python tests/release/record.py draws"
    assert differences(DRAWS[name], draws) == [], "The draws changed, so raise the kind's Study.revision."


@pytest.mark.parametrize("kind", PLANS)
def test_a_planner_finds_its_released_plan_and_a_saved_plan_runs(kind):
    record = PLANS[kind]
    (released,) = record["json"]["cells"]
    Path("saved.toml").write_text(record["saved"], encoding="utf-8")
    validated = {key: value for key, value in released.items() if key != "search"}
    assert_same_cells(kind, [validated], simrel.run("saved.toml").to_dict()["cells"])
    (planned,) = simrel.plan(record["document"], replicates=10_000).to_dict()["cells"]
    assert differences(released, planned) == [] if judges_as_released(kind) else planned["verdict"] == "meets"


@pytest.mark.parametrize("model", FITS)
def test_a_fit_gives_its_released_json_and_its_saved_scenario_opens(model, monkeypatch):
    monkeypatch.chdir(FIXTURES)
    record = FITS[model]
    fit = simrel.fit(record["data"], model=model, **cases.FITS[model][1])
    assert differences(record["json"], fit.to_dict()) == []
    assert (fit.scenario is None) == (record["saved"] is None)
    if record["saved"]:
        assert cases.streams(record["saved"]) == streams_of(record)


@pytest.mark.parametrize("kind", DECISIONS)
def test_a_decision_gives_its_released_json(kind, monkeypatch):
    monkeypatch.chdir(FIXTURES)
    record = DECISIONS[kind]
    found = differences(record["json"], simrel.decide(record["document"], record["data"]).to_dict())
    # The release's Wald limits on each design's reliability covered too seldom.
    corrected = (".reliability.low was", ".reliability.high was") if kind == "alt-selection" else ()
    assert [each for each in found if not any(key in each for key in corrected)] == []


@pytest.mark.parametrize(
    ("name", "older"),
    [("wear-plan", {"goal.intervals": ["bootstrap"]}), ("adt-led", {"plan.confidence_interval": "small-sample"})],
)
def test_naming_an_older_default_keeps_the_stream_that_it_had(name, older):
    named, left_out = (cases.streams(cases.document_of(name, overrides)) for overrides in (older, {}))
    assert named["keys"] == left_out["keys"]
    assert named["fingerprint"] != left_out["fingerprint"]


def test_an_audit_gives_its_released_json():
    audit = simrel.reproduce("bajeel-table-2-1", replicates=cases.REPLICATES)
    assert differences(recorded("audit"), audit.to_dict()) == []


@pytest.mark.parametrize(
    "changed",
    [
        {"a": 1.0},
        {"a": 1.001, "metrics": [1, 2]},
        {"a": 1.0, "metrics": [2, 1]},
        {"a": 1.0, "metrics": [1]},
        {"a": None, "metrics": [1, 2]},
    ],
)
def test_the_comparison_sees_a_lost_or_changed_figure(changed):
    released = {"a": 1.0, "metrics": [1, 2]}
    assert differences(released, {**released, "metrics": [1, 2, 3], "b": 0}) == []
    assert differences(released, changed)
