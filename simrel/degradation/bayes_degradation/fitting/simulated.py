"""Posterior sampling and the parametric bootstrap for one data set, in bounded memory."""

import math
from collections.abc import Iterator

import numpy as np

from simrel.degradation.bayes_degradation.model import ConjugatePrior, Posterior, reliability
from simrel.engine.study import Block, stream_key
from simrel.engine.summaries import Moments, Tally, merged
from simrel.models.arrays import Floats
from simrel.models.estimate import Estimate
from simrel_kernels import gamma_posterior as kernels

_BLOCK = 2**14


def _gammas(seed: int, purpose: int, shape: float, count: int) -> Iterator[Floats]:
    for first in range(0, count, _BLOCK):
        block = Block(stream_key(seed, "bayes-exponential"), first, min(_BLOCK, count - first))
        draws = block.lane_array()
        kernels.fill_gammas(block.key, block.first, purpose, float(shape), draws)
        yield draws[: block.count]


def sampled_reliabilities(posterior: Posterior, exposures: Floats, draws: int, seed: int) -> list[Estimate]:
    """The mean reliability over draws from the posterior, with its Monte Carlo error."""
    tally: Tally = {}
    for gammas in _gammas(seed, kernels.POSTERIOR, posterior.shape, draws):
        drawn = gammas / posterior.rate
        tally = merged(tally, {str(i): Moments.of(reliability(drawn, at)) for i, at in enumerate(exposures)})
    return [Estimate(moments.mean, moments.se) for moments in tally.values()]


def bootstrap_errors(
    prior: ConjugatePrior, units: int, estimate: float, exposures: Floats, resamples: int, seed: int
) -> list[Estimate]:
    """The standard errors of the intensity and of each second-kind reliability, with their own Monte Carlo errors.

    Every resample comes from the one `estimate`. A second pass over the same draws gives the squared deviations.
    """

    def estimates() -> Iterator[list[Floats]]:
        for totals in _gammas(seed, kernels.BOOTSTRAP, units, resamples):
            again = prior.updated(units, totals / estimate)
            yield [again.mean, *(again.second_kind(exposure) for exposure in exposures)]

    means = np.sum([[values.sum() for values in block] for block in estimates()], axis=0) / resamples
    tally: Tally = {}
    for block in estimates():
        tally = merged(tally, {str(i): Moments.of((values - means[i]) ** 2) for i, values in enumerate(block)})
    found = [moments.as_root_mean("") for moments in tally.values()]
    unbiasing = math.sqrt(resamples / (resamples - 1))
    return [Estimate(metric.estimate * unbiasing, metric.se * unbiasing) for metric in found]
