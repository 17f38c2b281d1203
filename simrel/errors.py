"""The one error that users are meant to see, and the parts that its messages share."""

import contextvars
import difflib
import json
import shlex
from collections.abc import Iterable, Iterator
from typing import Self

from simrel.meanings import MEANINGS

ON_COMMAND_LINE = contextvars.ContextVar("on_command_line", default=False)


class InputError(ValueError):
    """Bad input. The message names the file, key or row at fault, and the remedy.

    Parameters
    ----------
    message : str
    key : str, optional
        The path of the scenario key at fault.

    Attributes
    ----------
    key : str or None
        That path, such as ``"plan.units"``. It is None where the fault lies in no one key.

    Examples
    --------
    >>> try:
    ...     simrel.run("zu-table", overrides={"plan.units": 0})
    ... except simrel.InputError as error:
    ...     print(error.key)
    plan.units
    """

    def __init__(self, message: object = "", key: str | None = None) -> None:
        super().__init__(message)
        self.key = key

    def reworded(self, message: str) -> Self:
        return type(self)(message, self.key)


def option(name: str, value: object = None) -> str:
    """An option as its user writes it: a flag on the command line, and a keyword in Python."""
    if ON_COMMAND_LINE.get():
        return f"--{name.replace('_', '-')}" + ("" if value is None or value is True else f" {shlex.quote(str(value))}")
    name = {"set": "overrides", "json": "to_dict()"}.get(name, name)
    return f"`{name}`" if value is None else f"{name}={json.dumps(value) if isinstance(value, str) else value}"


def meant(word: str, choices: Iterable[str]) -> Iterator[str]:
    """The choices that mean what the word does. One that only looks like it counts if the word is no known term."""
    known, word = {choice.lower(): choice for choice in choices}, word[:100].lower()
    alike = MEANINGS.get(word.replace("-", "_"))
    names = difflib.get_close_matches(word, known, n=1, cutoff=0.75) if alike is None else alike
    return (known[name] for name in (word, *names) if name in known)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice that was likely meant, or else lists them."""
    known = sorted(choices)
    likely = next(meant(word, known), None)
    return f"Did you mean {likely!r}?" if likely else f"Choose from: {', '.join(known)}."
