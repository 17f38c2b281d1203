"""A real scheduler and worker processes, on loopback."""

import contextlib
import json
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import joblib
import numpy as np
import pytest

import simrel
import simrel_kernels
from simrel.engine import cluster, workers
from tests.engine import processes
from tests.support import command

distributed = pytest.importorskip("distributed")

TABLE = ("table", "zu", "--units", "20..23", "--json")


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        details = folder / "scheduler.json"
        self.scheduler = self._start("dask_scheduler", folder, "--port", "0", "--scheduler-file", details)
        deadline = time.monotonic() + 120
        while not (details.exists() and details.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        self.address = json.loads(details.read_text())["address"]
        self.client = stack.enter_context(distributed.Client(self.address, set_as_default=False))

    def _start(self, program, folder, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        line = [sys.executable, "-m", f"distributed.cli.{program}", *local, *map(str, arguments)]
        process = self.stack.enter_context(subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL))
        self.stack.callback(process.kill)
        return process

    def add_workers(self, *names):
        """Each runs in a folder of its own, so none shares a working directory with the coordinator."""
        expected, started = len(self.client.nthreads()) + len(names), []
        for name in names:
            (self.folder / name).mkdir(exist_ok=True)
            started.append(self._start("dask_worker", self.folder / name, self.address, "--nthreads", 1, "--no-nanny"))
        self.client.wait_for_workers(expected, timeout=120)
        return started

    def remove(self, worker):
        expected = len(self.client.nthreads()) - 1
        worker.kill()
        while len(self.client.nthreads()) > expected:
            time.sleep(0.05)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        started = Cluster(tmp_path_factory.mktemp("cluster"), stack)
        started.workers = started.add_workers("first", "second")
        yield started


def test_a_cluster_gives_the_local_numbers_and_only_the_coordinator_writes(running):
    remote = command(*TABLE, "--backend", "dask", "--scheduler", running.address, "-o", "out.h5").json
    assert remote == command(*TABLE).json == command("show", "out.h5", "--json").json
    assert not list(running.folder.rglob("*.h5*"))


def test_an_ambient_configuration_is_used(running):
    study = simrel.CustomStudy(lambda rng: rng.random(), {"remote": lambda x: "dask_worker" in sys.argv[0], "x": float})
    with joblib.parallel_config("dask", client=running.client):
        table, where = simrel.pivot_table(units=9, target_se=0.003), study.run(replicates=200)
    assert table.cells == simrel.pivot_table(units=9, target_se=0.003).cells
    assert where.metric("probability").estimate == 1
    assert where.metric("mean") == study.run(replicates=200, jobs=1).metric("mean")


def test_a_worker_with_other_code_is_refused(running):
    folder = running.folder / "other"
    for package in (simrel, simrel_kernels):
        shutil.copytree(Path(package.__file__).parent, folder / package.__name__, ignore=lambda *_: ["__pycache__"])
    (folder / "simrel" / "_version.py").write_text('__version__ = "0.0.1"\n')
    (worker,) = running.add_workers("other")
    finished = command(*TABLE, "--scheduler", running.address)
    running.remove(worker)
    assert finished.status == 2
    assert "has simrel 0.0.1" in finished.err


def test_each_task_checks_its_worker_too():
    with pytest.raises(simrel.InputError, match="Install the same versions"):
        workers._call_checked("simrel 0.0.1", np.sqrt, (4,))


def test_a_killed_worker_changes_no_number(running, tmp_path):
    path, arguments = tmp_path / "out.h5", (*TABLE, "--replicates", 6_000_000)
    with processes.start(*arguments, "--scheduler", running.address, "-o", path) as process:
        processes.wait_for_progress(path, process)
        running.remove(running.workers[0])
        assert not simrel.load(path).complete
        output, errors = process.communicate(timeout=180)
    assert process.returncode == 0, errors
    assert json.loads(output) == command(*arguments).json


def test_a_lost_scheduler_ends_the_run_with_its_work_saved(running, tmp_path):
    path = tmp_path / "out.h5"
    with processes.start(*TABLE, "--replicates", "1e9", "--scheduler", running.address, "-o", path) as process:
        try:
            processes.wait_for_progress(path, process)
            running.client.close()
            running.scheduler.kill()
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 2, errors
    assert "The workers were lost" in errors
    assert processes.replicates_in(path) > 0


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        finished = command(*TABLE, "--backend", "dask", "--scheduler", address, "-o", "out.h5")
    assert finished.status == 2
    assert f"Cannot reach a Dask scheduler at {address}" in finished.err
    assert not Path("out.h5").exists()
