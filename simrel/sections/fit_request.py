"""What a user asks of a fit."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr

from simrel.engine.documents import plain
from simrel.engine.schema import NonNegative, Positive, Probability, Section
from simrel.engine.validation import validate
from simrel.errors import InputError, option, suggestion
from simrel.models.estimate import Confidence
from simrel.models.life.quantities import Quantity
from simrel.models.relations import THERMAL, Acceleration, Relation, TemperatureUnit
from simrel.models.stresses import MOST_STRESSES
from simrel.reading.options import READING_OPTIONS, ROLES, ReadingOptions
from simrel.reading.table import Column
from simrel.sections.quantities import LIVES_AND_RELIABILITY, asked

_LISTS = ("at", "factors", "quantities", "interactions")
_BY_STRESS = ("stress", "relation", "use")


class StressOptions(Section):
    """One of several stresses."""

    stress: str
    relation: Relation
    use: float | None = None


def _gathered(options: Mapping[str, Any]) -> dict[str, Any]:
    """With the options that were given once for each of several stresses moved into `stresses`."""
    listed = {name: list(options[name]) for name in _BY_STRESS if isinstance(options.get(name), list | tuple)}
    if not all(isinstance(column, str) for column in listed.get("stress", ())):
        return dict(options)  # values in place of a name, which the reader explains
    if all(len(values) < 2 for values in listed.values()):
        return {**options, **{name: next(iter(values), None) for name, values in listed.items()}}
    given = {name: listed.get(name, [options[name]]) for name in _BY_STRESS if options.get(name) is not None}
    if not given.keys() >= {"stress", "relation"} or len({len(values) for values in given.values()}) > 1:
        counts = ", ".join(f"{len(given.get(name, ()))} of {option(name)}" for name in _BY_STRESS)
        raise InputError(
            f"Several stresses need a column, a relation and any stress in use for each. There are {counts}."
        )
    if len(given["stress"]) > MOST_STRESSES:
        raise InputError(f"{option('stress')} takes at most {MOST_STRESSES} columns.")
    stresses = [dict(zip(given, values, strict=True)) for values in zip(*given.values(), strict=True)]
    return {**{name: value for name, value in options.items() if name not in _BY_STRESS}, "stresses": stresses}


class FitRequest(Section):
    """An option that was not given is None or empty, but for `confidence`, `bound` and `seed`."""

    model: str
    reading: ReadingOptions = ReadingOptions()
    confidence: Probability = 0.95
    bound: Literal["both", "lower"] = "both"
    shape: Positive | None = None
    estimator: str | None = None
    interval: str | None = None
    quantities: list[str] = Field(default_factory=list, max_length=100)
    at: list[NonNegative] = Field(default_factory=list, max_length=1000)
    relation: Relation | None = None
    use: float | None = None
    stress_unit: TemperatureUnit | None = None
    stresses: list[StressOptions] = Field(default_factory=list)
    interactions: list[str] = Field(default_factory=list)
    steps: Any = None
    entry: str | None = None
    cause: str | None = None
    compare: bool | None = None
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
    procedure: str | None = None
    draws: Annotated[int, Field(ge=2, le=10**8)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    replicates: Annotated[int, Field(ge=2, le=10**8)] | None = None
    jobs: int | None = None
    _is_planned: bool = PrivateAttr(False)

    @classmethod
    def of(cls, model: str, options: Mapping[str, Any]) -> "FitRequest":
        known = {*cls.model_fields, *READING_OPTIONS} - {"reading", "stresses"}
        if unknown := [name for name in options if name not in known]:
            raise InputError(f"{unknown[0]!r} is not an option of fit. {suggestion(unknown[0], known)}")
        options = _gathered(options)
        steps = {} if (table := options.pop("steps", None)) is None else {"steps": table}  # data, which stays as it is
        reading = ReadingOptions.of({name: options.get(name) for name in READING_OPTIONS})
        given = plain({name: value for name, value in options.items() if name not in READING_OPTIONS})
        given |= {name: [given[name]] for name in _LISTS if name in given and not isinstance(given[name], list)}
        try:
            return validate(cls, {**given, **steps, "model": model, "reading": reading})
        except InputError as error:
            message, key = str(error).partition("\n")[0], error.key or ""
            raise InputError(option(key.rpartition(".")[2]) + message.removeprefix(key)) from None

    def as_planned(self) -> "FitRequest":
        """The same, where the options are a plan's, and so were not written with these data in view."""
        request = self.model_copy()
        request._is_planned = True
        return request

    @property
    def limits(self) -> Confidence:
        """A fitter finds intervals at `limits.two_sided`. Upper limits that were not asked for are dropped later."""
        if self.bound == "lower" and self.confidence <= 0.5:
            raise InputError(f"A lower bound needs a {option('confidence')} above 0.5, such as 0.9.")
        return Confidence(self.confidence, self.bound == "lower")

    def asked(self, usual: Sequence[str], kinds: Collection[str] = LIVES_AND_RELIABILITY) -> dict[str, Quantity]:
        """`quantities`, or else the usual ones, and the reliabilities `at` its times, by their names in a result."""
        found = [asked(name, kinds, key=option("quantities")) for name in self.quantities or usual]
        found += [Quantity("reliability", time) for time in self.at]
        return {quantity.name: quantity for quantity in found if isinstance(quantity, Quantity)}

    def choice(self, name: str, choices: Sequence[str]) -> Any:
        """An option that must be one of these, and is by default the first."""
        if (given := getattr(self, name) or choices[0]) not in choices:
            raise InputError(
                f"{option(name)} {given!r} is unknown for the {self.model} model. {suggestion(given, choices)}"
            )
        return given

    def acceleration(self, column: Column) -> Acceleration:
        """The relation for a column of stresses. A unit of temperature means Arrhenius."""
        unit = self.stress_unit or column.temperature_unit
        if self._is_planned and self.relation in THERMAL and column.temperature_unit not in (None, unit):
            raise InputError(
                f"The column {column.name!r} is in {column.temperature_unit}, but the plan's temperatures are in "
                f"{unit}. Convert the column and rename it, or write the plan in {column.temperature_unit}."
            )
        relation = self.relation or ("arrhenius" if unit else None)
        if relation is None:
            raise InputError(
                f"The units are at several levels of {column.name}. Give {option('relation')} (arrhenius, "
                f"inverse-power, eyring or linear), or {option('stress', 'none')} to pool them."
            )
        if relation in THERMAL and unit is None:
            raise InputError(
                f"The column {column.name!r} does not state its unit of temperature. Give {option('stress_unit')}: "
                "celsius, kelvin or fahrenheit."
            )
        acceleration = Acceleration(relation, self.use, unit if relation in THERMAL else None)
        acceleration.check([] if self.use is None else [self.use], option("use"))
        return acceleration

    def allow_only(self, *used: str) -> None:
        """Refuse any option that is not `used`. A fitter calls this first, with its options and its column roles."""
        given = self.model_fields_set - {"model", "reading", "jobs", "stresses", "bound"}
        if self.stresses and "interactions" not in used:
            raise InputError(f"The {self.model} model takes one {option('stress')}.")
        given |= {role for role in ROLES if getattr(self.reading, role) is not None}
        if unused := sorted(given.difference(used)):
            raise InputError(
                f"The {self.model} model does not use {option(unused[0])}. Leave it out, or choose another "
                f"{option('model')}. This one takes {', '.join(map(option, used))}."
            )
