"""Running a job's blocks on workers and merging them in block order."""

import contextlib
import copy
import itertools
import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from simrel.engine.job import Job, in_cell
from simrel.engine.records import Cell
from simrel.engine.state import CellState, evaluate, tally_blocks
from simrel.engine.study import Block, Study
from simrel.engine.workers import Workers

# Called with what is being done, and the work done and expected. The total may be unknown.
Progress: TypeAlias = Callable[[str, float, float | None], None]

SAVE_SECONDS = 2.0
_SAVE_SHARE = 0.03  # of the run's time at most, so that the cost of saving stays linear
# Blocks for each worker in one round, which bounds the work in flight. Remote workers take theirs in batches.
_LOCAL_ROUND, _REMOTE_ROUND = 256, 2048


def next_checkpoint(blocks: int) -> int:
    """The first block count, from `blocks` on, at which --target-se is tested.

    The series is fixed, so a run stops at the same block whatever its workers and interruptions.
    """
    checkpoint = 1
    while checkpoint < blocks:
        checkpoint += 1 + checkpoint // 8
    return checkpoint


def _prepared(study: Study[Any], params: dict[str, Any]) -> Study[Any]:
    ready = copy.copy(study)  # what it builds is dropped when the cell is done
    with in_cell(params):
        ready.prepare()
    return ready


class Runner:
    """Takes each cell from its state to the job's replicates or target error."""

    def __init__(self, job: Job, states: Sequence[CellState] | None = None) -> None:
        self.job = job
        self._states = list(states or job.head_starts or [CellState()] * len(job.studies))
        self._ready: dict[int, Study[Any]] = {}
        self._waiting = dict.fromkeys(index for index in range(len(self._states)) if not self._is_done(index))
        self._expected = dict.fromkeys(self._waiting, job.most_replicates if job.run.target_se is None else 0)
        self._total = sum(self._expected.values())
        self._done = sum(self._states[index].replicates for index in self._waiting)

    @property
    def complete(self) -> bool:
        return not self._waiting

    def states(self) -> list[CellState]:
        """Every cell's state, with its figures."""
        for index in range(len(self._states)):
            self._cell(index)
        return list(self._states)

    def cells(self) -> list[Cell]:
        return [self._cell(index) for index in range(len(self._states))]

    def run(self, workers: Workers, progress: Progress | None = None, save: Callable[[], object] | None = None) -> None:
        save_at = time.monotonic() + SAVE_SECONDS
        while self._waiting:
            for _ in self._round(workers):
                if progress:
                    progress("Simulating", self._done, max(self._total, self._done))
                if save and (started := time.monotonic()) > save_at:
                    save()
                    save_at = started + max(SAVE_SECONDS, (time.monotonic() - started) / _SAVE_SHARE)

    def _round(self, workers: Workers) -> Iterator[None]:
        tasks = self._next_blocks(workers.count, _LOCAL_ROUND if workers.shares_memory else _REMOTE_ROUND)
        fresh = [index for index in dict.fromkeys(index for index, _ in tasks) if index not in self._ready]
        arguments = [(self.job.studies[index], self.job.params[index]) for index in fresh]
        self._ready.update(zip(fresh, workers.map(_prepared, arguments), strict=True))
        tallies = workers.map(tally_blocks, list(self._batched(tasks, workers.count)))
        with _closing_quietly(tallies):
            for (index, block), tally in zip(tasks, itertools.chain.from_iterable(tallies), strict=True):
                if index not in self._waiting:
                    continue  # drawn ahead, past the block at which the cell met its target
                before = self._states[index]
                self._states[index] = before.after(block, tally, self._ready[index].block_size)
                self._done += self._states[index].replicates - before.replicates
                if self._is_done(index):
                    self._cell(index)
                    self._expect(index, self._states[index].replicates)
                    del self._waiting[index], self._ready[index]
                elif cell := self._states[index].cell:
                    self._expect(index, self._forecast(index, cell))
                yield

    def _batched(self, tasks: list[tuple[int, Block]], workers: int) -> Iterator[tuple[Study[Any], list[Block]]]:
        for index, own in itertools.groupby(tasks, lambda task: task[0]):
            study, blocks = self._ready[index], [block for _, block in own]
            size = max(min(study.blocks_at_once, len(tasks) // (2 * workers)), 1)
            yield from ((study, blocks[start : start + size]) for start in range(0, len(blocks), size))

    def _next_blocks(self, workers: int, each: int) -> list[tuple[int, Block]]:
        tasks: list[tuple[int, Block]] = []
        most, limit = self.job.most_replicates, each * workers
        for index in self._waiting:
            study, state = self.job.studies[index], self._states[index]
            size = study.block_size
            start, stop = state.replicates // size, -(-most // size)
            if self.job.run.target_se is not None:
                likely = self._expected[index] // size
                ahead = max(start + -(-workers // len(self._waiting)), min(likely, 8 * start))
                stop = min(stop, next_checkpoint(ahead))
            for number in range(start, min(stop, start + limit - len(tasks))):
                tasks.append((index, Block(study.key, number * size, min(size, most - number * size))))
            if len(tasks) == limit:
                break
        return tasks

    def _cell(self, index: int) -> Cell:
        state = self._states[index]
        if state.cell is not None:
            return state.cell
        study = self._ready.get(index, self.job.studies[index])
        blank = Cell(self.job.params[index], study.scenario.plan_keys(), search=self.job.searches[index])
        cell = evaluate(study, state, blank)
        target = self.job.run.target_se
        if target and state.replicates >= self.job.most_replicates and study.largest_error(cell.metrics) > target:
            note = f"The target error of {target:g} was not reached within {state.replicates:,} replicates."
            cell = replace(cell, notes=(*cell.notes, note))
        self._states[index] = replace(state, cell=cell)
        return cell

    def _is_done(self, index: int) -> bool:
        study, replicates, target = self.job.studies[index], self._states[index].replicates, self.job.run.target_se
        if replicates >= self.job.most_replicates:
            return True
        blocks, extra = divmod(replicates, study.block_size)
        if target is None or (not extra and blocks != next_checkpoint(blocks)):
            return False
        return study.largest_error(self._cell(index).metrics) <= target

    def _forecast(self, index: int, cell: Cell) -> int:
        ratio = self.job.studies[index].largest_error(cell.metrics) / (self.job.run.target_se or math.nan)
        needed = cell.replicates * ratio * ratio
        return int(needed) if needed < self.job.most_replicates else self.job.most_replicates

    def _expect(self, index: int, replicates: int) -> None:
        self._total += replicates - self._expected[index]
        self._expected[index] = replicates


@contextlib.contextmanager
def _closing_quietly(results: Any) -> Iterator[None]:
    try:
        yield
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # joblib's remark that an interrupted round left tasks unused
            results.close()
