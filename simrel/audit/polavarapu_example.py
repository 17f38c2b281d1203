"""Chapter 5 of Polavarapu's thesis on accelerated degradation tests.

Its planning values cannot be the ones that its tables came from, so no width can be regenerated. What needs only the
cost function (4.61) and the constraints of section 4.7 can be.
"""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from simrel.audit.entries import Audit, Effort, Entry, compared, not_reproducible, printed, recomputed
from simrel.degradation.random_rate.extrapolation import LifeFormula
from simrel.degradation.random_rate.model import RATE_FAMILIES
from simrel.degradation.random_rate.scenario import MOST_UNITS, InspectionPlan
from simrel.degradation.random_rate.scheduler import Scheduler
from simrel.planning.integers import smallest_integer
from simrel.sections.costs import Costs

_SOURCE = "Polavarapu, Optimal Design of an Accelerated Degradation Experiment with Reciprocal Weibull Degradation Rate"
_COSTS = Costs(per_time=16.5 / 24, per_group_time=4.05 / 24, per_reading=0.65, per_unit=35)
_EXPONENT, _DAY, _CYCLE = 0.65, 24.0, 336.0
_ESTIMATES = {"error variance": 2.12683e-16, "spread b": 0.0268, "intercept γ₀": 0.9977, "slope γ₁": -62.3124}
# Table 5.4: p, p1 and p2.
_SPLITS = [
    (0.01, 0.0087, 0.00142), (0.05, 0.043, 0.00731), (0.1, 0.086, 0.0153), (0.2, 0.086, 0.0153),
    (0.3, 0.087, 0.0213), (0.4, 0.091, 0.0309), (0.5, 0.085, 0.0415),
]  # fmt: skip
_PATH_TIMES = {1: 18.3303, 25: 91.65151}
_NO_WIDTH = "The planning values behind it are not given: the printed ones make the MTTF under 2 hours."
_NO_PATHS = (
    "The parameters and seed are not given. Every printed reading is above 1 and they settle towards 1, whereas the "
    "model's paths start at 1 and fall."
)


@dataclass(frozen=True)
class _Row:
    case: str
    budget: float
    width: float | None
    schedule: InspectionPlan


@functools.cache
def _rows(table: str) -> list[_Row]:
    rows = []
    for row in printed("polavarapu_plans.csv"):
        if row["table"] == table:
            interval, inspections = (list(map(int, row[key].split())) for key in ("interval", "inspections"))
            schedule = InspectionPlan([int(row["units"])] * len(interval), interval, inspections, _DAY)
            rows.append(
                _Row(row["case"], float(row["budget"]), float(row["width"]) if row["width"] else None, schedule)
            )
    return rows


def _affordable_units(row: _Row) -> Entry:
    """The thesis's algorithm gives a schedule as many units as the budget then pays for."""
    count = len(row.schedule.units)
    fixed, with_one = (replace(row.schedule, units=[units] * count).cost(_COSTS) for units in (0, 1))
    cost = row.schedule.cost(_COSTS)
    fault = "over" if cost > row.budget else "and so leaves money for more units within"
    reason = f"By (4.61) the printed plan costs {cost:,.2f}, {fault} its budget of {row.budget:,.0f}."
    units = max(math.floor((row.budget - fixed) / (with_one - fixed)), 0)
    return recomputed(f"{row.case}: units, on the printed schedule", row.schedule.units[0], units, reason=reason)


def _row_entries(row: _Row) -> list[Entry]:
    widths = [] if row.width is None else [not_reproducible(f"{row.case}: expected width", row.width, _NO_WIDTH)]
    return [_affordable_units(row), *widths]


def _schedule_text(schedule: InspectionPlan) -> str:
    return f"{','.join(map(str, schedule.interval))}; {','.join(map(str, schedule.inspections))}"


def _best_units(row: _Row) -> Entry:
    """The right side of (4.73) is not given. Its least left side in Table 5.5, at each stress, stands in for it."""
    exponents = [_EXPONENT] * 3
    needs = np.min([each.schedule.log_information(exponents) for each in _rows("5.5")], axis=0) - 1e-9
    scheduler = Scheduler(needs, exponents, _DAY, _COSTS, None)

    def too_dear(units: int) -> bool:
        schedule = scheduler.cheapest([units] * 3, 1.0)
        return schedule is None or schedule.cost(_COSTS) > row.budget

    units = (smallest_integer(too_dear, 2, MOST_UNITS) or MOST_UNITS) - 1
    best = scheduler.cheapest([units] * 3, 1.0)
    reason = (
        f"The schedule ({best and _schedule_text(best)}) is the cheapest that measures as well as those of Table 5.5, "
        f"and the budget then pays for {units} units."
    )
    return compared(f"{row.case}: units, on the best schedule", row.schedule.units[0], units, reason=reason)


def _paths(_: Effort) -> list[Entry]:
    entries = []
    for cycle, column in _PATH_TIMES.items():
        time = cycle * _CYCLE
        reason = f"The column is the square root of the time, {math.sqrt(time):.6g}, not its power 0.65."
        entries.append(recomputed(f"time column, cycle {cycle}", column, time**_EXPONENT, rounding=5e-5, reason=reason))
    return entries + [not_reproducible(f"Table 5.{table}: 250 readings", "above 1", _NO_PATHS) for table in (1, 2, 3)]


def _estimates(_: Effort) -> list[Entry]:
    spread, intercept, slope = list(_ESTIMATES.values())[1:]
    life = LifeFormula(RATE_FAMILIES["reciprocal-weibull"], math.log(2), _EXPONENT, None)
    mttf = math.exp(life.at(intercept + slope / 278.16, spread))
    reason = (
        "Only 10 of the 25 paths at each stress are printed, and they lie above 1, so their rates have no log. The "
        f"estimates cannot be right: they give an MTTF of {mttf:.2f} hours, and heat that lengthens life."
    )
    return [not_reproducible(name, value, reason) for name, value in _ESTIMATES.items()]


def _table_4(_: Effort) -> list[Entry]:
    entries = []
    for row, (miss, first, second) in zip(_rows("5.4"), _SPLITS, strict=True):
        reason = "The printed p₁ and p₂ break the constraint (1 − p₁)(1 − p₂) = 1 − p."
        entries.append(
            recomputed(f"{row.case}: confidence", 1 - miss, (1 - first) * (1 - second), rounding=2e-4, reason=reason)
        )
        entries += [*_row_entries(row), _best_units(row)]
    return entries


def _worked_example(_: Effort) -> list[Entry]:
    rows = _rows("5.4")
    (first, second), (last_first, last_second) = _SPLITS[2][1:], _SPLITS[-1][1:]
    ends = zip((2976, 2880, 2352), rows[2].schedule.lengths, strict=True)
    narrowing = [100 * (1 - (rows[-1].width or 0.0) / (rows[start].width or 1.0)) for start in (2, 0)]
    return [
        *(recomputed(f"p = 0.1: hours at stress {n}", hours, days * _DAY) for n, (hours, days) in enumerate(ends, 1)),
        recomputed(
            "p = 0.1: confidence, %", 98.98, 100 * (1 - first) * (1 - second), rounding=0.01,
            reason="The text uses p₁ and p₂ from the row for p = 0.01.",
        ),
        recomputed("p = 0.5: confidence, %", 87.70, 100 * (1 - last_first) * (1 - last_second), rounding=0.005),
        recomputed(
            "fall in width from p = 0.1 to 0.5, %", 35, narrowing[0], rounding=1,
            reason=f"The text starts from the row for p = 0.01, which gives {narrowing[1]:.1f}%.",
        ),
    ]  # fmt: skip


def _table_5(_: Effort) -> list[Entry]:
    return [entry for row in _rows("5.5") for entry in (*_row_entries(row), _best_units(row))]


def _sensitivity(table: str, _: Effort) -> list[Entry]:
    unknown = "It follows from (4.73), whose planning values and constant s are not given."
    return [
        entry
        for row in _rows(table)
        for entry in (
            not_reproducible(f"{row.case}: schedule", _schedule_text(row.schedule), unknown),
            *_row_entries(row),
        )
    ]


AUDITS = [
    Audit("polavarapu-paths", _SOURCE, "Tables 5.1 to 5.3: simulated paths", _paths),
    Audit("polavarapu-estimates", _SOURCE, "Section 5.1: estimates from the paths", _estimates),
    Audit("polavarapu-table-5-4", _SOURCE, "Table 5.4: plans by confidence", _table_4),
    Audit("polavarapu-example", _SOURCE, "Section 5.2: the worked plans", _worked_example),
    Audit("polavarapu-table-5-5", _SOURCE, "Table 5.5: plans by budget", _table_5),
    *(
        Audit(
            f"polavarapu-table-{table.replace('.', '-')}",
            _SOURCE,
            f"Table {table}: {title}",
            functools.partial(_sensitivity, table),
        )
        for table, title in (
            ("5.6", "plans by stress levels"),
            ("5.7", "planning values wrong by 2.5%"),
            ("5.8", "planning values wrong by 5%"),
            ("5.9", "planning values wrong by 10%"),
        )
    ),
]
