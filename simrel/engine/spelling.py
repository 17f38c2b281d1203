"""Aliases: reading a scenario in its released spelling, and writing one in it again.

Streams, fingerprints and JSON keep to the released spelling, so that a renamed key changes no number and no program.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from simrel.engine.documents import Document, flattened, value_at, with_values
from simrel.engine.records import Metric
from simrel.errors import InputError

Conversion = Callable[[Any, Mapping[str, Any]], Any]  # of a value and its scenario


def _same(value: Any, document: Mapping[str, Any]) -> Any:
    return value


@dataclass(frozen=True)
class Alias:
    """A released key and its chosen spelling, in the scenarios where it `applies`. "metrics.NAME" names a metric.

    `revert` undoes `convert`, and gives None for a value that the released key could not hold.
    """

    released: str
    chosen: str
    convert: Conversion = _same
    revert: Conversion = _same
    applies: Callable[[Mapping[str, Any]], bool] = lambda document: True

    def forward(self, document: Mapping[str, Any]) -> Document:
        """The changes that take the released spelling out of a scenario."""
        if (given := value_at(document, self.released)) is None or not self.applies(document):
            return {}
        try:
            value = self.convert(given, document)
        except (TypeError, ValueError, ArithmeticError):
            raise InputError(f"{self.released} cannot be {given!r:.60}.", self.released) from None
        if self.chosen != self.released and (other := value_at(document, self.chosen)) not in (None, value):
            raise InputError(
                f"{self.released} is an older spelling of {self.chosen}, and the two disagree: {given!r:.60} and "
                f"{other!r:.60}. Keep only {self.chosen}.",
                self.released,
            )
        return {self.released: None, self.chosen: value}

    def backward(self, document: Mapping[str, Any]) -> Document:
        if (given := value_at(document, self.chosen)) is None or not self.applies(document):
            return {}
        try:
            value = self.revert(given, document)
        except (TypeError, ValueError, ArithmeticError):  # validation will say what is wrong with it
            return {}
        return {} if value is None else {self.chosen: None, self.released: value}

    def exactly(self, document: Mapping[str, Any], written: Any) -> Document:
        """`backward`, as validation would have left the released key, and with no digit of `written` lost."""
        changes = self.backward(document)
        if not changes or self.revert is _same:
            return changes
        return changes | {self.released: _restored(changes[self.released], written)}


def _restored(value: Any, written: Any) -> Any:
    if isinstance(value, dict):
        return {name: _restored(item, written and written.get(name)) for name, item in value.items()}
    if isinstance(value, list):
        return [_restored(*pair) for pair in zip(value, written or value, strict=False)]
    if isinstance(value, int | float):
        return float(written if written and math.isclose(value, written) else value)
    return value


def to_chosen(document: Mapping[str, Any], aliases: Iterable[Alias]) -> Document:
    for alias in aliases:
        document = with_values(document, alias.forward(document))
    return dict(document)


def to_released(document: Mapping[str, Any], aliases: Sequence[Alias]) -> Document:
    for alias in reversed(aliases):
        document = with_values(document, alias.backward(document))
    return dict(document)


def with_keys(document: Mapping[str, Any], values: Mapping[str, Any], aliases: Sequence[Alias]) -> Document:
    """`with_values`, where a key in either spelling replaces the scenario's own."""
    keys = [f"{key}." for key in flattened(values)]
    released = [alias for alias in aliases if any(key.startswith(f"{alias.released}.") for key in keys)]
    chosen = [alias for alias in aliases if any(key.startswith(f"{alias.chosen}.") for key in keys)]
    return with_values(to_released(to_chosen(document, chosen), released), values)


def spellings(keys: Iterable[str], aliases: Iterable[Alias]) -> set[str]:
    """The keys, and their other spellings."""
    known = set(keys)
    return known.union(*(pair for alias in aliases if (pair := {alias.released, alias.chosen}) & known))


def with_released_metrics(metrics: Sequence[Metric], aliases: Sequence[Alias]) -> list[Metric]:
    """Each metric under its released name and in its released place, and after them those that have a new name."""

    def released(metric: Metric) -> Metric:
        names = (a.released for a in aliases if a.chosen == f"metrics.{metric.name}" and a.applies(metric.labels))
        return replace(metric, name=name.removeprefix("metrics.")) if (name := next(names, None)) else metric

    renamed = list(map(released, metrics))
    return [*renamed, *(metric for metric, other in zip(metrics, renamed, strict=True) if other is not metric)]


def chosen_metrics(metrics: Sequence[Metric], aliases: Iterable[Alias]) -> tuple[Metric, ...]:
    """Each metric once, under its chosen name, whichever release stored it."""
    names = {alias.released: alias.chosen.removeprefix("metrics.") for alias in aliases}
    renamed = (replace(metric, name=names.get(f"metrics.{metric.name}", metric.name)) for metric in metrics)
    return tuple({(metric.name, repr(metric.labels)): metric for metric in renamed}.values())
