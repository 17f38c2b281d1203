"""What an audit is made of: a published figure beside the regenerated one, and a judgement."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from simrel.api.planning import plan
from simrel.api.result import Result
from simrel.api.running import run
from simrel.api.sources import ScenarioLike

Status: TypeAlias = Literal["agrees", "within-error", "differs", "not-reproducible"]

# Across the thousand or so simulated entries, chance alone should flag none.
_STANDARD_ERRORS = 4.0


@dataclass(frozen=True)
class Entry:
    """`se` is the Monte Carlo error of `regenerated`. Either value may be text, such as a whole plan."""

    label: str
    published: float | str | None
    regenerated: float | str | None
    se: float
    status: Status
    reason: str = ""


def compared(
    label: str,
    published: float | str,
    regenerated: float | str,
    *,
    rounding: float = 0.0,
    se: float = 0.0,
    published_se: float = 0.0,
    reason: str = "",
) -> Entry:
    """Judge a figure. `rounding` is how far off printing alone can put it, and `reason` shows only if it differs."""
    if isinstance(published, str) or isinstance(regenerated, str):
        gap = 0.0 if published == regenerated else math.inf
    else:
        gap = abs(published - regenerated) - 1e-12 * abs(published)
    if gap <= rounding:
        return Entry(label, published, regenerated, se, "agrees")
    if gap <= rounding + _STANDARD_ERRORS * math.hypot(se, published_se):
        return Entry(label, published, regenerated, se, "within-error")
    return Entry(label, published, regenerated, se, "differs", reason or "The cause is not known.")


def not_reproducible(label: str, published: float | str | None, reason: str) -> Entry:
    """For a figure whose inputs the publication does not give."""
    return Entry(label, published, None, 0.0, "not-reproducible", reason)


@dataclass(frozen=True)
class Effort:
    """Runs and plans scenarios with the user's seed and workers. `replicates` replaces each scenario's own."""

    seed: int = 1
    replicates: int | None = None
    target_se: float | None = None
    jobs: int | None = None

    def run(self, scenario: ScenarioLike, overrides: Mapping[str, Any] | None = None) -> Result:
        return run(scenario, overrides=overrides, **vars(self))

    def plan(self, scenario: ScenarioLike, method: str, overrides: Mapping[str, Any] | None = None) -> Result:
        return plan(scenario, method=method, overrides=overrides, **vars(self))


@dataclass(frozen=True)
class Audit:
    """One table or worked example. `name` is the author and the item, such as "tseng-table-1"."""

    name: str
    source: str
    title: str
    entries: Callable[[Effort], Sequence[Entry]]
