"""Expected duration, time on test and cost, for the planning lot. `group` is 0 at normal stress and 1 at raised."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammainc

from simrel.acceptance.lot_acceptance.scenario import LotAcceptanceScenario
from simrel.models.arrays import Values
from simrel.models.stopping_times import chance_running, expected_at_stop, hazard_nodes, mean_hazard

_PANEL = np.polynomial.legendre.leggauss(6)


def group_scale(scenario: LotAcceptanceScenario, group: int) -> float:
    return math.exp(math.log(scenario.planning_quality) / scenario.shape - group * scenario.log_acceleration)


def group_duration(scenario: LotAcceptanceScenario, group: int, units: Values, failures: Values) -> Values:
    power = 1 / scenario.shape
    return group_scale(scenario, group) * expected_at_stop(lambda hazard: hazard**power, units, failures)


def time_on_test(scenario: LotAcceptanceScenario, group: int, units: Values, failures: Values) -> Values:
    """A unit runs until it fails, or until the others have reached the set number of failures among themselves."""
    power, others = 1 / scenario.shape, np.maximum(units - 1, failures)
    share_of_life = np.where(failures < units, expected_at_stop(lambda h: gammainc(power, h), others, failures), 1.0)
    return units * group_scale(scenario, group) * math.gamma(1 + power) * share_of_life


def group_cost(scenario: LotAcceptanceScenario, group: int, units: Values, failures: Values) -> Values:
    costs = scenario.costs
    cost = costs.per_failure * failures
    if costs.per_time:
        cost = cost + costs.per_time * group_duration(scenario, group, units, failures)
    if costs.per_unit_time:
        cost = cost + costs.per_unit_time * time_on_test(scenario, group, units, failures)
    return cost


def approximate_group_cost(scenario: LotAcceptanceScenario, group: int, units: Values, failures: Values) -> Values:
    """Bajeel's (5.2.20), which prices time ** shape as if it were time. It is exact for a shape of 1."""
    costs, quality = scenario.costs, scenario.group_qualities[group]
    per_quality = costs.per_time * mean_hazard(units, failures) + costs.per_unit_time * failures
    return quality * per_quality + costs.per_failure * failures


def duration(scenario: LotAcceptanceScenario, units: Sequence[int], failures: Sequence[int]) -> float:
    """Until both groups have stopped, if they start together: the integral of the chance that either still runs."""
    groups = [(group_scale(scenario, group), units[group], failures[group]) for group in (0, 1)]
    edges = np.sort(
        np.concatenate([math.log(scale) + np.log(hazard_nodes(n, r)) / scenario.shape for scale, n, r in groups])
    )
    half = np.diff(edges)[:, None] / 2
    log_time = edges[:-1, None] + half * (1 + _PANEL[0])
    first, second = (
        chance_running(n, r, np.exp(np.minimum(scenario.shape * (log_time - math.log(scale)), 50.0)))
        for scale, n, r in groups
    )
    # The gap between two groups' spans is one wide panel, so the slower group's own mean is taken apart from it.
    means = [float(group_duration(scenario, group, n, r)) for group, (_, n, r) in enumerate(groups)]
    alone = second * (1 - first) if means[0] >= means[1] else first * (1 - second)
    return max(means) + float((half * _PANEL[1] * np.exp(log_time) * alone).sum())
