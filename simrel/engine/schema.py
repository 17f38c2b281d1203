"""The tables that scenarios are made of. A key's docstring is its description, and ends in its [unit]."""

import functools
import itertools
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_serializer, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import PydanticCustomError, core_schema

from simrel.errors import InputError, suggestion

MOST_UNITS = 100_000

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Units = Annotated[int, Field(ge=1, le=MOST_UNITS)]
PAIR = Field(min_length=2, max_length=2)
Value = TypeVar("Value")


def _rising(values: list[float]) -> list[float]:
    for before, after in itertools.pairwise(values):
        if after <= before:
            fault = f"repeats {after:g}" if after == before else f"goes back from {before:g} to {after:g}"
            raise PydanticCustomError("key", "", {"problem": f"{fault}. List each value once, in rising order."})
    return values


RISING = AfterValidator(_rising)


class Section(BaseModel):
    """A table of a scenario. Each class in its ancestry may `check` the keys that it adds."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True, use_attribute_docstrings=True
    )

    def check(self) -> None:
        """Raise ValueError, with a full sentence that names first the key at fault."""

    @model_validator(mode="after")
    def _run_checks(self) -> Self:
        for table in reversed(type(self).__mro__):
            if check := vars(table).get("check"):
                check(self)
        return self


@dataclass(frozen=True)
class OneOf:
    """Marks a union of sections. The key `tag` picks one, whose keys then stand in the enclosing table.

    `default` is the tag's value where it is not given, or works that out from the keys that are.
    """

    tag: str
    default: str | Callable[[Mapping[str, Any]], str | None] | None = None

    def members(self, union: Any) -> dict[str, type[Section]]:
        return {
            value: table for table in tables_in(union) for value in _literals(table.model_fields[self.tag].annotation)
        }

    def choice(self, keys: Mapping[str, Any]) -> Any:
        return keys.get(self.tag, self.default(keys) if callable(self.default) else self.default)

    def __get_pydantic_core_schema__(self, union: Any, handler: Any) -> core_schema.CoreSchema:
        members = self.members(union)

        def member(value: Any) -> str:
            return (members[self.choice(value)] if isinstance(value, dict) else type(value)).__name__

        schemas = {table.__name__: handler.generate_schema(table) for table in members.values()}
        return core_schema.nullable_schema(core_schema.tagged_union_schema(schemas, member))


class Key(NamedTuple):
    """One declaration of a key. `where` holds the values of the tags under which it applies."""

    field: FieldInfo
    text: str
    where: Mapping[str, list[str]]
    required: bool

    @property
    def description(self) -> str:
        return self.text.rpartition(" [")[0] if self.text.endswith("]") else self.text

    @property
    def unit(self) -> str:
        return self.text.removeprefix(self.description).strip(" []")


class Composite(Section):
    """A table with `OneOf` fields, or one that offers only some of the keys that it inherits."""

    offered: ClassVar[tuple[str, ...] | None] = None

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if unknown := [name for name in given if name not in keys_of(cls)]:
            raise PydanticCustomError("extra_forbidden", "", {"name": unknown[0]})
        gathered = {name: value for name, value in given.items() if name in cls.model_fields}
        for name, (one_of, members) in _unions(cls).items():
            choice = one_of.choice(given)
            if choice is None and cls.model_fields[name].is_required():
                raise PydanticCustomError("missing", "", {"name": one_of.tag})
            if choice not in (None, *members):
                raise _fault(one_of.tag, f"cannot be {choice!r:.60}. {suggestion(str(choice), members)}")
            own = keys_of(members[choice]) if choice else {}
            for key in (key for key in given if key not in own):
                takers = {value: keys_of(table)[key] for value, table in members.items() if key in keys_of(table)}
                # Another member's key says nothing at its default, so a sweep over the tag may leave it there.
                if takers and all(given[key] != each.field.default for found in takers.values() for each in found):
                    raise _fault(key, _inapplicable(one_of.tag, choice, list(takers), list(own)))
            gathered |= {name: {key: given[key] for key in given if key in own}} if choice else {}
        return gathered

    @model_serializer(mode="wrap")
    def _spread(self, dump: Any) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for name, value in dump(self).items():
            keys |= (value or {}) if name in _unions(type(self)) else {name: value}
        return keys

    def value(self, key: str) -> Any:
        """A key of the table or of its chosen members, or None where it does not apply."""
        owners = (self, *(getattr(self, name) for name in _unions(type(self))))
        return next((getattr(owner, key) for owner in owners if hasattr(owner, key)), None)


def _fault(name: str, problem: str) -> PydanticCustomError:
    return PydanticCustomError("key", "", {"name": name, "problem": problem})


def _inapplicable(tag: str, choice: str | None, takers: list[str], own: list[str]) -> str:
    others, takes = " or ".join(takers), ", ".join(key for key in own if key != tag) or "no keys of its own"
    if choice is None:
        return f"needs TABLE{tag}: {others}."
    return f"applies only where TABLE{tag} is {others}. Here it is {choice}, which takes {takes}."


def tables_in(annotation: Any) -> list[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [table for argument in typing.get_args(annotation) for table in tables_in(argument)]


def _literals(annotation: Any) -> list[str]:
    return (
        [annotation]
        if isinstance(annotation, str)
        else [v for part in typing.get_args(annotation) for v in _literals(part)]
    )


@functools.cache
def _unions(table: type[Section]) -> dict[str, tuple[OneOf, dict[str, type[Section]]]]:
    fields = table.model_fields.items()
    return {
        name: (mark, mark.members(field.annotation))
        for name, field in fields
        for mark in field.metadata
        if isinstance(mark, OneOf)
    }


@functools.cache
def keys_of(table: type[Section]) -> dict[str, list[Key]]:
    """Every key that may stand in a table. One that is declared again keeps the description that it inherits."""
    keys: dict[str, list[Key]] = {}
    for name in getattr(table, "offered", None) or table.model_fields:
        field = table.model_fields[name]
        if name not in _unions(table):
            declared = (getattr(base, "__pydantic_fields__", {}).get(name) for base in table.__mro__)
            text = next((each.description for each in declared if each and each.description), "")
            keys[name] = [Key(field, " ".join(text.split()), {}, field.is_required())]
            continue
        one_of, members = _unions(table)[name]
        for member in dict.fromkeys(members.values()):
            where = {one_of.tag: [value for value in members if members[value] is member]}
            for inner, found in keys_of(member).items():
                keys.setdefault(inner, []).extend(
                    key._replace(where=where | dict(key.where), required=key.required and field.is_required())
                    for key in found
                )
    return keys


def required(value: Value | None, key: str) -> Value:
    """A key that `simrel plan` may choose, but that a run needs."""
    if value is None:
        raise InputError(f"{key} is missing. Give it, or let `simrel plan` choose it.")
    return value


def for_each(value: Value | list[Value], key: str, count: int, things: str) -> list[Value]:
    """A key that takes a value for each of several things, or one for all."""
    if isinstance(value, list) and len(value) != count:
        raise InputError(f"{key} needs one value for each of the {count} {things}, not {len(value)}.")
    return value if isinstance(value, list) else [value] * count
