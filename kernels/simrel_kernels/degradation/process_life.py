"""The life distributions of the three processes."""

import numpy as np

from simrel_kernels.degradation import layout, quantile_search
from simrel_kernels.degradation.called_math import exp, log, normal_cdf
from simrel_kernels.degradation.layout import Failure
from simrel_kernels.jit import kernel, routine
from simrel_kernels.lanes import Floats, Reals, any_lane, as_lanes, maximum, minimum, reals, sqrt, where
from simrel_kernels.special import log_gamma, mills_ratio, normal_density

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_FEW_NODES, _FEW_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_REACH = 7.0  # standard deviations
_NEARLY_NORMAL = 1e4  # from this shape on, Wilson and Hilferty's cube root is within 1e-6

Process = tuple[int, Reals, Reals, Reals]  # its code, drift, drift variance and diffusion


@routine
def gamma_survival(shape: Reals, x: Reals) -> Reals:
    """By the series below the mode, and by Legendre's continued fraction above it."""
    lower, moderate = x < shape + 1.0, shape < _NEARLY_NORMAL
    b = x + 1.0 - shape
    term = 1.0 / where(lower, shape, b)
    total, ratio = term, term
    active = moderate & (x > 0.0) & (x < np.inf)
    k = 0
    while any_lane(active):
        k += 1
        b += 2.0
        reciprocal = 1.0 / where(lower, shape + k, b - k * (k - shape) * ratio)
        term *= where(lower, x * reciprocal, b * reciprocal - 1.0)
        ratio = reciprocal
        total += where(active, term, 0.0)
        active &= abs(term) > 1e-14 * total
    tail = total * exp(shape * log(x) - x - log_gamma(shape))
    cube_root = exp(log(x / shape) * (1 / 3))
    nearly = normal_cdf((1.0 - 1.0 / (9.0 * shape) - cube_root) * sqrt(9.0 * shape))
    return where(moderate, where(lower, 1.0 - tail, tail), nearly)


@routine
def _reached(process: Process, time: Reals, gap: Reals) -> Reals:
    """The chance that a path has risen by `gap` at some moment up to `time`."""
    code, drift, drift_variance, diffusion = process
    mean, scale = drift * time, diffusion / drift
    if code == layout.GAMMA:
        return gamma_survival(mean / scale, gap / scale)
    if code == layout.WIENER:  # the inverse Gaussian law, averaged over a normal drift
        reciprocal = 1.0 / sqrt(time * (diffusion + drift_variance * time))
        mirror = mean + gap * (1.0 + 2.0 * time * drift_variance / maximum(diffusion, 1e-200))
        sign = 1.0
    else:
        reciprocal, mirror, sign = 1.0 / sqrt(scale * gap), mean + gap, -1.0
    score = (mean - gap) * reciprocal
    return normal_cdf(score) + sign * normal_density(score) * mills_ratio(mirror * reciprocal)


@routine
def _over_wide_gap(process: Process, time: Reals, gap: Reals, gap_sd: Reals, deviation: Reals) -> Reals:
    """Integrate only where both the gap's density and the chance of reaching it vary."""
    code, drift, _, diffusion = process
    jumps = 0.0 if code == layout.WIENER else 20.0
    low = maximum(maximum(drift * time - _REACH * deviation, gap - _REACH * gap_sd), 0.0)
    high = minimum(drift * time + _REACH * deviation + jumps * diffusion / drift, gap + _REACH * gap_sd)
    half = 0.5 * maximum(high - low, 0.0)
    total = reals(0.0)
    for node in range(len(_NODES)):
        point = low + half * (1.0 + _NODES[node])
        total += _WEIGHTS[node] * normal_density((point - gap) / gap_sd) * _reached(process, time, point)
    return normal_cdf((low - gap) / gap_sd) + where(half > 0.0, total * half / gap_sd, 0.0)


@routine
def _cdf(process: Process, time: Reals, gap: Reals, gap_sd: Reals) -> Reals:
    """The gap from the start to the failure level is normal. Where it varies less than the path, few nodes will do."""
    _, _, drift_variance, diffusion = process
    deviation = sqrt(time * (diffusion + drift_variance * time))
    varies = gap_sd > 0.0
    narrow = varies & (gap_sd < 0.4 * deviation) & (_REACH * gap_sd < gap)
    cdf = where(gap > 0.0, _reached(process, time, gap), 1.0)
    if any_lane(narrow):
        total = reals(0.0)
        for node in range(len(_FEW_NODES)):
            point = gap + _FEW_NODES[node] * gap_sd
            total += _FEW_WEIGHTS[node] * (_reached(process, time, point) if _FEW_NODES[node] else cdf)
        cdf = where(narrow, total / _FEW_WEIGHTS.sum(), cdf)
    if any_lane(varies & ~narrow):
        cdf = where(varies & ~narrow, _over_wide_gap(process, time, gap, gap_sd, deviation), cdf)
    return minimum(cdf, 1.0)


@kernel
def process_lives(code: int, parameters: Floats, failure: Failure, points: Floats, invert: bool, out: Floats) -> None:
    """Fill `out`, shaped (points, replicates), with the CDF at these times, or the quantiles at these probabilities."""
    sets, results = as_lanes(parameters), as_lanes(out)
    for group in range(sets.shape[1]):
        values = sets[:, group]
        drift, drift_variance = values[layout.DRIFT], values[layout.DRIFT_SD] * values[layout.DRIFT_SD]
        process = code, drift, drift_variance, values[layout.DIFFUSION]
        gap = failure.threshold - values[layout.START]
        gap_variance = values[layout.START_SD] * values[layout.START_SD] + failure.threshold_sd**2
        gap_sd = where(gap_variance > 1e-18 * gap * gap, sqrt(gap_variance), 0.0)
        size = maximum(abs(gap), gap_sd)
        typical = size / drift
        scatter = sqrt(gap_variance + typical * (values[layout.DIFFUSION] + drift_variance * typical)) / size
        certain = (gap_sd == 0.0) & (drift_variance == 0.0) & (values[layout.DIFFUSION] == 0.0)
        only_life = where(gap > 0.0, where(drift > 0.0, typical, np.inf), 0.0)  # every path is then the same line
        for index in range(len(points)):
            if invert:
                search = quantile_search.begin(log(typical), 1.0 / scatter)
                for step in range(quantile_search.MOST_STEPS):
                    if not any_lane(search.active):
                        break
                    cdf = _cdf(process, exp(search.log_time), gap, gap_sd)
                    search = quantile_search.advance(search, step, cdf, points[index])
                value = where(certain, only_life, quantile_search.found(search))
            else:
                value = _cdf(process, reals(max(points[index], 1e-100)), gap, gap_sd)
                value = where(certain, where(only_life > points[index], reals(0.0), reals(1.0)), value)
            results[index, group] = where(drift == drift, value, np.nan)
