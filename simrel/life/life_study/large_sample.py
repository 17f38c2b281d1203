"""How many units a precision needs, by the expected information of the ML estimate."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from simrel.life.life_study.bounds import Bound, Estimation
from simrel.life.life_study.estimations import Estimations
from simrel.life.life_study.sizing import Shares
from simrel.models.arrays import Floats
from simrel.models.life.design import Cohort, LifeTest, Lives
from simrel.models.life.information import unit_information
from simrel.models.life.intervals import normal_point
from simrel.models.life.quantities import Line
from simrel.models.life.system import SystemEstimand

_MATCHED = (0.05, 0.5)


class LargeSample:
    """Where the fitted family is wrong, the member that matches two of the true percentiles stands in for the truth."""

    def __init__(self, estimations: Estimations) -> None:
        self.design, self.family = estimations.design, estimations.methods[0].family
        self.causes = [self._stand_in(lives) for lives in estimations.lives.causes or (estimations.lives,)]
        self.free = np.tile([*[True] * (self.design.axis.size + 1), self.family.known_spread is None], len(self.causes))
        self.matrices = np.array([self.information(self.design, cohorts) for cohorts in self.design.levels])
        self.root = normal_point(estimations.goal.confidence)
        judged = {estimation.quantity: estimation for estimation in estimations.judged}
        asked = [
            (bound, judged[bound.labels["quantity"]]) for bound in estimations.bounds if "quantity" in bound.labels
        ]
        self.objective = estimations.objective
        # Each gradient is scaled so that the goal is a variance of 1.
        self.gradients = np.array(
            [self._tightness(bound, each) * self._linearised(each)[1] for bound, each in asked]
            or [self._objective_gradient()]
        )

    def _stand_in(self, lives: Lives) -> Lives:
        family, true = self.family, lives.law
        early, late = (true.log_life(share) if family.logged else math.exp(true.log_life(share)) for share in _MATCHED)
        early_score, late_score = map(family.quantile, _MATCHED)
        scale = family.known_spread or (late - early) / (late_score - early_score)
        location = lives.line.location + late - scale * late_score - true.location
        return Lives(Line(location, lives.line.slopes, scale), lives.axis, family)

    def information(self, design: LifeTest, cohorts: Sequence[Cohort]) -> Floats:
        """From the mean unit of these cohorts, on the free parameters of each cause in turn."""
        size, units = design.axis.size + 2, sum(cohort.units for cohort in cohorts)
        matrix = np.zeros((len(self.free), len(self.free)))
        for cohort, (i, lives) in itertools.product(cohorts, enumerate(self.causes)):
            own, rivals = slice(i * size, (i + 1) * size), (*self.causes[:i], *self.causes[i + 1 :])
            matrix[own, own] += cohort.units / units * unit_information(design, cohort, lives, rivals)
        return matrix[self.free][:, self.free]

    def _linearised(self, estimation: Estimation) -> tuple[float, Floats]:
        """How fast the quantity changes with its working value, and that value's gradient."""
        estimand, lines = estimation.estimand, [lives.line for lives in self.causes]
        if isinstance(estimand, SystemEstimand):
            working, gradient = estimand.linearised(lines)
        else:
            working, gradient = estimand.working(lines[0]), [estimand.gradient(lines[0])]
        return estimand.natural_slope(float(working)), np.ravel(gradient)[self.free]

    def _objective_gradient(self) -> Floats:
        assert self.objective
        slope, gradient = self._linearised(self.objective)
        return gradient if self.objective.estimand.is_logged else slope * gradient

    def standard_error(self) -> float:
        """Of the objective, or for a life of its log, in the plan as it stands."""
        units = [sum(cohort.units for cohort in cohorts) for cohorts in self.design.levels]
        return math.sqrt(variance(np.tensordot(units, self.matrices, 1), self._objective_gradient()[None]))

    def slope_errors(self) -> list[float]:
        """The standard error of each slope, in the plan as it stands. With causes, those of the first."""
        units = [sum(cohort.units for cohort in cohorts) for cohorts in self.design.levels]
        information, directions = np.tensordot(units, self.matrices, 1), np.eye(self.free.sum())[1:]
        halves = zip(directions, self.design.axis.half_ranges, strict=False)
        return [math.sqrt(variance(information, direction[None])) / half for direction, half in halves]

    def _tightness(self, bound: Bound, estimation: Estimation) -> float:
        """One over the largest standard error that the goal allows, on the working scale."""
        if bound.metric == "precision_factor":
            return self.root / math.log(bound.most)
        return self._linearised(estimation)[0] / bound.most * (1.0 if bound.metric == "rmse" else 2 * self.root)

    def units(self, shares: Shares) -> float:
        """The total that meets every goal. With no goal of precision, the objective's variance from one unit."""
        return variance(np.tensordot(shares, self.matrices, 1), self.gradients)

    def best_shares(self, least: float) -> Shares:
        """The total is convex in the shares, so it moves units between pairs of stresses, in ever smaller steps."""
        shares = (1 / len(self.matrices),) * len(self.matrices)
        for step in 0.25 / 2.0 ** np.arange(10):
            while (better := min([shares, *moved(shares, float(step), least)], key=self.units)) != shares:
                shares = better
        return shares


def moved(shares: Shares, step: float, least: float) -> Iterator[Shares]:
    """The shares with `step` moved from one stress to another, or as much of it as leaves `least`."""
    for giver, taker in itertools.permutations(range(len(shares)), 2):
        if (amount := min(step, shares[giver] - least)) > 1e-9:
            yield tuple(share + amount * ((i == taker) - (i == giver)) for i, share in enumerate(shares))


def variance(information: Floats, gradients: Floats) -> float:
    """The largest among the gradients; infinite where the test cannot estimate the model."""
    sizes = np.sqrt(np.diag(information))
    if not sizes.min() > 1e-100 or np.linalg.eigvalsh(information / np.outer(sizes, sizes))[0] < 1e-10:
        return math.inf
    return float(np.max(np.sum(gradients.T * np.linalg.solve(information, gradients.T), axis=0)))
