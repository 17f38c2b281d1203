"""How many units a precision needs, by the expected information of the ML estimate."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from simrel.life.life_study.estimations import Bound, Estimation, Estimations
from simrel.life.life_study.sizing import Shares
from simrel.models.life.information import unit_information
from simrel.models.life.quantities import Line

_MATCHED = (0.05, 0.5)


class LargeSample:
    """Where the fitted family is wrong, the member that matches two of the true percentiles stands in for the truth."""

    def __init__(self, estimations: Estimations) -> None:
        family, axis, true = estimations.methods[0].family, estimations.design.axis, estimations.at_use
        (early, late), (early_score, late_score) = map(true.log_life, _MATCHED), map(family.quantile, _MATCHED)
        scale = family.known_spread or (late - early) / (late_score - early_score)
        shift = late - scale * late_score - true.location
        line = Line(estimations.lives.line.location + shift, estimations.lives.line.slope, scale)
        free = np.array([True, axis.sloped, family.known_spread is None])
        self.matrices, self.failing = [], []
        for cohort in estimations.design.cohorts:
            unit = unit_information(cohort, family, estimations.lives.location(cohort) + shift, scale)
            spread = np.array([[1.0, 0.0], [axis.x(cohort.term), 0.0], [0.0, 1.0]])[free]
            self.matrices.append(spread @ unit.matrix @ spread.T)
            self.failing.append(unit.failing)
        self.root = float(-ndtri((1 - estimations.goal.confidence) / 2))
        judged = {estimation.quantity: estimation for estimation in estimations.judged}
        asked = [
            (bound, judged[bound.labels["quantity"]]) for bound in estimations.bounds if "quantity" in bound.labels
        ]
        # Each gradient is scaled so that the goal is a variance of 1.
        self.gradients = np.array(
            [self._tightness(b, q, line) * np.array(q.estimand.gradient(line))[free] for b, q in asked]
        )

    def _tightness(self, bound: Bound, estimation: Estimation, line: Line) -> float:
        """One over the largest standard error that the goal allows, on the working scale."""
        if bound.metric == "precision_factor":
            return self.root / math.log(bound.most)
        slope = estimation.estimand.natural_slope(float(estimation.estimand.working(line)))
        return slope / bound.most * (1.0 if bound.metric == "rmse" else 2 * self.root)

    def units(self, shares: Shares) -> float:
        """The total that meets every goal; infinite where the test cannot estimate the model."""
        information = np.tensordot(shares, self.matrices, 1)
        sizes = np.sqrt(np.diag(information))
        if not sizes.min() > 1e-100 or np.linalg.eigvalsh(information / np.outer(sizes, sizes))[0] < 1e-10:
            return math.inf
        return float(np.max(np.sum(self.gradients.T * np.linalg.solve(information, self.gradients.T), axis=0)))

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
