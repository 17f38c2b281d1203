"""Laying out a result as a page and as charts, whatever its kind."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from simrel.engine.job import Job
from simrel.engine.records import FIGURES, Cell, Metric
from simrel.engine.scenario import About
from simrel.engine.spelling import Alias, chosen_metrics, to_chosen
from simrel.engine.study import Study
from simrel.errors import option
from simrel.reports.figures import cell_stubs, general_charts, metric_tables, metric_title
from simrel.views import Chart, Page, Table, number

_VERDICTS = {
    "meets": "Verdict: meets. The plan keeps its promise.",
    "fails": "Verdict: fails. The plan does not keep its promise.",
    "unresolved": "Verdict: unresolved. The plan is too close to its goal to call at this many replicates.",
}
_OPTIMALITY = {
    "proved": "This plan is proved optimal.",
    "best-found": "This is the best plan found; it is not proved optimal.",
    "approximate": "This is the approximate plan, from large-sample formulas. The figures are what it delivers.",
}


def in_chosen_spelling(cell: Cell, aliases: Sequence[Alias]) -> Cell:
    """A cell keeps released names for programs, and people are shown each thing once."""
    search = dict(cell.search or {})
    if rival := search.get("approximate"):
        figures = (
            (m["name"], [m.get(f) for f in FIGURES], {k: m[k] for k in m if k not in ("name", *FIGURES)})
            for m in rival["metrics"]
        )
        metrics = tuple(Metric(name, *np.array(values, float), labels=labels) for name, values, labels in figures)  # type: ignore[misc]
        search["approximate"] = in_chosen_spelling(
            Cell({}, rival["plan"], verdict=rival.get("verdict"), metrics=metrics), aliases
        )
    plan = to_chosen({"plan": cell.plan}, aliases)["plan"]
    return replace(cell, plan=plan, metrics=chosen_metrics(cell.metrics, aliases), search=search or None)


class Display(Protocol):
    """A kind's `display` module. The studies are not prepared, and every cell given has metrics."""

    def tables(self, studies: Sequence[Any], cells: Sequence[Cell]) -> list[Table]: ...

    def charts(self, studies: Sequence[Any], cells: Sequence[Cell]) -> list[Chart]:
        """Where it gives none, each metric is drawn, against the swept key if there is one."""


@dataclass(frozen=True)
class ShownResult:
    """`job` is None where the scenario cannot be rebuilt here. The stored figures still show, in the general tables."""

    kind: str
    seed: int
    complete: bool
    cells: Sequence[Cell]
    job: Job | None
    display: Display | None
    about: About

    @property
    def _started(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.metrics]

    @property
    def _studies(self) -> list[Study[Any]]:
        return (
            [study for study, cell in zip(self.job.studies, self.cells, strict=True) if cell.metrics]
            if self.job
            else []
        )

    def page(self) -> Page:
        about, cells, started, studies = self.about, self.cells, self._started, self._studies
        title = self.job.studies[0].title if self.job else f"{self.kind.capitalize()} study"
        summary = [title] if about.title else []
        if not self.complete:
            summary.append(
                f"Incomplete: {len(started)} of {len(cells)} cells have figures. The same command continues."
            )
        summary += _verdict(cells) + _shared_notes(started)
        summary += filter(None, (about.time_unit and f"Times are in {about.time_unit}.", about.notes))
        tables = _plan_tables(started) if started and started[0].search is not None else []
        if started:
            tables += self.display.tables(studies, started) if self.display else metric_tables(started)
        return Page(about.title or title, summary, tables, [_effort(self.seed, cells)])

    def charts(self) -> list[Chart]:
        started, studies, unit = self._started, self._studies, self.about.time_unit
        if not started:
            return []
        charts = self.display.charts(studies, started) if self.display else []
        charts = charts or general_charts(started)
        return [
            replace(chart, x_label=f"time ({unit})") if unit and chart.x_label == "time" else chart for chart in charts
        ]


def _verdict(cells: Sequence[Cell]) -> list[str]:
    counts = Counter(cell.verdict for cell in cells if cell.verdict)
    if len(cells) == 1 or not counts:
        return [_VERDICTS[verdict] for verdict in counts]
    return [f"Verdicts of the {len(cells)} cells: {', '.join(f'{n} {verdict}' for verdict, n in counts.items())}."]


def _sentences(cell: Cell) -> list[str]:
    search = [] if cell.search is None else [_OPTIMALITY[cell.search["optimality"]], *cell.search["notes"]]
    return list(dict.fromkeys([*cell.notes, *search]))


def _shared_notes(cells: Sequence[Cell]) -> list[str]:
    counts = Counter(sentence for cell in cells for sentence in _sentences(cell))
    shared = [sentence for sentence, count in counts.items() if count == len(cells)]
    partial = [(sentence, count) for sentence, count in counts.items() if count < len(cells)]
    if len(partial) > 4:
        return [*shared, f"Each cell has notes of its own, which {option('json')} shows."]
    return [*shared, *(f"{_which(cells, sentence)}: {sentence}" for sentence, _ in partial)]


def _which(cells: Sequence[Cell], sentence: str) -> str:
    those = [cell for cell in cells if sentence in _sentences(cell)]
    if len(cells[0].params) == 1 and len(those) <= 6:
        (key,) = cells[0].params
        return f"With {key} = {'; '.join(number(cell.params[key]) for cell in those)}"
    return f"In {len(those)} of {len(cells)} cells"


def _effort(seed: int, cells: Sequence[Cell]) -> str:
    counts = [cell.replicates for cell in cells]
    each = f"{min(counts):,}" if min(counts) == max(counts) else f"{min(counts):,} to {max(counts):,}"
    failed = sum(cell.failed for cell in cells)
    failures = f"{failed:,} failed ({100 * failed / sum(counts):.3g}%)" if failed else "none failed"
    return f"{each} replicates{' a cell' if len(cells) > 1 else ''}, {failures}; seed {seed}."


def _plan_tables(cells: Sequence[Cell]) -> list[Table]:
    if len(cells) > 1:
        keys = [key for key in cells[0].plan if len({number(cell.plan.get(key)) for cell in cells}) > 1] or [
            *cells[0].plan
        ]
        header, stubs = cell_stubs(cells)
        rows = [[*stub, *(number(cell.plan.get(key)) for key in keys)] for stub, cell in zip(stubs, cells, strict=True)]
        return [Table("Plans", [*header, *keys], rows, stub=len(header))]
    (cell,) = cells
    search = cell.search or {}
    columns = {search["method"]: _plan_column(cell)}
    if "approximate" not in search:
        return [Table("Plan", ["", *columns], [[key, number(value)] for key, value in cell.plan.items()])]
    columns = {"approximate": _plan_column(search["approximate"]), **columns}
    names = dict.fromkeys(name for column in reversed(columns.values()) for name in column)
    rows = [[name, *(column.get(name, "-") for column in columns.values())] for name in names]
    return [Table("The approximate and verified plans", ["", *columns], rows)]


def _plan_column(cell: Cell) -> dict[str, str]:
    column = {f"plan.{key}": number(value) for key, value in cell.plan.items()}
    return column | {metric_title(m): m.text for m in cell.metrics} | {"verdict": cell.verdict or "-"}
