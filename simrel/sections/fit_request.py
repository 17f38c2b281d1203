"""What a user asks of a fit."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from simrel.engine.documents import plain
from simrel.engine.schema import NonNegative, Positive, Probability, Section, validate
from simrel.errors import InputError, suggestion
from simrel.models.life.quantities import Quantity
from simrel.models.relations import Relation, TemperatureUnit
from simrel.reading.options import READING_OPTIONS, ROLES, ReadingOptions

_LISTS = ("at", "factors", "quantities")


class FitRequest(Section):
    """An option that was not given is None or empty, but for `confidence` and `seed`."""

    model: str
    reading: ReadingOptions = ReadingOptions()
    confidence: Probability = 0.95
    shape: Positive | None = None
    estimator: str | None = None
    interval: str | None = None
    quantities: list[str] = Field(default_factory=list, max_length=100)
    at: list[NonNegative] = Field(default_factory=list, max_length=1000)
    relation: Relation | None = None
    use: float | None = None
    stress_unit: TemperatureUnit | None = None
    threshold: float | None = None
    time_exponent: Positive | None = None
    transform: str | None = None
    rate: str | None = None
    path: str | None = None
    error_variance: NonNegative | None = None
    start: float | None = None
    prior: str | None = None
    prior_shape: Positive | None = None
    prior_rate: NonNegative | None = None
    prior_power: float | None = None
    factors: list[str] = Field(default_factory=list)
    mission_time: Positive | None = None
    significance: Probability | None = None
    draws: Annotated[int, Field(ge=2, le=10**8)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    replicates: Annotated[int, Field(ge=2, le=10**8)] | None = None
    jobs: int | None = None

    @classmethod
    def of(cls, model: str, options: Mapping[str, Any]) -> "FitRequest":
        known = {*cls.model_fields, *READING_OPTIONS} - {"reading"}
        for name in options.keys() - known:
            raise InputError(f"{name!r} is not an option of fit. {suggestion(name, known)}")
        reading = ReadingOptions.of({name: options.get(name) for name in READING_OPTIONS})
        given = plain({name: value for name, value in options.items() if name not in READING_OPTIONS})
        given |= {name: [given[name]] for name in _LISTS if name in given and not isinstance(given[name], list)}
        try:
            return validate(cls, {**given, "model": model, "reading": reading})
        except InputError as error:
            raise InputError("\n".join(map(_with_flag, str(error).splitlines()))) from None

    def allow_only(self, *used: str) -> None:
        """Refuse any option that is not `used`. A fitter calls this first, with its options and its column roles."""
        given = self.model_fields_set - {"model", "reading", "jobs"}
        given |= {role for role in ROLES if getattr(self.reading, role) is not None}
        if unused := sorted(given.difference(used)):
            raise InputError(
                f"The {self.model} model does not use {flag(unused[0])}. Leave it out, or choose another --model. "
                f"This one takes {', '.join(map(flag, used))}."
            )


def flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _with_flag(message: str) -> str:
    option, _, rest = message.partition(" ")
    return f"{flag(option)} {rest}"


_USUAL = ("B10", "B50", "mean")


def asked_quantities(request: FitRequest) -> dict[str, Quantity]:
    quantities = {}
    for name in request.quantities or _USUAL:
        if name.lower() == "mean":
            quantities["mean"] = Quantity("mean")
        elif percent := re.fullmatch(r"b(\d+\.?\d*|\.\d+)", name.lower().replace("median", "b50")):
            quantities[f"B{float(percent[1]):.12g}"] = Quantity("life", float(percent[1]) / 100)
        else:
            raise InputError(f"--quantities takes B-lives such as B1 or B10, and mean, not {name[:40]!r}.")
    return quantities | {f"R({time:.12g})": Quantity("reliability", time) for time in request.at}
