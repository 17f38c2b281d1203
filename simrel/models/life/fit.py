"""Fitting one real sample with the estimators and intervals that the simulations use."""

import functools
import math
from dataclasses import replace

import numpy as np

from simrel.errors import InputError, suggestion
from simrel.models.arrays import Floats
from simrel.models.estimate import Estimate
from simrel.models.life import intervals, methods
from simrel.models.life.data import LifeData
from simrel.models.life.design import LifeTest
from simrel.models.life.methods import Estimator, IntervalMethod
from simrel.models.life.no_estimate import NoEstimateError, no_estimate
from simrel.models.life.quantities import Estimand, Line, Quantity
from simrel.models.life.resampling import Resampler
from simrel.models.life.samples import FittedLines, maximum_likelihood, rank_regression
from simrel.models.life_law import Family, FittedName

MOST_SIMULATED_UNITS = 20_000
MOST_RANKED_FAILURES = 10_000_000
_DEFAULT_TABLE_WORK, _LARGEST_DEFAULT_TABLE = 2**21, 2**17
SIMULATED = ("pivotal", "bootstrap")


def fit_life(
    data: LifeData,
    family: FittedName = "weibull",
    *,
    estimator: Estimator = "mle",
    shape: float | None = None,
    resamples: int = 10_000,
    seed: int = 1,
    failures_in_all: int = 0,
) -> "LifeFit":
    """Fit ln T = intercept + slopes · terms + offset + sigma * e.

    Args:
        data: The sample. It has a slope for each stress term.
        family: "weibull", "lognormal", "exponential", "loglogistic" or "normal", which is fitted to T itself.
        estimator: "mle", "bias-corrected" or "rank-regression".
        shape: Holds the Weibull shape, or the lognormal sigma, at this value under every estimator.
        resamples: Simulated tests behind a bootstrap interval or bias correction.
        seed: Of those simulations, and of the pivots.
        failures_in_all: For default intervals, the failures of all the samples that share the time for tables.

    Raises:
        NoEstimateError: The data do not determine the model.
        InputError: The options do not go together.
    """
    if estimator not in methods.ESTIMATORS:
        raise InputError(f"The estimator {estimator!r} is unknown. {suggestion(estimator, methods.ESTIMATORS)}")
    if data.steps and data.has_intervals:
        raise InputError("A step-stress fit needs the time of each failure, and these data have intervals.")
    return LifeFit(data, methods.family_of(family, shape), estimator, (resamples, seed, failures_in_all))


class LifeFit:
    """The result of `fit_life`. Read figures from it with `value` and `interval`."""

    def __init__(self, data: LifeData, family: Family, estimator: Estimator, simulation: tuple[int, int, int]) -> None:
        self.data, self.family, self.estimator = data, family, estimator
        self._resamples, seed, self._failures_in_all = simulation
        self._key = seed % 2**61 * 4
        self.samples = data.samples(family)
        self._correction: float | None = None
        self.correction_error = 0.0  # the relative Monte Carlo error of a bias correction
        self._errors: dict[str, Line] = {}
        self.estimates = self._estimate()
        self._line = Line.of(self.estimates.line.rows[:, 0])

    def _estimate(self) -> FittedLines:
        ranked = self.estimator == "rank-regression"
        if ranked and self.data.has_intervals:
            raise InputError(methods.RANKS_NEED_TIMES)
        if ranked and (self.data.steps or self.data.entry.any()):
            raise InputError(methods.RANKS_NEED_ONE_CLOCK)
        if ranked and self.data.failures > MOST_RANKED_FAILURES:
            raise InputError(f"Rank regression takes at most {MOST_RANKED_FAILURES:,} failures. Use mle.")
        fitted = (rank_regression if ranked else maximum_likelihood)(self.samples, self.family)
        if math.isnan(fitted.line.scale[0]):
            raise no_estimate(self.data, self.family, self.estimator)
        if self.estimator != "bias-corrected" or self.family.known_spread is not None:
            return fitted
        if reason := self._too_large() or methods.estimator_refusal(self.estimator, self.family, self.design):
            raise InputError(reason)
        resampler = self._resampler
        if resampler.design.has_pivots:
            self._correction, self.correction_error = resampler.exact_correction()
        else:
            line = Line.of(fitted.line.rows[:, 0])
            self._correction, self.correction_error = resampler.bootstrap_correction(
                line, self._key + 1, self._resamples
            )
        corrected = resampler.corrected(self.samples, fitted, self._correction)
        if math.isnan(corrected.line.scale[0]):
            raise NoEstimateError("Too few simulated tests like this one give an estimate to show its bias. Use mle.")
        return corrected

    @functools.cached_property
    def design(self) -> LifeTest | None:
        """How the test appears to have been run, which pivots and resamples repeat."""
        return self.data.design()

    @property
    def _resampler(self) -> Resampler:
        assert self.design is not None
        resampler = Resampler(self.design, self.family, self.estimator, self._key)
        if self.estimator != "mle" or not self._failures_in_all:
            return resampler
        return replace(resampler, most_errors=min(_DEFAULT_TABLE_WORK // self._failures_in_all, _LARGEST_DEFAULT_TABLE))

    def _too_large(self) -> str | None:
        if self.data.units <= MOST_SIMULATED_UNITS:
            return None
        return (
            f"Bias corrections and pivotal and bootstrap intervals take at most {MOST_SIMULATED_UNITS:,} units. "
            "Use mle with modified-likelihood intervals."
        )

    @property
    def at_peak(self) -> bool:
        """Whether the estimate maximises the likelihood."""
        return self.estimator != "rank-regression" and self._correction is None

    @property
    def log_likelihood(self) -> float:
        """On the time scale, at the estimate. NaN for rank regression, which does not use it."""
        if self.estimator == "rank-regression":
            return math.nan
        exact = (self.data.lower == self.data.upper) & (self.family.logged and not self.data.steps)
        return float(self.estimates.log_likelihood[0] - np.sum(self.data.count[exact] * np.log(self.data.lower[exact])))

    @property
    def covariance(self) -> Floats:
        """Of the intercept, the slopes and ln sigma, by the observed information. NaN away from the peak."""
        axis, size = self.data.axis, self.estimates.parameters
        inner = np.full((size, size), np.nan)
        if self.at_peak:
            inner[np.triu_indices(size)] = inner.T[np.triu_indices(size)] = self.estimates.rows[size + 1 :, 0]
        change = np.diag([1, *1 / np.array(axis.half_ranges), 1])
        change[0, 1:-1] = axis.x(0.0)
        return change @ inner @ change.T

    def value(self, quantity: Quantity) -> float:
        if quantity.kind == "reliability" and quantity.at == 0:
            return 1.0
        return float(Estimand(quantity, self.family, self.data.axis).value(self._line))

    def refusal(self, quantity: Quantity, method: IntervalMethod) -> str | None:
        """Why `interval` would refuse, if it would."""
        if method not in methods.INTERVALS:
            return f"The interval {method!r} is unknown. {suggestion(method, methods.INTERVALS)}"
        if method not in SIMULATED:
            return methods.interval_refusal(method, self.estimator, quantity, self.family, None)
        return self._too_large() or methods.interval_refusal(method, self.estimator, quantity, self.family, self.design)

    def default_interval(self, quantity: Quantity, confidence: float) -> IntervalMethod:
        # A far tail needs a longer table, as more failures do.
        failures = round(max(self._failures_in_all or self.data.failures, 16) * max(0.01 / (1 - confidence), 1))
        design = None if self._too_large() or self.data.has_intervals or self.data.entry.any() else self.design
        return methods.default_interval(self.estimator, quantity, self.family, design, failures)

    @functools.cached_property
    def _peak(self) -> FittedLines:
        return self.estimates if self.at_peak else maximum_likelihood(self.samples, self.family)

    def interval(self, quantity: Quantity, method: IntervalMethod = "wald", confidence: float = 0.95) -> Estimate:
        """The estimate with two-sided, equal-tailed limits. Raises InputError where the method is not valid."""
        if reason := self.refusal(quantity, method):
            raise InputError(reason)
        if not 0 < confidence < 1:
            raise InputError(f"The confidence must lie between 0 and 1, such as 0.95, not {confidence:g}.")
        value = self.value(quantity)
        if self.family.known_spread if quantity.is_shape else quantity.kind == "reliability" and quantity.at == 0:
            return Estimate(value, 0.0, value, value, *((0.0, 0.0) if method in SIMULATED else ()))
        if quantity.kind == "slope" and not self.data.axis.size:
            raise InputError("A fit without a stress has no slope.")
        estimand = Estimand(quantity, self.family, self.data.axis)
        if method in SIMULATED:
            return self._simulated(estimand, method, confidence)
        if method == "wald":
            limits = intervals.wald_limits(self.estimates, estimand, confidence)
        else:
            limits = intervals.likelihood_limits(
                self.samples, self._peak, estimand, confidence, modified=method != "likelihood"
            )
        low, high = estimand.natural_limits(*limits[:, 0])
        has_errors = not (self.at_peak or self.refusal(quantity, "bootstrap"))
        se = self._se(estimand, self.simulated_errors("bootstrap") if has_errors else None)
        return Estimate(value, se, float(low), float(high))

    def _se(self, estimand: Estimand, errors: Line | None = None) -> float:
        """By the delta method, from the observed information at the peak, and elsewhere from the simulated errors."""
        if self.at_peak or errors is None:
            spread = math.sqrt(self._peak.variance(estimand.gradient(self._line))[0])
        else:
            *by_line, by_scale = estimand.gradient(self._line)
            spread = np.std(self._line.scale * (by_line @ errors.rows[:-1]) + by_scale * np.log(errors.scale))
        return float(spread) * estimand.natural_slope(float(estimand.working(self._line)))

    def simulated_errors(self, method: IntervalMethod) -> Line:
        """The errors behind a pivotal or bootstrap interval: one for each simulated test that gave an estimate."""
        if method not in self._errors:
            resampler = self._resampler
            self._errors[method] = (
                resampler.table()
                if method == "pivotal"
                else resampler.errors(self._line, self._key + 2, self._resamples, self._correction)
            )
        return self._errors[method]

    def _simulated(self, estimand: Estimand, method: IntervalMethod, confidence: float) -> Estimate:
        errors = self.simulated_errors(method)
        limits = intervals.simulated_limits(self._line, errors, estimand, confidence)
        if np.isnan(limits).any():
            raise InputError(
                f"Only {len(errors.scale):,} simulated tests gave an estimate: too few for {100 * confidence:g}% "
                "limits. Use a lower confidence, or modified-likelihood intervals."
            )
        # A limit's error is read from the order statistics one binomial standard error to either side of it.
        tail = (1 - confidence) / 2
        nudge = 2 * math.sqrt(tail * (1 - tail) / len(errors.scale))
        values = intervals.plausible_values(self._line, errors, estimand)
        outer, inner = (estimand.natural_limits(*intervals.tails(values, confidence + s * nudge)) for s in (1, -1))
        low_se, high_se = (abs(float(a) - float(b)) / 2 for a, b in zip(outer, inner, strict=True))
        low, high = map(float, estimand.natural_limits(*limits))
        return Estimate(self.value(estimand.quantity), self._se(estimand, errors), low, high, low_se, high_se)
