"""The competing designs on the log-life scale, at their planning values and when least favourable."""

import math
from typing import Any

import numpy as np

from simrel.errors import InputError
from simrel.life.alt_selection.scenario import AltSelectionScenario
from simrel.models.arrays import Floats
from simrel.planning.selection import LEAST_FAVOURABLE, PLANNING

_LARGEST_LOG_LIFE = 200.0
_TIED = 1e-9


class Designs:
    """Arrays have a row for each design. A design's score is the z of the mission time: the lowest is the best."""

    def __init__(self, scenario: AltSelectionScenario) -> None:
        model, plan = scenario.model, scenario.plan
        self.model, self.count, self.law = model, model.design_count, model.family
        self.log_mission = math.log(scenario.goal.mission_time)
        self.spreads = self.law.spread_of(self.each(model.lives.stated_shape))
        assumed = plan.assumed_shape
        self.assumed = self.spreads if assumed is None else self.law.spread_of(self.each(assumed))

        terms, self._offsets = model.stress.acceleration.line([model.stress.use_stress, *plan.stresses])
        if abs(terms[-1] - terms[1]) <= 1e-6 * abs(terms[-1] - terms[0]):
            raise InputError("plan.stresses lie too close together to extrapolate from. Spread them out.")
        self._span = terms[-1] - terms[0]
        self.standardised = (terms[-1] - terms[1:]) / self._span  # Tseng's v: 1 in use, 0 at the highest stress

        if model.reliability is None:
            use = np.log(self.each(model.scale_at_use_stress))
        else:
            use = self.log_mission - self.spreads * self.law.score(-np.log(model.reliability))
        self.acceleration = self.each(model.value(model.acceleration_key))
        self.high = self.high_of(use, self.acceleration)
        for key, lives in (("reliability or scale_at_use_stress", use), (model.acceleration_key, self.high)):
            if np.abs(lives).max() > _LARGEST_LOG_LIFE:
                raise InputError(f"model.{key} implies a life beyond 1e±86. Check its value and its unit.")

        scores = self.scores(use, self.spreads)
        self.best = int(np.argmin(scores))
        self.indifference, rival = self._indifference(scenario.goal.indifference, scores)
        shifted = self.log_mission - self.spreads * rival
        shifted[self.best] = use[self.best]
        self.use = {PLANNING: use, LEAST_FAVOURABLE: use if np.allclose(shifted, use, 0, _TIED) else shifted}

    def _indifference(self, given: float | None, scores: Floats) -> tuple[float, float]:
        """The gap in log cumulative hazard, and the score of a rival that trails by it."""
        leading, second = np.sort(scores)[:2]
        hazards = self.law.hazard([leading, second])
        if not 1e-250 < hazards[0] < 500:
            raise InputError(
                f"At goal.mission_time the best design's reliability is {int(hazards[0] < 1)} to every digit, so "
                "designs cannot be compared there. Check its value and its unit."
            )
        if given is not None:
            if given > 100:
                raise InputError(f"goal.indifference is the log of a ratio of hazards, at most 100, not {given:g}.")
            return given, float(self.law.score(hazards[0] * math.exp(given)))
        if second - leading <= _TIED:
            raise InputError(
                "The two best designs are equally reliable, and no test can tell equals apart. Give goal.indifference, "
                "the smallest lead that matters: 0.69 is a rival that fails twice as often."
            )
        return math.log(hazards[1]) - math.log(hazards[0]), float(second)

    def each(self, value: Any) -> Floats:
        return np.full(self.count, value, np.float64)

    def high_of(self, use: Floats, acceleration: Floats) -> Floats:
        """The log scale at the highest stress, from the values of the model's acceleration key."""
        if self.model.scale_at_high_stress is not None:
            return np.log(acceleration)
        return use + acceleration * self._span + self._offsets[-1] - self._offsets[0]

    def locations(self, use: Floats, high: Floats) -> Floats:
        """Log scales by design and stress, then by replicate if `use` and `high` are."""
        first, last = self._offsets[0], self._offsets[-1]
        levels = zip(self.standardised, self._offsets[1:], strict=True)
        return np.stack([v * (use - first) + (1 - v) * (high - last) + offset for v, offset in levels], axis=1)

    def test_locations(self, configuration: str = PLANNING) -> Floats:
        """A rival that is moved in use keeps its life at the highest stress."""
        return self.locations(self.use[configuration], self.high)

    def scores(self, use: Floats, spreads: Floats) -> Floats:
        return (self.log_mission - use) / spreads

    def gaps(self, configuration: str) -> Floats:
        """How far each design's score is behind the best."""
        scores = self.scores(self.use[configuration], self.spreads)
        return scores - scores.min()

    @property
    def weights(self) -> Floats:
        """With two stresses, what turns their log scales into the one in use."""
        low = self.standardised[0]
        return np.array([1 / low, 1 - 1 / low])


def leaders(scores: Floats) -> Any:
    """Which designs are best, ties included."""
    return scores <= scores.min(axis=0) + _TIED
