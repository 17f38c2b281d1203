"""What a degradation study can be asked to estimate: a parameter, a B-life, or the chance of lasting a time."""

from typing import NamedTuple

import numpy as np

from simrel.degradation.paths.population import Population
from simrel.models.arrays import Floats
from simrel.models.life.quantities import Quantity


class Asked(NamedTuple):
    """`label` names it in results, and `slot` in a file's summaries. `what` may be the name of a parameter."""

    label: str
    slot: str
    what: Quantity | str

    @property
    def is_life(self) -> bool:
        return isinstance(self.what, Quantity) and self.what.kind == "life"

    def value(self, population: Population) -> Floats:
        if isinstance(self.what, str):
            return population.parameters[self.what]
        if self.is_life:
            return population.quantile(self.what.at)
        failed = population.cdf(np.float64(self.what.at))
        return 1 - failed if self.what.kind == "reliability" else failed
