"""Scenarios as plain nested dictionaries: reading them, and getting and setting dotted keys."""

import codecs
import hashlib
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import tomli_w

from simrel.errors import InputError

Document: TypeAlias = dict[str, Any]

MOST_BYTES = 2**20
_MOST_DEPTH = 12


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as source:
            raw = source.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(raw) > MOST_BYTES:
        raise InputError(f"{path} is over {MOST_BYTES >> 20} MiB, the limit for a scenario.")
    try:
        return plain(tomllib.loads(_decode(raw).replace("\r\n", "\n").replace("\r", "\n")))
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a scenario.") from None
    except ValueError as error:
        raise InputError(f"{path} is not a valid TOML scenario: {error}") from None


def toml_text(document: Mapping[str, Any]) -> str:
    """TOML with each short list on one line, as a person would write it."""

    def joined(match: re.Match[str]) -> str:
        items = ", ".join(line.strip().removesuffix(",") for line in match[1].split("\n")[:-1])
        return f"= [{items}]" if len(items) < 90 else match[0]

    return re.sub(r"= \[\n((?:    [^ \[\]\n].*,\n)+)\]", joined, tomli_w.dumps(document))


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8 or UTF-16 text. Save the file as UTF-8.") from None


def plain(value: Any, depth: int = 0) -> Any:
    """A deep copy made of JSON's types only. Tuples, ranges and arrays become lists; a None in a table is left out."""
    if depth > _MOST_DEPTH:
        raise InputError(f"A scenario may be nested at most {_MOST_DEPTH} deep.")
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), depth)
    if isinstance(value, list | tuple | range):
        if len(value) > MOST_BYTES:
            raise InputError(f"A list in a scenario may hold at most {MOST_BYTES:,} values.")
        return [plain(item, depth + 1) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"{value!r} cannot stand in a scenario: use numbers, text, lists and tables.")


def with_values(document: Mapping[str, Any], values: Mapping[str, Any]) -> Document:
    """A copy with dotted keys set. None removes a key, and a number as a step picks a list's item, from 1."""
    changed = dict(document)
    for key, value in values.items():
        steps = key.split(".", 1 if key.startswith("sweep.") else -1)  # a sweep's own keys hold dots
        if not all(steps) or len(steps) > _MOST_DEPTH:
            raise InputError(f"{key[:100]!r} is not a scenario key. Write one as section.name, such as plan.units.")
        changed = _with_value(changed, [step.strip('"') for step in steps], value, key)
    return changed


def _with_value(node: Any, steps: list[str], value: Any, key: str) -> Any:
    if not steps:
        return value
    step, *rest = steps
    if isinstance(node, list) and step.isdecimal() and 1 <= int(step) <= len(node):
        return [_with_value(item, rest, value, key) if n == int(step) else item for n, item in enumerate(node, 1)]
    if not isinstance(node, dict):
        raise InputError(f"Cannot set {key}: there is no {step!r} in {repr(node)[:60]}.")
    changed = {**node, step: _with_value(node.get(step, {}), rest, value, key)}
    return {name: item for name, item in changed.items() if item is not None}


def value_at(document: Any, key: str) -> Any:
    """The value of a dotted key, or None."""
    for step in key.split("."):
        document = document.get(step) if isinstance(document, Mapping) else None
    return document


def flattened(document: Mapping[str, Any], prefix: str = "") -> Document:
    flat = {}
    for key, value in document.items():
        flat.update(flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value})
    return flat


def digest(*parts: Any) -> bytes:
    """A hash that does not depend on the order of keys."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, separators=(",", ":")).encode()).digest()
