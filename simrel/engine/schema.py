"""The parts that every scenario shares, and validation with messages in the scenario's own terms."""

import typing
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from simrel.errors import InputError, suggestion

MOST_UNITS = 100_000
MOST_REPLICATES = 10**12

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Units = Annotated[int, Field(ge=1, le=MOST_UNITS)]


class Section(BaseModel):
    """A table of a scenario. A validator raises ValueError with a full sentence that names its keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


class Run(Section):
    """`[run]`. With `target_se`, `replicates` is the most that a cell may use."""

    replicates: Annotated[int, Field(ge=2, le=MOST_REPLICATES)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    target_se: Positive | None = None
    common_random_numbers: bool = False
    keep_replicates: bool = False


class Scenario(Section):
    """One cell of a scenario. A kind adds its own `model`, `plan`, `goal` and `costs` sections."""

    kind: str
    run: Run = Run()


SectionType = TypeVar("SectionType", bound=Section)
Value = TypeVar("Value")


def required(value: Value | None, key: str) -> Value:
    """A key that `simrel plan` may choose, but that a run needs."""
    if value is None:
        raise InputError(f"{key} is missing. Give it, or let `simrel plan` choose it.")
    return value


def validate(section: type[SectionType], document: Mapping[str, Any]) -> SectionType:
    # An absent table is read as empty, so that the message names the keys that it lacks.
    tables: dict[str, Any] = {
        name: {} for name, field in section.model_fields.items() if field.is_required() and _tables_in(field.annotation)
    }
    try:
        return section.model_validate({**tables, **document})
    except ValidationError as error:
        problems: dict[str, str] = {}
        # A misspelt key is also a missing one, so it comes first. In a union, a wrong type says least.
        for detail in sorted(
            error.errors(), key=lambda d: (d["type"] != "extra_forbidden", d["type"].endswith("_type"))
        ):
            key, message = _explain(section, detail)
            if not any(seen == key or (key and seen.startswith((f"{key}[", f"{key}."))) for seen in problems):
                problems[key] = message
        raise InputError("\n".join(list(problems.values())[:5])) from None


def _tables_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for argument in typing.get_args(annotation) for table in _tables_in(argument)]


def _explain(section: type[BaseModel], detail: Any) -> tuple[str, str]:
    key, tables, choices = "", [section], {}
    location = detail["loc"]
    for depth, step in enumerate(location):
        choices = {name: field for table in tables for name, field in table.model_fields.items()}
        if isinstance(step, int):
            key += f"[{step + 1}]"
        elif step in choices:
            key, tables = f"{key}.{step}", _tables_in(choices[step].annotation)
        elif detail["type"] == "extra_forbidden" and depth == len(location) - 1:
            key = f"{key}.{step}"
    key = key.lstrip(".")
    given = repr(detail["input"])[:60]
    match detail["type"]:
        case "extra_forbidden":
            return key, f"{key[:100]} is not a known key. {suggestion(str(location[-1]), choices)}"
        case "missing":
            return key, f"{key} is missing."
        case "value_error":
            message = str(detail["ctx"]["error"])
            return key, message if key in message else f"{key}: {message}"
        case "model_type":
            return key, f"{key} must be a table, not {given}."
        case _ if detail["msg"].startswith("Input should"):
            return key, f"{key} must{detail['msg'].removeprefix('Input should')}, not {given}."
        case _:
            return key, f"{key}: {detail['msg'].replace(' after validation', '')}."
