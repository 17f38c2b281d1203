import itertools

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import simrel
from simrel.degradation.readings import read_paths
from simrel.errors import InputError
from tests.degradation.robust_design.model import naive
from tests.degradation.robust_design.model.arrays import ARRAYS, WIPER
from tests.support import command, shared_data

PAPER = {"model": "robust-design", "error_variance": 2, "threshold": 120}


def wiper_columns():
    rows = [
        (unit // 4 + 1, unit + 1, *(levels[unit // 4] for levels in WIPER.values()), time, value)
        for unit, path in enumerate(read_paths("wiper-switch").paths)
        for time, value in zip(path.times, path.values, strict=True)
    ]
    return dict(zip(["run", "unit", *WIPER, "time", "value"], np.array(rows).T, strict=True))


def experiment(settings, drift_of, noise=0.02):
    """Three units a run, numbered afresh in each, with no run column."""
    rng, rows = np.random.default_rng(1), []
    for levels, unit in itertools.product(zip(*settings.values(), strict=True), range(3)):
        rows += [(*levels, unit, t, drift_of(*levels) * t + noise * rng.normal()) for t in range(6)]
    return dict(zip([*settings, "unit", "time", "value"], map(list, zip(*rows, strict=True)), strict=True))


def test_one_command_prints_the_papers_tables_equations_and_setting():
    done = command("fit", "wiper-switch", "--model", "robust-design", "--error-variance", 2, "--threshold", 120)
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    for expected in (
        "Recommended for a mission time below 6.395: A = 0, B = -1, E = -1 (any C, D).",
        "Recommended for a mission time above 6.395: A = 0, B = 1, E = -1 (any C, D).",
        "lifetime 0 or 3 1 any any -1",
        "E0 = 40.38 + 6.07 A[3] + 10.63 B",
        "E1 = 10.81 - 3.33 B + 2.31 E",
        "V0 = 22.08 - 9.77 A[2]",
        "V1 = 27.74 - 11.54 A[2] + 6.27 E",
        "1 0 -1 -1 -1 -1 21.89 11.16 8.34 13.07 1.86 2.17 -4.24",
        "1 1 24.06 11.55 29.64 23.80 11.40 8.44",
        "7 26 30.51 12.18 0.00 30.51 12.18 7.35",
    ):
        assert expected in lines
    assert max(map(len, done.out.splitlines())) <= 80


def test_the_long_public_file_gives_what_the_shipped_wide_one_does():
    assert (
        simrel.fit(shared_data("wiper_switch.csv"), **PAPER).to_dict() == simrel.fit("wiper-switch", **PAPER).to_dict()
    )


def test_unit_fits_equal_dense_ones_with_missing_readings_and_a_lost_unit():
    columns = wiper_columns()
    keep = (np.random.default_rng(2).random(320) > 0.15) & (columns["unit"] != 7)
    columns = {name: values[keep] for name, values in columns.items()}
    found = simrel.fit(columns, **PAPER)
    units = [unit for run in found.figures["runs"] for unit in run["units"]]
    assert len(units) == 31
    for unit in units:
        own = columns["unit"] == int(unit["unit"])
        dense = naive.dense_unit_fit(columns["time"][own], columns["value"][own], 2.0)[:3]
        assert [unit["start"], unit["drift"], unit["diffusion"]] == pytest.approx(dense, abs=2e-3)
    assert "unequal numbers of units" in str(found)


def test_without_a_gauge_the_error_variance_is_the_dense_reml_estimate():
    paths = read_paths("wiper-switch").paths

    def loss(error_variance):
        return -sum(naive.dense_unit_fit(path.times, path.values, error_variance, True)[3] for path in paths)

    dense = minimize_scalar(loss, bounds=(4, 16), method="bounded", options={"xatol": 0.005}).x
    found = simrel.fit("wiper-switch", model="robust-design")
    error_variance = found.parameters["error_variance"].estimate
    assert error_variance == pytest.approx(dense, abs=0.03)
    diffusions = [unit["diffusion"] for run in found.figures["runs"] for unit in run["units"]]
    expected = [naive.dense_unit_fit(path.times, path.values, error_variance, True)[2] for path in paths]
    assert diffusions == pytest.approx(expected, abs=0.01)


def test_smooth_paths_put_the_error_variance_on_its_boundary():
    columns = wiper_columns()
    columns["value"] = (5 + columns["unit"]) * columns["time"] ** 1.5
    found = simrel.fit(columns, model="robust-design")
    assert found.parameters["error_variance"].estimate == 0
    assert "boundary" in str(found)


def test_a_mission_time_gives_one_setting_with_its_predicted_loss():
    found = simrel.fit("wiper-switch", mission_time=10, **PAPER).figures
    assert found["setting"] == {"A": [0], "B": [1], "C": [-1, 1], "D": [-1, 1], "E": [-1]}
    mean = 40.38 - 6.07 + 10.63 + 5 * (10.81 - 3.33 - 2.31)
    variance = 22.08 - 9.77 + 5 * (27.74 - 11.54 - 6.27) + 25 * 5.75
    predicted = [found["settings"][1][name] for name in ("mean", "variance", "loss")]
    assert predicted == pytest.approx([mean, variance, 10 * mean], rel=2e-3)


def test_mirrored_paths_give_the_same_settings():
    columns = wiper_columns()
    falling = simrel.fit({**columns, "value": 500 - columns["value"]}, **{**PAPER, "threshold": 380})
    rising = simrel.fit(columns, **PAPER)
    assert [each["levels"] for each in falling.figures["settings"]] == [s["levels"] for s in rising.figures["settings"]]


def test_a_middle_level_of_three_can_be_best():
    data = experiment(ARRAYS["three levels"], lambda a, b, c: 5 + 2 * (a - 1) ** 2 - b)
    setting = simrel.fit(data, model="robust-design", mission_time=20).figures["setting"]
    assert (setting["A"], setting["B"]) == ([1], [2])


def test_a_clear_interaction_moves_the_setting_and_an_aliased_one_is_named():
    def drift(a, b, *others):
        return {(0, 0): 3.0, (0, 1): 4.0, (1, 0): 9.0, (1, 1): 2.0}[a, b]

    clear = simrel.fit(experiment(ARRAYS["full factorial"], drift), model="robust-design", mission_time=20)
    assert (clear.figures["setting"]["A"], clear.figures["setting"]["B"]) == ([1], [1])
    aliased = simrel.fit(experiment(ARRAYS["half fraction"], drift), model="robust-design")
    assert "A:B is aliased with C:D" in str(aliased)
    assert "mean_drift A:B" not in aliased.parameters


def test_a_unit_that_never_fails_stops_only_the_lifetime_method():
    columns = wiper_columns()
    columns["value"] = np.where(columns["unit"] == 14, 100 - columns["value"], columns["value"])
    found = simrel.fit(columns, **PAPER)
    assert "the line of unit 14" in " ".join(str(found).split())
    assert {each["procedure"] for each in found.figures["settings"]} == {
        "two-step",
        "five-step-short",
        "five-step-long",
    }


def test_the_saved_scenario_runs_and_the_plots_are_drawn():
    found = simrel.fit("wiper-switch", mission_time=15, save="saved.toml", **PAPER)
    assert found.scenario["model"]["effects"]["B"]["drift"] == pytest.approx([3.33, -3.33], abs=0.01)
    assert "A = 0, B = 1, E = -1" in " ".join(simrel.run("saved.toml", replicates=64).cells[0].notes)
    assert sum("Half-normal" in axes.get_title("left") for axes in found.plot().axes) == 7


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda c: c["run"] != 8, {}, "A and B are not orthogonal"),
        (lambda c: (c["unit"] != 5) | (c["time"] < 2), {}, "unit 5 has only 2 readings"),
        (lambda c: c["unit"] > 3, {}, "unit 4 is alone in run 1"),
        (lambda c: c["unit"] > 0, {"threshold": 10}, "`threshold` is 10, but the paths rise"),
        (lambda c: c["unit"] > 0, {"factors": ["A", "Z"]}, "no column 'Z' for `factors`"),
        (lambda c: c["unit"] > 0, {"significance": 0.9}, "`significance` must be from"),
    ],
)
def test_faults_are_named(change, options, message):
    columns = wiper_columns()
    with pytest.raises(InputError, match=message):
        simrel.fit({name: values[change(columns)] for name, values in columns.items()}, **{**PAPER, **options})


def test_a_mistyped_level_is_found():
    columns = wiper_columns()
    columns["C"][57] = -1
    with pytest.raises(InputError, match="row 58: C is '-1', unlike the first row of its run"):
        simrel.fit(columns, **PAPER)


def test_an_interaction_that_a_saved_scenario_lacks_is_named():
    settings = dict(zip("ABC", zip(*itertools.product((-1, 1), repeat=3), strict=True), strict=True))
    fitted = simrel.fit(experiment(settings, lambda a, b, c: 3 + a * b), model="robust-design", mission_time=10)
    assert "leaves out" in (text := " ".join(str(fitted).split()))
    assert "A:B on E1" in text
