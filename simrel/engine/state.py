"""How far a cell has got: the merged summaries of its blocks so far."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from simrel.engine.records import Cell
from simrel.engine.spelling import with_released_metrics
from simrel.engine.study import Block, Study
from simrel.engine.summaries import Sums, Tally, merged

_FAILED = "_failed"


@dataclass(frozen=True)
class CellState:
    """A last, short block is kept apart in `tail`: an extension redraws it whole, and so equals one long run.

    `cell` holds the figures, where they have been worked out for this state.
    """

    replicates: int = 0
    whole: Tally = field(default_factory=dict)
    tail: Tally = field(default_factory=dict)
    cell: Cell | None = None

    def after(self, block: Block, tally: Tally, block_size: int) -> Self:
        replicates = block.first + block.count
        if block.count < block_size:
            return type(self)(replicates, self.whole, tally)
        return type(self)(replicates, merged(self.whole, tally))


@functools.cache
def _keep_freed_memory() -> None:
    """glibc returns a block's temporaries to the system and faults them in again, which can cost a third of the run.

    Freeing one large array raises the size from which it does so.
    """
    np.empty(2**21)


def tally_blocks(study: Study[Any], blocks: Sequence[Block]) -> list[Tally]:
    """A worker's whole task. The blocks follow one another, and are drawn together."""
    _keep_freed_memory()
    first = blocks[0].first
    drawn, tallies = study.draw(Block(study.key, first, sum(block.count for block in blocks))), []
    for block in blocks:
        own = slice(block.first - first, block.first - first + block.count)
        outcomes = {name: values[own] for name, values in drawn.items()} if len(blocks) > 1 else drawn
        tallies.append({**study.summarise(outcomes), _FAILED: Sums.of(np.count_nonzero(outcomes.get("failed", ())))})
    return tallies


def evaluate(study: Study[Any], state: CellState, blank: Cell) -> Cell:
    """Fill `blank` with the figures of `state`."""
    if state.replicates == 0:
        return blank
    tally = merged(state.whole, state.tail)
    failed = int(tally.pop(_FAILED).totals[0])
    metrics = tuple(study.metrics(tally))
    cell = replace(blank, replicates=state.replicates, failed=failed, metrics=metrics, verdict=study.verdict(metrics))
    return replace(cell, notes=tuple(study.notes(cell)), metrics=tuple(with_released_metrics(metrics, study.aliases)))
