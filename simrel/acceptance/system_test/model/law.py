"""The chance that a plan rejects a system of known rates."""

import abc
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from simrel.acceptance.system_test.model.rule import Rule
from simrel_kernels.lanes import Floats

# The exact laws are good to this absolute error, so a smaller probability cannot be told from 0.
ACCURACY = 1e-9


@dataclass(frozen=True)
class Law(abc.ABC):
    """`sizes` may be fractional, so that a planner can treat failures as continuous."""

    rule: Rule

    @abc.abstractmethod
    def rejection(self, rates: Floats, sizes: Floats, threshold: float) -> Floats:
        """The chance of rejection for each row of `rates`."""

    def slopes(self, rates: Floats, sizes: Floats, threshold: float) -> Floats:
        """The derivative of the chance of rejection in each of one system's rates."""
        steps = 1e-5 * (rates if self.rule.parallel else np.maximum(rates, 0.01 * rates.max()))
        chances = self.rejection(np.vstack([rates, rates + np.diag(steps)]), sizes, threshold)
        return (chances[1:] - chances[0]) / steps

    def bracket(self, rates: Floats, sizes: Floats, threshold: float) -> tuple[float, float, float]:
        """One system's chance of rejection at full precision, with limits that are sure to hold it."""
        chance = float(self.rejection(rates[None], sizes, threshold)[0])
        return chance, chance, chance

    def work(self, rates: Floats, sizes: Floats) -> float:
        """Roughly the nanoseconds that one row of `rejection` takes. Searches budget by this, never by a clock."""
        return 2e4 * len(sizes)


class NormalLaw(Law):
    """The large-sample law of Bajeel's thesis, sections 2.2.2, 2.3.4, 3.2.2, 3.3.2, 4.2.6 and 4.3.4."""

    def rejection(self, rates: Floats, sizes: Floats, threshold: float) -> Floats:
        rule = self.rule
        variances = rule.variances(rates, sizes)
        if rule.timed:
            means = np.log(rates) if rule.parallel else rates - rule.offset / sizes
        elif rule.parallel:
            means = np.log(rates * (1 - rule.offset / sizes))
        elif rule.offset == 1:  # section 3.2 uses the unbiased estimator's exact moments
            means, variances = rates, rates**2 / (sizes - 2)
        else:
            means = rates * (1 - rule.offset / sizes)
        limit = math.log(threshold) if rule.parallel else threshold
        return ndtr((means.sum(axis=1) - limit) / np.sqrt(variances.sum(axis=1)))
