"""Comparing what simrel gives now with what a release gave."""

import json
import math
import re
from pathlib import Path

from simrel.kinds import KINDS, part_of

FIXTURES = Path(__file__).parent / "fixtures"
RELEASED_REVISION = 1
_PROSE = ("notes", "reason", "error")
# Far below any Monte Carlo error, and above what another CPU's rounding does to an iterative fit.
_ROUNDING = 1e-6


def recorded(name):
    return json.loads((FIXTURES / f"{name}.json").read_text(encoding="utf-8"))


def draws_as_released(kind):
    return kind not in KINDS or part_of(kind, "study").revision == RELEASED_REVISION


def judges_as_released(kind):
    """The release could meet a goal on an interval that does not cover."""
    return draws_as_released(kind) and (kind not in KINDS or part_of(kind, "study").edition == 1)


def differences(released, current, path=""):
    """Where `current` lacks or changes something. It may add keys, add to the end of `metrics`, and reword prose."""
    if isinstance(released, dict) and isinstance(current, dict):
        missing = [f"{path}.{key} is gone" for key in released if key not in current]
        kept = [key for key in released if key in current and key not in _PROSE]
        return missing + [d for key in kept for d in differences(released[key], current[key], f"{path}.{key}")]
    if isinstance(released, list) and isinstance(current, list):
        if len(current) == len(released) or (path.endswith(".metrics") and len(current) > len(released)):
            pairs = enumerate(zip(released, current, strict=False))
            return [d for place, pair in pairs for d in differences(*pair, f"{path}[{place}]")]
    elif isinstance(released, float) and isinstance(current, float):
        if math.isclose(released, current, rel_tol=_ROUNDING, abs_tol=1e-12):
            return []
    elif released == current:
        return []
    return [f"{path} was {released!r:.80}, and is {current!r:.80}"]


def disagreements(released, current):
    """For a kind that draws differently now: the figures of a cell that are over 4 standard errors from the release."""
    figures = ("estimate", "se", "low", "high")

    def named(cell):
        return {
            json.dumps({k: v for k, v in m.items() if k not in figures}, sort_keys=True): m for m in cell["metrics"]
        }

    now = named(current)
    return [
        name
        for name, old in named(released).items()
        if name not in now
        or (
            None not in (old["estimate"], old["se"], now[name]["estimate"], now[name]["se"])
            and abs(old["estimate"] - now[name]["estimate"])
            > 4 * math.hypot(old["se"], now[name]["se"]) + _ROUNDING * abs(old["estimate"])
        )
    ]


def assert_same_cells(kind, released, current):
    if not judges_as_released(kind):
        released = [{key: value for key, value in cell.items() if key != "verdict"} for cell in released]
    compare = differences if draws_as_released(kind) else disagreements
    assert [found for pair in zip(released, current, strict=True) for found in compare(*pair)] == []


def figures_in(text):
    return set(re.findall(r"\d[\d,]*\.?\d*(?:e[-+]?\d+)?(?<![.,])", text))
