"""The exact laws of Type-II tests, in which a component's rate times its time on test is gamma."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray
from scipy import special

from simrel.acceptance.system_test.model.law import Law
from simrel_kernels.lanes import Floats

Complexes = NDArray[np.complex128]

_DAMPING = 25.0  # the Fourier series aliases by exp(-_DAMPING), and magnifies rounding by exp(_DAMPING / 2)
_AVERAGED_TERMS = 24
_EXPANSION_FROM, _EXPANSION_TERMS = 30, 13
_ROWS_AT_ONCE = 256


class SeriesFailureLaw(Law):
    """A sum of inverse gamma variables, convolved by multiplying their Laplace transforms.

    The product is inverted by Euler summation: Abate and Whitt, "Numerical Inversion of Laplace Transforms of
    Probability Distributions" (1995).
    """

    def rejection(self, rates: Floats, sizes: Floats, threshold: float) -> Floats:
        terms, scales = _term_count(sizes), rates * (sizes - self.rule.offset) / threshold
        chances = np.empty(len(rates))
        for first in range(0, len(rates), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            transform = np.ones((len(scales[rows]), terms), np.complex128)
            for size, column in zip(sizes.tolist(), scales[rows].T, strict=True):
                transform *= _transforms(size, column, terms)
            chances[rows] = (transform * _series(terms)[1]).real.sum(axis=1)
        # Aliasing adds exp(-_DAMPING) times the chance of staying below three thresholds, which is nearly always 1.
        return np.clip(1 - chances * (1 - math.exp(-_DAMPING)), 0.0, 1.0)

    def work(self, rates: Floats, sizes: Floats) -> float:
        return (1000.0 + 20 * len(sizes)) * _term_count(sizes)


def _term_count(sizes: Floats) -> int:
    """The sum's spread is at least its size over the root of all the failures, which limits the detail to resolve."""
    return _AVERAGED_TERMS + 8 * math.ceil(1 + 2.4 * math.sqrt(sizes.sum()) / 8)


@functools.lru_cache(maxsize=64)
def _series(terms: int) -> tuple[Complexes, Complexes]:
    """Where to take a density's transform, and the weights that then give its distribution function at 1."""
    index = np.arange(terms)
    nodes = _DAMPING / 2 + 1j * math.pi * index
    fading = special.bdtrc(np.maximum(index - (terms - _AVERAGED_TERMS), -1), _AVERAGED_TERMS, 0.5)
    return nodes, math.exp(_DAMPING / 2) * np.where(index == 0, 0.5, (-1.0) ** index) * fading / nodes


def _transforms(size: float, scales: Floats, terms: int) -> Complexes:
    """Searches change one component at a time, and hold most rates at a bound, so few of these are new."""
    distinct = {scale: _transform(size, scale, terms) for scale in set(scales.tolist())}
    return np.array([distinct[scale] for scale in scales.tolist()])


@functools.lru_cache(maxsize=4096)
def _transform(size: float, scale: float, terms: int) -> Complexes:
    return inverse_gamma_transform(size, scale * _series(terms)[0])


def inverse_gamma_transform(shape: float, z: Complexes) -> Complexes:
    """E exp(-z / G) for a standard gamma G, which is 2 z^(shape/2) K_shape(2 sqrt z) / Gamma(shape).

    `z` lies in the right half-plane, and its first entry is its smallest.
    """
    if abs(z[0]) < 1e-16:
        return np.ones_like(z)
    if abs(z[0]) > 1e5 * shape:
        return np.zeros_like(z)
    if shape < _EXPANSION_FROM:
        root = np.sqrt(z)
        factor = 2 * np.exp(shape * np.log(root) - 2 * root - math.lgamma(shape))
        # The Bessel function is the slow part. Its size is at most its first value, so it can be skipped far out.
        needed = np.abs(factor) * special.kve(shape, 2 * root[0].real) > 1e-22
        transform = np.zeros_like(z)
        transform[needed] = factor[needed] * special.kve(shape, 2 * root[needed])
        return transform
    # Debye's expansion for large orders, divided by its own value at 0.
    square = 4 * z / shape**2
    root = np.sqrt(1 + square)
    rise = square / (1 + root)
    series = np.polyval(_debye_series(shape), 1 / root)
    return np.exp(shape * (special.log1p(rise / 2) - rise)) * series / np.sqrt(root)


@functools.lru_cache(maxsize=1024)
def _debye_series(shape: float) -> Floats:
    """Highest power first. Its argument is at most 1 in size, so powers with negligible coefficients are dropped."""
    coefficients = (-1 / shape) ** np.arange(_EXPANSION_TERMS) @ _debye_polynomials()
    kept = coefficients[: np.flatnonzero(np.abs(coefficients) > 1e-18)[-1] + 1]
    return kept[::-1] / kept.sum()


@functools.cache
def _debye_polynomials() -> Floats:
    table, u = np.zeros((_EXPANSION_TERMS, 3 * _EXPANSION_TERMS - 2)), Polynomial([1.0])
    for row in table:
        row[: len(u.coef)] = u.coef
        u = Polynomial([0, 0, 0.5, 0, -0.5]) * u.deriv() + (Polynomial([0.125, 0, -0.625]) * u).integ()
    return table


class ParallelFailureLaw(Law):
    """The statistic is the product of the rates times a variable that is free of them.

    That variable's log is a sum of log-gamma variables, and its characteristic function is inverted.
    """

    def rejection(self, rates: Floats, sizes: Floats, threshold: float) -> Floats:
        mean, reach, frequencies, weights = _log_gamma_sum(tuple(sizes.tolist()))
        # The system is rejected when the sum of the logs of the gamma variables is below this.
        gaps = np.log(rates * (sizes - self.rule.offset)).sum(axis=1) - math.log(threshold) - mean
        waves = np.exp(-1j * np.clip(gaps, -reach, reach)[:, None] * frequencies)
        return np.clip(0.5 - (waves * weights).imag.sum(axis=1), 0.0, 1.0)


@functools.lru_cache(maxsize=256)
def _log_gamma_sum(sizes: Sequence[float]) -> tuple[float, float, Floats, Complexes]:
    """The sum's mean, how far it can stray, and the midpoint rule for Gil-Pelaez's inversion integral."""
    shapes = np.array(sizes)[:, None]
    mean, spread = special.digamma(shapes).sum(), math.sqrt(special.zeta(2, shapes).sum())
    reach, highest = 8 * spread + 30 / shapes.min(), 8 / spread

    def log_characteristic(frequencies: Floats) -> Complexes:
        return (special.loggamma(shapes + 1j * frequencies) - special.gammaln(shapes)).sum(axis=0)

    while log_characteristic(np.array([highest]))[0].real > -30:
        highest *= 1.3
    halves = np.arange(math.ceil(highest * reach / math.pi)) + 0.5
    frequencies = halves * math.pi / reach
    weights = np.exp(log_characteristic(frequencies) - 1j * frequencies * mean) / (math.pi * halves)
    return mean, reach, frequencies, weights
