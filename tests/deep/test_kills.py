"""SIGKILL at random moments. The run saves almost without pause, so most kills land in a save."""

import time

import numpy as np
import pytest

import simrel
from tests.engine import processes
from tests.support import command


@pytest.mark.parametrize("kills", [3, pytest.param(50, marks=pytest.mark.deep)])
def test_no_kill_spoils_the_file_or_a_number(kills, tmp_path):
    path, rng = tmp_path / "out.h5", np.random.default_rng(kills)
    arguments = ("table", "zu", "--units", "20..27", "--json", "--jobs", 2)
    for _ in range(kills):
        before = processes.replicates_in(path)
        with processes.start(*arguments, "--replicates", "1e9", "-o", path, save_share=0.9) as process:
            try:
                processes.wait_for_progress(path, process, beyond=before)
                time.sleep(rng.uniform(0, 0.1))
            finally:
                process.kill()
        assert process.returncode == -9
        assert processes.replicates_in(path) > before
    finish = ("--replicates", max(cell.replicates for cell in simrel.load(path).cells) + 1000)
    assert command(*arguments, *finish, "-o", path).json == command(*arguments, *finish).json
