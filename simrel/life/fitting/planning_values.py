"""A life fit as the planning values of a scenario. Its plan repeats the pilot test, as a place to start."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from simrel.errors import InputError, option
from simrel.life.fitting.sample import USUAL_QUANTITIES, FittedSample
from simrel.life.life_study.plan import MOST_LEVELS
from simrel.models.life import Quantity
from simrel.models.life_law import FAMILIES
from simrel.reading import LifeRecords
from simrel.views import tidy

_MOST_UNITS, _MOST_INSPECTIONS = 10_000, 100
_ENTRY_AGES, _FAILURES_WANTED = 10, 40


def scenario(records: LifeRecords, samples: Mapping[str, FittedSample], parts: int) -> dict[str, Any]:
    """A `life-study` for one sample, and an `alt-selection` for several groups under a relation."""
    first = next(iter(samples.values()))
    is_selection = len(first.acting) == 1 and not first.loading.steps
    if not is_selection and parts > 1:
        raise InputError(
            "The data were fitted in several parts, and a scenario takes one model. Join stress levels with "
            f"{option('relation')} and {option('use')}, pick one part with {option('where')}, or pool them with "
            f"{option('group', 'none')} or {option('stress', 'none')}."
        )
    if first.acting and not first.fit.family.logged:
        raise InputError("In a study, stress multiplies lives, and here it moves a normal mean. Fit the lognormal.")
    if first.use is None:
        raise InputError(f"Planning values are stated at the stress in use. Give it with {option('use')}.")
    if len(samples) < parts:
        raise InputError(f"Some groups have no estimate. Leave them out with {option('where')}, such as 'design!=C'.")
    return _life_study(records, samples) if parts == 1 else _alt_selection(records, samples)


def _value(sample: FittedSample, quantity: Quantity) -> float:
    return tidy(sample.value(quantity, sample.use), 7)


def _model(sample: FittedSample) -> dict[str, Any]:
    slopes = [_value(sample, Quantity("slope", i)) for i in range(len(sample.acting.slope_names))]
    own = {str(each.kind): _value(sample, each) for each in sample.parameters()}
    return {"distribution": sample.request.model, **own, **sample.acting.keys(slopes)}


def _life_study(records: LifeRecords, samples: Mapping[str, FittedSample]) -> dict[str, Any]:
    """Several `samples` are the causes."""
    first = next(iter(samples.values()))
    request, acting, levels = first.request, first.acting, records.by_level()
    model = {"causes": {name: _model(own) for name, own in samples.items()}} if len(samples) > 1 else _model(first)
    lives = [name for name, quantity in request.asked(USUAL_QUANTITIES).items() if quantity.kind != "reliability"]
    is_fixed = request.shape is not None and request.model != "exponential"
    goal: dict[str, Any] = {
        "quantities": lives if request.quantities and lives else ["B10" if first.fit.family.logged else "mean"],
        "estimators": ["fixed-shape" if is_fixed else "mle"],
        "confidence": request.confidence,
        **({} if request.model in FAMILIES else {"fitted": request.model}),
    }
    plan = _test(list(levels.values()) or [records])
    if first.loading.steps:
        plan = {
            "units": plan["units"][0],
            "steps": [{"stress": stress, "until": until} for stress, until in first.loading.steps],
        }
    elif not acting:
        plan |= {key: plan[key][0] for key in plan.keys() & {"units", "failures", "duration"}}
    else:
        plan = {"stresses": [acting.written(level) for level in levels], **plan}
    if acting.are_named:
        plan = _for_any_stresses(plan, records)
        spans = zip(acting.names, zip(*levels, strict=True), strict=True)
        goal["stress_range"] = {name: [min(stresses), max(stresses)] for name, stresses in spans}
    if is_fixed and (len(samples) > 1 or not first.fit.family.logged):
        plan["assumed_shape"] = request.shape
    if acting.are_named or first.loading.steps or (acting and len(samples) > 1):
        # So far from use, a set precision may be out of any test's reach.
        growth = max(_FAILURES_WANTED / min(own.records.failures for own in samples.values()), 1)
        goal["total_units"] = min(math.ceil(growth * records.units), 2 * _MOST_UNITS)
    else:
        goal |= {"precision_factor": 1.5} if first.fit.family.logged else {"relative_rmse": 0.1}
    return {"kind": "life-study", "model": model, "plan": plan, "goal": goal}


def _for_any_stresses(plan: dict[str, Any], records: LifeRecords) -> dict[str, Any]:
    """With one clock for every level, so that the planner may choose others. With none, it would wait for ever."""
    if "inspection_times" not in plan:
        longest = plan.get("duration") or np.where(records.failed, records.upper, records.lower)
        plan = {**plan, "censoring": "type-1", "duration": float(np.max(longest))}
    dropped = ["failures", *(["stresses", "units"] if len(plan["stresses"]) > MOST_LEVELS else [])]
    return {key: value for key, value in plan.items() if key not in dropped}


def _late_test(levels: list[LifeRecords]) -> dict[str, Any]:
    """Ages that split the pilot's units evenly, and the longest that any was watched."""
    ages, counts = (np.concatenate([getattr(level, name) for level in levels]) for name in ("entry", "count"))
    spread = np.quantile(ages, (np.arange(_ENTRY_AGES) + 0.5) / _ENTRY_AGES, weights=counts, method="inverted_cdf")
    watched = [tidy(float((np.where(level.failed, level.upper, level.lower) - level.entry).max())) for level in levels]
    return {
        "censoring": "type-1",
        "duration": watched,
        "entry_ages": spread.tolist() if np.ptp(spread) else float(spread[0]),
    }


def _test(levels: list[LifeRecords]) -> dict[str, Any]:
    """The plainest test that is like the pilot. Field data may hold far more units than a test would."""
    share = min(_MOST_UNITS / sum(level.units for level in levels), 1)
    units = [math.ceil(share * level.units) for level in levels]
    if any(level.entry is not None and level.entry.any() for level in levels):
        return {"units": units, **_late_test(levels)}
    if any(level.has_intervals for level in levels):
        times = np.unique(np.concatenate([ends for level in levels for ends in (level.lower, level.upper)]))
        times = times[(times > 0) & (times < np.inf)]
        if len(times) <= _MOST_INSPECTIONS:
            return {"units": units, "censoring": "interval", "inspection_times": times.tolist()}
    elif all(level.failed.all() for level in levels):
        return {"units": units, "censoring": "complete"}
    elif all(map(_ended_at_a_failure, levels)):
        failures = [math.ceil(share * level.failures) for level in levels]
        return {"units": units, "censoring": "type-2", "failures": failures}
    ends = [float(np.where(level.failed, level.upper, level.lower).max()) for level in levels]
    return {"units": units, "censoring": "type-1", "duration": ends}


def _ended_at_a_failure(level: LifeRecords) -> bool:
    if not level.failures:
        return False
    return bool(np.all(level.lower[~level.failed] == level.lower[level.failed].max()))


def _alt_selection(records: LifeRecords, samples: Mapping[str, FittedSample]) -> dict[str, Any]:
    first = next(iter(samples.values()))
    request, (acceleration,) = first.request, first.acting.accelerations
    assert first.use

    def by_design(quantity: Quantity) -> list[float]:
        return [_value(sample, quantity) for sample in samples.values()]

    spread = [quantity for quantity in first.parameters() if quantity.is_shape]
    model: dict[str, Any] = {
        "distribution": request.model,
        **acceleration.keys(),
        "designs": list(samples),
        **{str(quantity.kind): by_design(quantity) for quantity in spread},
        "scale_at_use_stress": by_design(Quantity("scale")),
        acceleration.slope_name: by_design(Quantity("slope")),
    }
    levels = {
        stress: level for stress, level in records.by_stress().items() if stress >= first.use[0] and level.failures
    }
    if len(levels) < 2:
        raise InputError(
            f"An accelerated test needs failures at two stresses at or above the one in use. Check {option('use')}."
        )
    ends = [min(levels), max(levels)]
    plan = {
        "stresses": ends,
        "censoring": "type-2",
        "units": [-(-levels[stress].units // len(samples)) for stress in ends],
        "failures": [-(-levels[stress].failures // len(samples)) for stress in ends],
    }
    if spread and request.shape is None:  # taking a pilot's shapes as known would overstate the PCS
        plan["estimator"] = "separate-shapes"
    mission = request.mission_time or tidy(min(by_design(Quantity("life", 0.1))), 3)
    goal = {"mission_time": mission, "pcs": 0.9, "time_share": 0.5}
    return {"kind": "alt-selection", "model": model, "plan": plan, "goal": goal}
