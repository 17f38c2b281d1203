"""Errors name their key, suggest by meaning, and speak as their caller does."""

import ast
import pickle
import re

import pytest
from hypothesis import given, strategies as st

import simrel
from simrel.api.sources import Source
from simrel.errors import suggestion
from simrel.kinds import KINDS
from tests.every_kind import example_of
from tests.release.matching import recorded
from tests.support import ROOT, command

KEYS = recorded("keys")


def refusal(name, overrides):
    with pytest.raises(simrel.InputError) as caught:
        Source.of(name).changed(overrides).job()
    return caught.value


@pytest.mark.parametrize(
    ("name", "key", "advice"),
    [
        ("demonstration-zero-failure", "goal.reliability", "'unacceptable_reliability'? The reliability to be shown"),
        ("demonstration-zero-failure", "goal.confidence", "'consumer_risk'? The most that"),
        ("weibull-type2-study", "model.median", "'percentile'?"),
        ("weibull-type2-study", "model.beta", "'shape'?"),
        ("weibull-type2-study", "plan.confidence", "'goal.confidence'?"),
        ("weibull-type2-study", "goal.precision", "'precision_factor'?"),
        ("weibull-type2-study", "plan.unts", "'units'?"),
        ("demonstration-zero-failure", "costs.unit", "'per_unit'?"),
        ("demonstration-zero-failure", "costs.per_reading", "Choose from: per_time, per_unit, per_unit_time."),
    ],
)
def test_an_unknown_key_is_sent_to_the_one_that_means_it(name, key, advice):
    error = refusal(name, {key: 0.95})
    assert (error.key, advice in str(error)) == (key, True), error


def test_a_known_term_is_never_matched_by_its_spelling():
    assert suggestion("median", ["mean", "shape"]) == "Choose from: mean, shape."
    assert suggestion("precision_factor", ["precision"]) == "Choose from: precision."
    assert suggestion("meen", ["mean", "shape"]) == "Did you mean 'mean'?"


@pytest.mark.parametrize(
    ("name", "overrides", "key"),
    [
        ("arrhenius-life-test", {"model.use_stress": -300}, "model.use_stress"),
        ("arrhenius-life-test", {"plan.stresses": [-300, 80, 120]}, "plan.stresses"),
        ("arrhenius-life-test", {"model.stress_unit": None}, "model.stress_unit"),
        ("arrhenius-life-test", {"model.relation": "arhenius"}, "model.relation"),
        ("arrhenius-life-test", {"model.lives": {}}, "model.lives"),
        ("alt-selection", {"model.priors.shape": {"distribution": "normal"}}, "model.priors.shape.deviation"),
        ("alt-selection", {"plan.units": [5, 0]}, "plan.units[2]"),
        ("robust-design", {"model.effects.A.start": "x"}, "model.effects.A.start"),
        ("wear-plan", {"model.process": None}, "model.process"),
    ],
)
def test_an_error_carries_and_names_its_key(name, overrides, key):
    error = pickle.loads(pickle.dumps(refusal(name, overrides)))
    assert (error.key, key in str(error)) == (key, True), error


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_any_value_of_any_key_is_taken_or_refused_by_a_key(kind, data):
    values = st.sampled_from([None, 0, -1, 0.5, 2, 1e300, "x", "lognormal", "linear", True, [], [1, 2], {}, {"a": 1}])
    keys = st.sampled_from([key.replace("*", "A") for key in KEYS[kind] if key != "kind"])
    try:
        Source.of(example_of(kind)).changed(data.draw(st.dictionaries(keys, values, min_size=1, max_size=2))).job()
    except simrel.InputError as error:
        key = error.key
    else:
        key = "none at fault"
    assert key


def test_python_hears_of_a_keyword_and_the_command_line_of_a_flag(tmp_path):
    (tmp_path / "lives.csv").write_text("time\n5\n9\n")
    assert "--stress-unit" in command("fit", "lives.csv", "--use", 20).err
    with pytest.raises(simrel.InputError, match="`stress_unit`") as caught:
        simrel.fit("lives.csv", use=20)
    assert "--" not in str(caught.value)


def test_only_the_command_line_spells_out_a_flag():
    def texts(path):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        return [
            n.value
            for n in ast.walk(tree)
            if isinstance(n, ast.Constant) and isinstance(n.value, str) and id(n) not in docstrings
        ]

    sources = [
        path for path in (ROOT / "simrel").rglob("*.py") if path.parent.name != "cli" and path.name != "errors.py"
    ]
    assert [text for path in sources for text in texts(path) if re.search(r"(?<![-\w])--[a-z]|. --$", text)] == []
