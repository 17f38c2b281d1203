"""The result of a run or a plan."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simrel.api.shown import Shown
from simrel.engine.documents import plain
from simrel.engine.job import Job, plans_of
from simrel.engine.records import FIGURES, Cell, Metric, Verdict, all_of
from simrel.engine.scenario import About
from simrel.errors import InputError
from simrel.kinds import KINDS, part_of
from simrel.reports import pages
from simrel.sections.aliases import aliases_of
from simrel.views import Chart, Page


@dataclass(frozen=True, repr=False)
class Result(Shown):
    """Every cell's figures, with the scenario that made them. `path` is the HDF5 file, where there is one."""

    kind: str
    seed: int
    complete: bool
    cells: tuple[Cell, ...]
    scenario: Mapping[str, Any]
    provenance: Mapping[str, str]
    path: Path | None = None

    @property
    def verdict(self) -> Verdict | None:
        """The worst of the cells' verdicts."""
        return all_of(cell.verdict for cell in self.cells)

    def metric(self, name: str, **labels: Any) -> Metric:
        """One metric of a result that has a single cell."""
        if len(self.cells) != 1:
            raise KeyError(f"This result has {len(self.cells)} cells. Use result.cells[i].metric(...).")
        return self.cells[0].metric(name, **labels)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        cells = [cell.to_dict() for cell in self.cells]
        return {"kind": self.kind, "seed": self.seed, "complete": self.complete, "cells": cells}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {
                **plain(cell.params),
                "name": metric.name,
                **metric.labels,
                **{figure: getattr(metric, figure) for figure in FIGURES},
                "replicates": cell.replicates,
                "failed": cell.failed,
                "verdict": cell.verdict,
            }
            for cell in self.cells
            for metric in cell.metrics
        ]

    @functools.cached_property
    def _job(self) -> Job | None:
        planned = plans_of(self.cells)
        try:
            return Job.build(part_of(self.kind, "study"), plain(self.scenario), planned) if self.kind in KINDS else None
        except InputError:
            return None

    @functools.cached_property
    def _shown(self) -> pages.ShownResult:
        cells = [pages.in_chosen_spelling(cell, aliases_of(self.scenario)) for cell in self.cells]
        return pages.ShownResult(
            self.kind, self.seed, self.complete, cells, self._job, About(**self.scenario.get("about", {}))
        )

    def _page(self) -> Page:
        return self._shown.page()

    def _charts(self) -> list[Chart]:
        return self._shown.charts()

    def __repr__(self) -> str:
        return f"<simrel.Result: {self.kind}, {len(self.cells)} cell(s), seed {self.seed}, verdict {self.verdict}>"
