"""The probability of correct selection without simulation: exactly where its law is known, and in large samples."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import loggamma, ndtr, polygamma

from simrel.life.alt_selection.designs import leaders
from simrel.life.alt_selection.schedule import AcceleratedTest
from simrel.life.alt_selection.stopping import censored_information
from simrel.models.arrays import Floats
from simrel.planning.selection import LEAST_FAVOURABLE

_GRID, _REACH = 2048, 30.0  # the error's tails fall at least as fast as exp(-1.28 x), for x in standard deviations
_NODES = np.linspace(-8.0, 8.0, 321)
_NORMAL_WEIGHTS = np.exp(-0.5 * _NODES**2) / np.exp(-0.5 * _NODES**2).sum()


def exact_pcs(failures: Sequence[int], weights: Floats, gaps: Floats) -> float:
    """For Weibull lives of known shape under Type-II censoring at two stresses.

    Each design's score is off by the weighted sum of two log gamma variables, whose law comes from its characteristic
    function by FFT. `gaps` says how far each design is behind the best; choosing any of a tie is correct.
    """
    deviation = math.sqrt(weights**2 @ polygamma(1, failures))
    period = 4 * _REACH * deviation
    frequencies = 2 * np.pi / period * np.arange(_GRID // 2 + 1)
    log_transform = sum(
        loggamma(r - 1j * w * frequencies) - loggamma(r) + 1j * w * frequencies * math.log(r)
        for r, w in zip(failures, weights, strict=True)
    )
    transform = np.exp(log_transform)
    errors = np.fft.fftfreq(_GRID, 1 / period)
    integral = np.concatenate([[0], transform[1:] / (1j * frequencies[1:])]) * (_GRID / period)
    origin = np.fft.irfft(integral)[_GRID // 2] - 0.5
    beaten = np.ones(_GRID)
    behind = np.minimum(np.delete(gaps, np.argmin(gaps)), _REACH * deviation)
    for gap, copies in zip(*np.unique(behind, return_counts=True), strict=True):
        cdf = np.fft.irfft(integral * np.exp(1j * frequencies * gap)) + (errors + gap) / period - origin
        beaten *= np.clip(cdf, 0, 1) ** copies
    return min(float(np.fft.irfft(transform) @ beaten) * int(leaders(gaps).sum()), 1.0)


def normal_pcs(gaps: Floats, deviations: Floats) -> float:
    """For independent normal errors in the scores, with one best design."""
    best = int(np.argmin(gaps))
    behind, spread = np.delete(gaps, best)[:, None], np.delete(deviations, best)[:, None]
    return float(ndtr((behind + deviations[best] * _NODES) / spread).prod(axis=0) @ _NORMAL_WEIGHTS)


def large_sample_pcs(schedule: AcceleratedTest, estimator: str) -> float:
    """In the least favourable configuration, at two stresses. A common shape moves all scores alike, and drops out."""
    designs, limits = schedule.designs, schedule.limits(LEAST_FAVOURABLE)
    location, cross, spread = (np.multiply(schedule.units, part) for part in censored_information(designs.law, limits))
    location = np.maximum(location, 1e-300)
    variance = (designs.weights**2 / location).sum(axis=1)
    if estimator == "separate-shapes":
        scores = designs.scores(designs.use[LEAST_FAVOURABLE], designs.spreads)
        lever = scores - (designs.weights * cross / location).sum(axis=1)
        variance += lever**2 / np.maximum((spread - cross**2 / location).sum(axis=1), 1e-100)
    # A Type-I test decides nothing unless every design has a failure at both stresses.
    deciding = 1.0 if schedule.failures else float(np.prod(-np.expm1(-designs.law.hazard(limits) * schedule.units)))
    return deciding * normal_pcs(designs.gaps(LEAST_FAVOURABLE), np.sqrt(variance))
