"""Adding the checks of a model, and the comparison of families, to each part of a fit."""

from collections.abc import Mapping
from dataclasses import replace

from simrel.errors import option
from simrel.life.fitting.checks import Assessment, checks
from simrel.life.fitting.comparison import comparison
from simrel.life.fitting.display import part_column
from simrel.life.fitting.sample import FittedSample
from simrel.reading import LifeRecords
from simrel.reports.fitted import Fitted
from simrel.sections.fit_request import FitRequest
from simrel.views import Table

_PARTS_AT_FULL_EFFORT = 4


def examined(
    whole: Fitted, records: LifeRecords, samples: Mapping[str, FittedSample], request: FitRequest
) -> tuple[Fitted, list[Table]]:
    """With the assessments among each part's figures and notes, and the tables that show them."""
    parts = dict(whole.groups or whole.causes) or {next(iter(samples), ""): whole}
    has_parts, effort = bool(whole.groups or whole.causes), min(_PARTS_AT_FULL_EFFORT / len(parts), 1.0)
    tables = []
    for name, part in parts.items():
        assessments = _assessments(samples.get(name), request, effort)
        figures = {key: value for assessment in assessments for key, value in assessment.figures.items()}
        notes = [
            *part.figures.get("notes", ()),
            *(caution for assessment in assessments for caution in assessment.cautions),
        ]
        parts[name] = replace(part, figures={**part.figures, **figures, "notes": notes})
        heading = f"{part_column(records, samples)} {name}: " if has_parts else ""
        tables += [replace(each.table, title=heading + each.table.title) for each in assessments if each.table]
    if not has_parts:
        return next(iter(parts.values())), tables
    return replace(whole, groups=parts) if whole.groups else replace(whole, causes=parts), tables


def _assessments(sample: FittedSample | None, request: FitRequest, effort: float) -> list[Assessment]:
    if sample is None:
        caution = f"With no estimate, {option('compare')} has nothing to rank."
        return [Assessment({"comparison": []}, [caution])] if request.compare else []
    assessments = [checks(sample)] if sample.acting else []
    return [*assessments, comparison(sample, effort)] if request.compare else assessments
