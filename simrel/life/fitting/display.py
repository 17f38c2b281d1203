"""A life fit as a page."""

from collections.abc import Mapping

from simrel.errors import option
from simrel.life.fitting.sample import FittedSample
from simrel.models.life import Quantity
from simrel.models.relations import FORMULAS
from simrel.reading import LifeRecords
from simrel.reports.fitted import Fitted, estimate_table, figure_text
from simrel.views import Page, Table, counted

_ESTIMATORS = {
    "mle": "maximum likelihood",
    "bias-corrected": "bias-corrected maximum likelihood",
    "rank-regression": "median rank regression",
}
_INTERVALS = {"wald": "Wald", "likelihood": "likelihood-ratio", "pivotal": "pivotal", "bootstrap": "bootstrap"}
_MOST_LEVELS_SHOWN = 12


def page(whole: Fitted, records: LifeRecords, samples: Mapping[str, FittedSample]) -> Page:
    first = next(iter(samples.values()))
    request, acceleration = first.request, first.acceleration
    summary = records.summary()
    if acceleration is not None:
        summary.append(f"ln {first.location.kind} = {FORMULAS[acceleration.relation]}.".replace("ln mu", "mu"))
        if acceleration.use_stress is None:
            summary.append(f"For the life at the stress in use, give {option('use')}.")
    elif records.stress is not None and records.stress.min() < records.stress.max():
        summary.append(f"Each stress level is fitted alone. To join them, give {option('relation')}.")
    cautions = [set(group.figures["notes"]) for name, group in whole.groups.items() if name in samples]
    shared = set.intersection(*cautions) if cautions else set()
    tables = []
    for name, result in (whole.groups or {next(iter(samples)): whole}).items():
        heading = f"{_heading(name, records, first)}: " if whole.groups else ""
        notes = [note for note in result.figures["notes"] if note not in shared]
        if name in samples:
            tables += _tables(heading, result, samples[name], notes)
        else:
            summary.append(f"{heading}no estimate from {counted(result.units, 'unit')}. {' '.join(notes)}")
    title = f"{request.model.capitalize()} fit by {_ESTIMATORS[first.fit.estimator]}"
    return Page(title, summary, tables, sorted(shared))


def _heading(name: str, records: LifeRecords, sample: FittedSample) -> str:
    roles = records.table.roles
    by_group = records.group is not None and (sample.acceleration is not None or len(set(records.group)) > 1)
    return f"{roles['group' if by_group else 'stress'].name} {name}"


def _tables(heading: str, result: Fitted, sample: FittedSample, notes: list[str]) -> list[Table]:
    facts = [f"{result.failures:,} of {result.units:,} failed"] if heading else []
    has_limits = any(found.low is not None for found in result.parameters.values())
    facts.append(f"{_INTERVALS[sample.method] if has_limits else 'no'} intervals")
    if has_limits and sample.method in ("pivotal", "bootstrap"):
        notes = [f"± is the Monte Carlo error of a limit; seed {sample.request.seed}.", *notes]
    if result.log_likelihood is not None:
        facts.append(f"log-likelihood {result.log_likelihood:,.4f}")
    if sample.acceleration is not None and sample.use is not None:
        location = sample.location.kind
        notes = [f"The lives and {location} are at the use stress, {sample.acceleration.text(sample.use)}.", *notes]
    title = heading + "; ".join(facts)
    estimates = {**result.parameters, **result.quantities}
    tables = [
        estimate_table(title if heading else title[0].upper() + title[1:], estimates, sample.request.confidence, notes)
    ]
    levels = sample.levels()
    if sample.acceleration is not None and len(levels) <= _MOST_LEVELS_SHOWN:
        rows = [
            [
                sample.acceleration.text(stress),
                f"{level.units:,}",
                f"{level.failures:,}",
                *(figure_text(sample.value(Quantity("life", fraction), stress)) for fraction in (0.1, 0.5)),
            ]
            for stress, level in levels.items()
        ]
        tables.append(Table("At each tested stress", ["stress", "units", "failed", "B10", "B50"], rows))
    return tables
