import signal

import h5py
import numpy as np
import pytest

import simrel
from simrel.engine.runner import Runner
from tests.engine import processes
from tests.support import command

UNITS = [8, 20]


def table(**options):
    return simrel.pivot_table(**{"units": UNITS, "replicates": 150_001, **options})


@pytest.mark.parametrize("method", ["conditional", "counting"])
def test_workers_change_nothing(method):
    assert (
        table(jobs=1, method=method).cells == table(jobs=2, method=method).cells == table(jobs=5, method=method).cells
    )


def test_processes_change_nothing():
    assert table(jobs=2, backend="processes").cells == table(jobs=1).cells


@pytest.mark.parametrize("method", ["conditional", "counting"])
def test_an_extended_run_equals_one_long_run(method):
    for replicates in (1000, 65_536, 70_000, 150_001):
        extended = table(replicates=replicates, method=method, output="out.h5")
    assert extended.cells == table(method=method).cells == simrel.load("out.h5").cells


def test_a_target_error_is_met_at_the_same_block_however_it_is_reached():
    options = {"replicates": None, "target_se": 0.002}
    direct = table(jobs=1, **options)
    assert all(0.0015 < max(metric.se for metric in cell.metrics) <= 0.002 for cell in direct.cells[:1])
    assert direct.cells[0].replicates > direct.cells[1].replicates
    table(replicates=None, target_se=0.003, output="out.h5")
    assert table(jobs=3, output="out.h5", **options).cells == direct.cells


def test_replicates_cap_a_target_that_is_out_of_reach():
    (cell,) = table(units=8, target_se=1e-9, replicates=70_000).cells
    assert cell.replicates == 70_000
    assert "target" in cell.notes[-1]


def test_a_cell_does_not_depend_on_the_rest_of_its_sweep():
    assert table().cells[1].metrics == table(units=[5, 20, 30]).cells[1].metrics


def stored_locations(**run):
    scenario = {"kind": "pivot-table", "plan": {"units": 10}, "sweep": {"model.rho": [0.0, 0.1]}}
    simrel.run({**scenario, "run": {"keep_replicates": True, **run}}, replicates=4000, output="raw.h5", overwrite=True)
    with h5py.File("raw.h5") as file:
        return [file[f"replicates/{cell}/location"][()] for cell in (0, 1)]


def test_cells_are_independent_unless_common_numbers_are_asked_for():
    assert abs(np.corrcoef(stored_locations())[0, 1]) < 4 / np.sqrt(4000)
    np.testing.assert_array_equal(*stored_locations(common_random_numbers=True))
    assert abs(np.corrcoef(stored_locations(seed=1)[0], stored_locations(seed=2)[0])[0, 1]) < 4 / np.sqrt(4000)


def test_workers_do_not_share_a_stream():
    values = []
    for jobs in (1, 2):
        table(units=9, replicates=64, jobs=jobs, output=f"{jobs}.h5", overrides={"run.keep_replicates": True})
        with h5py.File(f"{jobs}.h5") as file:
            values.append(file["replicates/0/pivot"][()].tolist())
    assert len(set(values[0])) == 64
    assert values[0] == values[1]


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)], ids=["kill", "ctrl-c"])
def test_a_stopped_run_resumes_to_the_same_numbers(stop, status, tmp_path):
    path = tmp_path / "out.h5"
    arguments = ["table", "zu", "--units", "20..23", "--replicates", 4_000_000, "--json"]
    unbroken = command(*arguments).json
    # A background job of a shell inherits an ignored SIGINT.
    prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    with processes.start(*arguments, "-o", path, "--jobs", 2, prelude=prelude) as process:
        processes.wait_for_progress(path, process)
        process.send_signal(stop)
        _, errors = process.communicate()
    assert process.returncode == status
    assert "Traceback" not in errors
    assert stop == signal.SIGKILL or "the same command continues" in errors
    assert not simrel.load(path).complete
    assert "Incomplete" in command("show", path).out
    assert command(*arguments, "-o", path).json == unbroken
    assert [file.name for file in tmp_path.iterdir()] == ["out.h5"]


def test_a_stored_run_replays():
    first = command("table", "zp", "--units", "6,9", "--seed", 7, "--replicates", 5000, "-o", "first.h5", "--json").json
    assert command("run", "first.h5", "--json").json == first == command("show", "first.h5", "--json").json


def test_a_finished_run_is_not_simulated_again(monkeypatch):
    first = table(output="out.h5")
    monkeypatch.setattr(Runner, "run", lambda *_: pytest.fail("it simulated"))
    assert table(output="out.h5").cells == first.cells


def test_default_files_never_collide_or_change_a_commands_numbers(tmp_path):
    def run(*more):
        return command("run", "zu-table", "--set", "plan.units=9", "--json", *more).json

    small = run("--replicates", 3000)
    assert run("--replicates", 6000)["cells"][0]["replicates"] == 6000
    assert len(list(tmp_path.glob("results/*"))) == 1
    assert run("--replicates", 3000) == small != run("--replicates", 3000, "--seed", 2)
    assert len(list(tmp_path.glob("results/zu-table-*.h5"))) == 3
