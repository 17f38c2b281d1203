"""Every released spelling that is not the chosen one. docs/upgrading.md lists them for users."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from simrel.engine.documents import Document, value_at
from simrel.engine.spelling import Alias
from simrel.errors import InputError
from simrel.models.relations import BOLTZMANN, THERMAL
from simrel.sections.quantities import quantity_of
from simrel.views import tidy

_AT_MISSION_TIME = {"reliability": "R", "failure_probability": "F"}


def _where(key: str, *values: str) -> Callable[[Mapping[str, Any]], bool]:
    return lambda document: value_at(document, key) in values


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TypeError
    return value


def _plain(value: float) -> float:
    """Without the digits that a conversion added, and whole where a person would write it so."""
    return int(value) if (value := tidy(value)).is_integer() and abs(value) < 1e15 else value


def _listed(released: str, chosen: str) -> Alias:
    return Alias(released, chosen, lambda value, _: [value], lambda values, _: values[0] if len(values) == 1 else None)


def _spread(name: str) -> Alias:
    return Alias(
        f"model.{name}_variance",
        f"model.{name}_sd",
        lambda v, _: math.sqrt(_number(v)),
        lambda sd, _: tidy(sd * sd) if sd >= 0 else None,
    )


def _per_step(released: str, chosen: str) -> Alias:
    """The released price was that of one step of the plan, not of one unit of time."""

    def step(document: Mapping[str, Any]) -> float:
        given = value_at(document, "plan.time_step") or value_at(document, "plan.time_unit")
        return given if isinstance(given, int | float) and 0 < given < math.inf else 1.0

    return Alias(released, chosen, lambda price, d: _number(price) / step(d), lambda price, d: _plain(price * step(d)))


def _scaled_prior(prior: Any, scaled: Callable[[float], float]) -> Document:
    changed = dict(prior)
    if "range" in prior:
        changed["range"] = [scaled(_number(end)) for end in prior["range"]]
    if prior.get("distribution") == "normal" and "deviation" in prior:
        changed["deviation"] = scaled(_number(prior["deviation"]))
    return changed


def _slopes() -> tuple[Alias, ...]:
    """The released slope of a temperature was in kelvin."""

    def energy(slope: float) -> float:
        return _number(slope) * BOLTZMANN

    def slope(energy: float) -> float:
        return _plain(energy / BOLTZMANN)

    thermal, power = _where("model.relation", *THERMAL), _where("model.relation", "inverse-power")
    return (
        Alias("model.slope", "model.activation_energy", lambda v, _: energy(v), lambda v, _: slope(v), thermal),
        Alias(
            "model.priors.slope",
            "model.priors.activation_energy",
            lambda p, _: _scaled_prior(p, energy),
            lambda p, _: _scaled_prior(p, slope),
            thermal,
        ),
        Alias("model.slope", "model.exponent", applies=power),
        Alias("model.priors.slope", "model.priors.exponent", applies=power),
    )


def _times(quantities: Any, document: Mapping[str, Any]) -> list[float] | None:
    asked = [quantity_of(str(name)) for name in quantities]
    times = [int(each.at) if each.at % 1 == 0 else each.at for each in asked if each and each.kind == "reliability"]
    return times if len(times) == len(asked) else None


class _MissionTime(Alias):
    """`reliability` and `failure_probability` took their time from a key of its own."""

    def forward(self, document: Mapping[str, Any]) -> Document:
        time, names = value_at(document, self.released), value_at(document, self.chosen)
        if time is None:
            return {}
        if isinstance(time, bool) or not isinstance(time, int | float) or not 0 < time < math.inf:
            raise InputError(f"{self.released} must be a time above 0, not {time!r:.60}.")
        timed = {name: f"{letter}({time!r})" for name, letter in _AT_MISSION_TIME.items()}
        return {
            self.released: None,
            self.chosen: [timed.get(str(name), name) for name in names] if isinstance(names, list) else names,
        }

    def backward(self, document: Mapping[str, Any]) -> Document:
        names = value_at(document, self.chosen)
        asked = {str(name): quantity_of(str(name)) for name in (names if isinstance(names, list) else ())}
        timed = {name: each for name, each in asked.items() if each and each.kind in _AT_MISSION_TIME}
        if len({each.at for each in timed.values()}) != 1:
            return {}
        return {
            self.released: next(iter(timed.values())).at,
            self.chosen: [timed[name].kind if name in timed else name for name in asked],
        }

    def exactly(self, document: Mapping[str, Any], written: Any) -> Document:
        return self.backward(document) or ({self.released: float(written)} if written else {})


_CONFIDENCE, _PER_UNIT = Alias("plan.confidence", "goal.confidence"), Alias("costs.unit", "costs.per_unit")
_PER_READING, _TIMES = Alias("costs.measurement", "costs.per_reading"), Alias("plan.times", "plan.inspection_times")
_RANDOM_RATE = (
    *(Alias("plan.time_unit", "plan.time_step"), _PER_UNIT, _PER_READING),
    *(_per_step("costs.operator", "costs.per_time"), _per_step("costs.equipment", "costs.per_group_time")),
)

ALIASES: dict[str, tuple[Alias, ...]] = {
    "life-study": (
        Alias("goal.assumed_shape", "plan.assumed_shape"),
        Alias("goal.failed_fits", "goal.no_estimate"),
        Alias("metrics.failed_fits", "metrics.no_estimate"),
    ),
    "alt-selection": (
        Alias(
            "plan.estimator",
            "plan.estimator",
            lambda name, _: "fixed-shape" if name == "known-shape" else name,
            lambda name, _: "known-shape" if name == "fixed-shape" else name,
        ),
        Alias("plan.assumed_sigma", "plan.assumed_shape", applies=_where("model.distribution", "lognormal")),
        Alias("goal.time_saving", "goal.time_share"),
        _PER_UNIT,
        Alias("costs.operator", "costs.per_time"),
        Alias("costs.equipment", "costs.per_group_time"),
        Alias("metrics.time_saving", "metrics.time_share"),
    ),
    "degradation-study": (
        *(_TIMES, _PER_UNIT, _PER_READING, Alias("costs.inspection", "costs.per_inspection")),
        Alias("costs.time", "costs.per_time"),
        Alias("goal.fitted_time_exponent", "plan.assumed_time_exponent"),
        _MissionTime("goal.mission_time", "goal.quantities"),
    ),
    "degradation-selection": _RANDOM_RATE,
    "adt-precision": (
        *_RANDOM_RATE,
        *_slopes(),
        _listed("goal.quantity", "goal.quantities"),
        _listed("plan.confidence_interval", "goal.intervals"),
    ),
    "bayes-degradation": (
        _CONFIDENCE,
        Alias("plan.resamples", "goal.resamples"),
        Alias("goal.times", "goal.quantities", lambda times, _: [f"R({_number(time)!r})" for time in times], _times),
    ),
    "robust-design": (_TIMES, _spread("start"), _spread("drift")),
    "demonstration": (Alias("model.scale", "model.mean", applies=_where("model.distribution", "exponential")),),
    "lot-acceptance": (_CONFIDENCE,),
    "custom": (Alias("metrics.failure_rate", "metrics.no_estimate", applies=lambda labels: "first" in labels),),
}


def aliases_of(document: Mapping[str, Any]) -> tuple[Alias, ...]:
    """Those of a scenario's kind, and in a custom study those of the kind that makes its data."""
    return tuple(alias for key in ("kind", "generator") for alias in ALIASES.get(str(document.get(key)), ()))
