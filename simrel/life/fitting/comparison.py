"""The families of life side by side on one sample: AIC, goodness of fit, and how far B10 depends on the choice."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from simrel.errors import InputError, option
from simrel.life.fitting.checks import SIGNIFICANCE, Assessment
from simrel.life.fitting.sample import FittedSample
from simrel.models.life import LifeFit, NoEstimateError, Quantity, fit_life
from simrel.models.life.goodness import FEWEST_FITTED, Goodness, goodness_of_fit
from simrel.models.life_law import FITTED_FAMILIES, Family
from simrel.reports.fitted import figure_text
from simrel.views import Table, with_error


class _Candidate(NamedTuple):
    """One that cannot be fitted has only a `model`, and the reason in its `goodness`."""

    model: str
    goodness: Goodness
    aic: float | None = None
    log_likelihood: float | None = None
    parameters: int | None = None
    b10: float | None = None

    @property
    def is_rejected(self) -> bool:
        return self.goodness.p_value is not None and self.goodness.p_value < SIGNIFICANCE

    def figures(self) -> dict[str, Any]:
        own = {"log_likelihood": self.log_likelihood, "estimated_parameters": self.parameters, "B10": self.b10}
        return {"model": self.model, "aic": self.aic, **own, **self.goodness._asdict()}


def comparison(sample: FittedSample, effort: float) -> Assessment:
    """`effort` is the share of the usual number of simulated tests."""
    if (sample.request.replicates or FEWEST_FITTED) < FEWEST_FITTED:
        raise InputError(f"{option('compare')} needs {option('replicates')} of {FEWEST_FITTED} or more.")
    candidates = [_candidate(sample, family, effort) for family in FITTED_FAMILIES.values()]
    candidates.sort(key=lambda each: (each.aic is None, each.aic))
    kept = [each for each in candidates if each.aic is not None and not each.is_rejected]
    lives = [each.b10 for each in kept if each.b10 is not None]
    reach = {"low": min(lives), "high": max(lives), "models": [each.model for each in kept]} if lives else None
    rows = [_row(each, candidates[0].aic or 0.0, sample) for each in candidates]
    notes = [_b10_note(sample, kept, lives), *_notes(sample, candidates)]
    table = Table("The families, best AIC first", ["model", "AIC", "ΔAIC", "A²", "p-value", "B10"], rows, notes)
    figures = {"comparison": [each.figures() for each in candidates], "b10_range": reach}
    return Assessment(figures, _cautions(sample, candidates, kept), table)


def _candidate(sample: FittedSample, family: Family, effort: float) -> _Candidate:
    request = sample.request
    try:
        fit = _fitted(sample, family)
    except InputError as error:
        cause = error.cause if isinstance(error, NoEstimateError) else str(error)
        return _Candidate(family.name, Goodness(reason=cause[0].lower() + cause[1:].removesuffix(".")))
    goodness = goodness_of_fit(fit.data, fit.family, request.seed, request.replicates, effort)
    parameters, likelihood = fit.data.axis.size + 2 - fit.family.known, fit.log_likelihood
    b10 = None if sample.use is None else fit.value(sample.at(Quantity("life", 0.1), sample.use))
    return _Candidate(family.name, goodness, 2 * parameters - 2 * likelihood, likelihood, parameters, b10)


def _fitted(sample: FittedSample, family: Family) -> LifeFit:
    """By maximum likelihood. A fixed shape means something else in another family, so only its own keeps it."""
    is_chosen = family.name == sample.request.model
    if is_chosen and sample.fit.estimator == "mle":
        return sample.fit
    multiplies = any(each.relation != "linear" for each in sample.acting.accelerations) or sample.loading.steps
    if multiplies and not family.logged:
        raise InputError("The normal cannot follow a stress that multiplies lives.")
    return fit_life(sample.fit.data, family.name, shape=sample.request.shape if is_chosen else None)


def _row(candidate: _Candidate, best: float, sample: FittedSample) -> list[str]:
    goodness, is_fixed = candidate.goodness, candidate.model == sample.request.model and sample.request.shape
    if candidate.aic is None:
        return [candidate.model, *["-"] * 5]
    return [
        candidate.model + (", fixed shape" if is_fixed else ""),
        f"{candidate.aic:,.2f}",
        f"{candidate.aic - best:,.2f}",
        "-" if goodness.statistic is None else f"{goodness.statistic:.3g}",
        _p_text(goodness),
        figure_text(candidate.b10),
    ]


def _p_text(goodness: Goodness) -> str:
    """Where no simulated test lay as far out as the data, the p-value is only a bound."""
    if goodness.p_value is not None and goodness.p_value * ((goodness.replicates or 0) + 1) < 1.5:
        return f"≤ {goodness.p_value:.2g}"
    return with_error(goodness.p_value, goodness.p_value_se)


def _b10_note(sample: FittedSample, kept: Sequence[_Candidate], lives: Sequence[float]) -> str:
    if not kept:
        return f"Every family is rejected at the {SIGNIFICANCE:.0%} level."
    if not lives:
        return f"To see how far B10 depends on the family, give {option('use')}."
    name, low, high = "B10 in use" if sample.use else "B10", min(lives), max(lives)
    if len(kept) == 1:
        return f"Only the {kept[0].model} is not rejected at the {SIGNIFICANCE:.0%} level."
    factor = f", a factor of {high / low:.3g}" if low > 0 else ""
    return (
        f"{name} runs from {figure_text(low)} to {figure_text(high)}{factor}, over the {len(kept)} families that are "
        f"not rejected at the {SIGNIFICANCE:.0%} level."
    )


def _notes(sample: FittedSample, candidates: Sequence[_Candidate]) -> list[str]:
    notes = []
    if any(each.goodness.p_value for each in candidates):
        notes.append(f"A² is the Anderson-Darling distance. ± is a Monte Carlo error; seed {sample.request.seed}.")
    if any(each.goodness.rounding for each in candidates):
        notes.append(
            "Many times are tied, so the test reads them as rounded. If they are inspections, give "
            f"{option('lower')} and {option('upper')}."
        )
    if sample.fit.estimator != "mle":
        notes.append("Every family is fitted here by maximum likelihood.")
    lacking: dict[tuple[str, str], list[str]] = {}
    for each in candidates:
        if each.goodness.reason:
            lacking.setdefault(("fit" if each.aic is None else "p-value", each.goodness.reason), []).append(each.model)
    return notes + [f"No {what} for the {', '.join(models)}: {reason}." for (what, reason), models in lacking.items()]


def _cautions(sample: FittedSample, candidates: Sequence[_Candidate], kept: Sequence[_Candidate]) -> list[str]:
    chosen = next(each for each in candidates if each.model == sample.request.model)
    if not chosen.is_rejected:
        return []
    advice = (
        f"Of those that are not rejected, {option('model', kept[0].model)} has the best AIC."
        if kept
        else "So is every other family: look in the probability plot for a mixture, or a second mode of failure."
    )
    return [f"The {chosen.model} model is rejected by these data, and its intervals do not allow for that. {advice}"]
