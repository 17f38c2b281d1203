"""Kernels that expose lane functions to the tests, and a Philox in plain Python."""

import numpy as np
from numba import njit

from simrel_kernels import samplers, special, vector_math
from simrel_kernels.extreme_value_fit import fit_extreme_value
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import as_lanes, reals, rows, single_rows
from simrel_kernels.normal_fit import fit_normal
from simrel_kernels.streams import channel, open_stream

FUNCTIONS = (
    *("exp", "log", "expm1", "log1p", "cos", "sin"),
    *("normal_cdf", "normal_hazard", "normal_log_survival", "normal_quantile", "log_gamma"),
)
compiled = njit(fastmath={"contract"}, error_model="numpy")


def _padded(values):
    values = np.asarray(values, float)
    return np.ascontiguousarray(np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % LANES)], "edge"))


@compiled
def _apply(values, out):
    x, y = as_lanes(values), as_lanes(out)
    for i in range(len(x)):
        y[0, i], y[1, i] = vector_math.exp(x[i]), vector_math.log(x[i])
        y[2, i], y[3, i] = vector_math.expm1(x[i]), vector_math.log1p(x[i])
        y[4, i], y[5, i] = vector_math.unit_circle(x[i])
        y[6, i], y[7, i] = special.normal_cdf(x[i]), special.normal_hazard(x[i])
        y[8, i], y[9, i] = special.normal_log_survival(x[i]), special.normal_quantile(x[i], 1.0 - x[i])
        y[10, i] = special.log_gamma(x[i])


def apply(name, values):
    padded = _padded(values)
    out = np.empty((len(FUNCTIONS), len(padded)))
    _apply(padded, out)
    return out[FUNCTIONS.index(name), : len(values)]


@compiled
def _fit(samples, weights, out):
    data, fits = as_lanes(samples), as_lanes(out)
    x, work = rows(len(weights)), single_rows(len(weights))
    for group in range(data.shape[1]):
        for row in range(len(x)):
            x[row] = data[row, group]
        fits[0, group], fits[1, group] = fit_extreme_value(x, weights, work)
        fits[2, group], fits[3, group] = fit_normal(x, weights)


def fit(family, samples, weights):
    """Location and scale for each column of `samples`."""
    padded = _padded(samples)
    out = np.empty((4, padded.shape[1]))
    _fit(padded, np.asarray(weights, float), out)
    return out[slice(0, 2) if family == "extreme-value" else slice(2, 4), : np.shape(samples)[1]]


DRAWS = ("uniform", "exponential", "normal", "extreme-value", "ordered", "gamma", "poisson")


@compiled
def _draw(which, key, first, number, parameters, weights, out):
    results, parameter, x = as_lanes(out), as_lanes(parameters), rows(len(out))
    for group in range(results.shape[1]):
        stream = channel(open_stream(key, first + group * LANES), number)
        if which == 0:
            samplers.fill_uniform(stream, x)
        elif which == 1:
            samplers.fill_exponential(stream, x)
        elif which == 2:
            samplers.fill_normal(stream, x)
        elif which == 3:
            samplers.fill_extreme_value(stream, x)
        elif which == 4:
            samplers.fill_ordered_exponential(stream, weights, x)
        for row in range(len(x)):
            if which == 5:
                x[row] = samplers.gamma(stream, row, reals(parameter[group]))
            elif which == 6:
                x[row] = samplers.poisson(stream, row, reals(parameter[group]))
            results[row, group] = x[row]


def draw(name, replicates, *, each=1, key=1, first=0, channel=0, parameter=1.0, weights=(1.0,)):
    """`each` draws, in rows, for each replicate."""
    parameters = _padded(np.broadcast_to(parameter, replicates))
    out = np.empty((each, len(parameters)))
    _draw(DRAWS.index(name), key, first, channel, parameters, np.array(weights, float), out)
    return out[:, :replicates]


def plain_philox(counter, key):
    a, b, c, d = counter
    for step in range(10):
        k0, k1 = (key[0] + step * 0x9E3779B9) % 2**32, (key[1] + step * 0xBB67AE85) % 2**32
        (high_a, low_a), (high_c, low_c) = divmod(a * 0xD2511F53, 2**32), divmod(c * 0xCD9E8D57, 2**32)
        a, b, c, d = high_c ^ b ^ k0, low_c, high_a ^ d ^ k1, low_a
    return a, b, c, d
