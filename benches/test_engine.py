"""What the engine itself costs."""

import time

import joblib
import numpy as np
import pytest

import simrel
from benches.measuring import run_process, timed
from simrel.api.sources import Source
from simrel.engine.state import tally_blocks
from simrel.engine.study import Block

SCENARIO = {"kind": "pivot-table", "plan": {"units": 25}}


def test_overhead(side_by_side, figure, tmp_path):
    """A stored run, against a bare loop that draws and reduces the same blocks."""
    (study,) = Source.of(SCENARIO).job().studies
    study.prepare()
    size, blocks = study.block_size, 256

    def stored_run():
        simrel.run(SCENARIO, replicates=size * blocks, jobs=1, output=tmp_path / "out.h5", overwrite=True)

    def bare_loop():
        for number in range(blocks):
            tally_blocks(study, [Block(study.key, number * size, size)])

    engine, bare = side_by_side(stored_run, bare_loop, rounds=4)
    figure("engine, overhead on a kernel-bound run", 100 * (engine / bare - 1), "%", at_most=5)


def test_time_is_linear_in_cells(side_by_side, figure, tmp_path):
    def sweep(cells):
        values = {"plan.units": 10, "run.method": "counting", "sweep.model.rho": np.linspace(0, 0.1, cells)}
        return lambda: simrel.run(SCENARIO, overrides=values, replicates=2000, jobs=1, output=tmp_path, overwrite=True)

    large, small = side_by_side(sweep(10_000), sweep(1000), rounds=2)
    figure("engine, time for 10,000 cells", large, "s")
    figure("engine, time for 10,000 cells against 1,000", large / small, "x", at_most=13)


def test_memory_is_linear_in_cells(benchmark, figure, tmp_path):
    def peak(cells):
        rhos = f"sweep.model.rho={{from=0, to={cells - 1}e-5, step=1e-5}}"
        options = ["--set", "plan.units=10", "--set", rhos, "--set", "run.method=counting", "--replicates", 2000]
        return run_process("-m", "simrel", "run", "zu-table", *options, "--jobs", 1, "-o", tmp_path / f"{cells}.h5")[1]

    simrel.pivot_table(units=10, replicates=2000, method="counting")
    base, small, large = benchmark.pedantic(lambda: [peak(cells) for cells in (2, 1000, 10_000)], rounds=1)
    figure("engine, memory for 10,000 cells", large, "MB")
    figure(
        "engine, memory beyond start-up, 10,000 cells against 1,000", (large - base) / (small - base), "x", at_most=13
    )


def test_coordinator_cost_on_a_cluster(benchmark, figure):
    """The CPU time of this process alone, while worker processes do the simulating."""
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    size, blocks = Source.of(SCENARIO).job().studies[0].block_size, 4096
    block_seconds = min(timed(lambda: simrel.run(SCENARIO, replicates=64 * size, jobs=1)) for _ in range(2)) / 64
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster), joblib.parallel_config("dask"):
        simrel.run(SCENARIO, replicates=16 * size)
        start = time.process_time()
        time.sleep(2)
        idle = (time.process_time() - start) / 2  # heartbeats and monitors, which do not grow with the blocks
        start = time.process_time()
        benchmark.pedantic(lambda: simrel.run(SCENARIO, replicates=blocks * size), rounds=1)
        cost = (time.process_time() - start - idle * benchmark.stats.stats.min) / blocks
    figure("engine, coordinator and scheduler CPU for each block", cost * 1e6, "µs")
    figure("engine, work in a block", block_seconds * 1e3, "ms")
    figure("engine, workers that one coordinator can feed", block_seconds * (1 - idle) / cost)


def test_a_billion_replicates(benchmark, figure):
    arguments = ("-m", "simrel", "table", "zu", "--units", 3, "--replicates", "1e9", "--probabilities", 0.95)
    simrel.pivot_table(units=3, replicates=2000)
    seconds, peak, _ = benchmark.pedantic(run_process, arguments, rounds=1)
    figure("engine, a billion replicates at n = 3 on two workers", seconds, "s")
    figure("engine, their peak memory", peak, "MB", at_most=400)
