"""Percentage points of Z_u, Z_b and Z_p."""

import math

import numpy as np

from simrel.engine.histogram import Histogram
from simrel.engine.records import Cell, Metric, estimated, exponentiated
from simrel.engine.study import Block, Outcomes, Study, block_size_for
from simrel.engine.summaries import Moments, Sums, Tally
from simrel.life.pivot_table.scenario import PivotScenario
from simrel.models.arrays import Floats
from simrel.models.life_law import WEIBULL
from simrel.planning.pivot_points import FIT_ROWS, ConditionalCdf, measurement_shift, quantile_from, standard_fits

_FEWEST_IN_TAIL = 10


class PivotStudy(Study[PivotScenario]):
    """Fits standard samples on the log-life scale, where the true location is 0 and the true scale is 1."""

    scenario_type = PivotScenario
    title = "Pivot table"
    default_replicates = 200_000
    targeted = ("quantile",)

    def __init__(self, scenario: PivotScenario, key: int) -> None:
        super().__init__(scenario, key)
        model = scenario.model
        self.conditional = scenario.can_condition and scenario.run.method != "counting"
        # Z_u and Z_p are both (location + shift) / scale + offset.
        self.offset = float(model.family.quantile(model.fraction_failed)) if model.pivot == "zp" else 0.0
        self.shift = measurement_shift(model.rho) - self.offset

    @property
    def block_size(self) -> int:
        return block_size_for(self.scenario.plan.failure_count)

    def prepare(self) -> None:
        plan = self.scenario.plan
        self.weights = plan.weights()
        if self.conditional:
            family, probabilities = self.scenario.model.family, np.array(self.scenario.goal.probabilities)
            self.cdf = ConditionalCdf(plan.failure_count, family, self.shift, probabilities)
            self.anchors, self.fewest_replicates = self.cdf.anchors(
                lambda count: self._fit(self.side_block("pilot", count))
            )

    def _fit(self, block: Block) -> Floats:
        return standard_fits(self.scenario.model.family, self.weights, block)

    def draw(self, block: Block) -> Outcomes:
        fit = block.named(FIT_ROWS, self._fit(block))
        pivot = fit["scale"]
        if self.scenario.model.pivot != "zb":
            pivot = fit["location"] + self.shift
            pivot /= fit["scale"]
            pivot += self.offset
        return {**fit, "pivot": pivot, "failed": np.isnan(pivot)}

    def summarise(self, outcomes: Outcomes) -> Tally:
        count, width = len(outcomes["pivot"]), 1 / math.sqrt(self.scenario.plan.failure_count)
        if self.scenario.model.pivot == "zb":
            scale = outcomes["scale"]
            return {
                "pivot": Histogram.of(np.log(scale), 0.0, width),
                "scale": Moments.of(scale),
                "shape": Moments.of(1 / scale),
            }
        tally: Tally = {"pivot": Histogram.of(outcomes["pivot"], 0.0, width)}
        if self.conditional:
            fits = Block(0, 0, count).lane_array(len(FIT_ROWS))
            for row, name in zip(fits, FIT_ROWS, strict=True):
                row[:count] = outcomes[name]
            tally["conditional"] = Sums.of(self.cdf.sums(fits, count, self.anchors))
        return tally

    def metrics(self, tally: Tally) -> list[Metric]:
        quantiles = [self._quantile(tally, index) for index in range(len(self.scenario.goal.probabilities))]
        if self.scenario.model.pivot != "zb":
            return quantiles
        return [*map(exponentiated, quantiles), *self._unbiasing_factor(tally)]

    def _quantile(self, tally: Tally, index: int) -> Metric:
        """Counting takes over in a tail that too few replicates reach, since its interval is valid there."""
        probabilities, count = self.scenario.goal.probabilities, tally["pivot"].counts.sum()
        probability = probabilities[index]
        if self.conditional and count >= self.fewest_replicates[index]:
            sums = tally["conditional"].totals.reshape(len(probabilities), -1)[index]
            metric = quantile_from(sums, count, float(self.anchors[index]) + self.offset, probability)
            if not math.isnan(metric.estimate):
                return metric
        return tally["pivot"].as_quantile("quantile", probability, probability=probability)

    def _unbiasing_factor(self, tally: Tally) -> list[Metric]:
        """What the ML Weibull shape, or the ML lognormal sigma, is multiplied by to have no bias."""
        weibull = self.scenario.model.family == WEIBULL
        if weibull and self.scenario.plan.failure_count == 2:
            return []
        ratio = tally["shape" if weibull else "scale"]
        return [estimated("unbiasing_factor", 1 / ratio.mean, ratio.se / ratio.mean**2)]

    def notes(self, cell: Cell) -> list[str]:
        notes, model = [], self.scenario.model
        tail = min(min(p, 1 - p) for p in self.scenario.goal.probabilities)
        if tail * cell.replicates < _FEWEST_IN_TAIL:
            notes.append(
                f"The tails are rough or missing: use at least {math.ceil(_FEWEST_IN_TAIL / tail):,} replicates."
            )
        if (model.pivot, model.distribution) == ("zb", "weibull") and self.scenario.plan.failure_count <= 3:
            notes.append(
                "The ML shape has no mean with 2 failures, so no unbiasing factor. With 3 it has no variance, "
                "so the factor's standard error is too small."
            )
        return notes
