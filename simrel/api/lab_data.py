"""The data of a single test: simulating it, and deciding on it."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel.api.decision import Decision
from simrel.api.sources import ScenarioLike, Source
from simrel.engine.scenario import MOST_REPLICATES
from simrel.engine.study import Block
from simrel.errors import InputError
from simrel.kinds import part_of


def sample(
    scenario: ScenarioLike, *, overrides: Mapping[str, Any] | None = None, seed: int | None = None, replicate: int = 0
) -> dict[str, NDArray[Any]]:
    """The data of one simulated test, as named columns that `fit` and `decide` read.

    Args:
        scenario: As for `run`, with one cell.
        overrides: As for `run`.
        seed: Replaces `run.seed`.
        replicate: Which of the stream's tests to draw, from 0.
    """
    if not isinstance(replicate, int | np.integer) or not 0 <= replicate < MOST_REPLICATES:
        raise InputError(f"replicate must be a whole number from 0 to {MOST_REPLICATES - 1:,}, not {replicate!r}.")
    study = copy.copy(Source.of(scenario).changed(overrides, seed).only_study("sample"))
    return dict(study.sample(Block(study.key, int(replicate), 1)))


def decide(
    scenario: ScenarioLike, data: Any, *, overrides: Mapping[str, Any] | None = None, **columns: Any
) -> Decision:
    """Apply a plan's rule to real test data: which design is best, or whether to accept.

    Args:
        scenario: As for `run`, with one cell.
        data: A data file, a data frame, or a mapping of column names to arrays.
        overrides: As for `run`.
        columns: Column names and reading options, as for `fit`, where the file's own are not plain.
    """
    study = Source.of(scenario).changed(overrides).only_study("decide")
    decider = part_of(study.scenario.kind, "decider")
    found = decider(study, data, {role: name for role, name in columns.items() if name is not None})
    return Decision(study.scenario.kind, found.decision, found.figures, found.page)
