"""Adding the checks of a model, and the comparison of families, to each part of a fit."""

from collections.abc import Mapping
from dataclasses import replace

from simrel.errors import option
from simrel.life.fitting.checks import Finding, checks
from simrel.life.fitting.comparison import comparison
from simrel.life.fitting.sample import FittedSample
from simrel.reading import LifeRecords
from simrel.reports.fitted import Fitted
from simrel.sections.fit_request import FitRequest
from simrel.views import Table

_PARTS_AT_FULL_EFFORT = 4


def examined(
    whole: Fitted, records: LifeRecords, samples: Mapping[str, FittedSample], request: FitRequest
) -> tuple[Fitted, list[Table]]:
    """With the findings among each part's figures and notes, and the tables that show them."""
    parts = dict(whole.groups or whole.causes) or {next(iter(samples), ""): whole}
    has_parts, effort = bool(whole.groups or whole.causes), min(_PARTS_AT_FULL_EFFORT / len(parts), 1.0)
    tables = []
    for name, part in parts.items():
        findings = _findings(samples.get(name), request, effort)
        figures = {key: value for finding in findings for key, value in finding.figures.items()}
        notes = [*part.figures.get("notes", ()), *(caution for finding in findings for caution in finding.cautions)]
        parts[name] = replace(part, figures={**part.figures, **figures, "notes": notes})
        heading = f"{_role(records, samples)} {name}: " if has_parts else ""
        tables += [replace(each.table, title=heading + each.table.title) for each in findings if each.table]
    if not has_parts:
        return next(iter(parts.values())), tables
    return replace(whole, groups=parts) if whole.groups else replace(whole, causes=parts), tables


def _findings(sample: FittedSample | None, request: FitRequest, effort: float) -> list[Finding]:
    if sample is None:
        caution = f"With no estimate, {option('compare')} has nothing to rank."
        return [Finding({"comparison": []}, [caution])] if request.compare else []
    findings = [checks(sample)] if sample.acting else []
    return [*findings, comparison(sample, effort)] if request.compare else findings


def _role(records: LifeRecords, samples: Mapping[str, FittedSample]) -> str:
    """The column whose values name the parts."""
    if records.cause is not None:
        return records.table.roles["cause"].name
    joined = any(sample.acting for sample in samples.values())
    by_group = records.group is not None and (joined or bool((records.group != records.group[0]).any()))
    return records.table.roles["group" if by_group else "stress"].name
