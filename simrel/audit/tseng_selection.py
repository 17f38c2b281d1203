"""Tables 1 to 4 and the worked examples of Tseng's report on selection from accelerated life tests."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simrel.audit.entries import Audit, Effort, Entry, compared, printed_numbers, recomputed
from simrel.life.alt_selection.published import split, total_failures, type_one_sizes, units_for
from simrel.life.alt_selection.schedule import time_ratio
from simrel.life.alt_selection.stopping import expected_failure_time
from simrel.models.life_law import WEIBULL

_SOURCE = "Tseng, Planning Accelerated Life Tests for Selecting the Most Reliable Product (1991)"
_PCS, _TIME_SAVING, _LOW_STRESS, _BEST, _MISSION = 0.90, 0.5, 0.5, 0.999, 17.0669
_TRIALS = 500
_WIDTHS = (0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25)
# By shape: the units, then the scales at the low and the high stress of the best design and of the others.
_CASES = {
    0.7764: ([48, 26], (421.42, 1.4241), (233.47, 1.4241)),
    1.0: ([49, 26], (171.70, 1.7284), (101.54, 1.5123)),
    1.25: ([52, 28], (82.51, 1.5886), (57.68, 1.6136)),
}
# By design: the intercept, the slope, the reliability, and the censoring times at the low and the high stress.
_PILOT = (
    (0.2863, 10.2662, 0.99750, 823.28, 4.8559),
    (0.3536, 11.3801, 0.99900, 1536.88, 5.1937),
    (0.4052, 10.1217, 0.99745, 862.60, 5.4690),
    (0.3015, 10.1281, 0.99725, 780.13, 4.9303),
)
_TOO_MANY_UNITS = "With g integrated accurately, fewer units meet the time share."


def _pair(values: Sequence[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


@dataclass(frozen=True)
class _Setting:
    """One cell of Tables 1 to 3."""

    shape: float
    rival: float
    designs: int

    @property
    def label(self) -> str:
        return f"shape {self.shape:g}, Rb {self.rival:g}, k {self.designs}"

    @property
    def total(self) -> float:
        return total_failures(self.designs, _PCS, math.log(math.log(self.rival) / math.log(_BEST)), _LOW_STRESS)

    @property
    def failures(self) -> list[int]:
        return split(self.total, _LOW_STRESS)

    def units(self, failures: int) -> int:
        return units_for(WEIBULL, (1 / self.shape,), failures, _TIME_SAVING)

    def type_one(self) -> tuple[list[int], float]:
        units, z = type_one_sizes(WEIBULL, (1 / self.shape,), self.total, _LOW_STRESS, _TIME_SAVING)
        return units, math.exp(z / self.shape)

    def efficiency(self, failures: Sequence[float], units: Sequence[float], factor: float) -> float:
        pairs = zip(map(int, failures), map(int, units), strict=True)
        return sum(expected_failure_time(WEIBULL, 1 / self.shape, r, n) for r, n in pairs) / (2 * factor)


def _settings() -> Iterator[tuple[_Setting, list[float]]]:
    for shape, rival, designs, *printed in printed_numbers("tseng_plans.csv").tolist():
        yield _Setting(shape, rival, int(designs)), printed


def _table_1(_: Effort) -> list[Entry]:
    entries = []
    for setting, (low_failures, low_units, high_failures, high_units, *_rest) in _settings():
        reason = f"r0 is {setting.total:.2f}, and its third is just over a whole number, which the table rounds down."
        printed = _pair([low_failures, high_failures])
        entries.append(compared(f"{setting.label}: failures", printed, _pair(setting.failures), reason=reason))
        for stress, failures, units in (("low", low_failures, low_units), ("high", high_failures, high_units)):
            found = setting.units(int(failures))
            ratio = time_ratio(WEIBULL, [1 / setting.shape], int(failures), found)
            label = f"{setting.label}: units for {failures:g} failures, {stress}"
            entries.append(compared(label, units, found, reason=f"{_TOO_MANY_UNITS} {found} give {ratio:.4f}."))
    return entries


def _why_type_one_differs(setting: _Setting, factor: float, units: Sequence[float]) -> str:
    """The printed factor shows which failures r' and units n0 lie behind it."""
    needed = math.ceil(setting.total)
    failures, total = min(
        ((r, n) for r in (needed, needed - 1, needed + 1) for n in range(r + 1, r + 60)),
        key=lambda pair: round(abs((-math.log1p(-pair[0] / pair[1])) ** (1 / setting.shape) - factor) / 0.0025),
    )
    reasons = []
    if failures != needed:
        reasons.append(f"The printed factor implies {failures} failures, where equation (18) needs {needed}.")
    elif total > setting.units(needed):
        reasons.append(f"The printed factor implies {total} units. {_TOO_MANY_UNITS} {setting.units(needed)} do.")
    if list(units) != split(total, _LOW_STRESS):
        reasons.append(f"The printed units are not the shares of {total} rounded up, as the text has them.")
    return " ".join(reasons)


def _table_2(_: Effort) -> list[Entry]:
    entries = []
    for setting, (*_rest, factor, low, high, _ratio) in _settings():
        units, found = setting.type_one()
        reason = _why_type_one_differs(setting, factor, [low, high])
        entries.append(compared(f"{setting.label}: censoring factor", factor, found, rounding=0.0011, reason=reason))
        entries.append(compared(f"{setting.label}: units", _pair([low, high]), _pair(units), reason=reason))
    return entries


def _table_3(_: Effort) -> list[Entry]:
    entries = []
    for setting, (low_failures, low_units, high_failures, high_units, factor, *_rest, ratio) in _settings():
        from_printed = setting.efficiency([low_failures, high_failures], [low_units, high_units], factor)
        units = [setting.units(failures) for failures in setting.failures]
        afresh = setting.efficiency(setting.failures, units, setting.type_one()[1])
        unmatched = "It does not follow from the printed Tables 1 and 2, as the mean over the stresses does elsewhere."
        inherited = "The plans of Tables 1 and 2 differ." if abs(afresh - from_printed) > 0.001 else unmatched
        entries += [
            compared(f"{setting.label}: printed plans", ratio, from_printed, rounding=0.003, reason=unmatched),
            compared(f"{setting.label}: regenerated plans", ratio, afresh, rounding=0.003, reason=inherited),
        ]
    return entries


def _case(shape: float) -> dict[str, Any]:
    units, best, other = _CASES[shape]
    lows, highs = np.array([best, other, other, other]).T
    return {
        "kind": "alt-selection",
        "model": {
            "shape": shape,
            "use_stress": 20,
            "scale_at_use_stress": lows**2 / highs,
            "scale_at_high_stress": highs,
        },
        "plan": {"stresses": [math.sqrt(20 * 38), 38], "units": units, "failures": [43, 22]},
        "goal": {"mission_time": _MISSION},
    }


def _table_4(effort: Effort) -> list[Entry]:
    entries, rows = [], printed_numbers("tseng_robustness.csv")
    for shape in _CASES:
        printed = rows[rows[:, 0] == shape]
        changes = {
            "model.priors.shape": {"distribution": "beta"},
            "sweep": {"model.priors.shape.shapes": printed[:, 1:3], "model.priors.shape.within": _WIDTHS},
            "run": {"replicates": 8000},
        }
        for cell, share in zip(effort.run(_case(shape), changes).cells, printed[:, 3:].ravel().tolist(), strict=True):
            nominal, true = (cell.metric(name, configuration="planning") for name in ("nominal_pcs", "pcs"))
            shapes, within = cell.params["model.priors.shape.shapes"], cell.params["model.priors.shape.within"]
            entries.append(
                compared(
                    f"shape {shape:g}, beta({_pair(shapes)}), ±{100 * within:g}%",
                    share,
                    nominal.estimate,
                    se=nominal.se,
                    published_se=math.sqrt(nominal.estimate * (1 - nominal.estimate) / _TRIALS),
                    reason="The steps as printed do not give this figure under either meaning of best. The nominally "
                    f"best design is shown; the truly best has {true.estimate:.3f} ± {true.se:.3f}.",
                )
            )
    return entries


def _unequal_fractions(setting: _Setting) -> Iterator[Entry]:
    """The alternative of section 5, where the fraction failing at the low stress is 0.9 of that at the high."""
    share = 1 / (1 + (1 - _LOW_STRESS) * math.sqrt(0.9))
    failures = math.ceil(setting.total / (share * (2 - _LOW_STRESS)) ** 2)
    total = setting.units(failures)
    units, label = [math.ceil(total * share), math.ceil(total * (1 - share))], "Type-I, fractions in ratio 0.9"
    yield compared(f"{label}: units", "51, 24", _pair(units), reason=_TOO_MANY_UNITS)
    for stress, printed, fraction in (("low", 1.674, failures / total), ("high", 2.3547, failures / total / 0.9)):
        factor = (-math.log1p(-fraction)) ** (1 / setting.shape)
        yield compared(f"{label}: factor, {stress}", printed, factor, rounding=0.002, reason=_TOO_MANY_UNITS)


def _section_5(effort: Effort) -> list[Entry]:
    setting = _Setting(1.25, 0.9975, 4)
    (planned,) = effort.plan("alt-selection", "approximate").cells
    (timed,) = effort.run("alt-selection-type1").cells
    units, factor = setting.type_one()
    entries = [
        recomputed("Delta", 2.5018, math.log(0.9975) / math.log(_BEST), rounding=1e-4),
        compared("r0", 64.3, setting.total, rounding=0.05),
        compared("Type-II failures", "43, 22", _pair(planned.plan["failures"])),
        compared("Type-II units", "52, 28", _pair(planned.plan["units"]), reason=_TOO_MANY_UNITS),
        compared("Type-I units in all", 77, setting.units(65), reason=_TOO_MANY_UNITS),
        compared("Type-I units", "52, 26", _pair(units), reason=_TOO_MANY_UNITS),
        compared("Type-I censoring factor", 1.6421, factor, rounding=1e-4, reason=_TOO_MANY_UNITS),
        *_unequal_fractions(setting),
    ]
    for name, cell in (("Type-II", planned), ("printed Type-I", timed)):
        pcs = cell.metric("pcs", configuration="least-favourable")
        reason = "The promise rests on a large-sample law."
        entries.append(compared(f"PCS of the {name} plan", _PCS, pcs.estimate, se=pcs.se, reason=reason))
    reason = "Equation (19) is applied to the two stresses' units pooled, but each stress is a test of its own."
    ratio = timed.metric("time_share", stress=38).estimate
    return [*entries, compared("Time saving of the printed Type-I plan", 0.5, ratio, rounding=0.005, reason=reason)]


def _reliability(use_scale: float, shape: float) -> float:
    return math.exp(-((_MISSION / use_scale) ** shape))


def _section_6(_: Effort) -> list[Entry]:
    setting = _Setting(0.7764, 0.9975, 4)
    units, factor = setting.type_one()
    borrowed = "The printed plan is that of Table 2 for shape 0.75, not one for 0.7764."
    entries = [
        recomputed("Low stress, kV", 27.57, 38 * (20 / 38) ** _LOW_STRESS, rounding=0.005),
        compared("Type-II failures", "43, 22", _pair(setting.failures)),
        compared("Type-II units", "48, 26", _pair([*map(setting.units, setting.failures)]), reason=_TOO_MANY_UNITS),
        compared("Type-I units", "47, 24", _pair(units), reason=borrowed),
        compared("Type-I censoring factor", 3.647, factor, rounding=0.001, reason=borrowed),
    ]
    for design, (intercept, slope, reliability, *times) in enumerate(_PILOT, 1):
        found = _reliability(math.exp(intercept + slope), setting.shape)
        entries.append(recomputed(f"Design {design}: reliability", reliability, found, rounding=1e-5))
        for stress, v, time in zip(("low", "high"), (_LOW_STRESS, 0.0), times, strict=True):
            label = f"Design {design}: censoring time at the printed factor, {stress}"
            entries.append(recomputed(label, time, 3.647 * math.exp(intercept + slope * v), rounding=2e-4 * time))
    for shape, (_units, *scales) in _CASES.items():
        for (low, high), stated in zip(scales, (_BEST, 0.9975), strict=True):
            found = _reliability(low**2 / high, shape)
            entries.append(recomputed(f"Section 8, shape {shape:g}: reliability", stated, found, rounding=1e-5))
    return entries


AUDITS = [
    Audit("tseng-table-1", _SOURCE, "Type-II plans", _table_1),
    Audit("tseng-table-2", _SOURCE, "Type-I plans", _table_2),
    Audit("tseng-table-3", _SOURCE, "Type-II test time over Type-I, as the mean over the stresses", _table_3),
    Audit("tseng-table-4", _SOURCE, "Correct selection when the shapes follow a beta prior", _table_4),
    Audit("tseng-section-5", _SOURCE, "The worked plans for four designs of shape 1.25", _section_5),
    Audit("tseng-section-6", _SOURCE, "The insulation example, and the cases of section 8", _section_6),
]
