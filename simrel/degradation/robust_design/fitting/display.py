"""The page and the half-normal plots of an analysed experiment."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from simrel.degradation.robust_design.fitting.analysis import Analysis, Recommendation
from simrel.degradation.robust_design.model.lenth import half_normal_scores, pseudo_standard_error
from simrel.degradation.robust_design.model.responses import SYMBOLS
from simrel.degradation.robust_design.model.settings import level_text, setting_text
from simrel.errors import option
from simrel.models.arrays import Floats
from simrel.views import Chart, Mark, Page, Series, Table

_MOST_UNITS_SHOWN = 128
_MOST_LABELS = 15


def _column(values: Floats | Sequence[float]) -> list[str]:
    """The same decimals throughout: at least two, and three digits of a typical value."""
    sizes = [abs(value) for value in values if 0 < abs(value) < math.inf]
    typical = float(np.median(sizes)) if sizes else 1.0
    form = f".{max(2 - math.floor(math.log10(typical)), 2 * (typical < 1e3))}f" if 1e-4 < typical < 1e8 else ".3e"
    return [format(value, form) if math.isfinite(value) else "-" for value in values]


def _when(found: Recommendation) -> str:
    low, high = found.mission_times or (0.0, math.inf)
    limits = [f"{side} {end:.4g}" for side, end in (("above", low), ("below", high)) if 0 < end < math.inf]
    return " and ".join(limits)


def _advice(analysis: Analysis) -> list[str]:
    design, found = analysis.design, analysis.recommended
    if found is not None and found.procedure != "two-step":
        return [f"Recommended by the {found.procedure} procedure: {setting_text(design, found.levels)}."]
    if found is not None:
        when = "any mission time" if analysis.mission_time is None else f"a mission time of {analysis.mission_time:g}"
        return [f"Recommended for {when}: {setting_text(design, found.levels)}."]
    return [
        f"Recommended for a mission time {_when(each)}: {setting_text(design, each.levels)}."
        for each in analysis.recommendations
        if each.mission_times
    ]


def _caveats(analysis: Analysis) -> Iterator[str]:
    if analysis.sign < 0:
        yield "The paths fall, so a high reading is taken as good."
    if analysis.gauge_known:
        yield f"The error variance is {analysis.error_variance:g}, as given."
    else:
        edge = ", which is its boundary: the data show no measurement error" if analysis.error_variance == 0 else ""
        yield (
            f"The REML error variance is {analysis.error_variance:.4g}{edge}. "
            f"If the gauge's own is known, give {option('error_variance')}."
        )
    if len(set(map(len, analysis.experiment.members))) > 1:
        yield "The runs have unequal numbers of units, so Lenth's test, which weighs them equally, is approximate."
    if analysis.threshold is None:
        yield f"Give {option('threshold')} to compare with the lifetime method."
    elif "mean_log_life" not in analysis.equations:
        lives = analysis.units["life"]
        path = analysis.experiment.readings.paths[np.argmin((lives > 0) & np.isfinite(lives))]
        yield f"The lifetime method has no answer: the line of unit {path.name} never reaches the threshold."
    mains = sum(factor.coding.shape[1] for factor in analysis.design.factors)
    dropped = [
        f"{term.name} on {SYMBOLS[name]}"
        for name, equation in analysis.equations.items()
        for term, kept in zip(analysis.design.terms[mains:], equation.kept[mains:], strict=True)
        if kept and name.startswith(("mean_start", "mean_drift", "variance_"))
    ]
    if dropped:
        yield f"A scenario from {option('save')} holds main effects only, so it leaves out {', '.join(dropped)}."
    critical = analysis.critical
    for name, equation in analysis.equations.items():
        for term, t in zip(analysis.design.terms, equation.t, strict=True):
            if term.usable and abs(t - critical.estimate) < 4 * critical.se:
                yield f"{term.name} on {SYMBOLS[name]} is too close to the critical value to call."


def _settings(analysis: Analysis) -> Table:
    factors, found = analysis.design.factors, analysis.recommendations
    rows = [
        [
            ", ".join(filter(None, [each.procedure, _when(each)])),
            *(
                "any" if len(levels) == len(factor.levels) else " or ".join(map(level_text, levels))
                for factor, levels in zip(factors, each.levels.values(), strict=True)
            ),
        ]
        for each in found
    ]
    notes = ["The five-step orders suit a short and a long mission."]
    for name in found[0].predicted:
        for row, text in zip(rows, _column([each.predicted[name] for each in found]), strict=True):
            row.append(text)
    if found[0].predicted:
        notes.append(
            "The equations give the reading's mean and variance at half the mission time, and the expected total "
            f"loss: {'minus ' if analysis.sign < 0 else ''}that mean times the mission time."
        )
    if any(math.isnan(each.predicted.get("variance", 0.0)) for each in found):
        notes.append("A variance shown as - is one that the equations put below 0: they do not hold at that setting.")
    return Table("Settings", ["procedure", *(factor.name for factor in factors), *found[0].predicted], rows, notes)


def equation_text(analysis: Analysis, name: str) -> str:
    equation = analysis.equations[name]
    kept = np.flatnonzero(equation.kept)
    mean, *sizes = _column([float(equation.mean), *np.abs(equation.kept[kept])])
    terms = [
        f"{'+' if equation.kept[index] > 0 else '-'} {size} {analysis.design.terms[index].name}"
        for index, size in zip(kept, sizes, strict=True)
    ]
    return " ".join([mean, *terms])


def _codings(analysis: Analysis) -> Iterator[str]:
    alike: dict[str, list[str]] = {}
    for factor in analysis.design.factors:
        levels = ", ".join(map(level_text, factor.levels))
        columns = [f"({', '.join(f'{value + 0:.3g}' for value in column)})" for column in factor.coding.T]
        if len(columns) > 1:
            named = [f"{factor.name}[{number}] = {column}" for number, column in enumerate(columns, 1)]
            yield f"At {factor.name} = {levels}: {', '.join(named)}."
        else:
            alike.setdefault(f"{columns[0]} at levels {levels}", []).append(factor.name)
    yield from (f"{', '.join(names)} = {coding}." for coding, names in alike.items())


def _equations(analysis: Analysis) -> Table:
    notes = ["At time t the mean reading is E0 + E1 t, and its variance is V0 + V1 t + V2 t^2.", *_codings(analysis)]
    rows = [[f"{SYMBOLS[name]} = {equation_text(analysis, name)}"] for name in analysis.equations]
    return Table("Equations", ["response = mean + significant terms"], rows, notes)


def _ratios(analysis: Analysis) -> Table:
    critical, terms = analysis.critical, analysis.design.terms
    rows = [
        [
            term.name if term.usable else f"({term.name})",
            *(f"{e.t[index]:.2f}{'*' if e.t[index] > critical.estimate else ' '}" for e in analysis.equations.values()),
        ]
        for index, term in enumerate(terms)
    ]
    notes = [
        f"* Above {critical.text}, the simulated critical value at "
        f"{100 * critical.labels['significance']:g}% for each of {len(terms)} effects."
    ]
    if not all(term.usable for term in terms):
        notes.append("A term in brackets is not a clear main effect or pair, so it enters no equation.")
    for index, term in enumerate(terms):
        if term.aliases and any(e.t[index] > critical.estimate for e in analysis.equations.values()):
            notes.append(
                f"{term.name} is aliased with "
                f"{', '.join(term.aliases[:4])}{' and more' if len(term.aliases) > 4 else ''}."
            )
    return Table("Lenth's t ratios", ["term", *(SYMBOLS[name] for name in analysis.equations)], rows, notes)


def _runs(analysis: Analysis) -> Table:
    experiment = analysis.experiment
    columns = {factor.name: [level_text(factor.levels[i]) for i in factor.used] for factor in analysis.design.factors}
    header = ["run", *columns, *(SYMBOLS[name] for name in analysis.responses)]
    rows = zip(experiment.run_names, *columns.values(), *map(_column, analysis.responses.values()), strict=True)
    return Table("Runs", header, list(rows))


def _units(analysis: Analysis) -> Table:
    experiment, columns = analysis.experiment, [_column(values) for values in analysis.units.values()]
    rows = [
        [run, experiment.readings.paths[index].name, *(column[index] for column in columns)]
        for run, members in zip(experiment.run_names, experiment.members, strict=True)
        for index in members
    ]
    notes = ["Start, drift and diffusion are the Wiener fit; the rest come from the least-squares line."]
    if len(rows) > _MOST_UNITS_SHOWN:
        notes.append(f"The first {_MOST_UNITS_SHOWN} of {len(rows):,} units; {option('json')} has them all.")
    return Table("Units", ["run", "unit", *analysis.units], rows[:_MOST_UNITS_SHOWN], notes, 2)


def page(analysis: Analysis) -> Page:
    summary = [*_advice(analysis), *_caveats(analysis)]
    tables = [table(analysis) for table in (_settings, _equations, _ratios, _runs, _units)]
    return Page("Robust design", summary, tables, analysis.experiment.readings.summary())


def _half_normal_plot(analysis: Analysis, name: str) -> Chart:
    coefficients, terms = analysis.equations[name].coefficients, analysis.design.terms
    order, scores = np.argsort(np.abs(coefficients)), half_normal_scores(len(terms)).tolist()
    sizes, noise = np.abs(coefficients)[order].tolist(), float(pseudo_standard_error(coefficients)[0])
    margin = analysis.critical.estimate * noise
    labels = [Mark(terms[index].name, x, y) for index, x, y in zip(order, scores, sizes, strict=True) if y > margin]
    series = [
        Series("", scores, sizes, style="points"),
        Series("noise alone", [0, scores[-1]], [0, noise * scores[-1]]),
    ]
    marks = [Mark("Lenth's margin", y=margin), *labels[-_MOST_LABELS:]]
    title = f"Half-normal plot of {SYMBOLS[name]} ({name.replace('_', ' ')})"
    return Chart(title, "half-normal score", "size of coefficient", series, marks)


def charts(analysis: Analysis) -> list[Chart]:
    experiment, readings = analysis.experiment, analysis.experiment.readings
    paths = [
        Series(f"run {run}", readings.paths[index].times.tolist(), readings.paths[index].values.tolist(), style="faint")
        for run, members in zip(experiment.run_names, experiment.members, strict=True)
        for index in members[:20]
    ]
    marks = [] if analysis.threshold is None else [Mark("threshold", y=analysis.threshold)]
    overview = Chart("Paths by run", readings.time_name, readings.value_name, paths, marks)
    return [overview, *(_half_normal_plot(analysis, name) for name in analysis.equations)]
