"""Laying out a result as a page and as charts, whatever its kind."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from simrel.engine.job import Job
from simrel.engine.records import FIGURES, Cell, Metric
from simrel.engine.tables import cell_stubs, metric_tables, metric_title
from simrel.reports.general_charts import interval_charts, sweep_charts
from simrel.views import Chart, Page, Table, number, with_error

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


def _started(cells: Sequence[Cell], job: Job) -> tuple[list[Any], list[Cell]]:
    pairs = [(study, cell) for study, cell in zip(job.studies, cells, strict=True) if cell.metrics]
    return [study for study, _ in pairs], [cell for _, cell in pairs]


def result_page(kind: str, seed: int, complete: bool, cells: Sequence[Cell], job: Job | None) -> Page:
    started = [cell for cell in cells if cell.metrics]
    summary = (
        []
        if complete
        else [f"Incomplete: {len(started)} of {len(cells)} cells have figures. The same command continues."]
    )
    summary += _verdict(cells) + _shared_notes(started)
    tables = _plan_tables(started) if started and started[0].search is not None else []
    if started:
        tables += type(job.studies[0]).tables(*_started(cells, job)) if job else metric_tables(started)
    return Page(job.studies[0].title if job else f"{kind.capitalize()} study", summary, tables, [_effort(seed, cells)])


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
        return [*shared, "Each cell has notes of its own, which --json shows."]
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
    columns = {search["method"]: _plan_column(cell.to_dict())}
    if "approximate" not in search:
        return [Table("Plan", ["", *columns], [[key, number(value)] for key, value in cell.plan.items()])]
    columns = {"approximate": _plan_column(search["approximate"]), **columns}
    names = dict.fromkeys(name for column in reversed(columns.values()) for name in column)
    rows = [[name, *(column.get(name, "-") for column in columns.values())] for name in names]
    return [Table("The approximate and verified plans", ["", *columns], rows)]


def _plan_column(cell: Mapping[str, Any]) -> dict[str, str]:
    column = {f"plan.{key}": number(value) for key, value in cell["plan"].items()}
    for entry in cell["metrics"]:
        labels = {key: value for key, value in entry.items() if key not in ("name", *FIGURES)}
        title = metric_title(Metric(entry["name"], math.nan, math.nan, math.nan, math.nan, labels))
        column[title] = with_error(entry.get("estimate"), entry.get("se"))
    return {**column, "verdict": cell.get("verdict") or "-"}


def result_charts(cells: Sequence[Cell], job: Job | None) -> list[Chart]:
    started = [cell for cell in cells if cell.metrics]
    if not started:
        return []
    own = type(job.studies[0]).charts(*_started(cells, job)) if job else []
    return own or (sweep_charts(started) if len(started) > 1 else interval_charts(started[0]))
