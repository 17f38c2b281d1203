"""The charts of a life fit: probability paper, and life against stress."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from simrel.life.fitting.positions import plotting_positions
from simrel.life.fitting.sample import FittedSample
from simrel.models.arrays import Floats
from simrel.models.life import LifeData, Quantity
from simrel.models.life_law import Family
from simrel.models.stresses import Level
from simrel.reading import LifeRecords
from simrel.views import Chart, Mark, Series

_PERCENTS = (0.0001, 0.001, 0.01, 0.1, 0.3, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99, 99.9)
_CURVES_IN_A_CHART, _MOST_CHARTS, _BAND_POINTS = 7, 8, 25


@dataclass(frozen=True)
class _Curve:
    label: str
    sample: FittedSample
    records: LifeRecords | None
    stress: Level | None = None


def charts(samples: Mapping[str, FittedSample]) -> list[Chart]:
    first = next(iter(samples.values()))
    several = len(samples) > 1
    if not first.acting:
        curves = [_Curve(name if several else "fit", sample, sample.records) for name, sample in samples.items()]
        starts = range(0, len(curves), _CURVES_IN_A_CHART)[:_MOST_CHARTS]
        return [_paper(curves[start : start + _CURVES_IN_A_CHART], "") for start in starts]
    shown = list(samples.items())[: _MOST_CHARTS - 1]
    papers = [_paper(_stress_curves(sample), f": {name}" * several) for name, sample in shown]
    return [*papers, _life_against_stress(dict(shown))] if first.records.stress is not None else papers


def _stress_curves(sample: FittedSample) -> list[_Curve]:
    levels, text = list(sample.records.by_level().items()), sample.acting.text
    if steps := sample.loading.profile:  # each time becomes the one that gives its exposure at a steady stress
        level, records = sample.use or sample.loading.steps[0][:1], sample.records
        scales = np.array([sample.value(Quantity("scale"), step[:1]) for step in sample.loading.steps])
        times = steps.spent(records.lower) @ (sample.value(Quantity("scale"), level) / scales)
        steady = replace(records, lower=times, upper=np.where(records.failed, times, np.inf))
        return [_Curve(f"as if at {text(level)}", sample, steady, level)]
    picks = np.unique(np.linspace(0, len(levels) - 1, _CURVES_IN_A_CHART - 1).round().astype(int))
    chosen: dict[Level, LifeRecords | None] = dict(levels[pick] for pick in picks)
    if sample.use is not None:
        chosen.setdefault(sample.use, None)
    return [
        _Curve(f"{text(stress)} (use)" if stress == sample.use else text(stress), sample, level, stress)
        for stress, level in sorted(chosen.items())
    ]


def _heights(family: Family, fractions: object) -> list[float]:
    return [family.quantile(fraction) for fraction in np.clip(np.asarray(fractions, float), 1e-15, 1 - 1e-15)]


def _points(curve: _Curve, records: LifeRecords) -> tuple[Floats, Floats]:
    """Units that entered late show nothing of the ages before the first did, so there the fit stands in."""
    entry = 0.0 if records.entry is None else records.entry
    times, fractions = plotting_positions(LifeData.of(records.lower, records.upper, count=records.count, entry=entry))
    if youngest := float(np.min(entry)):
        return times, 1 - (1 - fractions) * curve.sample.value(Quantity("reliability", youngest), curve.stress)
    return times, fractions


def _paper(curves: list[_Curve], subject: str) -> Chart:
    request, family = curves[0].sample.request, curves[0].sample.fit.family
    points = {curve.label: _points(curve, curve.records) for curve in curves if curve.records is not None}
    seen = np.concatenate([[0.1], *(fractions for _, fractions in points.values())])
    span = seen.min() / 2, min((1 + seen.max()) / 2, 2 * seen.max())
    series = []
    for curve in curves:
        banded = len(curves) <= 3 or (curve.stress is not None and curve.stress == curve.sample.use)
        series.append(_line(curve, span, banded=banded))
        if curve.label in points:
            times, fractions = points[curve.label]
            series.append(Series(curve.label, times.tolist(), _heights(family, fractions), style="points"))
    band = f", with {100 * request.limits.two_sided:g}% pointwise limits" * any(line.low is not None for line in series)
    return Chart(
        f"{request.model.capitalize()} probability plot{subject}{band}",
        _time_name(curves[0].sample),
        "percent failed",
        series,
        x_scale="log" if family.logged else "linear",
        y_ticks=[(family.quantile(percent / 100), f"{percent:g}") for percent in _PERCENTS],
    )


def _time_name(sample: FittedSample) -> str:
    column = sample.records.table.roles.get("time")
    return "time" if column is None else column.name


def _line(curve: _Curve, span: tuple[float, float], *, banded: bool) -> Series:
    sample, family = curve.sample, curve.sample.fit.family
    first, last = np.clip([sample.value(Quantity("life", fraction), curve.stress) for fraction in span], 1e-100, 1e100)
    times = (np.geomspace if family.logged else np.linspace)(first, last, _BAND_POINTS).tolist()
    reliabilities = [Quantity("reliability", time) for time in times]
    heights = _heights(family, [1 - sample.value(quantity, curve.stress) for quantity in reliabilities])
    if not banded or sample.fit.refusal(reliabilities[0], sample.method):
        return Series(curve.label, times, heights)
    found = [sample.estimate(quantity, curve.stress) for quantity in reliabilities]
    limits = 1 - np.array([[estimate.high, estimate.low] for estimate in found], float).T
    low, high = (_heights(family, side) for side in np.clip(limits, span[0] / 1000, max(span[1], 0.9999)))
    return Series(curve.label, times, heights, low, high)


def _life_against_stress(samples: Mapping[str, FittedSample]) -> Chart:
    first = next(iter(samples.values()))
    series = []
    for name, sample in samples.items():
        records = sample.records
        assert records.stress is not None
        reach = [records.stress.min(), records.stress.max(), *(sample.use or ())]
        stresses = np.linspace(min(reach), max(reach), _BAND_POINTS).tolist()
        found = [sample.estimate(Quantity("life", 0.1), (stress,)) for stress in stresses]
        lives, low, high = np.array([[e.estimate, e.low or math.nan, e.high or math.nan] for e in found]).T.tolist()
        series.append(Series(name if len(samples) > 1 else "B10", stresses, lives, low, high))
        if len(samples) == 1:
            failures = np.unique(np.array([records.stress, records.upper])[:, records.failed], axis=1)
            x, y = failures[:, :: 1 + failures.shape[1] // 1000].tolist()
            series.append(Series("failures", x, y, style="points"))
    return Chart(
        f"B10 life against stress, with {100 * first.request.limits.two_sided:g}% pointwise limits",
        first.records.table.roles["stress"].name,
        _time_name(first),
        series,
        [] if first.use is None else [Mark("use", x=first.use[0])],
        y_scale="log" if first.fit.family.logged else "linear",
    )
