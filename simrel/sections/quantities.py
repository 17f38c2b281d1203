"""What to estimate, as scenarios and fits name it."""

import re
from collections.abc import Collection, Sequence

from simrel.errors import InputError, suggestion
from simrel.models.life.quantities import Quantity

LIVES = ("life", "mean")
LIVES_AND_RELIABILITY = (*LIVES, "reliability")

_NUMBER = r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
_EXAMPLES = {"life": ["B10", "median"], "mean": ["mean"], "reliability": ["R(500)"], "failure_probability": ["F(500)"]}


def quantity_of(name: str) -> Quantity | None:
    """B10, median, mean, mttf, R(500) or F(500), in any letter case. None for any other name."""
    text = name.strip().lower()
    if text in ("mean", "mttf"):
        return Quantity("mean")
    if found := re.fullmatch(f"b{_NUMBER}", "b50" if text == "median" else text):
        return Quantity("life", float(found[1]) / 100)
    if found := re.fullmatch(rf"([rf])\( *{_NUMBER} *\)", text):
        return Quantity("reliability" if found[1] == "r" else "failure_probability", float(found[2]))
    return None


def asked(
    name: str, kinds: Collection[str], parameters: Sequence[str] = (), key: str = "goal.quantities"
) -> Quantity | str:
    """The quantity, if it is of one of these kinds; or the one of `parameters` that has this name."""
    if named := [each for each in parameters if each.lower() == name.strip().lower()]:
        return named[0]
    try:
        quantity = quantity_of(name)
    except InputError as error:
        raise InputError(f"{key} has {name[:40]!r}: {error}") from None
    if quantity is None or quantity.kind not in kinds:
        choices = [*parameters, *(example for kind in kinds for example in _EXAMPLES[kind])]
        advice = suggestion(name if quantity is None else "", choices)
        raise InputError(
            f"{key} has {name[:40]!r}, which is not estimated here. {advice} B and R take any percentage or time."
        )
    return quantity


def fraction_failed(name: str, key: str = "goal.quantities") -> float | None:
    """For a name that must be a life: 0.1 for B10, and None for the mean."""
    quantity = asked(name, LIVES, key=key)
    return quantity.at if isinstance(quantity, Quantity) and quantity.kind == "life" else None
