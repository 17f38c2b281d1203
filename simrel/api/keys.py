"""A kind's keys, as a table and as JSON Schema, both read from the classes that check them."""

import functools
import json
import typing
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from simrel.api.shown import Shown
from simrel.engine.schema import Key, Section, keys_of, tables_in
from simrel.kinds import KINDS, part_of
from simrel.views import Page, Table

_TABLES = {
    "model": "What nature does.",
    "plan": "What the experimenter does.",
    "goal": "What is asked.",
    "costs": "Prices.",
    "about": "Labels for the output. They change no number.",
    "run": "The seed and the effort.",
    "priors": "Values that nature draws afresh in each replicate.",
    "effects": "What each factor's levels add.",
}


def _properties(table: type[Section]) -> dict[str, Any]:
    """No key is required, since a sweep may give any. `x-required` marks those that a run needs from somewhere."""
    properties = {name: _described(name, keys) for name, keys in keys_of(table).items()}
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _described(name: str, keys: Sequence[Key]) -> dict[str, Any]:
    """A key that several members of a union declare takes what any of them does."""
    first, field = keys[0], keys[0].field
    if tables := tables_in(field.annotation):
        inner = _properties(tables[0])
        holders: dict[Any, Any] = {
            dict: {"type": "object", "additionalProperties": inner},
            list: {"type": "array", "items": inner},
        }
        inner = holders.get(typing.get_origin(field.annotation), inner)
        return {"description": first.description or _TABLES.get(name, f"The prior of model.{name}."), **inner}
    schemas = (TypeAdapter(key.field.rebuild_annotation()).json_schema() for key in keys)
    parts = [part for schema in schemas for part in schema.get("anyOf", [schema]) if part.get("type") != "null"]
    choices = [value for part in parts for value in part.get("enum", [part["const"]] if "const" in part else [])]
    forms = list({json.dumps(part): part for part in parts if not part.keys() & {"enum", "const"}}.values())
    forms += [{"enum": list(dict.fromkeys(choices))}] if choices else []
    default = next((key.field.default for key in keys if not key.field.is_required()), None)
    where = {
        tag: sorted({value for key in keys for value in key.where[tag]})
        for tag in first.where
        if all(tag in key.where for key in keys)
    }
    return {
        "description": " ".join(dict.fromkeys(key.description for key in keys if key.description)),
        "unit": next((key.unit for key in keys if key.unit), "none"),
        **(forms[0] if len(forms) == 1 else {"anyOf": forms}),
        **({"default": default} if isinstance(default, str | int | float | list) else {}),
        **({"x-required": True} if all(key.required for key in keys) else {}),
        **({"x-applies": where} if where else {}),
    }


def _leaves(table: dict[str, Any], prefix: str = "") -> Iterator[dict[str, Any]]:
    for name, key in table["properties"].items():
        if key.get("deprecated") or name == "sweep":
            continue
        if name == "priors":  # every prior takes the same keys, so they stand once
            names = [value for value, prior in key["properties"].items() if not prior.get("deprecated")]
            about = f"{key['description']} NAME is one of {', '.join(names)}."
            yield {"key": f"{prefix}priors.NAME", "meaning": about, "unit": "", "default": ""}
            yield from _leaves(key["properties"][names[0]], f"{prefix}priors.NAME.")
        elif "properties" in key:
            yield from _leaves(key, f"{prefix}{name}.")
        elif "unit" not in key:
            path = prefix + name + (".NUMBER" if "items" in key else ".NAME")
            yield {"key": path, "meaning": key["description"], "unit": "", "default": ""}
            if name != "causes":  # its keys are those of the table that holds it
                yield from _leaves(key.get("items") or key["additionalProperties"], f"{path}.")
        else:
            choices = key.get("items", key.get("anyOf", [key])[0]).get("enum")
            where = {
                tag: values
                for tag, values in key.get("x-applies", {}).items()
                if tag != name and set(values) != set(table["properties"][tag]["enum"])
            }
            meaning = [key["description"], *([f"Takes {', '.join(choices)}."] if choices else [])]
            meaning += [f"For {tag} {', '.join(values)}." for tag, values in where.items()]
            default = json.dumps(key["default"]) if "default" in key else "required" if key.get("x-required") else ""
            yield {
                "key": prefix + name,
                "meaning": " ".join(meaning),
                "unit": key["unit"].replace("none", ""),
                "default": default,
            }


@dataclass(frozen=True)
class Keys(Shown):
    """The keys that one kind of scenario takes. `to_dict` gives their JSON Schema, for an editor.

    Attributes
    ----------
    kind : str

    Examples
    --------
    >>> simrel.keys("life-study").to_dict()["properties"]["model"]["properties"]["activation_energy"]["unit"]
    'eV'
    """

    kind: str

    def to_dict(self) -> dict[str, Any]:
        scenario = part_of(self.kind, "study").scenario_type
        schema = _properties(scenario)
        schema["properties"]["kind"] |= {"const": self.kind}
        schema["properties"]["sweep"] = {"description": "Keys to vary, each with its values.", "type": "object"}
        for alias in (alias for alias in scenario.aliases if not alias.released.startswith("metrics.")):
            *steps, name = alias.released.split(".")
            table = functools.reduce(lambda outer, step: outer["properties"][step], steps, schema)
            older = {"description": f"An older spelling of {alias.chosen}.", "unit": "as released", "deprecated": True}
            table["properties"].setdefault(name, older)
            if alias.released == alias.chosen:  # it is a value that was renamed
                key = table["properties"][name]
                older_values = [alias.revert(value, {}) for value in key["enum"]]
                key["anyOf"] = [{"enum": key.pop("enum")}, {"enum": older_values, "deprecated": True}]
        title = f"simrel {self.kind} scenario"
        return {
            "$schema": "https://json-schema.org/draft/2020-12/schema",
            "title": title,
            **schema,
            "required": ["kind"],
        }

    def _records(self) -> list[dict[str, Any]]:
        order = [*_TABLES, "kind"]
        return sorted(_leaves(self.to_dict()), key=lambda record: order.index(record["key"].partition(".")[0]))[:-1]

    def _page(self) -> Page:
        rows: dict[str, list[list[str]]] = {}
        for key in self._records():
            unit, default = key["unit"] and f" [{key['unit']}]", key["default"] and f" Default: {key['default']}."
            text = key["meaning"] + unit + (" Required." if key["default"] == "required" else default)
            rows.setdefault(key["key"].partition(".")[0], []).append([key["key"], text])
        tables = [
            Table(f"[{name}] {_TABLES[name]}", ["key", "meaning [unit]"], own, stub=2) for name, own in rows.items()
        ]
        return Page(f"Keys of {self.kind}", [KINDS[self.kind].question], tables)


def keys(kind: str) -> Keys:
    """Each key that a kind of scenario takes, with its meaning, unit and default.

    Parameters
    ----------
    kind : str
        Such as ``"life-study"``.

    Returns
    -------
    Keys

    Raises
    ------
    InputError
        The kind is unknown.

    Examples
    --------
    >>> print(simrel.keys("demonstration").export("csv").splitlines()[0])
    key,meaning,unit,default
    """
    part_of(kind, "study")
    return Keys(kind)
