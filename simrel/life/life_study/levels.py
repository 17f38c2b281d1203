"""Choosing the stresses by large-sample theory, with harsher and milder ones for simulation to try beside them."""

import functools
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq, minimize

from simrel.errors import InputError
from simrel.life.life_study.estimations import Estimations
from simrel.life.life_study.large_sample import LargeSample
from simrel.life.life_study.scenario import LifeScenario
from simrel.life.life_study.sizing import MOST_PLANNED_UNITS, Arrangement
from simrel.models.arrays import Floats
from simrel.models.stresses import Level
from simrel.views import tidy

_MIDDLE_SHARE = 0.2  # of a compromise plan, as in Meeker and Escobar
# The best plan for one life may not tell the stresses apart. A little weight on the determinant splits its levels.
_SPLITTING, _LEAST_SPLITTING = 0.02, 1e-4
_NEAR_USE = 0.02  # of the range
_CANDIDATES, _STARTS, _SEED = 300, 4, 1
_TOWARD_HARSHEST = (-0.15, 0.08, 0.16, 0.25, 0.35, 0.5, 0.7)


class LevelSearch:
    """A point has each stress as a share of its range. With one stress, the levels are evenly spaced in its term."""

    def __init__(self, scenario: LifeScenario) -> None:
        goal, plan, self.acting = scenario.goal, scenario.plan, scenario.model.acting
        if isinstance(plan.value("duration"), list) or plan.value("failures"):
            key, remedy = (
                ("failures", "plan.failure_fraction") if plan.value("failures") else ("duration", "one for all")
            )
            raise InputError(
                f"plan.{key} belongs to set stresses. For goal.stress_range to choose them, give {remedy}."
            )
        if not (plan.value("duration") or plan.value("inspection_times")):
            raise InputError(
                "plan.duration is missing: with no limit on time, the best of goal.stress_range is always the stress "
                "nearest use, however long its units take to fail."
            )
        self.low, self.high = np.array(scenario.by_stress(goal.stress_range), np.float64).T
        usual = 10 ** np.floor(np.log10((self.high - self.low) / 20) + 1e-9)
        self.step = np.array(scenario.by_stress(goal.stress_step)) if goal.stress_step else usual
        self.count = goal.levels or len(self.acting.slope_names) + 1
        self.least = min(goal.least_share, 1 / self.count)
        # The corner of the range, and those that differ from it in one stress or one pair, fix every slope.
        lowered = [(), *((i,) for i in range(len(self.acting))), *self.acting.pairs]
        corners = np.array([[float(i not in own) for i in range(len(self.acting))] for own in lowered])
        stresses = [self.acting.written(self._level(corner)) for corner in corners]
        units = MOST_PLANNED_UNITS // len(corners)
        self.estimations = Estimations(scenario.with_plan({"stresses": stresses, "units": units}))
        self.theory = LargeSample(self.estimations)
        self._information = functools.cache(self._information_at)
        self.most_units = goal.total_units or MOST_PLANNED_UNITS

    def _level(self, point: Floats) -> Level:
        return tuple((self.low + np.clip(point, 0, 1) * (self.high - self.low)).tolist())

    def _information_at(self, level: Level) -> Floats:
        design, (term, offset) = self.estimations.design, self.acting.at(level)
        return self.theory.information(design, [replace(c, term=term, offset=offset) for c in design.levels[0]])

    def _failing(self, point: Floats) -> tuple[float, float]:
        """The share that fails there, and to break a tie, minus the log of the median life."""
        design, lives, place = self.estimations.design, self.estimations.lives, self.acting.at(self._level(point))
        cohorts = [replace(cohort, term=place[0], offset=place[1]) for cohort in design.levels[0]]
        return float(np.mean([design.fraction_failing(lives, c) for c in cohorts])), -lives.at(*place).log_life(0.5)

    def _matrices(self, points: Floats) -> Floats:
        return np.array([self._information(self._level(point)) for point in points])

    def _loss(self, information: Floats, splitting: float) -> Floats:
        """The log variance, less a weight on the log determinant. It takes a stack of matrices too."""
        size = information.shape[-1]
        ridge = 1e-12 * np.trace(information, axis1=-2, axis2=-1)[..., None, None] + 1e-200
        information = information + ridge * np.eye(size)
        gradients = self.theory.gradients.T
        variances = np.sum(gradients * np.linalg.solve(information, gradients), axis=-2).max(axis=-1)
        return np.log(variances) - splitting * np.linalg.slogdet(information)[1] / size

    def _total(self, points: Floats, shares: Floats) -> Floats:
        return np.tensordot(shares, self._matrices(points), 1)

    def _spaced(self, points: Floats) -> Floats:
        if len(self.acting) > 1 or self.count == 2:
            return points

        def term(share: float, less: float = 0.0) -> float:
            return self.acting.at(self._level(np.array([share])))[0][0] - less

        low, high = np.sort(np.clip(points[[0, -1], 0], 0, 1))
        middle = np.linspace(term(low), term(high), self.count)[1:-1]
        between = [brentq(term, low, high, (each,)) if high - low > 1e-9 else low for each in middle]
        return np.array([low, *between, high])[:, None]

    def _polished(self, points: Floats, splitting: float, *, moving: bool = True) -> tuple[Floats, Floats]:
        """The best shares, and if `moving` the best points near these."""
        size = points.size if moving else 0
        bounds = [(self.least, 1.0)] * self.count
        if len(self.acting) == 1 and self.count > 2:
            bounds[1:-1] = [(max(_MIDDLE_SHARE / (self.count - 2), self.least),) * 2] * (self.count - 2)

        def parts(values: Floats) -> tuple[Floats, Floats]:
            return self._spaced(values[:size].reshape(points.shape)) if moving else points, values[size:]

        found = minimize(
            lambda values: self._loss(self._total(*parts(values)), splitting),
            np.append(points.ravel()[:size], np.full(self.count, 1 / self.count)),
            method="SLSQP",
            bounds=[(0.0, 1.0)] * size + bounds,
            constraints={"type": "eq", "fun": lambda values: values[size:].sum() - 1},
            options={"ftol": 1e-10, "maxiter": 200 if size < 30 else 60, "eps": 1e-7},
        )
        return parts(found.x)

    def _exchanged(self, candidates: Floats, matrices: Floats, chosen: np.ndarray) -> Floats:
        """Fedorov's exchange among the candidates, at equal shares."""
        for place in [*range(self.count)] * 3:
            others = matrices[chosen].sum(axis=0) - matrices[chosen[place]]
            losses = self._loss(others + matrices, _SPLITTING)
            losses[np.delete(chosen, place)] = np.inf
            chosen[place] = np.argmin(losses)
        return np.sort(candidates[chosen], axis=0) if len(self.acting) == 1 else candidates[chosen]

    def _rounded(self, points: Floats) -> Floats:
        """To multiples of the step, or the ends of the range."""
        span = self.high - self.low
        rounded = np.clip((np.round((self.low + points * span) / self.step) * self.step - self.low) / span, 0, 1)
        return np.where(np.minimum(points, 1 - points) < np.abs(rounded - points), np.round(points), rounded)

    def _arrangement(self, points: Floats, splitting: float) -> Arrangement | None:
        """None where rounding has left too few levels."""
        points = self._rounded(points)
        shares: dict[Level, float] = {}
        for point, share in zip(points, self._polished(points, splitting, moving=False)[1], strict=True):
            level = tuple(map(tidy, self._level(point)))
            shares[level] = shares.get(level, 0.0) + share
        levels = sorted(shares)
        if self.acting.confusion(levels) or (len(self.acting) == 1 and len(levels) < self.count):
            return None
        stresses = [self.acting.written(level) for level in levels]
        return Arrangement({"stresses": stresses}, tuple(shares[level] / sum(shares.values()) for level in levels))

    def _best(self, candidates: Floats, random: np.random.Generator) -> tuple[Floats, float]:
        matrices, splitting = self._matrices(candidates), _SPLITTING if len(self.acting) > 1 else 0.0
        starts = [random.permutation(len(candidates))[: self.count] for _ in range(_STARTS if self.count < 7 else 1)]
        found = [self._polished(self._exchanged(candidates, matrices, start), splitting) for start in starts]
        split = min(found, key=lambda plan: float(self._loss(self._total(*plan), splitting)))
        if splitting and self.count < 7:  # drop the weight, unless the plan then loses its split
            pure = self._polished(split[0], _LEAST_SPLITTING)
            if np.linalg.det(self._total(*pure)) > 0.5 * np.linalg.det(self._total(*split)):
                return pure[0], _LEAST_SPLITTING
        return split[0], splitting

    def arrangements(self) -> list[Arrangement]:
        """The best by theory comes first."""
        random, stresses = np.random.default_rng(_SEED), len(self.acting)
        candidates = np.unique(np.clip(random.uniform(-0.5, 1.5, (_CANDIDATES, stresses)), 0, 1), axis=0)
        corners = np.array(list(np.ndindex(*[2] * stresses)), np.float64)
        harshest = max(corners, key=self._failing)
        if (failures := self.most_units * self._failing(harshest)[0]) < len(self.theory.gradients[0]):
            raise InputError(
                f"goal.stress_range cannot give enough failures: {self.most_units:,} units at its harshest, "
                f"{self.acting.text(self._level(harshest))}, expect {failures:.2g}. Widen it, or lengthen the test."
                + ("" if harshest.all() else " Life grows with stress in this model: check the signs of its slopes.")
            )
        best, splitting = self._best(np.unique(np.vstack([candidates, corners]), axis=0), random)
        if (
            stresses == 1
            and np.abs(best - np.subtract(self.acting.use or (), self.low) / (self.high - self.low)).max() < _NEAR_USE
        ):
            raise InputError(
                "goal.stress_range holds the stress in use, and enough units fail there for the best test to need no "
                "other. Plan it without model.relation, or start the range above that stress."
            )
        if (first := self._arrangement(best, splitting)) is None:
            raise InputError(
                f"goal.stress_step is too coarse for {self.count} distinct levels near the best ones. Give a smaller "
                "one."
            )
        moved = (self._spaced(np.clip(best + share * (harshest - best), 0, 1)) for share in _TOWARD_HARSHEST)
        found = [first, *filter(None, (self._arrangement(points, splitting) for points in moved))]
        return list({str(each.keys): each for each in found}.values())
