"""General paths: a curve whose coefficients vary from unit to unit, read with error, and its two-stage fit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from simrel.degradation.paths.form import Form, PathName
from simrel.degradation.paths.normals import cholesky, excess_covariance, normal_nodes
from simrel.degradation.paths.population import Population, Tests, whole_groups
from simrel.models.arrays import Floats
from simrel_kernels.degradation import curves
from simrel_kernels.degradation.general_draw import draw_general_paths, general_lives
from simrel_kernels.degradation.general_fit import fit_general_paths
from simrel_kernels.degradation.layout import ReadingLayout
from simrel_kernels.lane_types import LANES

COEFFICIENTS: dict[PathName, tuple[str, ...]] = {
    "linear": ("start", "rate"),
    "exponential": ("start", "rate"),
    "power": ("start", "power", "rate"),
    "paris": ("start", "power", "rate"),
    "first-order": ("start", "limit", "rate"),
    "plateau": ("start", "limit", "rate"),
    "parallel": ("start", "limit", "second_limit", "second_rate", "rate"),
}
_CODES = {
    "linear": curves.LINEAR,
    "exponential": curves.EXPONENTIAL,
    "power": curves.POWER,
    "paris": curves.PARIS,
    "first-order": curves.SATURATING,
    "plateau": curves.SATURATING,
    "parallel": curves.PARALLEL,
}
# How many points the life distribution is averaged over: for a single set, and by size for each set of a batch.
_FINE_NODES, _BATCH_NODES = 32_768, {2: 128, 3: 256, 5: 512}
_MOST_BIAS = 0.5  # standard deviations


def spread_name(coefficient: str) -> str:
    return "start_sd" if coefficient == "start" else f"{coefficient}_spread"


def slope_names(form: Form) -> dict[str, str]:
    """The coefficients that stress acts on, each with the name of its slope."""
    if form.acceleration is None:
        return {}
    name = form.acceleration.slope_name
    special = {"plateau": {"limit": name}, "parallel": {"rate": name, "second_rate": f"second_{name}"}}
    return special.get(form.path, {"rate": name})


def _curve(form: Form) -> curves.Curve:
    bend = form.plateau_power if form.path == "plateau" else 1.0
    return curves.Curve(_CODES[form.path], len(COEFFICIENTS[form.path]), float(bend))


def accelerated(form: Form) -> Floats:
    return np.array([name in slope_names(form) for name in COEFFICIENTS[form.path]], np.float64)


def joined(means: Floats, slopes: Floats, square: Floats, error_variance: Any) -> Floats:
    return np.concatenate([means, slopes, square.reshape(-1, *means.shape[1:]), [error_variance]])


class GeneralPath(Population):
    """The start and the logs of the other coefficients are jointly normal.

    `values` holds their means, their stress slopes, their covariance, and the error variance.
    """

    @classmethod
    def from_keys(cls, form: Form, keys: Mapping[str, Any]) -> Self:
        names, slopes = COEFFICIENTS[form.path], slope_names(form)
        means = np.array([form.sign * keys.get("start", 0.0), *(np.log(keys[name]) for name in names[1:])])
        spreads = np.array([keys.get(spread_name(name), 0.0) for name in names])
        correlations = np.eye(len(names))
        for first, row in keys.get("correlations", {}).items():
            for second, value in row.items():
                i, j = names.index(first), names.index(second)
                correlations[i, j] = correlations[j, i] = value * (1.0 if i and j else form.sign)
        stress = np.array([keys[slopes[name]] if name in slopes else 0.0 for name in names])
        return cls(
            form, joined(means, stress, correlations * np.outer(spreads, spreads), keys.get("error_variance", 0))
        )

    @property
    def _parts(self) -> tuple[Floats, Floats, Floats, Floats]:
        size, values = len(COEFFICIENTS[self.form.path]), self.values
        return (
            values[:size],
            values[size : 2 * size],
            values[2 * size : -1].reshape(size, size, *values.shape[1:]),
            values[-1],
        )

    @property
    def parameters(self) -> dict[str, Floats]:
        means, slopes, covariance, error_variance = self._parts
        names, named = COEFFICIENTS[self.form.path], {}
        for row, name in enumerate(names):
            with np.errstate(over="ignore"):
                named[name] = np.exp(means[row]) if row else self.form.sign * means[row] + 0.0
            named[spread_name(name)] = np.sqrt(covariance[row, row])
        named["error_variance"] = error_variance
        return named | {slope: slopes[names.index(name)] for name, slope in slope_names(self.form).items()}

    def keys(self) -> dict[str, Any]:
        names, covariance = COEFFICIENTS[self.form.path], self._parts[2]
        spreads, correlations = np.sqrt(np.diag(covariance)), dict[str, dict[str, float]]()
        for i, j in zip(*np.nonzero(np.triu(covariance, 1)), strict=True):
            value = np.clip(covariance[i, j] / (spreads[i] * spreads[j]), -1, 1) * (1.0 if i else self.form.sign)
            correlations.setdefault(names[i], {})[names[j]] = float(value)
        return super().keys() | ({"correlations": correlations} if correlations else {})

    def _draw(self, key: int, first: int, design: ReadingLayout, detail: int, readings: Floats, lives: Floats) -> None:
        form, (means, slopes, covariance, error_variance) = self.form, self._parts
        values = whole_groups(joined(means, slopes, cholesky(covariance), error_variance))
        draw_general_paths(key, first, _curve(form), accelerated(form), values, design, form.failure, readings, lives)

    def _lives(self, points: Floats, invert: bool, out: Floats) -> None:
        means, slopes, covariance, error_variance = (np.array(part) for part in self._parts)
        if self.form.path == "parallel":  # the kernel takes the second rate as a ratio to the first
            means[3] -= means[4]
            covariance[3] -= covariance[4]
            covariance[:, 3] -= covariance[:, 4]
        values = whole_groups(joined(means, slopes, self._life_factor(covariance), error_variance))
        counts = self._node_counts(points, invert)
        for count in np.unique(counts).tolist():
            chosen, nodes = counts == count, np.ascontiguousarray(normal_nodes(count, len(means)).T)
            part, across = out[chosen], self.values.ndim == 1
            general_lives(_curve(self.form), values, self.form.failure, nodes, across, points[chosen], invert, part)
            out[chosen] = part

    def _life_factor(self, covariance: Floats) -> Floats:
        return cholesky(covariance)

    def _node_counts(self, points: Floats, invert: bool) -> NDArray[np.int64]:
        size = len(COEFFICIENTS[self.form.path])
        return np.full(len(points), _FINE_NODES if self.values.ndim == 1 else _BATCH_NODES[size])

    def _without_scatter(self) -> Self:
        means, slopes, covariance, _ = self._parts
        return replace(self, values=joined(means, slopes, 0 * covariance, 0.0))


class Stages(NamedTuple):
    """What the two stages see. The last axis of each array counts the tests."""

    own: Floats  # each unit's start and logs
    centres: Floats  # their means, at the mean stress
    slopes: Floats
    total: Floats  # their covariance about the relation
    noise: Floats  # what error put into that
    error_variance: Floats
    freedom: Floats  # of the error variance
    unit_noises: Floats | None  # each unit's covariance, at the pooled error variance


def _noises_and_biases(details: Floats, size: int, error_variance: Floats) -> tuple[Floats, Floats]:
    """Box's formula is a first term, so it is trusted only for a bias that is small beside the unit's noise."""
    covariances, bending = details[: size**2].reshape(size, size, *details.shape[1:]), details[size**2 : -1]
    variances = np.where(np.isnan(details[-1]), error_variance, details[-1])
    direction = (covariances * bending).sum(axis=1)
    deviations = 0.5 * np.sqrt(np.abs(variances * (direction * bending).sum(axis=0)))
    return covariances * error_variance, -0.5 * variances * direction / np.maximum(deviations / _MOST_BIAS, 1)


def two_stages(
    form: Form, design: ReadingLayout, tests: Tests, error_variance: float | None, *, corrected: bool = False
) -> Stages:
    """Lu and Meeker's: a curve for each unit, then the mean and covariance of their coefficients.

    Each unit's own residuals measure its noise: a pooled variance would overstate it for quiet units at a low stress.
    `corrected` takes the bias of least squares out of each unit's coefficients, and gives `unit_noises`.
    """
    curve, units, lanes = _curve(form), len(design.stress), len(tests.packed) * LANES
    own, sums = np.empty((curve.size, units, lanes)), np.empty((2 * curve.size**2 + 2, lanes))
    details = np.zeros((curve.size**2 + curve.size + 1 if corrected else 0, units, lanes))
    fit_general_paths(curve, design, tests.packed, error_variance is None, own, sums, details)
    own, sums = own[..., : tests.count], sums[:, : tests.count]
    freedom = sums[-1] - curve.size * units
    error = sums[-2] / np.where(freedom > 0, freedom, np.nan)
    if error_variance is not None:
        error = np.full_like(error, error_variance)
    unit_noises = None
    if corrected:
        unit_noises, bias = _noises_and_biases(details[..., : tests.count], curve.size, error)
        own = own - bias

    stressed, x = accelerated(form), design.stress - design.stress.mean()
    adjusted = own + stressed[:, None, None] * design.offset[:, None]
    centres = adjusted.mean(axis=1)
    slopes = -stressed[:, None] * (x[:, None] * adjusted).sum(axis=1) / (x @ x or 1.0)
    scatter = adjusted - centres[:, None] + slopes[:, None] * x[:, None]
    scatter /= np.sqrt(units - 1 - stressed)[:, None, None]
    total = (scatter[:, None] * scatter).sum(axis=2)
    measured, unmeasured = sums[:-2].reshape(2, *total.shape)
    noise = (measured + unmeasured * error) / units
    return Stages(own, centres, slopes, total, noise, error, freedom, unit_noises)


def fit_general_path(
    form: Form, design: ReadingLayout, tests: Tests, error_variance: float | None
) -> tuple[GeneralPath, dict[str, Floats]]:
    """The estimates, with the covariance net of noise, and each unit's coefficients."""
    stages = two_stages(form, design, tests, error_variance)
    means = stages.centres + stages.slopes * design.stress.mean()
    values = joined(means, stages.slopes, excess_covariance(stages.total, stages.noise), stages.error_variance)
    values[:, ~np.isfinite(values).all(axis=0)] = np.nan
    coefficients = [form.sign * stages.own[0] + 0.0, *np.exp(stages.own[1:])]
    return GeneralPath(form, values), dict(zip(COEFFICIENTS[form.path], coefficients, strict=True))
