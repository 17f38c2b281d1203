"""Applying one estimator and its intervals to a batch of simulated tests."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from simrel.engine.study import Block, stream_key
from simrel.engine.summaries import Record, slot
from simrel.life.life_study.bounds import Estimation, Method
from simrel.life.life_study.estimations import Estimations
from simrel.models.arrays import Floats
from simrel.models.life import intervals
from simrel.models.life.drawing import Generator, Totals
from simrel.models.life.quantities import Estimand, Line
from simrel.models.life.resampling import Resampler
from simrel.models.life.samples import FittedLines, Samples, maximum_likelihood

_SECTIONS = 16
_PILOT_WORK = 2**16
_NUDGE = 1.01


@dataclass(frozen=True)
class TableError:
    """The Monte Carlo error that a simulated table passes on to a metric: a standard error, or a relative one."""

    absolute: float = 0.0
    relative: float = 0.0


@dataclass(frozen=True)
class IntervalLimits(Record):
    low: Floats
    high: Floats
    log_factor: Floats | None


class Analysis:
    """Building one simulates the tables that it needs. `table_errors` is keyed by a metric's name and labels."""

    def __init__(self, estimations: Estimations, method: Method, key: int) -> None:
        self.estimations = [estimation for estimation in estimations.all if estimation.method == method]
        self.estimands = {estimation.quantity: cast(Estimand, estimation.estimand) for estimation in self.estimations}
        self.tests = Generator(estimations.design, estimations.lives, method.family)
        self.confidence, self.resamples = estimations.goal.confidence, estimations.goal.resamples
        self.name = method.name
        self.profiled: list[tuple[str, str]] = [
            (each.quantity, name) for each in self.estimations for name in each.intervals if name.endswith("likelihood")
        ]
        self.resampler = Resampler(estimations.design, method.family, method.estimator, stream_key(key, "pivots"))
        self.table_errors: dict[tuple[str, ...], TableError] = {}
        self.correction: float | None = None
        if self.resampler.corrects and estimations.design.has_pivots:
            self.correction, error = self.resampler.exact_correction()
            self._measure_correction(stream_key(key, "pilot"), self.correction, error)
        self.pivotal = {}
        for estimation in self.estimations:
            if "pivotal" in estimation.intervals:
                self.pivotal[estimation.quantity] = intervals.PivotalLimits(
                    self.resampler.table(), self.estimands[estimation.quantity], self.confidence
                )
                self._measure_pivots(estimation, stream_key(key, "pilot"))

    def _pilot(self, key: int) -> Samples:
        return self.tests.draw(key, 0, max(_PILOT_WORK // self.tests.design.rows(self.tests.lives), 32))[0]

    def _measure_correction(self, key: int, correction: float, error: float) -> None:
        pilot = self._pilot(key)
        lines = [self.resampler.estimate(pilot, correction * nudge).line for nudge in (1.0, _NUDGE)]
        steps = error / math.log(_NUDGE)
        for estimation in self.estimations:
            with np.errstate(all="ignore"):
                before, after = (self.estimands[estimation.quantity].value(line) - estimation.truth for line in lines)
                shift, growth = np.nanmean(after - before), np.log(np.nanmean(after**2) / np.nanmean(before**2)) / 2
            self.table_errors["bias", *estimation.path] = TableError(absolute=abs(shift) * steps)
            self.table_errors["rmse", *estimation.path] = TableError(relative=abs(growth) * steps)

    def _measure_pivots(self, estimation: Estimation, key: int) -> None:
        """Coverage inherits a binomial error from the table. Widths inherit what its sections disagree by."""
        table, estimand = self.resampler.table(), self.estimands[estimation.quantity]
        for metric in ("coverage", "lower_coverage", "upper_coverage"):
            share = self.confidence if metric == "coverage" else (1 + self.confidence) / 2
            self.table_errors[metric, *estimation.path, "pivotal"] = TableError(
                math.sqrt(share * (1 - share) / len(table.scale))
            )
        typical = Line.of(np.nanmedian(self.resampler.estimate(self._pilot(key), self.correction).line.rows, axis=1))
        sections = (Line(*(part[start::_SECTIONS] for part in table)) for start in range(_SECTIONS))
        values = (intervals.plausible_values(typical, section, estimand) for section in sections)
        low, high = np.transpose([intervals.tails(section, self.confidence) for section in values])
        with np.errstate(all="ignore"):
            widths = {"width": estimand.natural(high) - estimand.natural(low), "precision_factor": high - low}
            for metric, width in widths.items():
                relative = np.nan_to_num(width.std(ddof=1) / abs(width.mean())) / math.sqrt(_SECTIONS)
                self.table_errors[metric, *estimation.path, "pivotal"] = TableError(relative=relative)

    def outcomes(self, samples: Samples, block: Block) -> dict[str, Floats]:
        """Each estimate and limit on its natural scale, and whether the fit failed."""
        fits, corrections = self._estimate(samples, block)
        is_at_peak = self.resampler.estimator != "rank-regression" and corrections is None
        peaks = fits if is_at_peak or not self.profiled else maximum_likelihood(samples, self.resampler.family)
        profiled = {
            (name, interval): intervals.likelihood_limits(
                samples, peaks, self.estimands[name], self.confidence, modified=interval != "likelihood"
            )
            for name, interval in self.profiled
        }
        return self._read(fits, corrections, profiled, block)

    def drawn_outcomes(self, block: Block) -> tuple[dict[str, Floats], Totals]:
        """`outcomes` for maximum likelihood, from tests that are fitted as they are drawn."""
        fits, totals, limits = self.tests.fits(
            block.key,
            block.first,
            block.count,
            covariance=any("wald" in each.intervals for each in self.estimations),
            targets=[(self.estimands[name].target, interval != "likelihood") for name, interval in self.profiled],
            root=intervals.normal_point(self.confidence),
        )
        return self._read(fits, None, dict(zip(self.profiled, limits, strict=True)), block), totals

    def _read(
        self, estimates: FittedLines, corrections: Floats | None, profiled: dict[tuple[str, str], Floats], block: Block
    ) -> dict[str, Floats]:
        line = estimates.line
        outcomes = {slot("failed", self.name): np.isnan(line.scale)}
        bootstrapped = self._bootstrap(line, corrections, block)
        for estimation in self.estimations:
            estimand = self.estimands[estimation.quantity]
            outcomes[slot(*estimation.path)] = estimand.value(line)
            for interval in estimation.intervals:
                match interval:
                    case "wald":
                        limits = intervals.wald_limits(estimates, estimand, self.confidence)
                    case "likelihood" | "modified-likelihood":
                        limits = profiled[estimation.quantity, interval]
                    case "pivotal":
                        limits = self.pivotal[estimation.quantity](line)
                    case "bootstrap":
                        limits = bootstrapped[estimation.quantity]
                log_factor = (limits[1] - limits[0]) / 2 if estimand.is_logged else None
                outcomes |= IntervalLimits(*estimand.natural_limits(*limits), log_factor).named(
                    *estimation.path, interval
                )
        return outcomes

    def _estimate(self, samples: Samples, block: Block) -> tuple[FittedLines, Floats | None]:
        fitted = self.resampler.estimate(samples)
        if not self.resampler.corrects:
            return fitted, None
        corrections = np.full(block.count, self.correction or np.nan)
        if self.correction is None:
            for index, line, key in _fitted_replicates(fitted.line, block, "correction"):
                corrections[index] = self.resampler.bootstrap_correction(line, key, self.resamples)[0]
        return self.resampler.corrected(samples, fitted, corrections), corrections

    def _bootstrap(self, lines: Line, corrections: Floats | None, block: Block) -> dict[str, Floats]:
        asked = [estimation for estimation in self.estimations if "bootstrap" in estimation.intervals]
        limits = {estimation.quantity: np.full((2, block.count), np.nan) for estimation in asked}
        for index, line, key in _fitted_replicates(lines, block, "bootstrap") if asked else ():
            errors = self.resampler.errors(
                line, key, self.resamples, None if corrections is None else corrections[index]
            )
            for estimation in asked:
                limits[estimation.quantity][:, index] = intervals.simulated_limits(
                    line, errors, self.estimands[estimation.quantity], self.confidence
                )
        return limits


def _fitted_replicates(lines: Line, block: Block, purpose: str) -> list[tuple[int, Line, int]]:
    """The place, estimate and own stream of each replicate that has an estimate."""
    base = stream_key(block.key, purpose) + block.first
    each = enumerate(lines.rows.T)
    return [(index, Line.of(line), (base + index) % 2**63) for index, line in each if not math.isnan(line[-1])]
