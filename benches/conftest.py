"""Side-by-side timing. Every figure is listed at the end of the run, and a missed target fails its benchmark."""

import time

import pytest

_FIGURES = []


@pytest.fixture
def side_by_side(benchmark):
    """`side_by_side(ours, *baselines)` gives each one's best time in seconds, after a warm-up.

    They take turns, so that a noisy spell on the machine touches all of them.
    """

    def measure(ours, *baselines, rounds=5):
        times = [[] for _ in baselines]

        def run_baselines():
            for baseline, seconds in zip(baselines, times, strict=True):
                start = time.perf_counter()
                baseline()
                seconds.append(time.perf_counter() - start)

        benchmark.pedantic(ours, setup=run_baselines, rounds=rounds, warmup_rounds=1)
        return [benchmark.stats.stats.min, *(min(seconds[1:]) for seconds in times)]

    return measure


@pytest.fixture
def figure():
    """`figure(what, value, unit, at_least=..., at_most=...)` records a figure, and checks its target if it has one."""
    missed = []

    def record(what, value, unit="", *, at_least=None, at_most=None):
        target = (
            f"at least {at_least:g}" if at_least is not None else f"at most {at_most:g}" if at_most is not None else ""
        )
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        line = f"{what}: {value:,.5g} {unit}".rstrip() + (
            f" [{target}: {'met' if met else 'MISSED'}]" if target else ""
        )
        _FIGURES.append(line)
        missed.extend([] if met else [line])

    yield record
    assert not missed, missed


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures")
    for line in _FIGURES:
        terminalreporter.line(line)
