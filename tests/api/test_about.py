"""`[about]` labels the output, and changes nothing else."""

import pytest

import simrel
from simrel.kinds import KINDS
from tests.every_kind import example_of
from tests.release import cases
from tests.support import command

ABOUT = {"title": "<b>Pump</b> & [red]seal", "time_unit": "k$cycles$", "notes": "Lot 7 \x1b[31m only"}


@pytest.mark.parametrize("kind", KINDS)
def test_it_changes_no_stream(kind):
    assert cases.streams({**example_of(kind), "about": ABOUT}) == cases.streams({**example_of(kind), "about": None})


def test_it_labels_pages_and_charts_and_stays_text(tmp_path):
    result = simrel.run("adt-led", overrides={"about": ABOUT}, replicates=100, output="out.h5")
    printed = command("show", "out.h5").out
    assert printed.startswith(f"{ABOUT['title']}\nAccelerated degradation test\n")
    assert "Times are in k$cycles$.\nLot 7 \\x1b[31m only" in printed
    assert r"time (k\$cycles\$)" in [axes.get_xlabel() for axes in result.plot().axes]
    result.report("out.html")
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Pump" in page
    assert "<b>Pump" not in page


def test_a_new_title_reaches_a_finished_file_and_keeps_its_numbers():
    first = simrel.run("lot-acceptance", replicates=100, output="out.h5")
    simrel.run("lot-acceptance", overrides={"about.title": "Lot 8"}, replicates=100, output="out.h5")
    assert str(simrel.load("out.h5")).startswith("Lot 8\n")
    assert simrel.load("out.h5").to_dict() == first.to_dict()
