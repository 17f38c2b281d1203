"""The result of a run or a plan."""

import contextlib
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
from simrel.kinds import part_of
from simrel.reports import pages
from simrel.sections.aliases import aliases_of
from simrel.views import Chart, Page


@dataclass(frozen=True, repr=False)
class Result(Shown):
    """Every cell's figures, with the scenario that made them.

    Attributes
    ----------
    kind : str
    seed : int
    complete : bool
        False for a stored run that has not finished.
    cells : tuple of Cell
        One for each point of the sweep.
    scenario : mapping
    provenance : mapping of str to str
        The versions and the machine that made it.
    path : Path or None
        The HDF5 file, where there is one.
    verdict : {"meets", "fails", "unresolved", None}
        The worst of the cells' verdicts.

    Examples
    --------
    >>> result = simrel.run("series-system")
    >>> result.verdict, len(result.cells)
    ('fails', 1)
    """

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
        """One metric of a result that has a single cell.

        Parameters
        ----------
        name : str
        **labels
            As many of its labels as it takes to tell it from the others.

        Returns
        -------
        Metric

        Raises
        ------
        KeyError
            There are several cells, or not exactly one metric matches.

        Examples
        --------
        >>> result = simrel.pivot_table(units=25, replicates=20_000)
        >>> round(result.metric("quantile", probability=0.05).estimate, 2)
        -0.37
        """
        if len(self.cells) != 1:
            raise KeyError(f"This result has {len(self.cells)} cells. Use result.cells[i].metric(...).")
        return self.cells[0].metric(name, **labels)

    def to_dict(self) -> dict[str, Any]:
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
    def _shown(self) -> pages.ShownResult:
        job = display = None
        with contextlib.suppress(InputError):
            job = Job.build(part_of(self.kind, "study"), plain(self.scenario), plans_of(self.cells))
            display = part_of(self.kind, "display")
        cells = [pages.in_chosen_spelling(cell, aliases_of(self.scenario)) for cell in self.cells]
        return pages.ShownResult(
            self.kind, self.seed, self.complete, cells, job, display, About(**self.scenario.get("about", {}))
        )

    def _page(self) -> Page:
        return self._shown.page()

    def _charts(self) -> list[Chart]:
        return self._shown.charts()

    def __repr__(self) -> str:
        return f"<simrel.Result: {self.kind}, {len(self.cells)} cell(s), seed {self.seed}, verdict {self.verdict}>"
