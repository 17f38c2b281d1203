"""A degradation fit in words and tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from simrel.degradation.fitting.intervals import Intervals
from simrel.degradation.fitting.unit_resampling import share_schedules
from simrel.degradation.paths.form import Form
from simrel.degradation.paths.limits import PIVOT
from simrel.degradation.readings import Readings
from simrel.errors import option
from simrel.models.estimate import Estimate
from simrel.reports.fitted import Fitted, estimate_table, figure_text
from simrel.sections.fit_request import FitRequest
from simrel.views import Page, Table

_TITLES = {
    "wiener": "Wiener process",
    "wiener-error": "Wiener process with measurement error",
    "gamma": "Gamma process",
    "inverse-gaussian": "Inverse Gaussian process",
}
_MOST_UNITS_SHOWN = 40
_FEW_UNITS = 20
_FAR = 3.0
_SUSPECT = 0.01
_TOLERABLE_FAILURES = 0.05
_NO_DRIFT = 1e-4  # as a share of the estimate
_SPREADS = ("_sd", "_spread", "diffusion", "error_variance")


def title(request: FitRequest) -> str:
    return _TITLES.get(request.model) or f"General path ({request.path or 'linear'}), fitted in two stages"


def _at_use(form: Form) -> str:
    stress = form.acceleration
    return "" if stress is None else f" at a stress of {stress.use_stress:g}{f' {stress.unit}' if stress.unit else ''}"


def sentences(readings: Readings, intervals: Intervals, fitted: Fitted, request: FitRequest) -> list[str]:
    form = intervals.fit.population.form
    way = f"The paths {'fall' if form.falling else 'rise'}"
    found = [
        f"{way}. Give {option('threshold')}, the reading at which a unit has failed, to get the life distribution."
        if form.threshold is None
        else f"{way}, and a unit fails at {form.threshold:g}: {fitted.failures} of {fitted.units} did so on test."
    ]
    if form.acceleration:
        default = f", the lowest tested. Give {option('use')} for another" if request.use is None else ""
        found.append(f"By the {form.acceleration.relation} relation, figures are given{_at_use(form)}{default}.")
    if form.process == "wiener" and request.rate != "fixed" and not intervals.fit.estimator.random_drift:
        found.append(
            "There are too few units or readings to let the drift vary between units, so it is the same in all."
        )
    return [*found, *_cautions(readings, intervals, fitted)]


def _cautions(readings: Readings, intervals: Intervals, fitted: Fitted) -> Iterator[str]:
    form = intervals.fit.population.form
    for check, p_value in fitted.figures["lack_of_fit"].items():
        if p_value <= _SUSPECT:
            yield _misfit(check)
    lives = {name: each.estimate for name, each in fitted.quantities.items() if not name.startswith("R(")}
    if never := [name for name, life in lives.items() if life == math.inf]:
        share = float(intervals.fit.population.cdf([1e100 ** (1 / max(form.time_exponent, 1))])[0])
        yield f"Under this fit only {100 * share:.3g}% of units ever fail, so these are infinite: {', '.join(never)}."
    longest = max(path.times[-1] for path in readings.paths)
    if not form.acceleration and (far := [name for name, life in lives.items() if _FAR * longest < life < math.inf]):
        yield (
            f"Over {_FAR:g} times the length of the test: {', '.join(far)}. "
            "The limits hold only if the paths keep their shape that long."
        )
    if intervals.name == PIVOT:
        yield from _pivot_cautions(readings, intervals, fitted)
    else:
        yield from _bootstrap_cautions(intervals, fitted)


def _pivot_cautions(readings: Readings, intervals: Intervals, fitted: Fitted) -> Iterator[str]:
    if not intervals.has_limits:
        yield "The data say too little about some parameter for limits to be found. Try a simpler model."
        return
    if edges := [name for name, each in _spreads(fitted).items() if each.low == 0 and each.high]:
        yield f"These may be 0, and near that boundary the limits err wide: {', '.join(edges)}."
    form = intervals.fit.population.form
    if form.process == "general-path" and (form.acceleration or not share_schedules(readings.paths)):
        yield "The schedules or stresses measure some units better than others, so the limits may err wide."
    if (drift := fitted.parameters.get("drift")) and drift.low is not None and drift.low < _NO_DRIFT * drift.estimate:
        yield "The data do not rule out a drift of 0, so life may be longer than any upper limit says."


def _bootstrap_cautions(intervals: Intervals, fitted: Fitted) -> Iterator[str]:
    if edges := [name for name, each in _spreads(fitted).items() if each.estimate == 0 and each.high]:
        yield f"At the boundary of 0, where bootstrap limits are rough: {', '.join(edges)}."
    if not intervals.has_limits:
        yield "Most bootstrap samples have no fit, so there are no limits. Try a simpler model."
    elif intervals.failed > _TOLERABLE_FAILURES * intervals.count:
        yield "Many bootstrap samples have no fit, so the limits may be too narrow. Try a simpler model."
    elif fitted.units < _FEW_UNITS:
        yield f"With so few units, bootstrap limits are too narrow. {option('interval', PIVOT)} allows for that."


def _spreads(fitted: Fitted) -> dict[str, Estimate]:
    return {name: each for name, each in fitted.parameters.items() if name.endswith(_SPREADS)}


def _meanings(form: Form) -> str:
    clock = "time" if form.time_exponent == 1 else f"time^{form.time_exponent:g}"
    if form.process == "general-path":
        return (
            f"The start is a mean, and the other coefficients are medians. Rates are per unit of {clock}. A spread is "
            "the standard deviation of a coefficient's logarithm between units."
        )
    return (
        f"In one unit of {clock}, a path {'loses' if form.falling else 'gains'} a mean of drift, with a variance of "
        "diffusion. An sd is between units."
    )


def tables(readings: Readings, intervals: Intervals, fitted: Fitted) -> list[Table]:
    form, own = intervals.fit.population.form, intervals.fit.unit_coefficients
    notes = [_meanings(form)]
    if fitted.log_likelihood is not None:
        notes.append(f"Log-likelihood of the increments: {fitted.log_likelihood:.4f}.")
    found = [estimate_table(f"Parameters{_at_use(form)}", fitted.parameters, intervals.confidence, notes)]
    if fitted.quantities:
        found.append(estimate_table(f"Life{_at_use(form)}", fitted.quantities, intervals.confidence))
    stress = ["stress"] if form.acceleration else []
    rows = [
        [path.name, *(f"{path.stress:g}" for _ in stress), str(len(path.times))]
        + [figure_text(values[index]) for values in own.values()]
        for index, path in enumerate(readings.paths[:_MOST_UNITS_SHOWN])
    ]
    cut = (
        [f"The first {len(rows)} of {fitted.units:,} units; {option('json')} has them all."]
        if len(rows) < fitted.units
        else []
    )
    return [*found, Table("Each unit's own fit", ["unit", *stress, "readings", *own], rows, cut)]


def effort(intervals: Intervals, fitted: Fitted, seed: int) -> str:
    if intervals.name == PIVOT:
        lost = f", of which {intervals.failed:,} failed and widen them" if intervals.failed else ""
        return f"Generalized-pivot limits from {intervals.count:,} draws{lost}; seed {seed}. ± is Monte Carlo error."
    failed = f"{intervals.failed:,} had no fit and are left out" if intervals.failed else "none failed"
    shares = [
        error / (each.high - each.low)
        for name, each in {**fitted.parameters, **fitted.quantities}.items()
        if each.low is not None and each.high is not None and 0 < each.high - each.low < math.inf
        for error in intervals.limit_errors[name]
        if math.isfinite(error)
    ]
    noise = f" A limit's Monte Carlo error is at most {100 * max(shares):.2g}% of its interval." if shares else ""
    kind = "parametric bootstrap samples" if intervals.name == "bootstrap" else "resamples of the units"
    return f"Percentile limits from {intervals.count:,} {kind}, {failed}; seed {seed}.{noise}"


def grouped_page(heading: str, read: Sequence[str], groups: Mapping[str, Fitted]) -> Page:
    pages = {name: fitted.page for name, fitted in groups.items()}
    first = next(iter(pages.values()))
    shared = [sentence for sentence in first.summary if all(sentence in page.summary for page in pages.values())]
    own = [f"{name}: {sentence}" for name, page in pages.items() for sentence in page.summary if sentence not in shared]
    return Page(
        heading,
        [
            *read,
            f"Each of the {len(groups)} groups is fitted alone. To pool them, give {option('group', 'none')}.",
            *shared,
            *own,
        ],
        [replace(table, title=f"{name}: {table.title}") for name, page in pages.items() for table in page.tables],
        [f"{name}: {line}" for name, page in pages.items() for line in page.footer],
    )


def _misfit(check: str) -> str:
    if check == "spread":
        return (
            "Poor fit: the units differ more than this model allows, so it will understate early failures. "
            "Try a model with a spread of rates, or another relation or clock."
        )
    others = f"{option('time_exponent')}, or general-path with a {option('path')}"
    return f"Poor fit: the paths do not bend as this model does. Try {others}."
