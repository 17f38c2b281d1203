"""The wiper switch example of Joseph and Yu. Their Table 1 is the data, which ship as `wiper-switch`."""

import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from simrel.audit.entries import Audit, Effort, Entry, compared, printed
from simrel.degradation.robust_design.critical_values import critical_value
from simrel.degradation.robust_design.fitting.analysis import Analysis
from simrel.degradation.robust_design.fitting.experiment import read_experiment
from simrel.degradation.robust_design.model.lenth import t_ratios
from simrel.degradation.robust_design.model.responses import SYMBOLS
from simrel.degradation.robust_design.model.settings import setting_text

SOURCE = "Joseph and Yu, Reliability Improvement Experiments with Degradation Data"
_ROUNDING = 0.005
_PRINTED = printed("joseph_yu_tables.toml")

_TRIMMING = (
    "The paper sets aside the effects above 2.5 times their median. Lenth's rule is 2.5 times 1.5 times the median. "
    "The paper's rule gives its figure."
)
_MISPRINTS = {"unit 21, drift": "A misprint: the run's E1, 4.19, needs 3.49."}


@functools.cache
def _analysis(error_variance: float | None = 2.0) -> Analysis:
    return Analysis(read_experiment("wiper-switch"), significance=0.2, error_variance=error_variance, threshold=120.0)


def _figure(label: str, published: float, regenerated: float, reason: str = "") -> Entry:
    last_digit = (
        "A small slip of rounding or copying, which changes no conclusion."
        if abs(published - regenerated) < 0.05
        else ""
    )
    return compared(
        label, published, float(regenerated), rounding=_ROUNDING, reason=reason or _MISPRINTS.get(label, last_digit)
    )


def _unit_entries(names: Sequence[str]) -> list[Entry]:
    return [
        _figure(f"unit {row['unit']}, {name}", float(row[name]), _analysis().units[name][index])
        for index, row in enumerate(printed("joseph_yu_units.csv"))
        for name in names
        if row[name]
    ]


def _run_entries(table: Mapping[str, Sequence[float]]) -> list[Entry]:
    return [
        _figure(f"run {run + 1}, {SYMBOLS[name]}", published, _analysis().responses[name][run])
        for run in range(8)
        for name, values in table.items()
        if not math.isnan(published := values[run])
    ]


def _table_2(effort: Effort) -> list[Entry]:
    return _unit_entries(("intercept", "slope", "life")) + _run_entries(_PRINTED["table_2"])


def _table_3(effort: Effort) -> list[Entry]:
    analysis, entries = _analysis(), []
    for name, ratios in _PRINTED["table_3"].items():
        equation = analysis.equations[name]
        as_published = t_ratios(equation.coefficients, cut=2.5 / 1.5)
        for term, published, usual, theirs in zip(analysis.design.terms, ratios, equation.t, as_published, strict=True):
            reason = _TRIMMING if theirs != usual and abs(theirs - published) < 0.01 else ""
            entries.append(_figure(f"{term.name} on {SYMBOLS[name]}", published, usual, reason))
    for significance, published in ((0.2, 1.20), (0.1, 1.71)):
        found, label = critical_value(7, significance), f"critical value at {significance:.0%}"
        entries.append(compared(label, published, found.estimate, rounding=_ROUNDING, se=found.se))
    return entries


def _table_4(effort: Effort) -> list[Entry]:
    bound = (
        "2 is the upper limit that the paper imposed. Its likelihood grows without bound as the error variance "
        "nears 0, so it has no maximum. This figure is by REML; the rest of the table takes 2 as given."
    )
    return [
        _figure("error variance", 2.0, _analysis(None).error_variance, bound),
        *_unit_entries(("start", "drift", "diffusion")),
        *_run_entries(_PRINTED["table_4"]),
    ]


def _equations(effort: Effort) -> list[Entry]:
    analysis, entries = _analysis(), []
    names = [term.name for term in analysis.design.terms]
    for response, symbol in SYMBOLS.items():
        equation, terms = analysis.equations[response], dict(_PRINTED["equations"].get(response, {}))
        mean = terms.pop("mean", None)
        kept = [names[index] for index in np.flatnonzero(equation.kept)]
        entries.append(compared(f"{symbol}: significant terms", ", ".join(terms) or "none", ", ".join(kept) or "none"))
        if mean is not None:
            entries.append(_figure(f"{symbol}: mean", mean, float(equation.mean)))
        misprint = "A misprint: the paper's own Table 4 gives -9.77." if symbol == "V0" else ""
        for term, published in terms.items():
            entries.append(_figure(f"{symbol}: {term}", published, equation.coefficients[names.index(term)], misprint))
    return entries


def _settings(effort: Effort) -> list[Entry]:
    analysis = _analysis()
    short, long = (f"A = 0, B = {level}, E = -1 (any C, D)" for level in (-1, 1))
    published = {
        "two-step, short life": short,
        "two-step, long life": long,
        "five-step, short life": short,
        "five-step, long life": long,
        "lifetime method": "A = 0 or 3, B = 1, E = -1 (any C, D)",
    }
    found = analysis.recommendations
    _, switch = found[0].mission_times or (0.0, 0.0)
    return [
        *(
            compared(label, text, setting_text(analysis.design, each.levels))
            for (label, text), each in zip(published.items(), found, strict=True)
        ),
        _figure(
            "life above which B = 1", 6.38, switch, "The paper divides its rounded coefficients: 2 × 10.63 / 3.33."
        ),
    ]


AUDITS = [
    Audit("joseph-yu-table-2", SOURCE, "Table 2: the lifetime method on the wiper switches", _table_2),
    Audit("joseph-yu-table-3", SOURCE, "Table 3: Lenth's t ratios and critical values", _table_3),
    Audit("joseph-yu-table-4", SOURCE, "Table 4: each switch's Wiener fit, and each run's summaries", _table_4),
    Audit("joseph-yu-equations", SOURCE, "Section VI: the fitted equations", _equations),
    Audit("joseph-yu-settings", SOURCE, "Section VI: the recommended settings", _settings),
]
