"""What every scenario has, and reading one in any spelling."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PrivateAttr

from simrel.engine.documents import Document, plain, value_at, with_values
from simrel.engine.schema import Positive, Section
from simrel.engine.spelling import Alias, to_chosen
from simrel.engine.validation import validate
from simrel.errors import InputError

MOST_REPLICATES = 10**12
EFFORT_KEYS = {"replicates", "target_se", "keep_replicates"}


class About(Section):
    title: Annotated[str, Field(max_length=200)] | None = None
    """The heading of the output."""
    time_unit: Annotated[str, Field(max_length=40)] | None = None
    """What every time is counted in, such as "h" or "cycles". It labels the output, and converts nothing."""
    notes: Annotated[str, Field(max_length=10_000)] | None = None
    """Remarks to print with the result."""


class Run(Section):
    replicates: Annotated[int, Field(ge=2, le=MOST_REPLICATES)] | None = None
    """Simulated tests for each cell; the kind sets the default. With `target_se`, the most to use. [count]"""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    """The random seed. [number]"""
    target_se: Positive | None = None
    """Simulate each cell until its main figures have this standard error. [that of the figures]"""
    common_random_numbers: bool = False
    """Give every cell the same stream, for smoother comparisons."""
    keep_replicates: bool = False
    """Store each replicate's outcomes. They are drawn a second time for it."""


class Scenario(Section):
    """One cell of a scenario. A kind adds its own `model`, `plan`, `goal` and `costs` sections."""

    aliases: ClassVar[tuple[Alias, ...]] = ()
    # Released defaults that are defaults no longer. Streams still leave them out, so naming one gives its numbers.
    older_defaults: ClassVar[Mapping[str, Any]] = {}

    kind: str
    """Which study this is."""
    about: About = About()
    run: Run = Run()
    _written: Document = PrivateAttr({})  # the released keys that were given, with their values

    @classmethod
    def read(cls, document: Mapping[str, Any]) -> Self:
        used = [alias for alias in cls.aliases if with_values(document, alias.forward(document)) != document]
        try:
            scenario = validate(cls, to_chosen(document, cls.aliases))
        except InputError as error:
            older = (a for a in used if a.released != a.chosen and (error.key or "").startswith(a.chosen))
            raise error.reworded(
                "".join([str(error), *(f" (It is written as {a.released}.)" for a in older)])
            ) from None
        scenario._written = {alias.released: value_at(document, alias.released) for alias in used}
        return scenario

    def respelled(self, keys: Document, *, only_as_written: bool = False) -> Document:
        """Keys of this scenario, in the released spelling."""
        for alias in reversed(self.aliases):
            if not only_as_written or alias.released in self._written:
                keys = with_values(keys, alias.exactly(keys, self._written.get(alias.released)))
        return keys

    def stated(self) -> Document:
        return self.model_dump(exclude_unset=True, exclude_none=True)

    def content(self) -> Document:
        """What the numbers depend on. Defaults are left out, so a key added in a later release changes nothing."""
        keys = self.model_dump(exclude_defaults=True, exclude={"run": EFFORT_KEYS, "about": True})
        return {name: section for name, section in self.respelled(keys).items() if section != {}}

    def stream_content(self) -> Document:
        keys = self.content()
        keys = with_values(
            keys, {key: None for key, value in self.older_defaults.items() if value_at(keys, key) == value}
        )
        return {name: section for name, section in keys.items() if section != {} and name != "run"}

    def plan_keys(self) -> Document:
        """`[plan]` as it was written, and with its released keys too, which programs may read."""
        keys = self.stated()
        return {**self.respelled(keys).get("plan", {}), **self.respelled(keys, only_as_written=True).get("plan", {})}

    def with_plan(self, plan: Mapping[str, object]) -> Self:
        """With these keys of `[plan]` replaced. None removes a key."""
        sections = {name: getattr(self, name) for name in self.model_fields_set}
        stated = sections["plan"].model_dump(exclude_unset=True, exclude_none=True) if "plan" in sections else {}
        changed = validate(type(self), {**sections, "plan": plain({**stated, **plan})})
        changed._written = self._written
        return changed

    def with_section(self, name: str, **keys: object) -> Self:
        """With keys of one section replaced, unchecked: for a search on a lighter scenario."""
        return self.model_copy(update={name: getattr(self, name).model_copy(update=keys)})
