"""Importance sampling for a system test: how to distort it so that a rare decision becomes common."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, softmax

from simrel.acceptance.system_test.model.count_law import CountLaw
from simrel.acceptance.system_test.model.rule import Rule
from simrel_kernels.lanes import Floats

_UNTILTED_SHARE = 0.1  # which keeps every weight below 10
_JOINT_SHARE = 0.3
_LARGEST_LOG_FACTOR = 30.0
_LEAST_SHAPE = 0.06  # below which a gamma draw may underflow
_LEAST_CHANCE = 1e-12


class Mixture(NamedTuple):
    """Each row is one way to run the test, and the first is the true way.

    A row multiplies the rates by its `factors`, and adds its `shifts` entry to the shape of every time on test.
    """

    factors: Floats
    shifts: Floats
    shares: Floats


def untilted(components: int) -> Mixture:
    return Mixture(np.ones((1, components)), np.zeros(1), np.ones(1))


def tilted(rule: Rule, rates: Floats, sizes: Floats, threshold: float, *, rejecting: bool) -> Mixture:
    if rule.parallel and not rule.timed:
        shifts = np.array([0.0, _saddle_point(rule, rates, sizes, threshold)])
        return Mixture(np.ones((2, len(rates))), shifts, np.array([_UNTILTED_SHARE, 1 - _UNTILTED_SHARE]))
    factors, shares = _moved_rates(rule, rates, sizes, threshold)
    if rule.timed and (typical := _typical_counts(rule, rates, sizes, threshold, rejecting)) is not None:
        factors, shares = np.vstack([factors, typical]), np.append(shares, 1.0)
    if not len(shares):
        return untilted(len(rates))
    shares = np.append(_UNTILTED_SHARE, (1 - _UNTILTED_SHARE) * shares / math.fsum(shares))
    return Mixture(np.vstack([np.ones(len(rates)), factors]), np.zeros(len(shares)), shares)


def _saddle_point(rule: Rule, rates: Floats, sizes: Floats, threshold: float) -> float:
    """Tilting the log of a product of gamma variables shifts their shapes. This centres it on the threshold."""
    needed = np.log(rates * (sizes - rule.offset)).sum() - math.log(threshold)
    shifts = np.geomspace(_LEAST_SHAPE, 1e3 * sizes.min(), 4000) - sizes.min()
    return float(np.interp(needed, digamma(sizes + shifts[:, None]).sum(axis=1), shifts))


def _typical_counts(rule: Rule, rates: Floats, sizes: Floats, threshold: float, rejecting: bool) -> Floats | None:
    """The factors that give each count its mean among the wrong decisions."""
    law = CountLaw(rule)
    rejection = law.rejection(rates[None], sizes, threshold)[0]
    chance = rejection if rejecting else 1 - rejection
    if chance < _LEAST_CHANCE:
        return None
    return np.maximum(1 + law.slopes(rates, sizes, threshold) / (sizes * (chance if rejecting else -chance)), 1e-3)


def _moved_rates(rule: Rule, rates: Floats, sizes: Floats, threshold: float) -> tuple[Floats, Floats]:
    """Factors that make the threshold the typical statistic, and how likely each is to be the way that it happens.

    A wrong decision comes from all the estimates straying a little or, where failures are few, from one straying far.
    So one row moves every rate, and one for each component moves it alone.
    """
    failures = rates * sizes if rule.timed else sizes
    # How far each estimate strays, relative to its rate, when their sum or product does.
    together = 1 / failures if rule.parallel else 1 / sizes if rule.timed else rates / sizes
    directions = np.vstack([together / together.max(), np.eye(len(rates))]) * (rates > 0)

    def statistic(distance: Floats) -> Floats:
        factors = np.exp(distance[:, None] * directions)
        if rule.timed:
            return rule.statistic(rule.estimates(failures * factors, sizes))
        return rule.statistic(rates * factors * (1 - rule.offset / sizes))

    low, high = np.full(len(directions), -_LARGEST_LOG_FACTOR), np.full(len(directions), _LARGEST_LOG_FACTOR)
    with np.errstate(over="ignore", invalid="ignore"):
        reachable = (statistic(low) <= threshold + 1e-9 * statistic(0 * low)) & (statistic(high) > threshold)
        for _ in range(50):
            middle = (low + high) / 2
            above = statistic(middle) > threshold
            low, high = np.where(above, low, middle), np.where(above, middle, high)
    logs = (low[:, None] * directions)[reachable]
    if not len(logs):
        return logs, np.empty(0)
    divergences = failures * (np.exp(logs) * (logs - 1) + 1 if rule.timed else np.expm1(-logs) + logs)
    shares = softmax(-divergences.sum(axis=1))
    if reachable[0]:
        shares *= 1 - _JOINT_SHARE
        shares[0] += _JOINT_SHARE
    kept = shares > 0.01 / len(shares)
    return np.exp(logs[kept]), shares[kept]
