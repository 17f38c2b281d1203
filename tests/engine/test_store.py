import errno
import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import simrel
from simrel.engine import locking
from simrel.engine.runner import Runner
from tests.engine import processes
from tests.support import command

FIXTURES = Path(__file__).with_name("fixtures")
TABLE = ("table", "zu", "--units", "8", "--replicates", "3000", "-o", "out.h5")


@pytest.fixture
def stored():
    assert command(*TABLE).status == 0
    return Path("out.h5")


def assert_refused(path, *arguments, saying):
    before = path.read_bytes()
    finished = command(*arguments)
    assert (finished.status, finished.out) == (2, "")
    assert saying in finished.err
    assert path.read_bytes() == before


def test_plain_h5py_reads_a_result(stored):
    with h5py.File(stored) as file:
        assert (file.attrs["format_version"], file.attrs["seed"], file.attrs["kind"]) == (1, 1, "pivot-table")
        assert json.loads(file["scenario"][()])["model"]["rho"] == 0.01
        assert {"simrel", "numba", "numpy", "python", "cpu"} <= set(file["provenance"].attrs)
        assert file["metrics/estimate"][()].tolist() == [m.estimate for m in simrel.load(stored).cells[0].metrics]
        assert file["cells/replicates"][()].tolist() == [3000]


def test_format_version_1_opens_whole():
    expected = json.loads((FIXTURES / "format-1.json").read_text())
    assert command("show", FIXTURES / "format-1.h5", "--json").json == expected
    assert "Z_u" in command("show", FIXTURES / "format-1.h5").out


def test_format_version_1_extends_and_replays():
    shutil.copy(FIXTURES / "format-1.h5", "old.h5")
    extended = simrel.run("old.h5", replicates=150_000, output="old.h5")
    for cell, fresh in zip(extended.cells, simrel.run(FIXTURES / "format-1.h5", replicates=150_000).cells, strict=True):
        # The file may come from another CPU, which agrees to rounding only.
        np.testing.assert_allclose([m.estimate for m in cell.metrics], [m.estimate for m in fresh.metrics], rtol=1e-8)


def test_a_newer_format_is_refused(stored):
    with h5py.File(stored, "r+") as file:
        file.attrs["format_version"] = 2
    assert_refused(stored, "show", stored, saying="Upgrade simrel")
    assert_refused(stored, *TABLE, saying="format version 2")


def test_another_study_is_refused_by_name(stored):
    assert_refused(stored, *TABLE, "--seed", 2, saying="run.seed is 1 there and 2 here")
    assert_refused(stored, *TABLE, "--rho", 0, saying="model.rho is 0.01 there and 0.0 here")
    assert_refused(stored, *TABLE, "--replicates", 2000, saying="already holds 3,000 replicates")
    assert command(*TABLE, "--seed", 2, "--overwrite", "--json").json["seed"] == 2


@pytest.mark.parametrize("share", [0, 0.0005, 0.1, 0.5, 0.99])
def test_a_truncated_file_is_not_overwritten(stored, share):
    stored.write_bytes(stored.read_bytes()[: int(stored.stat().st_size * share)])
    for arguments in (TABLE, ("show", stored), ("export", stored)):
        assert_refused(stored, *arguments, saying="truncated" if share else "empty")


def test_a_damaged_figure_is_noticed(stored):
    with h5py.File(stored) as file:
        place = file["metrics/estimate"].id.get_chunk_info(0).byte_offset + 20
    content = bytearray(stored.read_bytes())
    content[place] ^= 1
    stored.write_bytes(content)
    assert_refused(stored, "show", stored, saying="damaged")


def test_foreign_files_are_not_overwritten():
    path = Path("out.h5")
    path.write_text("a year of lab notes")
    assert_refused(path, *TABLE, saying="not an HDF5 file")
    with h5py.File(path, "w") as file:
        file["readings"] = [1, 2, 3]
    assert_refused(path, *TABLE, saying="not a simrel result")
    assert_refused(path, "run", path, saying="not a simrel result")


def test_an_unwritable_output_is_refused_before_simulating(stored, monkeypatch):
    monkeypatch.setattr(Runner, "run", lambda *_: pytest.fail("it simulated"))
    assert_refused(stored, *TABLE[:-1], "out.h5/inner.h5", saying="Cannot write")
    assert_refused(stored, *TABLE[:-1], "x" * 300 + ".h5", saying="Cannot write")


def test_a_full_disk_leaves_the_last_state_whole(stored, tmp_path):
    before = stored.read_bytes()
    full = "import resource; from simrel.api import running; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))\n"
    with processes.start(*TABLE, "--replicates", 500_000, prelude=full) as process:
        _, errors = process.communicate()
    assert process.returncode == 2
    assert "Cannot write out.h5" in errors
    assert "Traceback" not in errors
    assert stored.read_bytes() == before
    assert list(tmp_path.iterdir()) == [tmp_path / "out.h5"]


def test_a_second_writer_is_refused_and_a_reader_is_not(tmp_path):
    path, arguments = tmp_path / "out.h5", ("table", "zu", "--units", "20", "--replicates", "1e10", "--jobs", 1)
    with processes.start(*arguments, "-o", path) as process:
        try:
            processes.wait_for_progress(path, process)
            with h5py.File(path) as reader:
                seen = int(reader["cells/replicates"][0])
                second = command(*arguments, "-o", path, "--overwrite")
                processes.wait_for_progress(path, process, beyond=seen)
                assert np.isfinite(reader["metrics/estimate"][()]).all()
                assert reader["cells/replicates"][0] == seen
        finally:
            process.kill()
    assert second.status == 2
    assert "in use by another run" in second.err


def test_without_system_locks_the_owners_name_decides(stored, monkeypatch):
    def no_locks(descriptor):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(locking, "_system_lock", no_locks)
    lock, longer = Path(".out.h5.lock"), (*TABLE, "--replicates", 4000)
    for owner in (f"{socket.gethostname()} {os.getpid()}", "another-host 1"):
        lock.write_text(f"{owner}\n")
        assert_refused(stored, *longer, saying="in use by another run")
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        lock.write_text(f"{socket.gethostname()} {ended.pid}\n")
    assert command(*longer).status == 0
    assert not lock.exists()
