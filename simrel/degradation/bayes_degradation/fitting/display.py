"""A Bayesian degradation fit as a page and as charts."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simrel.degradation.bayes_degradation.fitting.rates import Rates
from simrel.degradation.bayes_degradation.model import ConjugatePrior, ExponentialPaths, Posterior, reliability
from simrel.models.arrays import Floats
from simrel.models.estimate import Confidence, Estimate
from simrel.reports.fitted import estimate_table, figure_text, limits_text
from simrel.views import Chart, Mark, Page, Series, Table, with_error

_MOST_PATHS = 200


def page(
    rates: Rates,
    prior: ConjugatePrior,
    estimates: Mapping[str, Estimate],
    figures: Mapping[str, Any],
    confidence: Confidence,
    doubts: Sequence[str],
) -> Page:
    posterior, bootstrap = figures["posterior"], figures["bootstrap"]
    is_widened = figures["interval"] == "generalized-pivot" and rates.errors is not None
    allowance = "The limits allow for that." if is_widened else "The intervals treat the rates as exact."
    resampled = limits_text(Estimate(math.nan, None, bootstrap["low"], bootstrap["high"]), confidence)
    summary = [
        *rates.notes,
        *([f"{rates.noise_note} {allowance}"] if rates.noise_note else []),
        f"Under {prior.describe()}, the posterior of the intensity (scale to the power -shape) is gamma, with shape "
        f"{figure_text(posterior['shape'])} and rate {figure_text(posterior['rate'])}.",
        *doubts,
    ]
    notes = [
        f"Limits are credible limits{', moved and widened for the error in the rates' if is_widened else ''}, and the "
        "SE is the posterior standard deviation.",
        f"The bootstrap gives the intensity an SE of {with_error(bootstrap['se'].estimate, bootstrap['se'].se)}, and "
        f"a {confidence.heading} of {resampled}.",
    ]
    if prior.rate == 0 and len(rates.values) <= 4:
        notes.append(
            "With so few units and the quasi prior, that SE does not settle, however many resamples are drawn."
        )
    closed = [
        [
            f"{row['time']:g}",
            *(f"{value:.6f}" for value in (row["first_kind"], found.estimate)),
            f"{found.low:.6f}" + ("" if confidence.lower_only else f" to {found.high:.6f}"),
        ]
        for row in figures["reliability"]
        for found in [row["second_kind"]]
    ]
    checks = [
        [f"{row['time']:g}", *(with_error(row[key].estimate, row[key].se) for key in ("sampled", "bootstrap_se"))]
        for row in figures["reliability"]
    ]
    kinds = "The first kind is the reliability at the posterior mean. The second is the reliability's posterior mean."
    tables = [
        estimate_table("", estimates, confidence, notes),
        Table("Reliability", ["time", "first kind", "second kind", confidence.heading], closed, [kinds]),
        Table("The second kind by simulation", ["time", "posterior sampling", "bootstrap SE"], checks),
    ]
    effort = f"{posterior['draws']:,} posterior draws and {bootstrap['resamples']:,} bootstrap resamples."
    return Page("Bayesian reliability from exponential degradation", summary, tables, [effort])


def charts(
    rates: Rates, paths: ExponentialPaths, posterior: Posterior, base: float, limits: Floats, confidence: float
) -> list[Chart]:
    """`posterior` and `limits` are of the intensity over `base`."""
    times = paths.life(np.linspace(0.001, 0.9, 200), base * posterior.mean)
    times = times[(times > 0) & np.isfinite(times)]
    exposures = paths.exposure(times, base)
    low, high = (reliability(limit, exposures).tolist() for limit in limits)
    lives = np.sort(paths.growth / rates.values)
    surviving = 1 - (np.arange(len(lives)) + 0.5) / len(lives)
    shown = np.flatnonzero(surviving >= 0.1)[:: 1 + len(lives) // _MOST_PATHS]
    band = f"second kind, with its {100 * confidence:g}% band"
    curves = [
        Series(band, times.tolist(), posterior.second_kind(exposures).tolist(), low, high),
        Series("first kind", times.tolist(), posterior.first_kind(exposures).tolist()),
        Series("units' projected lives", lives[shown].tolist(), surviving[shown].tolist(), style="points"),
    ]
    found = [Chart("Reliability", "time", "reliability", curves, x_scale="log" if paths.shape < 2 else "linear")]
    if (readings := rates.readings) is not None:
        lines = [Series("", p.times.tolist(), p.values.tolist(), style="faint") for p in readings.paths[:_MOST_PATHS]]
        marks = [Mark("threshold", y=paths.threshold)]
        found.append(Chart("Paths", readings.time_name, readings.value_name, lines, marks))
    return found
