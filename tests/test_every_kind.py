"""What the engine promises, checked for each kind."""

import io
import json

import pytest

import simrel
from simrel.api.sources import Source
from simrel.engine import runner
from simrel.kinds import KINDS
from tests.every_kind import EXAMPLES, example_of, first_cell
from tests.support import command


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_numbers_for_any_workers_and_after_an_interruption(kind, monkeypatch):
    scenario = example_of(kind)
    size = Source.of(scenario).job().studies[0].block_size
    replicates = 2 * size + 7
    unbroken = simrel.run(scenario, replicates=replicates, jobs=1).to_dict()
    assert simrel.run(scenario, replicates=replicates, jobs=2).to_dict() == unbroken

    tally_blocks = runner.tally_blocks

    def interrupted(study, blocks):
        if blocks[0].first:
            raise KeyboardInterrupt
        return tally_blocks(study, blocks)

    with monkeypatch.context() as patch:
        patch.setattr(runner, "tally_blocks", interrupted)
        with pytest.raises(KeyboardInterrupt):
            simrel.run(scenario, replicates=replicates, jobs=1, output="out.h5")
    assert simrel.load("out.h5").cells[0].replicates == size
    simrel.run(scenario, replicates=size + 40, output="out.h5")
    assert simrel.run(scenario, replicates=replicates, output="out.h5").to_dict() == unbroken
    assert command("show", "out.h5", "--json").json == json.loads(json.dumps(unbroken))


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_result_prints_exports_and_reports(kind, tmp_path):
    result = simrel.run(example_of(kind), replicates=500, output="out.h5")
    assert max(map(len, command("show", "out.h5").out.splitlines())) <= 80
    assert all(command("export", "out.h5", "--format", form).out for form in ("csv", "markdown", "latex"))
    assert len(result.to_frame()) == len(result.cells[0].metrics)
    assert "<table>" in result._repr_html_()
    assert command("report", "out.h5").status == 0
    assert "data:image/png" in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert result.plot().axes


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_is_valid_and_its_first_cell_runs(name):
    assert Source.of(name).job().studies
    assert simrel.run(first_cell(EXAMPLES[name]), replicates=200).cells[0].metrics


@pytest.mark.deep
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_runs_by_name_and_plots(name):
    result = simrel.run(name)
    assert all(cell.metrics for cell in result.cells)
    result.plot().savefig(io.BytesIO(), format="png")
