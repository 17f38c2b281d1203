"""From a scenario's `[model]` table to a population."""

from collections.abc import Mapping
from typing import Any

from simrel.degradation.paths.form import PLATEAU_POWER, Form
from simrel.degradation.paths.general import GeneralPath
from simrel.degradation.paths.population import Population
from simrel.degradation.paths.processes import Process
from simrel.models.relations import Acceleration


def population_of(keys: Mapping[str, Any]) -> Population:
    """The keys are taken as valid: the scenario's schema is what checks them."""
    relation = keys.get("relation")
    form = Form(
        process=keys["process"],
        path=keys.get("path", "linear"),
        falling=keys.get("direction") == "falling",
        time_exponent=keys.get("time_exponent", 1.0),
        plateau_power=keys.get("power", PLATEAU_POWER) if keys.get("path") == "plateau" else PLATEAU_POWER,
        threshold=keys.get("threshold"),
        threshold_sd=keys.get("threshold_sd", 0.0),
        hard=keys.get("failure") == "hard",
        acceleration=Acceleration(relation, keys["use_stress"], keys.get("stress_unit")) if relation else None,
    )
    return (GeneralPath if form.process == "general-path" else Process).from_keys(form, keys)
