"""A life fit as the planning values of a scenario. Its plan repeats the pilot test, as a place to start."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from simrel.errors import InputError, option
from simrel.life.fitting.sample import USUAL_QUANTITIES, FittedSample
from simrel.models.life import Quantity
from simrel.reading import LifeRecords
from simrel.views import tidy

_MOST_UNITS, _MOST_INSPECTIONS = 10_000, 100


def scenario(records: LifeRecords, samples: Mapping[str, FittedSample], parts: int) -> dict[str, Any]:
    """A `life-study` for one sample, and an `alt-selection` for several groups under a relation."""
    first = next(iter(samples.values()))
    if first.acceleration is None and parts > 1:
        raise InputError(
            "The data were fitted in several parts, and a scenario takes one model. Join stress levels with "
            f"{option('relation')} and {option('use')}, pick one part with {option('where')}, or pool them with "
            f"{option('group', 'none')} or {option('stress', 'none')}."
        )
    if first.acceleration is not None and first.use is None:
        raise InputError(f"Planning values are stated at the stress in use. Give it with {option('use')}.")
    if len(samples) < parts:
        raise InputError(f"Some groups have no estimate. Leave them out with {option('where')}, such as 'design!=C'.")
    return _life_study(first) if parts == 1 else _alt_selection(records, samples)


def _value(sample: FittedSample, quantity: Quantity) -> float:
    return tidy(sample.value(quantity, sample.use), 7)


def _life_study(sample: FittedSample) -> dict[str, Any]:
    request = sample.request
    model = {"distribution": request.model, **{str(each.kind): _value(sample, each) for each in sample.parameters()}}
    levels = sample.levels()
    plan = _test(list(levels.values()) or [sample.records])
    if sample.acceleration is None:
        plan |= {key: plan[key][0] for key in plan.keys() & {"units", "failures", "duration"}}
    else:
        model |= {**sample.acceleration.keys(), sample.acceleration.slope_name: _value(sample, Quantity("slope"))}
        plan = {"stresses": list(levels), **plan}
    lives = [name for name, quantity in request.asked(USUAL_QUANTITIES).items() if quantity.kind != "reliability"]
    goal = {
        "quantities": lives if request.quantities and lives else ["B10"],
        "estimators": ["mle" if request.shape is None or "mean" in model else "fixed-shape"],
        "confidence": request.confidence,
        "precision_factor": 1.5,
    }
    return {"kind": "life-study", "model": model, "plan": plan, "goal": goal}


def _test(levels: list[LifeRecords]) -> dict[str, Any]:
    """The plainest test that is like the pilot. Field data may hold far more units than a test would."""
    share = min(_MOST_UNITS / sum(level.units for level in levels), 1)
    units = [math.ceil(share * level.units) for level in levels]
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
    request, acceleration = first.request, first.acceleration
    assert acceleration is not None
    assert first.use is not None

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
    levels = {stress: level for stress, level in records.by_stress().items() if stress >= first.use and level.failures}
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
