"""Every shipped scenario, timed once as written: warm, on the default workers."""

from functools import partial

import simrel
from benches.measuring import timed
from tests.every_kind import EXAMPLES, first_cell

WARM_UP_REPLICATES = 64


def test_shipped_scenarios(benchmark, figure):
    for document in EXAMPLES.values():
        simrel.run(first_cell(document), replicates=WARM_UP_REPLICATES)

    def time_each():
        return {name: timed(partial(simrel.run, name)) for name in EXAMPLES}

    seconds = benchmark.pedantic(time_each, rounds=1)
    figure(f"All {len(seconds)} shipped scenarios", sum(seconds.values()), "s")
    for place, name in zip(
        ("Slowest", "Second slowest", "Third slowest"), sorted(seconds, key=seconds.get)[::-1], strict=False
    ):
        figure(f"{place} scenario, {name}", seconds[name], "s")
