"""Choosing when a step-stress test changes its stress, with earlier and later changes for simulation to try."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from simrel.errors import InputError
from simrel.life.life_study.estimations import Estimations
from simrel.life.life_study.expectations import step_chances
from simrel.life.life_study.large_sample import LargeSample, variance
from simrel.life.life_study.scenario import LifeScenario
from simrel.life.life_study.sizing import MOST_PLANNED_UNITS, Arrangement
from simrel.models.arrays import Floats
from simrel.models.life.design import LifeTest
from simrel.views import tidy

_WIDEST = 20.0  # the log ratio of two steps' lengths
_FIRST_STEP_FACTORS, _MIDDLE_STEP_FACTORS = (0.5, 0.7, 1.4, 2.0, 3.0), (0.5, 2.0, 4.0)


def step_arrangements(scenario: LifeScenario) -> list[Arrangement]:
    """The stresses and the end are kept, and each step gets `goal.least_share` of the failures. Theory's best is
    first."""
    given, estimations = scenario.plan.steps, Estimations(scenario.with_plan({"units": MOST_PLANNED_UNITS}))
    design, lives, theory = estimations.design, estimations.lives, LargeSample(estimations)
    steps, end, least = design.steps, given[-1].until, min(scenario.goal.least_share, 0.5 / len(given))
    assert steps

    def untils(log_ratios: Floats) -> Floats:
        """From the log of each step's length over the last one's."""
        lengths = np.exp(np.append(log_ratios, 0.0))
        return end * np.cumsum(lengths) / lengths.sum()

    def test(log_ratios: Floats) -> LifeTest:
        return replace(design, steps=replace(steps, starts=(0.0, *untils(log_ratios)[:-1].tolist())))

    def loss(log_ratios: Floats) -> float:
        return math.log(min(variance(theory.information(test(log_ratios), design.cohorts), theory.gradients), 1e200))

    def margins(log_ratios: Floats) -> Floats:
        failing = step_chances(test(log_ratios), lives)[1] + 1e-300
        return np.log(failing / failing.sum() / least)

    def arrangement(log_ratios: Floats) -> Arrangement:
        times = untils(log_ratios)
        unit = 10 ** math.floor(math.log10(np.diff(times, prepend=0.0).min() / 20))
        ends = [*(tidy(round(time / unit) * unit) for time in times[:-1]), end]
        return Arrangement(
            {"steps": [{"stress": s.stress, "until": t} for s, t in zip(given, ends, strict=True)]}, (1.0,)
        )

    # The lengths as given, those of equal exposure, and those that leave the last step time to spare.
    scale, slowness = math.exp(lives.line.location), 1 / lives.paces(steps)
    brief = np.append(scale * slowness[:-1] / len(given), end)
    starts = (np.diff([step.until for step in given], prepend=0.0), slowness, brief)
    found = [
        minimize(
            loss,
            np.clip(np.log(lengths[:-1] / lengths[-1]), -_WIDEST, _WIDEST),
            method="SLSQP",
            bounds=[(-_WIDEST, _WIDEST)] * (len(given) - 1),
            constraints={"type": "ineq", "fun": margins},
            options={"ftol": 1e-11, "eps": 1e-6},
        ).x
        for lengths in starts
    ]
    best = min(found, key=lambda ratios: (margins(ratios).min() < -1e-3, loss(ratios)))
    units = scenario.goal.total_units or MOST_PLANNED_UNITS
    if (failures := units * step_chances(test(best), lives)[1].sum()) < len(theory.gradients[0]):
        raise InputError(
            f"plan.steps cannot give enough failures: {units:,} units expect {failures:.2g}. "
            "Raise the stresses, or lengthen the test."
        )
    first = np.arange(len(best)) == 0
    rivals = [best + math.log(factor) * first for factor in _FIRST_STEP_FACTORS]
    rivals += [best + math.log(factor) * ~first for factor in _MIDDLE_STEP_FACTORS]
    allowed = [ratios for ratios in rivals if margins(ratios).min() >= 0]
    # Theory may starve a step that a small test needs, so the scenario's own times race too, and a mean of the two.
    own = Arrangement({"steps": [step.model_dump() for step in given]}, (1.0,))
    halfway = (best + np.log(starts[0][:-1] / starts[0][-1])) / 2
    return list({str(each.keys): each for each in [*map(arrangement, [best, *allowed, halfway]), own]}.values())
