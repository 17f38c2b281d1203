"""Numbers as people write them: with a decimal point or comma, and with or without thousands marks."""

import math
import re
from collections.abc import Iterable

from simrel.errors import InputError, option

MISSING = frozenset(("", "na", "n/a", "nan", "#n/a", "null", "none", "<na>", "-", ".", "*", "?"))
_SPACES = " \u00a0\u202f\u2009'\u2019"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}([{thousands}{_SPACES}])\d{{3}}(?:\1\d{{3}})*)"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_WRITTEN = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("\u2212", "-", f",{_SPACES}"),
    ",": str.maketrans("\u2212,", "-.", f".{_SPACES}"),
}


def parse(text: str, decimal: str) -> float:
    """NaN where the text is not a number."""
    text = text if text.isascii() else text.replace("\uff0e", ".").replace("\uff0c", ",")  # full-width marks
    if _WRITTEN[decimal].fullmatch(text):
        return float(text.translate(_TO_PYTHON[decimal]))
    return math.inf if text.lower().lstrip("+") in ("inf", "infinity", "∞") else math.nan


def is_number(text: str) -> bool:
    """With either decimal mark, and with or without the "+" of a censored time."""
    bare = text.removesuffix("+").rstrip()
    return math.isfinite(parse(bare, ".")) or math.isfinite(parse(bare, ","))


def mark_shown(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that needs one. "1,5" needs the comma, but "1,500" reads either way."""
    for text in texts:
        if "," in text or "." in text:
            fitting = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(text)]
            if len(fitting) == 1:
                return fitting[0]
    return None


def decimal_mark(given: str) -> str:
    marks = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
    if given.lower() not in marks:
        raise InputError(f"{option('decimal')} must be point or comma, not {given!r}.")
    return marks[given.lower()]
