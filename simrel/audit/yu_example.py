"""The worked example in section 4 of Yu's paper on selection from degradation tests."""

from simrel.audit.entries import Audit, Effort, Entry, Status, compared

_SCENARIO = "degradation-selection"
_INTERVALS, _INSPECTIONS, _END_TIMES = (2, 2, 3, 3), (101, 87, 56, 49), (4848, 4176, 4032, 3528)
_COST = 26_340.1
_ROUNDED_DOWN = "The paper rounds the inspections down, which leaves each design short of its own equation (11)."


def _entries(effort: Effort) -> list[Entry]:
    (printed,) = effort.run(_SCENARIO).cells
    (approximate,), (verified,) = (effort.plan(_SCENARIO, method).cells for method in ("approximate", "verified"))
    plan = approximate.plan
    entries = [compared("units of each design", 25, plan["units"])]
    for index, (interval, count) in enumerate(zip(plan["interval"], plan["inspections"], strict=True)):
        design, end = f"design {index + 1}", interval * count * plan["time_step"]
        entries += [
            compared(f"{design}: days between inspections", _INTERVALS[index], interval),
            compared(f"{design}: inspections", _INSPECTIONS[index], count, reason=_ROUNDED_DOWN),
            compared(f"{design}: hours on test", _END_TIMES[index], end, reason=_ROUNDED_DOWN),
        ]
    entries.append(compared("cost of the printed plan", _COST, printed.metric("cost").estimate, rounding=0.05))
    entries.append(compared("least cost at ρ = 0.01", _COST, approximate.metric("cost").estimate, reason=_ROUNDED_DOWN))
    for configuration in ("planning", "least-favourable"):
        pcs = printed.metric("pcs", configuration=configuration)
        status: Status = "agrees" if pcs.low >= 0.9 else "within-error" if pcs.high >= 0.9 else "differs"
        reason = "The plan does not deliver the PCS promised." if status == "differs" else ""
        entries.append(Entry(f"PCS, {configuration}", "at least 0.90", pcs.estimate, pcs.se, status, reason))
    cheaper = (
        f"The paper fixes ρ = 0.01 without a reason. At ρ = {verified.plan['rho']:g}, shorter tests of "
        f"{verified.plan['units']} units of each design meet the same goal."
    )
    return [*entries, compared("least cost at any ρ", _COST, verified.metric("cost").estimate, reason=cheaper)]


AUDITS = [
    Audit(
        "yu-example",
        "Yu, Optimal Selection of the Most Reliable Design with a Reciprocal Weibull Degradation Rate",
        "Section 4: the plan for four designs",
        _entries,
    )
]
