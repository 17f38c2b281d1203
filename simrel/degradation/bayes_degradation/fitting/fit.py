"""The posterior of a user's rates, and the reliability that follows from it."""

import math
from typing import Any

import numpy as np
from scipy.special import logsumexp

from simrel.degradation.bayes_degradation.fitting import display, simulated
from simrel.degradation.bayes_degradation.fitting.limits import pivot_limits
from simrel.degradation.bayes_degradation.fitting.rates import Rates, read_rates
from simrel.degradation.bayes_degradation.model import (
    ConjugatePrior,
    ExponentialPaths,
    Posterior,
    reliability,
    rising_paths,
)
from simrel.errors import InputError, option
from simrel.models.estimate import Estimate
from simrel.models.life import NoEstimateError, fit_life
from simrel.models.life.data import LifeData
from simrel.models.life.quantities import Quantity
from simrel.reports.fitted import Fitted
from simrel.sections.fit_request import FitRequest
from simrel.views import tidy

_OPTIONS = (
    "time unit value group stress shape threshold start prior prior_power prior_shape prior_rate at confidence draws "
    "replicates seed interval"
)
_INTERVALS = ("generalized-pivot", "credible")
_DRAWS = _RESAMPLES = 10_000
_LIVES = {"B10": 0.1, "B50": 0.5}
_LARGEST_LOG = math.log(1e300)


def fit(data: Any, request: FitRequest) -> Fitted:
    request.allow_only(*_OPTIONS.split())
    interval, confidence = request.choice("interval", _INTERVALS), request.limits.two_sided
    rates = read_rates(data, request)
    units = len(rates.values)
    if request.shape is None:
        raise InputError(
            f"{option('shape')} is missing: this model takes the rates' Weibull shape as known.{_hint(rates)}"
        )
    if request.threshold is None:
        raise InputError(f"{option('threshold')} is missing: give the reading at which a unit has failed.")
    paths = rising_paths(request.shape, rates.start, request.threshold, option)
    stated = ConjugatePrior.of(
        request.prior, request.prior_power, request.prior_shape, request.prior_rate, units, option
    )

    # Intensities are multiples of `base`, the ML estimate, so that no power of a rate can overflow.
    log_base = math.log(units) - logsumexp(paths.shape * np.log(rates.values))
    if abs(log_base) > _LARGEST_LOG or log_base + math.log(stated.rate or 1e-300) > _LARGEST_LOG / 3:
        raise InputError(
            f"The rates to the power {option('shape')} are out of range. Check it, or use another unit of time."
        )
    base = math.exp(log_base)
    prior = stated.scaled(base)
    posterior = prior.updated(units, float(units))
    limits = life_limits = np.array(posterior.limits(confidence))
    if interval == "generalized-pivot":
        limits, life_limits = pivot_limits(rates, paths, posterior, base, confidence)
    intensity = base * posterior.mean

    lives = {name: _life(paths, share, intensity, base * life_limits) for name, share in _LIVES.items()}
    times = list(dict.fromkeys(request.at or (tidy(life.estimate, 3) for life in lives.values())))
    exposures = paths.exposure(times, base)
    resamples, draws = request.replicates or _RESAMPLES, request.draws or _DRAWS
    intensity_error, *errors = simulated.bootstrap_errors(
        prior, units, posterior.mean, exposures, resamples, request.seed
    )
    sampled = simulated.sampled_reliabilities(posterior, exposures, draws, request.seed)
    curve = [
        {
            "time": time,
            "first_kind": float(posterior.first_kind(exposure)),
            "second_kind": _second_kind(posterior, exposure, life_limits),
            "sampled": mean,
            "bootstrap_se": error,
        }
        for time, exposure, mean, error in zip(times, exposures, sampled, errors, strict=True)
    ]
    bootstrap_low, bootstrap_high = prior.bootstrap_limits(units, posterior.mean, confidence)
    with np.errstate(over="ignore", divide="ignore"):
        scales = (base * np.array([posterior.mean, *limits[::-1]])) ** (-1 / paths.shape)
    parameters = {
        "intensity": Estimate(intensity, intensity / math.sqrt(posterior.shape), *(base * limits).tolist()),
        "scale": Estimate(float(scales[0]), None, float(scales[1]), float(scales[2])),
        "shape": Estimate(paths.shape, 0.0, paths.shape, paths.shape),
        "start": Estimate(paths.start, 0.0, paths.start, paths.start),
    }
    figures = {
        "posterior": {"shape": posterior.shape, "rate": posterior.rate / base, "draws": draws},
        "bootstrap": {
            "resamples": resamples,
            "se": Estimate(base * intensity_error.estimate, base * (intensity_error.se or 0.0)),
            "low": base * bootstrap_low,
            "high": None if request.limits.lower_only else base * bootstrap_high,
        },
        "interval": interval,
        "reliability": curve,
        "rates": dict(zip(rates.names, rates.values.tolist(), strict=True)),
    }
    return Fitted(
        units,
        None,
        _log_likelihood(rates, paths.shape, intensity, units * posterior.mean),
        parameters,
        display.page(rates, stated, {**parameters, **lives}, figures, request.limits, _doubts(rates, request, prior)),
        lives
        | {f"R({time:g})": _second_kind(posterior, at, life_limits) for time, at in zip(times, exposures, strict=True)},
        figures=figures,
        charts=display.charts(rates, paths, posterior, base, life_limits, confidence),
        scenario=_scenario(request, paths, intensity, units),
    )


def _life(paths: ExponentialPaths, fraction_failed: float, intensity: float, limits: Any) -> Estimate:
    life, low, high = paths.life(fraction_failed, np.array([intensity, *limits])).tolist()
    return Estimate(life, None, low, high)


def _second_kind(posterior: Posterior, exposure: float, limits: Any) -> Estimate:
    low, high = (float(reliability(limit, exposure)) for limit in limits)
    return Estimate(float(posterior.second_kind(exposure)), float(posterior.reliability_deviation(exposure)), low, high)


def _log_likelihood(rates: Rates, shape: float, intensity: float, total_hazard: float) -> float:
    """Of the rates, at the posterior mean."""
    logs = np.log(rates.values)
    return float(len(logs) * (math.log(intensity) + math.log(shape)) + (shape - 1) * logs.sum() - total_hazard)


def _shape_in_data(rates: Rates, confidence: float) -> Any:
    try:
        return fit_life(LifeData.of(rates.values, rates.values)).interval(Quantity("shape"), "likelihood", confidence)
    except NoEstimateError:
        return None


def _hint(rates: Rates) -> str:
    found = _shape_in_data(rates, 0.95)
    return f" These rates suggest {found.estimate:.3g} ({found.low:.3g} to {found.high:.3g})." if found else ""


def _doubts(rates: Rates, request: FitRequest, prior: ConjugatePrior) -> list[str]:
    """Where the data contradict what is taken as given."""
    doubts, found, units = [], _shape_in_data(rates, 0.999), len(rates.values)
    if found and not found.low <= request.shape <= found.high:
        doubts.append(
            f"The rates speak against {option('shape')} {request.shape:g}: by themselves they give "
            f"{found.estimate:.3g}."
        )
    low, high = Posterior(units, units).limits(0.999)
    if not low <= prior.updated(units, units).mean <= high:
        doubts.append("The prior pulls the intensity outside the range that the data alone support. Check the prior.")
    return doubts


def _scenario(request: FitRequest, paths: ExponentialPaths, intensity: float, units: int) -> dict[str, Any]:
    prior = {key: getattr(request, key) for key in ("prior", "prior_power", "prior_shape", "prior_rate")}
    times = [time for time in request.at if time > 0][:100]
    return {
        "kind": "bayes-degradation",
        "model": {"shape": paths.shape, "intensity": intensity, "start": paths.start, "threshold": paths.threshold},
        "plan": {"units": units, **prior},
        "goal": {"quantities": [f"R({time!r})" for time in times] or None, "confidence": request.limits.two_sided},
    }
