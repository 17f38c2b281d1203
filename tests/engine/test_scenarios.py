import codecs
import contextlib
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

import simrel
from simrel.api.sources import Source
from simrel.engine.documents import read_document, toml_text, with_values
from simrel.engine.runner import Runner
from simrel.engine.sweep import cell_values
from tests.support import command

TEXT = '# ρ is 0 at 25 °C\nkind = "pivot-table"\n[plan]\nunits = 10\n[run]\nreplicates = 3000\n'


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode(),
    ],
    ids=["bom", "utf-16", "utf-16-be", "no-bom", "utf-16-crlf", "crlf"],
)
def test_toml_is_read_however_it_was_saved(saved):
    Path("saved.toml").write_bytes(saved)
    assert read_document(Path("saved.toml")) == {
        "kind": "pivot-table",
        "plan": {"units": 10},
        "run": {"replicates": 3000},
    }


@pytest.fixture
def nothing_is_simulated(monkeypatch, tmp_path):
    monkeypatch.setattr(Runner, "run", lambda *_: pytest.fail("it simulated"))
    yield
    assert {path.name for path in tmp_path.iterdir()} <= {"bad.toml"}


@pytest.mark.usefixtures("nothing_is_simulated")
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("plan.unitz=3", "plan.unitz is not a known key. Did you mean 'units'?"),
        ("gaol.x=3", "gaol is not a known key. Did you mean 'goal'?"),
        ("plan.failures=11", "plan.failures (11) cannot be above plan.units (10)"),
        ("plan.failures=1", "must be 2 or more"),
        ("plan.units=", "plan.units is missing"),
        ("plan.units=2.5", "plan.units must be a valid integer"),
        ("plan.units=true", "plan.units must be a valid integer"),
        ("plan.units=100001", "plan.units must be less than or equal to 100000"),
        ("plan.removals=[1,2]", "use 5 units"),
        ("plan.censoring=type-1", "not exact under Type-I"),
        ("plan=3", "plan must be a table"),
        ("goal.probabilities=[0.5, 1]", "goal.probabilities[2] must be less than 1"),
        ("goal.probabilities=[nan]", "goal.probabilities[1] must be a finite number"),
        ("model.rho=inf", "model.rho must be a finite number"),
        ("model.distribution=weibul", "'weibull'"),
        ("kind=pivot-tabel", "Did you mean 'pivot-table'?"),
        ("run.replicates=0", "run.replicates must be greater"),
        ("run.seed=-1", "run.seed must be greater"),
        ("sweep.plan.units=[]", "needs a list"),
        ("sweep.plan.units=[5, 0]", "In the cell with plan.units = 0"),
        ("sweep.run.seed=[1, 2]", "must name a key in"),
        ("sweep.plan.units={from=2, to=1000000000000}", "over the limit of 100,000"),
        ("sweep.plan.units={from=9, to=2}", "is empty"),
        ("sweep.plan.units={from=2, to=9, stpe=2}", "Did you mean 'step'?"),
    ],
)
def test_a_bad_key_is_named(setting, message):
    Path("bad.toml").write_text(TEXT, encoding="utf-8")
    finished = command("run", "bad.toml", "--set", setting)
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err
    assert "bad.toml" in finished.err


@pytest.mark.usefixtures("nothing_is_simulated")
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'kind = "pivot-table"\n[plan\n', "line 2"),
        (b"", "kind is missing"),
        (b"\n# 25 \xb0C\n", "line 2 is not UTF-8"),
        (b"#" * (2**20 + 1), "over 1 MiB"),
        (b"a = " + b"[" * 5000 + b"]" * 5000, "nested"),
        (b"kind = 1979-05-27", "cannot stand in a scenario"),
    ],
    ids=["syntax", "empty", "code-page", "large", "deep", "date"],
)
def test_a_bad_file_is_explained(content, message):
    Path("bad.toml").write_bytes(content)
    finished = command("run", "bad.toml")
    assert finished.status == 2
    assert message in finished.err


def test_a_sweep_is_the_product_of_its_axes():
    assert cell_values({"plan.units": [5, 6], "model": {"rho": {"from": 0.1, "to": 0.3, "step": 0.1}}}) == [
        {"plan.units": units, "model.rho": rho} for units in (5, 6) for rho in (0.1, 0.2, 0.3)
    ]


def test_rows_change_several_keys_together():
    rows = [{"plan": {"units": 5, "failures": 2}}, {"plan.failures": 3, "plan.units": 9}]
    cells = cell_values({"rows": rows, "model.rho": [0, 1]})
    assert [list(cell.values()) for cell in cells] == [[5, 2, 0], [5, 2, 1], [9, 3, 0], [9, 3, 1]]
    with pytest.raises(simrel.InputError, match=r"rows 1 and 3 differ in plan\.failures"):
        cell_values({"rows": [*rows, {"plan.units": 4}]})


@pytest.mark.parametrize("overrides", [{"plan.units": 7}, {"plan": {"units": 7}}])
def test_setting_a_swept_key_ends_its_sweep(overrides):
    (cell,) = simrel.run("zu-table", overrides=overrides, replicates=3e3).cells
    assert (cell.params, cell.plan) == ({}, {"units": 7})


def test_a_number_in_a_key_picks_from_a_list_and_the_original_is_kept():
    document = {"plan": {"failures": [4, 5]}}
    assert with_values(document, {"plan.failures.2": 9}) == {"plan": {"failures": [4, 9]}}
    assert document == {"plan": {"failures": [4, 5]}}


@given(st.integers(-50, 50), st.integers(0, 100), st.integers(1, 9))
def test_a_whole_range_includes_its_end(start, length, step):
    cells = cell_values({"plan.x": {"from": start, "to": start + length, "step": step}})
    assert [cell["plan.x"] for cell in cells] == list(range(start, start + length + 1, step))


@given(st.dictionaries(st.text(), st.lists(st.text() | st.integers(0, 9) | st.lists(st.booleans()), max_size=4)))
def test_written_toml_reads_back(table):
    assert tomllib.loads(toml_text({"table": table})) == {"table": table}


WORDS = st.sampled_from(["units", "failures", "removals", "rho", "pivot", "from", "to", "plan.units", "zb", ""])
VALUES = st.recursive(
    st.integers(-3, 30) | st.floats() | st.booleans() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=6,
)


@given(st.dictionaries(st.sampled_from(["model", "plan", "goal", "sweep", "run"]), VALUES))
def test_any_scenario_is_either_valid_or_refused_plainly(sections):
    Path("any.toml").write_text(toml_text({"kind": "pivot-table", "plan": {"units": 5}, **sections}))
    with contextlib.suppress(simrel.InputError):
        assert all(study.scenario.plan.units >= 2 for study in Source.of("any.toml").job().studies)
