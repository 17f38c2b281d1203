import itertools
import math

import numpy as np
import pytest

from simrel.degradation.robust_design.model.design import OrthogonalArray
from simrel.degradation.robust_design.model.lenth import t_ratios
from simrel.degradation.robust_design.model.procedures import Equation, best_settings, steps_of, switching_times
from simrel.degradation.robust_design.model.responses import SYMBOLS, life_responses, path_responses
from tests.degradation.robust_design.model import naive
from tests.degradation.robust_design.model.arrays import ARRAYS, WIPER


def whole_settings(design, chosen):
    order = np.argsort([factor for cluster in design.clusters for factor in cluster.factors])
    parts = [cluster.settings[left] for cluster, left in zip(design.clusters, chosen, strict=True)]
    return {tuple(np.concatenate(picked)[order]) for picked in itertools.product(*parts)}


@pytest.mark.parametrize("count", [3, 7, 8, 17])
def test_t_ratios_equal_the_plain_ones(count):
    effects = np.random.default_rng(count).standard_cauchy((200, count))
    np.testing.assert_allclose(t_ratios(effects), [naive.lenth_t(row) for row in effects])


def test_a_response_without_noise_keeps_just_its_real_terms():
    design = OrthogonalArray.of(ARRAYS["three levels"])
    assert np.flatnonzero(Equation.of(design, 0.1 + 0.7 * design.contrasts[:, 2], 1.2).kept).tolist() == [2]
    assert not Equation.of(design, np.full(9, 0.1), 1.2).kept.any()


@pytest.mark.parametrize("name", ["wiper", "full factorial", "three levels", "two, three and five levels"])
@pytest.mark.parametrize("procedure", ["two-step", "five-step-short", "five-step-long", "lifetime"])
def test_best_settings_equal_those_of_enumeration(name, procedure):
    design, rng = OrthogonalArray.of(ARRAYS[name]), np.random.default_rng(3)
    shape, usable = (6, len(design.terms)), np.array([term.usable for term in design.terms])
    kept = {response: rng.normal(size=shape) * (rng.random(shape) < 0.2) * usable for response in SYMBOLS}
    chosen = best_settings(design, kept, steps_of(procedure, 8.0))
    for row in range(6):

        def predicted(response, setting, row=row):
            values = [math.prod(design.factors[f].coding[setting[f], c] for f, c in t.parts) for t in design.terms]
            return kept[response][row] @ values

        e0, e1, v0, v1, v2, life, spread = (lambda s, r=response: predicted(r, s) for response in SYMBOLS)
        objectives = {
            "two-step": [lambda s: e0(s) + 4 * e1(s), lambda s: v0(s) + 4 * v1(s) + 16 * v2(s)],  # noqa: B023
            "five-step-short": [e0, e1, v0, v1, v2],
            "five-step-long": [e1, e0, v2, v1, v0],
            "lifetime": [lambda s: -life(s), spread],  # noqa: B023
        }[procedure]
        expected = naive.best_by_enumeration([len(factor.levels) for factor in design.factors], objectives)
        assert whole_settings(design, [left[row] for left in chosen]) == expected


def test_the_best_setting_changes_at_the_switching_times_and_nowhere_else():
    design, rng = OrthogonalArray.of(WIPER), np.random.default_rng(4)
    kept = {response: rng.normal(size=7) * (rng.random(7) < 0.8) for response in SYMBOLS}
    kept["mean_drift"] = -kept["mean_start"] * rng.uniform(0.1, 2, 7)  # every term trades the start for the drift
    kept["mean_start"][-1] = kept["mean_drift"][-1] = 0  # so that the second step sets the last factor
    kept["variance_constant"][-1], kept["variance_linear"][-1], kept["variance_quadratic"][-1] = 6, -5, 1
    grid = np.geomspace(1e-3, 1e3, 1500)
    found = [whole_settings(design, best_settings(design, kept, steps_of("two-step", time))) for time in grid]
    changes = [grid[index] for index in range(1, len(grid)) if found[index] != found[index - 1]]
    assert len(changes) > 1
    np.testing.assert_allclose(switching_times(design, kept, 1.0, 1.0), changes, rtol=0.01)


def test_the_summaries_give_the_variance_of_the_units_lines_and_skip_padding():
    start, drift, diffusion = np.random.default_rng(5).random((3, 1, 6))
    padded = [np.append(values, [[np.nan]], axis=1) for values in (start, drift, diffusion)]
    e0, e1, v0, v1, v2 = (values[0] for values in path_responses(*padded, np.array(0.5)).values())
    assert e0 + 3 * e1 == pytest.approx(np.mean(start + 3 * drift))
    assert v0 + 3 * v1 + 9 * v2 == pytest.approx(np.var(start + 3 * drift) + 3 * diffusion.mean() + 0.5)


def test_a_run_with_an_impossible_life_has_no_response():
    found = life_responses(np.array([[1.0, np.e**2, np.nan], [1.0, -2.0, 3.0], [1.0, np.inf, 3.0]]))
    np.testing.assert_allclose(found["mean_log_life"], [1.0, np.nan, np.nan])
    np.testing.assert_allclose(found["log_variance_log_life"], [0.0, np.nan, np.nan], atol=1e-12)
