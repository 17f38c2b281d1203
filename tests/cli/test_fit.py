"""`simrel fit` and `simrel.fit` on life data, as a user meets them."""

import dataclasses
import pickle
from pathlib import Path

import pytest

import simrel
from simrel.cli.fit import Fitting
from simrel.reading.options import READING_OPTIONS
from simrel.sections.fit_request import FitRequest
from tests.support import command

LIVES = {
    ("A", 80): "900 1400 2100 2100+",
    ("A", 120): "150 260 330 330+",
    ("B", 80): "500 800 1000 1000+",
    ("B", 120): "90 130 210 210+",
}


@pytest.fixture
def data():
    rows = [f"{design},{stress},{time}" for (design, stress), times in LIVES.items() for time in times.split()]
    Path("data.csv").write_text("\n".join(["Design,Temp (°C),Hours", *rows]), encoding="utf-8")
    return "data.csv"


def test_the_command_and_the_function_take_the_same_options():
    flags = {field.name for field in dataclasses.fields(Fitting)}
    assert flags == {*FitRequest.model_fields, *READING_OPTIONS} - {"model", "reading", "stresses"}


def test_what_was_read_is_printed_within_the_width(data):
    out = command("fit", data, "--relation", "arrhenius", "--use", 40).out
    assert "16 units: 12 failed, 4 right-censored." in out
    assert "group from 'Design', stress from 'Temp" in " ".join(out.split())
    assert max(map(len, out.splitlines())) <= 80


def test_each_part_equals_its_own_fit(data):
    result = simrel.fit(data)
    assert list(result.groups) == ["A at 80", "A at 120", "B at 80", "B at 120"]
    alone = simrel.fit(LIVES["B", 80].split())
    assert result.groups["B at 80"].parameters == alone.parameters
    assert simrel.fit(data, where="design=b, temp<100").parameters == alone.parameters
    assert result.log_likelihood == pytest.approx(sum(group.log_likelihood for group in result.groups.values()))
    assert len(result.to_frame()) == 4 * 5
    assert not simrel.fit(data, group="none", stress="none").groups


def test_a_group_with_no_estimate_is_shown_with_the_reason():
    result = simrel.fit({"time": [5, 7, 9, "4+"], "design": list("AAAB")})
    assert "design B: no estimate from 1 unit" in str(result)
    assert (result.groups["B"].units, dict(result.groups["B"].parameters), result.log_likelihood) == (1, {}, None)


def test_simulated_limits_carry_their_error_and_follow_the_seed(data):
    options = ["fit", data, "--where", "design=A,temp=80", "--interval", "bootstrap", "--replicates", "2e3", "--json"]
    first, again, other = (command(*options, "--seed", seed).json["parameters"]["shape"] for seed in (1, 1, 2))
    assert first == again
    assert 0 < abs(first["low"] - other["low"]) < 4 * (first["low_se"] ** 2 + other["low_se"] ** 2) ** 0.5


def test_a_bias_correction_lowers_the_shape_and_states_its_error():
    plain, corrected = (simrel.fit([90, 140, 210, 330, 480], estimator=name) for name in ("mle", "bias-corrected"))
    assert corrected.parameters["shape"].estimate < 0.8 * plain.parameters["shape"].estimate
    assert "bias correction is simulated, with a Monte Carlo error" in str(corrected)


def test_a_result_is_frozen_and_can_be_pickled(data):
    result = simrel.fit(data, relation="arrhenius")
    with pytest.raises(TypeError):
        result.groups["A"].parameters["shape"] = None
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_plot_and_report_are_written_and_never_replace_a_file_unasked(data):
    arguments = ["fit", data, "--relation", "arrhenius", "--use", 40, "--plot", "fit.svg", "--report", "fit.html"]
    assert command(*arguments).status == 0
    assert "Weibull probability plot: B" in Path("fit.svg").read_text(encoding="utf-8")
    assert Path("fit.html").read_text(encoding="utf-8").count("data:image/png") == 3
    assert "--overwrite" in command(*arguments).err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--model weibul", "Did you mean 'weibull'"),
        ("--estimator ml", "Did you mean 'mle'"),
        ("--threshold 3", "weibull model does not use --threshold"),
        ("--confidence 95", "--confidence must be less than 1"),
        ("--shape nan", "--shape"),
        ("--at 5,-1", "--at"),
        ("--quantities B100", "below 100"),
        ("--quantities shape", "Choose from: B10"),
        ("--time nope", "no column 'nope' for --time"),
        ("--use 40", "--relation"),
        ("--relation arrhenius --at 5", "--use"),
        ("--relation arrhenius --use -300", "--use: A stress of -300"),
        ("--relation linear --stress-unit kelvin", "--stress-unit is for temperatures"),
        ("--relation linear --where temp=80", "one stress level"),
        ("--where temp>500", "No row"),
        ("--where temp", "a column, a sign and a value"),
        ("--estimator rank-regression --interval wald", "Use pivotal or modified-likelihood"),
        ("--interval pivotal --quantities mean", "no pivot"),
        ("--model exponential --shape 2", "exponential has shape 1"),
        ("--save a.toml", "--relation"),
        ("--save a.toml --relation arrhenius", "--use"),
        ("--save a.toml --relation arrhenius --use 40 --plot a.doc", ".png, .svg or .pdf"),
        ("--save data.csv --overwrite", "is the data file"),
    ],
)
def test_bad_options_are_refused_with_the_remedy(data, options, message):
    finished = command("fit", data, *options.split())
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err
    assert [path.name for path in Path().iterdir()] == [data]


def test_a_temperature_must_state_its_unit():
    with pytest.raises(simrel.InputError, match=r"'temp' does not state its unit.*`stress_unit`"):
        simrel.fit({"time": [9, 8, 3, 2], "temp": [80, 80, 120, 120]}, relation="arrhenius")
