"""Simulating the component tests of a system."""

import math

import numpy as np

from simrel_kernels.jit import kernel
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, as_lanes, lane, maximum, reals, rows, where
from simrel_kernels.samplers import gamma, poisson
from simrel_kernels.streams import channel, open_stream, uniform_pair
from simrel_kernels.vector_math import exp, log_positive


@kernel
def draw_system_tests(
    stream_at: tuple[int, int, int],
    rule: tuple[bool, bool, float, float],
    rates: Floats,
    sizes: Floats,
    mixture: tuple[Floats, Floats, Floats],
    out: Floats,
) -> None:
    """Fills `out`, shaped (2, replicates), with each test's statistic and likelihood ratio.

    `stream_at` is the key, the first replicate and the channel. `rule` says whether the system is parallel and
    whether its tests are timed, then the offset and the floor of the failures counted. `mixture` holds rows of
    factors on the rates, or shifts of the gamma shapes, and the share of tests run with each. The first row is the
    true test, which the ratio weighs the others back to.
    """
    key, first, number = stream_at
    parallel, timed, offset, floor = rule
    factors, shifts, shares = mixture
    results = as_lanes(out)
    choices, components = factors.shape
    log_factors, log_ratios = np.log(factors), rows(choices)
    shifted, normalisers = False, np.zeros(choices)
    for choice in range(choices):
        if shifts[choice] != 0:
            shifted = True
            for size in sizes:
                normalisers[choice] += math.lgamma(size) - math.lgamma(size + shifts[choice])
    for group in range(results.shape[1]):
        stream = channel(open_stream(key, first + group * LANES), number)
        pick, _ = uniform_pair(stream, components)
        statistic = reals(1.0 if parallel else 0.0)
        for choice in range(choices):
            log_ratios[choice] = reals(normalisers[choice])
        for index in range(components):
            factor, shift, passed = reals(1.0), reals(0.0), 0.0
            for choice in range(choices):
                factor = where(pick > passed, factors[choice, index], factor)
                shift = where(pick > passed, shifts[choice], shift)
                passed += shares[choice]
            # The exposure is the time on test times the true rate.
            if timed:
                exposure = reals(rates[index] * sizes[index])
                failures = poisson(stream, index, exposure * factor)
                estimate = maximum(failures - offset, floor) / sizes[index]
            else:
                failures = reals(sizes[index])
                exposure = gamma(stream, index, failures + shift) / factor
                estimate = (sizes[index] - offset) * rates[index] / exposure
            statistic = statistic * estimate if parallel else statistic + estimate
            for choice in range(1, choices):
                log_ratios[choice] += failures * log_factors[choice, index] - exposure * (factors[choice, index] - 1)
                if shifted:
                    log_ratios[choice] += shifts[choice] * log_positive(exposure)
        density = reals(shares[0])
        for choice in range(1, choices):
            density += shares[choice] * exp(log_ratios[choice])
        results[0, group], results[1, group] = statistic, 1.0 / density


@kernel
def draw_unit_lives(key: int, replicate: int, number: int, out: Floats) -> None:
    """Unit exponential lives from one channel of one replicate."""
    stream = channel(open_stream(key, replicate), number)
    for index in range(len(out)):
        uniform, _ = uniform_pair(stream, index)
        out[index] = -lane(log_positive(uniform), 0)
