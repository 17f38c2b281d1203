"""The Wiener, gamma and inverse Gaussian processes.

Each gains a mean of `drift` and a variance of `diffusion` in a unit of time, so the three can stand in for one another.
"""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from simrel.degradation.paths.form import Form
from simrel.degradation.paths.limits import Draws, Pivots, tightening
from simrel.degradation.paths.population import Population, Tests, whole_groups
from simrel.models.arrays import Floats
from simrel_kernels.degradation import layout
from simrel_kernels.degradation.layout import ReadingLayout
from simrel_kernels.degradation.monotone_fit import fit_monotone_tests
from simrel_kernels.degradation.monotone_pivots import draw_monotone_pivots
from simrel_kernels.degradation.process_draw import draw_processes
from simrel_kernels.degradation.process_life import process_lives
from simrel_kernels.degradation.spectrum import Spectrum
from simrel_kernels.degradation.wiener_fit import fit_wiener_tests
from simrel_kernels.degradation.wiener_pivots import draw_wiener_pivots
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Integers

_CODES = {"wiener": layout.WIENER, "gamma": layout.GAMMA, "inverse-gaussian": layout.INVERSE_GAUSSIAN}
_ROWS = ("start", "start_sd", "drift", "drift_sd", "diffusion", "error_variance")
_LONGEST_SHORT_CUT = 200  # readings of a unit; beyond this the filter is quicker


def _names(form: Form) -> tuple[str, ...]:
    return (*_ROWS, form.acceleration.slope_name) if form.acceleration else _ROWS


class Process(Population):
    @classmethod
    def from_keys(cls, form: Form, keys: Mapping[str, Any]) -> Self:
        values = np.zeros(layout.PROCESS_ROWS)
        values[: len(_names(form))] = [keys.get(name, 0.0) for name in _names(form)]
        values[layout.START] *= form.sign
        return cls(form, values)

    @property
    def parameters(self) -> dict[str, Floats]:
        named = dict(zip(_names(self.form), self.values, strict=False))
        named["start"] = self.form.sign * named["start"] + 0.0
        if self.form.process != "wiener":
            del named["drift_sd"]
        return named

    def _draw(self, key: int, first: int, design: ReadingLayout, detail: int, readings: Floats, lives: Floats) -> None:
        code, values = _CODES[self.form.process], whole_groups(self.values)
        draw_processes(key, first, code, values, design, self.form.failure, detail, readings, lives)

    def _lives(self, points: Floats, invert: bool, out: Floats) -> None:
        process_lives(_CODES[self.form.process], whole_groups(self.values), self.form.failure, points, invert, out)

    def _without_scatter(self) -> Self:
        values = self.values.copy()
        values[[layout.START_SD, layout.DRIFT_SD, layout.DIFFUSION, layout.ERROR_VARIANCE]] = 0.0
        return replace(self, form=replace(self.form, process="wiener"), values=values)


@functools.lru_cache(maxsize=64)
def _contrasts(schedule: tuple[float, ...]) -> tuple[Floats, Floats]:
    times = np.array(schedule) - schedule[0]
    free = np.linalg.qr(np.vander(times, 2), mode="complete").Q[:, 2:]
    gains, turn = np.linalg.eigh(free.T @ np.minimum.outer(times, times) @ free)
    return np.ascontiguousarray((free @ turn).T), gains


@functools.lru_cache(maxsize=64)
def _stress_levels(stress: bytes) -> tuple[Integers, ...]:
    _, members, levels, counts = np.unique_all(np.frombuffer(stress))
    return tuple(part.astype(np.int64) for part in (levels, members, counts))


def _is_one_schedule(design: ReadingLayout) -> bool:
    return np.array_equal(design.times, np.tile(design.times[: design.bounds[1]], len(design.stress)))


def _spectrum(design: ReadingLayout, *, complete: bool, wanted: bool) -> Spectrum:
    times = design.times[: design.bounds[1]]
    regular = complete and _is_one_schedule(design)
    usable = wanted and regular and 3 <= len(times) <= _LONGEST_SHORT_CUT
    basis, gains = _contrasts(tuple(times)) if usable else (np.empty((0, 0)), np.empty(0))
    levels, members, counts = _stress_levels(design.stress.tobytes())
    return Spectrum(basis, gains, levels, members, counts, regular)


def fit_process(
    form: Form, design: ReadingLayout, tests: Tests, error_variance: float | None, random_drift: bool
) -> tuple[Process, dict[str, Floats], Floats]:
    """The estimates, each unit's own line, and the log-likelihood of the increments."""
    lanes = len(tests.packed) * LANES
    out, lines = np.empty((layout.PROCESS_ROWS + 1, lanes)), np.empty((2, len(design.stress), lanes))
    if form.process == "wiener":
        given = np.nan if error_variance is None else float(error_variance)
        spectrum = _spectrum(design, complete=tests.complete, wanted=random_drift and given != 0)
        fit_wiener_tests(design, spectrum, tests.packed, given, random_drift, out, lines)
    else:
        fit_monotone_tests(_CODES[form.process], design, tests.packed, out, lines)
    out, lines = out[:, : tests.count], lines[..., : tests.count]
    out[:, ~(np.isfinite(out).all(axis=0) & (out[layout.DRIFT] > 0))] = np.nan
    return Process(form, out[:-1]), {"start": form.sign * lines[0] + 0.0, "drift": lines[1]}, out[-1]


def process_pivots(
    fitted: Population,
    design: ReadingLayout,
    readings: Floats,
    error_variance: float | None,
    random_drift: bool,
    draws: Draws,
) -> Pivots:
    """`readings` is shaped (readings, tests), as `fitted` is (rows, tests)."""
    form = fitted.form
    rising, estimates = np.ascontiguousarray(form.sign * readings.T), np.array(fitted.values.T, order="C")
    out = np.empty((layout.PROCESS_ROWS, len(rising), -(-draws.each // LANES) * LANES))
    if form.process == "wiener":
        given = np.nan if error_variance is None else float(error_variance)
        regular = _is_one_schedule(design) and not np.isnan(rising).any() and not form.hard
        draw_wiener_pivots(draws.key, draws.first, design, regular, rising, estimates, given, random_drift, out)
    else:
        draw_monotone_pivots(draws.key, draws.first, _CODES[form.process], design, rising, estimates, out)
    out[:, ~(np.isfinite(out).all(axis=0) & fitted.exists[:, None])] = np.nan
    values, spreads = out[..., : draws.each].reshape(len(out), -1), [layout.START_SD, layout.DRIFT_SD]
    signed = values[spreads]
    values[spreads] = np.sqrt(np.maximum(signed, 0))
    gap = 0.0 if form.threshold is None else form.failure.threshold - fitted.values[layout.START]
    life = np.repeat(np.abs(gap) / fitted.values[layout.DRIFT], draws.each)
    allowed, held = (
        start + life * (values[layout.DIFFUSION] + life * drift) for start, drift in (signed, np.maximum(signed, 0))
    )
    tight, share = values.copy(), tightening(allowed, held)
    tight[spreads] *= np.sqrt(share)
    tight[layout.DIFFUSION] *= share
    edges = [values[row] == 0 for row in (layout.DIFFUSION, layout.ERROR_VARIANCE) if error_variance is None]
    plausible = Process(form, values)
    return Pivots(draws.each, plausible.parameters, plausible, Process(form, tight), edges)
