"""The Anderson-Darling test of a life family: its statistic, its reference points, its size and its power."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from simrel.models.life import LifeData, Quantity, fit_life
from simrel.models.life.anderson_darling import anderson_darling, residuals_of, simulated_residuals
from simrel.models.life.design import Cohort, LifeTest, Lives
from simrel.models.life.drawing import Generator
from simrel.models.life.goodness import goodness_of_fit, simulated_statistics
from simrel.models.life.large_sample import large_sample_statistics
from simrel.models.life.quantities import Axis, Line
from simrel.models.life.repeats import repeated_test
from simrel.models.life.samples import column, maximum_likelihood
from simrel.models.life_law import FITTED_FAMILIES, WEIBULL
from tests.models.life.watched_tests import drawn, lives, stopped, to_step

STANDARD = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic, "normal": stats.norm}
UNIT_LINE = Line(0.0, np.zeros(0), 1.0)


def fitted_cdf(data, model):
    """From SciPy's laws and the fit's reported parameters, as a function of a time and a row."""
    fit = fit_life(data, model)
    intercept, sigma = fit.value(Quantity("mu")), fit.value(Quantity("sigma"))
    slopes = np.array([fit.value(Quantity("slope", i)) for i in range(data.axis.size)])

    def cdf(time, row):
        if time in (0, math.inf):
            return float(time > 0)
        if data.steps:
            steps = zip(itertools.pairwise([*data.steps.starts, math.inf]), data.steps.terms, strict=True)
            used = sum(max(min(time, b) - a, 0) / math.exp(intercept + slopes[0] * x) for (a, b), x in steps)
            return STANDARD[model].cdf(math.log(used) / sigma)
        y = time if model == "normal" else math.log(time)
        return STANDARD[model].cdf((y - intercept - slopes @ data.terms[row]) / sigma)

    return cdf


def naive_statistic(data, model):
    """The definition, by quadrature."""
    cdf = fitted_cdf(data, model)
    rows = [[cdf(part[row], row) for part in (data.lower, data.upper, data.entry)] for row in range(len(data.count))]

    def below(u, start, end):
        return 1.0 if u >= end else 0.0 if u <= start else (u - start) / (end - start)

    def integrand(u):
        own = (below(u, start, end) - below(u, entry, 1.0) for start, end, entry in rows)
        return np.dot(data.count, list(own)) ** 2 / (u * (1 - u))

    knots = sorted({u for row in rows for u in row} - {1.0} | {0.0})
    knots += [1.0] if data.failures == data.units else []
    return sum(integrate.quad(integrand, *ends)[0] for ends in itertools.pairwise(knots)) / data.units


def statistic(data, model):
    fit = fit_life(data, model)
    return anderson_darling(residuals_of(data, fit.family, Line.of(fit.estimates.line.rows[:, 0])))[0]


@pytest.mark.parametrize(
    ("scheme", "model"),
    [
        ("type-1", "normal"),
        ("often-inspected", "lognormal"),
        ("random", "loglogistic"),
        ("inspected", "weibull"),
        ("inspected", "normal"),
        ("overlapping", "lognormal"),
        ("two-stresses", "weibull"),
        ("steps", "lognormal"),
        ("late-entry", "weibull"),
    ],
)
def test_the_statistic_is_its_definition(scheme, model):
    data = drawn(np.random.default_rng(1), scheme, "weibull", 25)
    assert statistic(data, model) == pytest.approx(naive_statistic(data, model), rel=1e-6)


@pytest.mark.parametrize("scheme", ["complete", "type-2"])
@pytest.mark.parametrize("model", STANDARD)
def test_the_statistic_is_the_usual_sum_for_complete_and_type_2_samples(scheme, model):
    data = drawn(np.random.default_rng(2), scheme, "weibull", 20)
    cdf = fitted_cdf(data, model)
    z = np.array([cdf(time, 0) for time in data.upper[data.upper < np.inf]])
    n, r, i = 20, len(z), np.arange(1, len(z) + 1)
    usual = -((2 * i - 1) * (np.log(z) - np.log(1 - z))).sum() / n - 2 * np.log(1 - z).sum()
    usual -= ((r - n) ** 2 * np.log(1 - z[-1]) - r * r * np.log(z[-1]) + n * n * z[-1]) / n
    # A complete sample's integral runs on from its last failure to 1.
    usual += (-n * np.log(z[-1]) - n * (1 - z[-1])) * (r == n)
    assert statistic(data, model) == pytest.approx(usual, rel=1e-9)


@pytest.mark.parametrize(("model", "law"), [("weibull", stats.gumbel_l), ("lognormal", stats.norm)])
def test_the_statistic_and_p_value_are_scipys(model, law):
    times = lives(np.random.default_rng(3), "loglogistic", 15)
    theirs = stats.goodness_of_fit(law, np.log(times), statistic="ad", n_mc_samples=999, rng=1)
    ours = goodness_of_fit(stopped(times, np.inf), FITTED_FAMILIES[model], 1)
    tolerance = 1e-6 if model == "weibull" else 0.15  # SciPy's normal divides by n - 1
    assert ours.statistic == pytest.approx(theirs.statistic, rel=tolerance)
    assert abs(ours.p_value - theirs.pvalue) < 4 * ours.p_value_se * math.sqrt(1 + ours.replicates / 999)


def test_a_far_outlier_keeps_its_whole_weight():
    times = np.append(np.arange(1.0, 100), 1e7)
    hazards = times / times.mean()
    usual = -100 - (np.arange(1, 200, 2) * (np.log(-np.expm1(-hazards)) - hazards[::-1])).sum() / 100
    assert statistic(stopped(times, np.inf), "exponential") == pytest.approx(usual, rel=1e-9)


@pytest.mark.parametrize("scheme", ["random", "inspected-levels", "two-stresses", "steps", "late-entry"])
def test_a_simulated_test_has_the_statistic_of_the_same_rows_read_as_data(scheme):
    data = drawn(np.random.default_rng(4), scheme, "weibull", 40)
    design, line = repeated_test(data), Line.of(fit_life(data).estimates.line.rows[:, 0])
    samples = Generator(design, Lives(line, data.axis, WEIBULL), WEIBULL).draw(1, 0, 40)[0]
    residuals = simulated_residuals(samples, design, WEIBULL, maximum_likelihood(samples, WEIBULL).line)
    points, spans = ([column(part, i)[1, :, 5] for i in range(3)] for part in (samples.points, samples.spans))
    rows, time = [], (lambda y: y) if data.steps else np.exp
    for cohort, (first, stop, first_span, span_stop) in zip(design.cohorts, samples.bounds, strict=True):
        more = (math.exp(cohort.entry), *cohort.term)
        for y, failed, withdrawn in np.transpose(points)[first:stop]:
            rows += [(time(y), time(y), failed, *more), (time(y), np.inf, withdrawn, *more)]
        rows += [(time(a), time(b), found, *more) for a, found, b in np.transpose(spans)[first_span:span_stop]]
    table = np.array([row for row in rows if row[2] > 0])
    again = LifeData.of(*table.T[:2], count=table[:, 2], entry=table[:, 3], term=table[:, 4:], steps=data.steps)
    assert anderson_darling(residuals)[37] == pytest.approx(statistic(again, "weibull"), rel=1e-5)


def assert_share(hits, share, *, extra=0.0):
    assert abs(np.mean(hits) - share) <= 4 * math.sqrt(share * (1 - share) / len(hits)) + extra


@pytest.mark.parametrize(
    ("units", "failures", "factor", "points"),
    [(10, 10, 1 + 0.2 / math.sqrt(10), (0.654, 0.772, 1.041)), (20, 10, 1.0, (0.245, 0.296, 0.416))],
)
def test_the_weibull_points_are_the_reference_ones(units, failures, factor, points):
    design = LifeTest((Cohort(units, failures=failures),))
    draws = factor * simulated_statistics(design, Lives(UNIT_LINE, Axis(), WEIBULL), WEIBULL, 1, 40_000)[0]
    for point, share in zip(points, (0.1, 0.05, 0.01), strict=True):
        assert_share(draws > point, share)


def test_the_large_sample_law_has_stephenss_points():
    data = drawn(np.random.default_rng(5), "complete", "weibull", 50_000)
    draws = large_sample_statistics(data, WEIBULL, Line.of(fit_life(data).estimates.line.rows[:, 0]), 1, 20_000)
    for point, share in ((0.637, 0.1), (0.757, 0.05), (1.038, 0.01)):
        assert_share(draws > point, share)


def p_values(scheme, truth, model, units, samples):
    rng = np.random.default_rng(6)
    found = [goodness_of_fit(drawn(rng, scheme, truth, units), FITTED_FAMILIES[model], i, 99) for i in range(samples)]
    values = np.array([each.p_value for each in found if each.p_value is not None])
    assert len(values) > 0.9 * samples
    return values


def assert_uniform(values):
    for level in (0.05, 0.2, 0.5):
        assert_share(values <= level, level)


@pytest.mark.parametrize(
    ("scheme", "model", "units"),
    [("type-2", "lognormal", 20), ("random", "weibull", 20), ("inspected", "weibull", 40), ("rounded", "weibull", 80)],
)
def test_p_values_are_uniform(scheme, model, units):
    assert_uniform(p_values(scheme, model, model, units, 150))


@pytest.mark.deep
@pytest.mark.parametrize(
    ("scheme", "model", "units"),
    [
        ("complete", "weibull", 10),
        ("type-2", "lognormal", 20),
        ("progressive", "weibull", 20),
        ("type-1", "exponential", 20),
        ("few-fail", "weibull", 100),
        ("random", "normal", 30),
        ("random", "weibull", 2000),
        ("inspected", "weibull", 30),
        ("often-inspected", "lognormal", 20),
        ("inspected-once", "weibull", 60),
        ("overlapping", "lognormal", 60),
        ("three-levels", "weibull", 15),
        ("inspected-levels", "weibull", 45),
        ("a-level-each", "lognormal", 30),
        ("two-stresses", "loglogistic", 24),
        ("steps", "weibull", 30),
        ("steps", "weibull", 1000),
        ("late-entry", "weibull", 40),
        ("late-random", "weibull", 1000),
        ("finely-rounded", "weibull", 60),
        ("two-digits", "weibull", 200),
    ],
)
def test_p_values_are_uniform_in_every_design(scheme, model, units):
    values = p_values(scheme, model, model, units, 1000)
    print(f"\n{scheme}, {model}, {units}: {np.mean(values <= 0.05):.1%}, {np.mean(values <= 0.5):.1%}")
    assert_uniform(values)


@pytest.mark.deep
@pytest.mark.parametrize("units", [100, 5000])
@pytest.mark.parametrize("scheme", ["rounded", "rounded-up", "rounded-type-2", "rounded-random"])
def test_coarse_rounding_errs_towards_keeping_a_family(scheme, units):
    values = p_values(scheme, "weibull", "weibull", units, 1000)
    print(f"\n{scheme}, {units}: {np.mean(values <= 0.05):.1%}, {np.mean(values <= 0.5):.1%}")
    assert_share(values <= 0.05, 0.04)
    assert_share(values <= 0.5, 0.45, extra=0.05)


@pytest.mark.parametrize(
    ("scheme", "units"),
    [("complete", 150), ("random", 200), ("often-inspected", 200), ("overlapping", 400), ("finely-rounded", 200)],
)
def test_a_wrong_family_is_rejected(scheme, units):
    assert np.mean(p_values(scheme, "weibull", "lognormal", units, 20) <= 0.05) >= 0.6


def test_only_ties_that_matter_are_read_as_rounding():
    times = lives(np.random.default_rng(7), "weibull", 3000)
    one_tie = np.append(times[:22], np.median(times[:21]))
    assert goodness_of_fit(stopped(one_tie, np.inf), WEIBULL, 1).rounding is None
    for rounding, rounded in (("nearest", to_step(times, 30)), ("up", np.ceil(times / 30) * 30)):
        found = goodness_of_fit(stopped(rounded, np.inf), WEIBULL, 1)
        assert (found.rounding, found.p_value > 0.001) == (rounding, True)
        assert statistic(stopped(rounded, np.inf), "weibull") > 10  # which would reject


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (LifeData.of([5, 9, 12], [5, 9, np.inf]), "no more failures than parameters"),
        (LifeData.of([0, 5, 9], [5, 9, np.inf], count=[4, 9, 7]), "no more fractions failed"),
        (drawn(np.random.default_rng(8), "overlapping", "weibull", 20), "needs 40 failures"),
    ],
)
def test_no_p_value_is_made_up(data, reason):
    found = goodness_of_fit(data, WEIBULL, 1)
    assert found.p_value is None
    assert reason in found.reason
