"""Several stresses at once. Each adds its relation's term to the location of log life, and a pair may add a product."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simrel.models.arrays import Floats
from simrel.models.life.quantities import Axis
from simrel.models.relations import Acceleration

MOST_STRESSES = 6
Level = tuple[float, ...]  # a value of each stress


@dataclass(frozen=True)
class Stresses:
    """A lone stress may have the name "". `pairs` interact: their terms, measured from use, are multiplied."""

    names: tuple[str, ...] = ()
    accelerations: tuple[Acceleration, ...] = ()
    pairs: tuple[tuple[int, int], ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    @property
    def are_named(self) -> bool:
        return any(self.names)

    @property
    def use(self) -> Level | None:
        """None where it is not known."""
        stresses = tuple(each.use_stress for each in self.accelerations if each.use_stress is not None)
        return stresses if len(stresses) == len(self) else None

    @property
    def slope_names(self) -> list[str]:
        """A name for each term. A stress's own goes before a slope's name that two of them share."""
        plain = [each.slope_name for each in self.accelerations]
        own = [
            slope if plain.count(slope) == 1 else f"{name}.{slope}"
            for name, slope in zip(self.names, plain, strict=True)
        ]
        return [*own, *(f"{self.names[i]}:{self.names[j]}" for i, j in self.pairs)]

    def line(self, levels: ArrayLike) -> tuple[Floats, Floats]:
        """A row of terms for each row of stresses, and its offset."""
        stresses = np.asarray(levels, np.float64)
        lines = [each.line(stresses[:, i]) for i, each in enumerate(self.accelerations)]
        terms = [term for term, _ in lines]
        from_use = {i: terms[i] - self.accelerations[i].at()[0] for pair in self.pairs for i in pair}
        terms += [from_use[i] * from_use[j] for i, j in self.pairs]
        offsets = sum((offset for _, offset in lines), np.zeros(len(stresses)))
        return np.reshape(terms, (len(terms), len(stresses))).T, offsets

    def at(self, level: Level | None = None) -> tuple[tuple[float, ...], float]:
        """The line at one level, by default that in use."""
        terms, offsets = self.line([level or self.use or ()])
        return tuple(terms[0].tolist()), float(offsets[0])

    def confusion(self, levels: Sequence[Level]) -> str | None:
        """Why units at these levels cannot estimate every slope, if they cannot. It ends a sentence about the
        levels."""
        distinct, slopes = list(dict.fromkeys(levels)), len(self.slope_names)
        if steady := [name for i, name in enumerate(self.names) if len({level[i] for level in distinct}) < 2]:
            return f"has one value of {steady[0]}, so its effect cannot be estimated. Vary it, or leave it out."
        if len(distinct) <= slopes:
            return f"has {len(distinct)} distinct combinations, and the model's {slopes} slopes need {slopes + 1}."
        terms = self.line(distinct)[0]
        # Stresses on one straight line are told apart only by the curve of their relations, which is to say not at all.
        if Axis.of(terms).separates(terms) and Axis.of(distinct).separates(distinct):
            return None
        return (
            f"changes {' and '.join(self.names)} together, so their effects are confounded. "
            "Add a combination that changes one without the others."
        )

    def text(self, level: Level) -> str:
        parts = zip(self.names, self.accelerations, level, strict=True)
        return ", ".join(f"{name} {each.text(stress)}".strip() for name, each, stress in parts)

    def written(self, level: Level) -> Any:
        """As an item of `plan.stresses`."""
        return dict(zip(self.names, level, strict=True)) if self.are_named else level[0]

    def keys(self, slopes: list[float]) -> dict[str, Any]:
        """Its part of a scenario's `[model]` table."""
        own = zip(self.names, self.accelerations, slopes, strict=False)
        tables = {name: {**each.keys(), each.slope_name: slope} for name, each, slope in own}
        if not self.are_named:
            return tables.get("", {})
        interactions: dict[str, dict[str, float]] = {}
        for (i, j), slope in zip(self.pairs, slopes[len(self) :], strict=True):
            interactions.setdefault(self.names[i], {})[self.names[j]] = slope
        return {"stresses": tables, **({"interactions": interactions} if interactions else {})}
