"""What the coverage maps share. Run them with `pytest -m deep -s` to print the rows of docs/intervals.md."""

import math
from dataclasses import dataclass, field

import numpy as np

LEAST, MOST, ERRORS = 0.015, 0.035, 3


@dataclass
class Tails:
    """How often 95% limits miss on each side, among the tests that gave limits."""

    sides: list = field(default_factory=list)

    def add(self, found, truth):
        self.sides.append((found.low > truth, found.high < truth))

    @property
    def shares(self):
        return np.mean(self.sides, axis=0)

    @property
    def text(self):
        return " / ".join(f"{100 * share:.1f}" for share in self.shares)

    def check(self, *, errs_wide=False):
        least, most = (
            edge + side * ERRORS * math.sqrt(edge * (1 - edge) / len(self.sides))
            for edge, side in ((LEAST, -1), (MOST, 1))
        )
        assert self.shares.max() <= most, self.text
        assert errs_wide or self.shares.min() >= least, self.text


def print_row(design, quantity, tests, default, released):
    """`tests` is how many were drawn, and `released` the Tails of the interval that the default is compared with."""
    refused = 100 * (1 - len(default.sides) / tests)
    print(f"\n| {design} | {quantity} | {tests:,} | {refused:.1f} | {default.text} | {released.text} |")
