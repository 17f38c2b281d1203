"""How a system's component tests are turned into one statistic."""

from dataclasses import dataclass

import numpy as np

from simrel_kernels.lanes import Floats

# Counts can put the statistic exactly on the threshold, and rounding must not turn that into a rejection.
_TIE = 1e-12


@dataclass(frozen=True)
class Rule:
    """Each rate is estimated by (failures - offset) / time on test. Series adds the estimates; parallel multiplies.

    A plan's `sizes` are times on test where `timed` (Type-I), and else failures (Type-II). `floored` raises a
    negative estimate to 0.
    """

    parallel: bool
    timed: bool
    offset: float = 0.0
    floored: bool = True

    def estimates(self, failures: Floats, times: Floats) -> Floats:
        counted = failures - self.offset
        return (np.maximum(counted, 0.0) if self.floored else counted) / times

    def statistic(self, estimates: Floats) -> Floats:
        return estimates.prod(axis=-1) if self.parallel else estimates.sum(axis=-1)

    def limit(self, threshold: float) -> float:
        """The largest statistic that is accepted."""
        return threshold * (1 + _TIE) + (0.0 if self.floored else _TIE)

    def variances(self, rates: Floats, sizes: Floats) -> Floats:
        """Each component's large-sample variance: of its estimate in series, and of the estimate's log in parallel."""
        if self.parallel:
            return 1 / (rates * sizes) if self.timed else np.ones_like(rates) / sizes
        return rates / sizes if self.timed else rates**2 / sizes
