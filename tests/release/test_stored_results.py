"""Result files that commit 41fb28c wrote open whole."""

import shutil
from pathlib import Path

import pytest

import simrel
from tests.release import cases
from tests.release.matching import FIXTURES, assert_same_cells, draws_as_released, figures_in, recorded
from tests.support import command

RESULTS = recorded("results")
each_result = pytest.mark.parametrize("name", RESULTS)


def copy_of(name):
    return Path(shutil.copy(FIXTURES / "results" / f"{name}.h5", "."))


def test_every_released_kind_is_stored():
    assert {record["json"]["kind"] for record in RESULTS.values()} == {*recorded("keys"), "custom"}
    assert not RESULTS["unfinished"]["json"]["complete"]
    assert "search" in RESULTS["planned"]["json"]["cells"][0]


@each_result
def test_it_prints_the_same_json_and_csv(name):
    assert command("show", copy_of(name), "--json").json == RESULTS[name]["json"]
    assert simrel.load(f"{name}.h5").export("csv") == RESULTS[name]["csv"]


@each_result
def test_its_text_keeps_every_figure_and_it_exports_and_reports(name):
    path = copy_of(name)
    text = str(simrel.load(path))
    assert text.partition("\n")[0] == RESULTS[name]["text"].partition("\n")[0]
    assert figures_in(RESULTS[name]["text"]) - figures_in(text) == set()
    assert "|" in command("export", path, "--format", "markdown").out
    assert "tabular" in command("export", path, "--format", "latex").out
    assert command("report", path).status == 0
    assert "data:image/png" in path.with_suffix(".html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [name for name in RESULTS if name not in ("custom", "unfinished")])
def test_it_replays(name):
    released = RESULTS[name]["json"]
    assert_same_cells(released["kind"], released["cells"], simrel.run(copy_of(name)).to_dict()["cells"])


@each_result
def test_it_extends(name):
    path, released = copy_of(name), RESULTS[name]["extended"]
    run = cases.custom_study().run if name == "custom" else lambda **options: simrel.run(path, **options)
    options = {"replicates": released["cells"][0]["replicates"], "output": path}
    if draws_as_released(released["kind"]):
        assert_same_cells(released["kind"], released["cells"], run(**options).to_dict()["cells"])
        assert simrel.load(path).complete
    else:
        with pytest.raises(simrel.InputError, match="draws this kind differently"):
            run(**options)


@pytest.mark.parametrize("kind", [kind for kind in cases.PLAINEST if draws_as_released(kind)])
def test_the_command_that_made_it_finds_it_done(kind):
    (name, overrides), path = cases.PLAINEST[kind], copy_of(kind)
    again = simrel.run(name, overrides=overrides, replicates=cases.REPLICATES, output=path)
    assert again.to_dict() == RESULTS[kind]["json"]


def test_a_command_does_not_find_a_verdict_on_an_older_interval_done():
    name, overrides = cases.VARIANTS["life-assumed-shape"]
    options = {"overrides": overrides, "replicates": cases.REPLICATES, "output": "folder/"}
    Path("folder").mkdir()
    fresh = simrel.run(name, **options).path
    fresh.unlink()
    shutil.copy(FIXTURES / "results" / "life-assumed-shape.h5", str(fresh).replace("-2.h5", ".h5"))
    assert (RESULTS["life-assumed-shape"]["json"]["cells"][0]["verdict"], simrel.run(name, **options).verdict) == (
        "meets",
        "fails",
    )
