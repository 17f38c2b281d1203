"""Measuring a whole process."""

import os
import subprocess
import sys
import time


def run_process(*arguments, **variables):
    """Seconds, peak megabytes and stderr of `python ARGUMENTS`."""
    # A process starts with its parent's peak, so a small one stands between.
    between = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True); "
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = [sys.executable, "-c", between, sys.executable, *map(str, arguments)]
    done = subprocess.run(line, env={**os.environ, **variables}, capture_output=True, text=True, check=True)
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), done.stderr


def timed(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start
