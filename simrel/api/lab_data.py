"""The data of a single test: simulating it, and deciding on it."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.api.shown import Shown
from simrel.api.sources import ScenarioLike, Source
from simrel.engine.documents import flattened, plain
from simrel.engine.records import strict_json
from simrel.engine.scenario import MOST_REPLICATES
from simrel.engine.study import Block
from simrel.errors import InputError
from simrel.kinds import part_of
from simrel.views import Page


@dataclass(frozen=True)
class Decision(Shown):
    """What a plan's rule makes of a test's data.

    Attributes
    ----------
    kind : str
    decision : {"accept", "reject", "select", "no-decision"}
    figures : mapping
        What it rests on. A selection names its design under "selected".

    Examples
    --------
    >>> decision = simrel.decide("alt-selection", simrel.sample("alt-selection"))
    >>> decision.decision, len(decision.figures["designs"])
    ('select', 4)
    """

    kind: str
    decision: str
    figures: Mapping[str, Any]
    _shown: Page = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return strict_json({"kind": self.kind, "decision": self.decision, **plain(self.figures)})

    def _page(self) -> Page:
        return self._shown

    def _records(self) -> list[dict[str, Any]]:
        return [flattened(self.to_dict())]


def sample(
    scenario: ScenarioLike, *, overrides: Mapping[str, Any] | None = None, seed: int | None = None, replicate: int = 0
) -> dict[str, NDArray[Any]]:
    """The data of one simulated test.

    Parameters
    ----------
    scenario : str, path or mapping
        As for `run`, with one cell.
    overrides, seed
        As for `run`.
    replicate : int
        Which of the stream's tests to draw, from 0.

    Returns
    -------
    dict of str to ndarray
        The columns that `fit` and `decide` read.

    Raises
    ------
    InputError
        The scenario is not valid, has several cells, or has no test data.

    Examples
    --------
    >>> columns = simrel.sample("weibull-type2-study")
    >>> len(columns["time"]), int(columns["failed"].sum())
    (20, 10)
    """
    if not isinstance(replicate, int | np.integer) or not 0 <= replicate < MOST_REPLICATES:
        raise InputError(f"replicate must be a whole number from 0 to {MOST_REPLICATES - 1:,}, not {replicate!r}.")
    study = copy.copy(Source.of(scenario).changed(overrides, seed).only_study("sample"))
    return dict(study.sample(Block(study.key, int(replicate), 1)))


def decide(
    scenario: ScenarioLike, data: Any, *, overrides: Mapping[str, Any] | None = None, **columns: Any
) -> Decision:
    """Apply a plan's rule to real test data: which design is best, or whether to accept.

    Parameters
    ----------
    scenario : str, path or mapping
        As for `run`, with one cell.
    data : str, path, DataFrame or mapping
        A data file, a data frame, or a mapping of column names to arrays.
    overrides : mapping, optional
        As for `run`.
    **columns
        Column names and reading options, as for `fit`, where the file's own are not plain.

    Returns
    -------
    Decision

    Raises
    ------
    InputError
        The data cannot be read, or are not from a test of this plan.

    Examples
    --------
    >>> times = {"time": [2000] * 8, "status": ["censored"] * 8}
    >>> simrel.decide("demonstration-zero-failure", times).decision
    'accept'
    """
    study = Source.of(scenario).changed(overrides).only_study("decide")
    decider = part_of(study.scenario.kind, "decision")
    found = decider(study, data, {role: name for role, name in columns.items() if name is not None})
    return Decision(study.scenario.kind, found.decision, found.figures, found.page)
