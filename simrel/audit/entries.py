"""What an audit is made of: a published figure beside the regenerated one, and a judgement."""

import csv
import functools
import math
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from simrel.acceptance.risks import keeps
from simrel.api.planning import plan
from simrel.api.result import Result
from simrel.api.running import run
from simrel.api.sources import ScenarioLike
from simrel.engine.records import Metric
from simrel.models.arrays import Floats

Status: TypeAlias = Literal["agrees", "within-error", "differs", "not-reproducible"]

# Across the thousand or so simulated entries, chance alone should flag none.
_STANDARD_ERRORS = 4.0
UNEXPLAINED = "The cause is not known."


@dataclass(frozen=True)
class Entry:
    """A published figure beside the one that simrel finds.

    Attributes
    ----------
    label : str
    published, regenerated : float, str or None
        Either may be text, such as a whole plan.
    se : float
        The Monte Carlo error of `regenerated`.
    status : {"agrees", "within-error", "differs", "not-reproducible"}
    reason : str
        Why they differ. It is "The cause is not known." for any gap but the one that was traced to its cause.
    arithmetic : bool
        Whether `regenerated` is only arithmetic on other printed figures.

    Examples
    --------
    >>> entry = simrel.reproduce("joseph-yu-equations").entries["joseph-yu-equations"][1]
    >>> entry.published, round(entry.regenerated, 2), entry.status
    (40.38, 40.38, 'agrees')
    """

    label: str
    published: float | str | None
    regenerated: float | str | None
    se: float
    status: Status
    reason: str = ""
    arithmetic: bool = False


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
    return Entry(label, published, regenerated, se, "differs", reason or UNEXPLAINED)


def recomputed(
    label: str, published: float | str, worked: float | str, rounding: float = 0.0, reason: str = ""
) -> Entry:
    """For a figure that is checked by arithmetic on other printed figures, with no use of simrel's methods."""
    return replace(compared(label, published, worked, rounding=rounding, reason=reason), arithmetic=True)


def promise(label: str, published: float | str | None, risk: Metric, limit: float | None, reason: str) -> Entry:
    """For an exact risk that a plan promises to keep."""
    kept = keeps(risk.high, limit)
    return Entry(label, published, risk.estimate, risk.se, "agrees" if kept else "differs", "" if kept else reason)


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


@functools.cache
def printed(name: str) -> Any:
    """A file of figures that ships beside the audits: a CSV's rows, or a TOML's tables."""
    text = Path(__file__).with_name(name).read_text(encoding="utf-8")
    if name.endswith(".toml"):
        return tomllib.loads(text)
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))


def printed_numbers(name: str) -> Floats:
    return np.array([[float(value or "nan") for value in row.values()] for row in printed(name)])


def _is_close(traced: str, found: float | str | None, allowed: float) -> bool:
    if not isinstance(found, str):
        return found is not None and math.isclose(float(traced), found, rel_tol=1e-5, abs_tol=allowed + 1e-9)
    # The last digits of a planned time may depend on the CPU.
    was, now = (re.split(r"(\d+\.\d+)", text) for text in (traced, found))
    return was[::2] == now[::2] and np.allclose([*map(float, was[1::2])], [*map(float, now[1::2])], rtol=0.01, atol=0)


@dataclass(frozen=True)
class Audit:
    """One table or worked example. `name` is the author and the item, such as "tseng-table-1"."""

    name: str
    source: str
    title: str
    figures: Callable[[Effort], Sequence[Entry]]

    def entries(self, effort: Effort) -> list[Entry]:
        """A reason stands only beside the pair of values that it was found for, which traced.csv holds.

        Any other gap may be simrel's own fault, and is not laid at an author's door.
        """
        traced = [row for row in printed("traced.csv") if row["audit"] == self.name]

        def is_traced(entry: Entry) -> bool:
            return any(
                _is_close(row["published"], entry.published, 0.0)
                and _is_close(
                    row["regenerated"], entry.regenerated, _STANDARD_ERRORS * math.hypot(entry.se, float(row["se"]))
                )
                for row in traced
                if row["label"] == entry.label
            )

        return [
            replace(e, reason=UNEXPLAINED) if e.status == "differs" and not is_traced(e) else e
            for e in self.figures(effort)
        ]
