"""Pivot tables at n = 25, through the public API."""

import numpy as np
from numba import njit

import simrel
from benches.measuring import run_process
from benches.pivot_baselines import scipy_loop, tuned_numpy
from simrel_kernels.lanes import as_lanes
from simrel_kernels.vector_math import exp_bounded, log_positive

UNITS, OURS, NUMPY, SCIPY = 25, 2**21, 2**18, 300


def table(replicates=OURS, jobs=1, **options):
    return simrel.pivot_table(units=UNITS, replicates=replicates, jobs=jobs, **options)


def numpy_table():
    pivots = np.empty(NUMPY)
    tuned_numpy(UNITS, pivots, np.random.default_rng(1))
    return np.quantile(pivots, [0.005, 0.025, 0.05, 0.95, 0.975, 0.995])


def test_replicates_per_second(side_by_side, figure):
    ours, numpy, scipy = side_by_side(
        lambda: table(method="counting"),
        numpy_table,
        lambda: scipy_loop(UNITS, np.empty(SCIPY), np.random.default_rng(1)),
    )
    figure("pivot, counting", ours / OURS * 1e9, "ns a replicate")
    figure("pivot, counting, against tuned NumPy", (numpy / NUMPY) / (ours / OURS), "x", at_least=3.5)
    figure("pivot, counting, against a SciPy loop", (scipy / SCIPY) / (ours / OURS), "x", at_least=1500)


def test_time_to_precision(side_by_side, figure):
    ours, numpy = side_by_side(table, numpy_table)
    # NumPy counts, so its variance for each replicate is that of our own counting.
    counted, conditional = table(2**23, method="counting").cells[0], table(2**23).cells[0]
    variance_ratio = min((a.se / b.se) ** 2 for a, b in zip(counted.metrics, conditional.metrics, strict=True))
    figure("pivot, conditional", ours / OURS * 1e9, "ns a replicate")
    figure("pivot, variance cut at the worst point", variance_ratio, "x")
    figure(
        "pivot, time to precision against tuned NumPy",
        variance_ratio * (numpy / NUMPY) / (ours / OURS),
        "x",
        at_least=25,
    )


def test_two_workers(side_by_side, figure):
    two, one = side_by_side(lambda: table(2**23, jobs=2), lambda: table(2**23, jobs=1), rounds=4)
    figure("pivot, two workers against one", one / two, "x", at_least=1.8)


@njit(fastmath={"contract"}, error_model="numpy")
def _transcendental_calls(values, out, repeats):
    x, y = as_lanes(values), as_lanes(out)
    for _ in range(repeats):
        for row in range(len(x)):
            y[row] = log_positive(x[row])
        for row in range(len(x)):
            y[row] = log_positive(x[row] + y[row])
        for row in range(len(x)):
            y[row] = exp_bounded(y[row])


def test_floor(benchmark, figure):
    """A replicate needs two logs to draw each unit, and at least one exp of it to fit."""
    values, out = np.linspace(1, 2, UNITS * 32), np.empty(UNITS * 32)
    benchmark.pedantic(_transcendental_calls, (values, out, 10_000), rounds=5, warmup_rounds=1)
    figure("pivot, floor set by vector exp and log", benchmark.stats.stats.min / (32 * 10_000) * 1e9, "ns a replicate")


def test_memory(benchmark, figure):
    def peak(replicates):
        return run_process("-m", "simrel", "table", "zu", "--units", UNITS, "--replicates", replicates)[1]

    table(1000)
    small, large = benchmark.pedantic(lambda: (peak(4_000_000), peak(40_000_000)), rounds=1)
    figure("pivot, peak memory", small, "MB", at_most=400)
    figure("pivot, peak memory at ten times the replicates", large / small, "x", at_most=1.1)


def test_start_up(benchmark, figure, tmp_path):
    def default_table():
        return run_process("-m", "simrel", "table", "zu", NUMBA_CACHE_DIR=str(tmp_path))

    cold, cold_peak, notices = default_table()
    assert "Compiling" in notices
    warm = min(benchmark.pedantic(lambda: [default_table()[0] for _ in range(2)], rounds=1))
    figure("simrel --help", min(run_process("-m", "simrel", "--help")[0] for _ in range(5)), "s", at_most=0.3)
    figure("simrel table zu, first use", cold, "s", at_most=25)
    figure("simrel table zu, first use, peak memory", cold_peak, "MB", at_most=400)
    figure("simrel table zu, warm", warm, "s", at_most=4)
