"""A life fit as a page."""

from collections.abc import Mapping
from dataclasses import replace

from simrel.errors import option
from simrel.life.fitting.sample import FittedSample
from simrel.models.life import Quantity
from simrel.models.relations import FORMULAS
from simrel.models.stresses import Stresses
from simrel.reading import LifeRecords
from simrel.reports.fitted import Fitted, estimate_table, figure_text
from simrel.sections.fit_request import FitRequest
from simrel.views import Page, Table, counted

_ESTIMATORS = {
    "mle": "maximum likelihood",
    "bias-corrected": "bias-corrected maximum likelihood",
    "rank-regression": "median rank regression",
}
_INTERVALS = {"wald": "Wald", "likelihood": "likelihood-ratio"}
_TERMS = {"arrhenius": "1/kT at {0}", "eyring": "1/kT at {0}, less ln T", "inverse-power": "-ln {0}", "linear": "{0}"}
_MOST_LEVELS_SHOWN = 12


def page(whole: Fitted, records: LifeRecords, samples: Mapping[str, FittedSample]) -> Page:
    first = next(iter(samples.values()))
    request, acting = first.request, first.acting
    summary = records.summary()
    if records.entry is not None:
        summary.append(f"{counted(int(records.count[records.entry > 0].sum()), 'unit')} entered late.")
    if acting:
        logged = "ln " if first.fit.family.logged and first.location.kind != "mu" else ""
        summary.append(f"{logged}{first.location.kind} = {_formula(acting)}.")
        if first.loading.steps:
            summary.append(f"Exposure adds up over the {len(first.loading.steps)} steps.")
        if acting.use is None:
            summary.append(f"For the life at the stress in use, give {option('use')}.")
    elif records.stress is not None and records.stress.min() < records.stress.max():
        summary.append(f"Each stress level is fitted alone. To join them, give {option('relation')}.")
    parts = whole.groups or whole.causes
    cautions = [set(part.figures["notes"]) for name, part in parts.items() if name in samples]
    shared = set.intersection(*cautions) if cautions else set()
    tables = _whole_unit(whole, first) if whole.causes and whole.quantities else []
    for name, result in (parts or {next(iter(samples)): whole}).items():
        heading = f"{part_column(records, samples)} {name}: " if parts else ""
        notes = [note for note in result.figures["notes"] if note not in shared]
        if name in samples:
            tables += _tables(heading, result, samples[name], notes)
        elif result.parameters:
            tables += _bounds(heading, result)
        else:
            summary.append(f"{heading}no estimate from {counted(result.units, 'unit')}. {' '.join(notes)}")
    title = f"{request.model.capitalize()} fit by {_ESTIMATORS[first.fit.estimator]}"
    return Page(title, summary, tables, sorted(shared))


def bounds_page(whole: Fitted, records: LifeRecords, request: FitRequest) -> Page:
    """Where no sample has an estimate, and some have lower bounds."""
    tables = [table for name, part in whole.groups.items() for table in _bounds(f"{name}: ", part)]
    reasons = [
        f"{name}: {' '.join(part.figures['notes'])}" for name, part in whole.groups.items() if not part.parameters
    ]
    if request.compare:
        reasons.append(f"With no failure, {option('compare')} has nothing to rank.")
    return Page(
        f"{request.model.capitalize()} lower bounds", [*records.summary(), *reasons], tables or whole.page.tables
    )


def _bounds(heading: str, result: Fitted) -> list[Table]:
    return [replace(table, title=heading + table.title.lower()) for table in result.page.tables]


def _formula(acting: Stresses) -> str:
    if not acting.are_named:
        return FORMULAS[acting.accelerations[0].relation]
    own = zip(acting.names, acting.accelerations, acting.slope_names, strict=False)
    terms = [f"{slope} × {_TERMS[each.relation].format(name)}" for name, each, slope in own]
    terms += [
        f"{pair} × the product of those terms, each less its value in use" for pair in acting.slope_names[len(acting) :]
    ]
    return " + ".join(["intercept", *terms])


def _whole_unit(whole: Fitted, sample: FittedSample) -> list[Table]:
    method = whole.figures["interval"]
    title = f"The whole unit; {_INTERVALS.get(method, method)} intervals; log-likelihood {whole.log_likelihood:,.4f}"
    notes = list(whole.figures["notes"])
    if ignoring := whole.figures.get("ignoring_causes"):
        figures = ", ".join(f"{name} {figure_text(found.estimate)}" for name, found in ignoring.items())
        notes.append(f"One distribution that ignored the causes would give {figures}.")
    return [estimate_table(title, whole.quantities, sample.request.limits, notes)]


def part_column(records: LifeRecords, samples: Mapping[str, FittedSample]) -> str:
    """The column whose values name the parts."""
    if records.cause is not None:
        return records.table.roles["cause"].name
    joined = any(sample.acting for sample in samples.values())
    by_group = records.group is not None and (joined or bool((records.group != records.group[0]).any()))
    return records.table.roles["group" if by_group else "stress"].name


def _tables(heading: str, result: Fitted, sample: FittedSample, notes: list[str]) -> list[Table]:
    facts = [f"{result.failures:,} of {result.units:,} failed"] if heading else []
    has_limits = any(found.low is not None for found in result.parameters.values())
    facts.append(f"{_INTERVALS.get(sample.method, sample.method) if has_limits else 'no'} intervals")
    if has_limits and sample.method in ("pivotal", "bootstrap"):
        notes = [f"± is the Monte Carlo error of a limit; seed {sample.request.seed}.", *notes]
    if result.log_likelihood is not None:
        facts.append(f"log-likelihood {result.log_likelihood:,.4f}")
    if sample.use:
        location = sample.location.kind
        notes = [f"The lives and {location} are at the use stress, {sample.acting.text(sample.use)}.", *notes]
    title = heading + "; ".join(facts)
    estimates = {**result.parameters, **result.quantities}
    tables = [
        estimate_table(title if heading else title[0].upper() + title[1:], estimates, sample.request.limits, notes)
    ]
    levels = sample.records.by_level()
    if 0 < len(levels) <= _MOST_LEVELS_SHOWN:
        rows = [
            [
                sample.acting.text(stress),
                f"{level.units:,}",
                f"{level.failures:,}",
                *(figure_text(sample.value(Quantity("life", fraction), stress)) for fraction in (0.1, 0.5)),
            ]
            for stress, level in levels.items()
        ]
        tables.append(Table("At each tested stress", ["stress", "units", "failed", "B10", "B50"], rows))
    return tables
