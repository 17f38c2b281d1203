"""Single replicates: drawn again from their streams, so that no run has to hold them."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simrel.engine.job import Job
from simrel.engine.records import Cell
from simrel.engine.study import Block, Outcomes, Study
from simrel.engine.workers import Workers

_BLOCKS_PER_WORKER = 8  # held in memory at once


def _draw(study: Study[Any], block: Block) -> Outcomes:
    return study.draw(block)


def _redrawn(study: Study[Any], replicates: int, workers: Workers) -> Iterator[tuple[Block, Outcomes]]:
    study = copy.copy(study)
    study.prepare()
    size = study.block_size
    stride = size * _BLOCKS_PER_WORKER * workers.count
    for start in range(0, replicates, stride):
        firsts = range(start, min(start + stride, replicates), size)
        blocks = [Block(study.key, first, min(size, replicates - first)) for first in firsts]
        yield from zip(blocks, list(workers.map(_draw, [(study, block) for block in blocks])), strict=True)


def write_replicates(file: Any, job: Job, cells: Sequence[Cell], workers: Workers) -> None:
    """Stream every replicate's outcomes into `replicates/<cell>/<outcome>`."""
    for index, (study, cell) in enumerate(zip(job.studies, cells, strict=True)):
        group = file.create_group(f"replicates/{index}")
        for block, outcomes in _redrawn(study, cell.replicates, workers):
            for name, values in outcomes.items():
                if values.dtype.kind in "fiub":
                    column = group.require_dataset(
                        name.replace("/", "_"), (cell.replicates,), np.float64, fillvalue=np.nan
                    )
                    column[block.first : block.first + block.count] = values
