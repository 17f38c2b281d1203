"""Validating a table, with messages in the scenario's own terms."""

import itertools
import re
import typing
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from simrel.engine.schema import Key, Section, keys_of, tables_in
from simrel.errors import InputError, meant

SectionType = TypeVar("SectionType", bound=Section)

_MOST_PROBLEMS = 5
_KEY_PATH = re.compile(r"\b(?:about|model|plan|goal|costs|sweep|run)(?:\.\w+|\[\d+\])+")


def first_key(message: str) -> str | None:
    """The key that a sentence about a scenario names first, which is the one at fault."""
    return found[0] if (found := _KEY_PATH.search(message)) else None


def validate(section: type[SectionType], document: Mapping[str, Any]) -> SectionType:
    # An absent table is read as empty, so that the message names the keys that it lacks.
    fields = section.model_fields.items()
    tables: dict[str, Any] = {name: {} for name, field in fields if field.is_required() and tables_in(field.annotation)}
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
        raise InputError("\n".join(list(problems.values())[:_MOST_PROBLEMS]), next(iter(problems)) or None) from None


def _paths(table: type[Section], prefix: str = "") -> Iterator[tuple[str, Key]]:
    for name, (key, *_) in keys_of(table).items():
        yield prefix + name, key
        for inner in tables_in(key.field.annotation) if not prefix else ():
            yield from _paths(inner, f"{name}.")


def _advice(name: str, siblings: Mapping[str, Key], section: type[Section]) -> str:
    """The key that was likely meant, here or in another table, with its meaning for the user to judge by."""
    elsewhere = dict(_paths(section))
    homes = {path.rpartition(".")[2]: path for path in reversed(elsewhere)}
    likely = next(itertools.chain(meant(name, siblings), (homes[found] for found in meant(name, homes))), None)
    if likely is None:
        return f"Choose from: {', '.join(sorted(siblings))}."
    return f"Did you mean {likely!r}? {({**elsewhere, **siblings})[likely].description}".strip()


def _explain(section: type[Section], detail: Any) -> tuple[str, str]:
    context = detail.get("ctx", {})
    location = [*detail["loc"], *([context["name"]] if "name" in context else [])]
    key, tables, text, named = "", [section], "", False
    siblings: dict[str, Key] = {}
    for depth, step in enumerate(location, 1):
        siblings = {name: found[0] for table in tables for name, found in keys_of(table).items()}
        if isinstance(step, int):
            key += f"[{step + 1}]"
        elif step in siblings and not named:
            key, tables, text = f"{key}.{step}", tables_in(siblings[step].field.annotation), siblings[step].description
            named = typing.get_origin(siblings[step].field.annotation) is dict  # the next step is a name of the user's
        elif named or (detail["type"] == "extra_forbidden" and depth == len(location)):
            key, named = f"{key}.{step}", False
    key, given = key.lstrip(".")[:100], repr(detail["input"])[:60]
    match detail["type"]:
        case "extra_forbidden":
            return key, f"{key} is not a known key. {_advice(str(location[-1]), siblings, section)}"
        case "missing":
            return key, f"{key} is missing. {text}".strip()
        case "key":
            return key, f"{key} {context['problem'].replace('TABLE', key[: key.rfind('.') + 1], 1)}"
        case "value_error":
            message = str(context["error"])
            first = first_key(message)
            return (
                (first, message) if first and first.startswith(key) else (key, f"{key}: {message}" if key else message)
            )
        case "model_type":
            return key, f"{key} must be a table, not {given}."
        case _ if detail["msg"].startswith("Input should"):
            return key, f"{key} must{detail['msg'].removeprefix('Input should')}, not {given}."
        case _:
            return key, f"{key}: {detail['msg'].replace(' after validation', '')}."
