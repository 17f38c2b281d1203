"""Running `simrel` in a process of its own, to signal it."""

import subprocess
import sys
import time

import simrel

# Saves far more often than usual, so that a short run has many.
_EAGER = "from simrel.engine import runner; runner.SAVE_SECONDS, runner._SAVE_SHARE = 0.0, {share}\n"
_MAIN = "from simrel.cli import main; main()"


def start(*arguments, save_share=0.2, prelude="", **options):
    program = prelude + _EAGER.format(share=save_share) + _MAIN
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def replicates_in(path):
    return sum(cell.replicates for cell in simrel.load(path).cells) if path.exists() else 0


def wait_for_progress(path, process, beyond=0):
    """Reads the file over and over while it is being written, so it is also the test of a concurrent reader."""
    deadline = time.monotonic() + 180
    while replicates_in(path) <= beyond:
        assert process.poll() is None or replicates_in(path) > beyond, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.005)
