import functools
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy import stats

import simrel
from simrel.custom.fingerprint import fingerprint
from tests.support import assert_within_error, command


def lives(rng, units, mean):
    return rng.exponential(mean, units)


@simrel.batched
def many_lives(rng, size, units, mean):
    return rng.exponential(mean, (size, units))


def average(times):
    if times[0] > 8:
        raise ArithmeticError("too long")
    return times.mean()


@simrel.batched
def averages(times):
    if (times[:, 0] > 8).any():
        raise ArithmeticError("too long")
    return times.mean(axis=1)


FORMS = {"plain": average, "batched": averages, "numba": numba.njit(average)}


def study(generate=lives, estimators=np.mean, **options):
    return simrel.CustomStudy(
        generate, estimators, **{"params": {"units": 5, "mean": 2.0}, "truth": {"mean": "mean"}, **options}
    )


@pytest.mark.parametrize("generate", [lives, many_lives])
def test_figures_match_the_exact_law_across_a_sweep(generate):
    def estimate(times, units):
        limits = 2 * times.sum() / chi_square[units]
        return {"mean": times.mean(), "life": tuple(limits), "long": times.mean() > 2, "first": times[0]}

    chi_square = {units: stats.chi2.ppf([0.95, 0.05], 2 * units) for units in (3, 12)}
    truth = {"mean": 2, "life": lambda mean: mean}
    result = study(generate, estimate, sweep={"units": [3, 12]}, truth=truth).run(replicates=3000, jobs=1)
    for cell, units in zip(result.cells, (3, 12), strict=True):
        assert cell.params == {"units": units}
        assert_within_error(cell.metric("bias", quantity="mean"), 0)
        assert_within_error(cell.metric("rmse", quantity="mean"), 2 / np.sqrt(units))
        assert_within_error(cell.metric("coverage", quantity="life"), 0.9)
        assert_within_error(cell.metric("probability", quantity="long"), stats.gamma.sf(units, units))
        assert_within_error(cell.metric("mean", quantity="first"), 2)


@pytest.mark.parametrize("generate", [lives, many_lives])
def test_every_form_of_a_function_gives_the_same_figures_and_failures(generate):
    (cell,) = study(generate, FORMS, block_size=256).run(replicates=2000, jobs=1).cells
    assert_within_error(cell.metric("failure_rate", estimator="plain"), np.exp(-4))
    assert cell.failed == round(cell.metric("failure_rate", estimator="plain").estimate * 2000)
    first = cell.metric("failure_rate", estimator="plain").labels["first"]
    assert first["error"] == "ArithmeticError: too long"
    assert f"replay({first['replicate']}, seed=1)" in cell.notes[0]
    for name, function in FORMS.items():
        assert cell.metric("bias", estimator=name).estimate == pytest.approx(cell.metrics[0].estimate, rel=1e-10)
        assert cell.metric("failure_rate", estimator=name).labels["first"] == first
        alone = study(generate, function, block_size=256)
        with pytest.raises(ArithmeticError, match="too long"):
            alone.replay(first["replicate"])
        assert all(np.isfinite(answer) for answer in alone.replay(first["replicate"] - 1).values())


def test_numba_functions_take_columns_and_parameters_and_give_intervals():
    @numba.njit
    def around(time, mean, reach=1.0):
        return time.mean() - reach * mean, time.mean() + reach * mean

    generate = simrel.batched(lambda rng, size: {"time": rng.normal(2, 2, (size, 1))})
    result = study(generate, {"interval": around, "rule": numba.njit(lambda time: time[0] > 2)}).run(jobs=2)
    assert_within_error(result.metric("coverage"), 2 * stats.norm.cdf(1) - 1)
    assert_within_error(result.metric("probability"), 0.5)


def test_plain_functions_run_in_processes_with_the_same_numbers():
    here = os.getpid()
    both = study(lambda rng: rng.random(3), {"mean": np.mean, "away": lambda times: os.getpid() != here})
    one, two = both.run(replicates=300, jobs=1), both.run(replicates=300, jobs=2)
    assert one.metric("bias") == two.metric("bias")
    assert (one.metric("probability").estimate, two.metric("probability").estimate) == (0, 1)


@pytest.mark.parametrize("generate", [lives, many_lives])
def test_extension_and_adaptive_stopping(generate):
    custom = study(generate, average)
    custom.run(replicates=150, jobs=1, output="out.h5")
    extended = custom.run(replicates=700, jobs=1, output="out.h5")
    assert extended.cells == custom.run(replicates=700, jobs=1).cells
    assert "average failed in" in command("show", "out.h5").out
    assert 0.04 < custom.run(target_se=0.05, jobs=1).metric("bias").se <= 0.05


def test_resume_refuses_a_changed_function():
    study(estimators={"trimmed": lambda times: np.sort(times)[1:].mean()}).run(replicates=100, jobs=1, output="out.h5")
    with pytest.raises(simrel.InputError, match="the estimator trimmed has changed"):
        study(estimators={"trimmed": lambda times: np.sort(times)[2:].mean()}).run(replicates=200, output="out.h5")
    assert "run it again from Python" in command("run", "out.h5").err


def defined(source):
    scope = {"__name__": "users_script"}
    exec(source, scope)
    return fingerprint(scope["f"])


@pytest.mark.parametrize(
    "source",
    [
        "LIMIT = {}\ndef f(x): return x > LIMIT",
        "def g(x): return x + {}\ndef f(x): return [g(v) for v in x]",
        "def f(x, k={}): return f(x, k - 1) if k else x",
        "def make(k): return lambda x: x * k\nf = make({})",
        "import numpy\nW = numpy.arange({})\ndef f(x): return W @ x",
        "import functools\nf = functools.partial(round, ndigits={})",
        "class Rule:\n  def __call__(self, x): return x > {}\nf = Rule()",
        "import numba\n@numba.njit\ndef f(x): return x * {}",
        "from scipy import stats\nLAW = stats.norm({})\ndef f(x): return LAW.cdf(x)",
    ],
)
def test_a_fingerprint_follows_what_a_function_depends_on(source):
    assert defined(source.format(1)) == defined("# a comment\n\n" + source.format(1)) != defined(source.format(2))


def test_a_fingerprint_is_the_same_in_another_process():
    source = "import numpy as np\nfrom scipy.stats import norm\ndef f(x): return norm.fit(np.e), x in {'a', 'b'}"
    program = f"{source}\nfrom simrel.custom.fingerprint import fingerprint\nprint(fingerprint(f))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == defined(source)


def test_one_estimator_cannot_spoil_anothers_data():
    def spoil(times):
        times[:] = 0
        return 0.0

    assert study(estimators={"spoil": spoil, "mean": np.mean}).replay(3)["mean"] == study().replay(3)["mean"]


def test_a_rare_loss_is_not_taken_for_an_exact_zero():
    rare = study(lambda rng: rng.random(), lambda share: float(share < 0.002), truth={})
    assert_within_error(rare.run(target_se=5e-4, jobs=1).metric("mean"), 0.002)


def test_only_a_missing_value_is_a_failure_whatever_the_block():
    def estimate(share):
        return {"a": share if share < 0.9 else np.nan, **({"low": True} if share < 0.01 else {})}

    runs = [
        study(lambda rng: rng.random(), estimate, truth={}, block_size=size).run(replicates=600, jobs=1)
        for size in (7, 600)
    ]
    assert runs[0].cells[0].failed == runs[1].cells[0].failed
    assert_within_error(runs[0].metric("failure_rate"), 0.1)


def test_a_failing_generator_is_counted():
    result = study(lambda rng: [1 / int(rng.random() < 0.75)]).run(replicates=1000, jobs=1)
    assert_within_error(result.metric("failure_rate"), 0.25)
    assert "the generator raised ZeroDivisionError" in result.cells[0].notes[0]


def test_an_estimator_that_always_fails_does_not_chase_a_target():
    (cell,) = study(estimators=lambda times: 1 / 0).run(target_se=0.01, jobs=1).cells
    assert cell.failed == cell.replicates < 1000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimators": lambda times, unit: 0}, "asks for 'unit'"),
        ({"estimators": lambda times: "long"}, "must return a number"),
        ({"estimators": simrel.batched(np.mean)}, "an array of each"),
        ({"estimators": lambda times: bool(times[0] > 1) or 0}, "both truth values and numbers"),
        ({"truth": 0}, "must be a dictionary"),
        ({"estimators": 3}, "must be a function"),
        ({"generate": simrel.batched(lambda rng, size: np.zeros(3))}, "`size` rows"),
        ({"truth": {"mean": "meen"}}, "Did you mean 'mean'"),
        ({"params": {"units": functools}}, "cannot stand in a scenario"),
    ],
)
def test_misuse_is_explained(options, message):
    with pytest.raises(simrel.InputError, match=message):
        study(**options).run(replicates=10, jobs=1)
