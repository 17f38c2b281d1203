"""A fit takes time and memory in proportion to the rows of its file, and too large a file is refused at once."""

import time
import tracemalloc

import numpy as np
import pytest

import simrel
from simrel.reading.options import MOST_BYTES, MOST_ROWS

SMALL = MOST_ROWS // 10


def life_file(path, rows):
    lives = 1000 * np.random.default_rng(1).weibull(2.0, rows)
    lines = (f"{life:.6f},Failed,1" if life < 1200 else "1200,Censored,1" for life in lives.tolist())
    path.write_text("\n".join(["Hours,Status,Count", *lines]))
    return path


def test_time_grows_linearly(tmp_path, side_by_side, figure):
    small, large = life_file(tmp_path / "small.csv", SMALL), life_file(tmp_path / "large.csv", MOST_ROWS)
    at_limit, at_tenth = side_by_side(lambda: simrel.fit(large), lambda: simrel.fit(small), rounds=2)
    figure(f"Read and fit {MOST_ROWS:,} rows", at_limit, "s")
    figure("Time per row, at the limit over a tenth of it", at_limit / at_tenth / 10, "×", at_most=1.5)


def test_memory_grows_linearly(tmp_path, figure):
    def bytes_per_row(rows):
        path = life_file(tmp_path / "data.csv", rows)
        tracemalloc.start()
        simrel.fit(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / rows

    simrel.fit([1, 2, 3])
    few, many = bytes_per_row(SMALL // 5), bytes_per_row(2 * SMALL)
    figure("Peak memory of a fit", many, "bytes a row")
    figure(f"Memory per row, at {2 * SMALL:,} rows over a tenth of them", many / few, "×", at_most=1.2)


@pytest.mark.parametrize(("excess", "lines"), [("rows", 2 * MOST_ROWS), ("bytes", MOST_BYTES // 8)])
def test_too_large_a_file_is_refused_quickly(tmp_path, figure, excess, lines):
    path = tmp_path / "data.csv"
    path.write_text("time,status\n" + "1234.5,F\n" * lines)
    simrel.fit([1, 2, 3])
    start = time.perf_counter()
    with pytest.raises(simrel.InputError, match="over the limit"):
        simrel.fit(path)
    figure(f"Refuse a file with too many {excess}", time.perf_counter() - start, "s", at_most=0.5)
