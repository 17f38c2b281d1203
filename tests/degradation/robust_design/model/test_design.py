import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st

from simrel.degradation.robust_design.model.design import OrthogonalArray
from simrel.errors import InputError
from tests.degradation.robust_design.model.arrays import ARRAYS, WIPER, factorial


@pytest.mark.parametrize("name", ARRAYS)
def test_contrasts_are_a_whole_orthonormal_basis(name):
    design = OrthogonalArray.of(ARRAYS[name])
    basis = np.column_stack([np.ones(design.runs), design.contrasts])
    np.testing.assert_allclose(basis.T @ basis, design.runs * np.eye(design.runs), atol=1e-9)


@pytest.mark.parametrize("name", ARRAYS)
def test_main_effects_predict_what_least_squares_on_dummies_does(name):
    settings, design = ARRAYS[name], OrthogonalArray.of(ARRAYS[name])
    response = np.random.default_rng(1).normal(size=design.runs)
    dummies = np.array([[x == level for x in column] for column in settings.values() for level in set(column)], float).T
    main = [len(term.parts) == 1 for term in design.terms]
    predicted = response.mean() + design.contrasts @ (design.coefficients(response) * main)
    np.testing.assert_allclose(predicted, dummies @ np.linalg.lstsq(dummies, response)[0], atol=1e-9)


def test_the_four_level_coding_gives_the_published_generators():
    a1, a2, a3, b, c, d, e = OrthogonalArray.of(WIPER).contrasts.T
    np.testing.assert_array_equal([c, d, e], [-a1 * b, -a3 * b, a2 * b])


def test_only_interactions_clear_of_others_are_usable():
    full = OrthogonalArray.of(factorial(A=2, B=2, C=2))
    assert {t.name: t.usable for t in full.terms[3:]} == {"A:B": True, "A:C": True, "B:C": True, "A:B:C": False}
    assert [cluster.factors for cluster in full.clusters] == [(0, 1, 2)]
    half = OrthogonalArray.of(ARRAYS["half fraction"])
    assert [(t.name, t.aliases, t.usable) for t in half.terms[4:]] == [
        ("A:B", ("C:D",), False),
        ("A:C", ("B:D",), False),
        ("A:D", ("B:C",), False),
    ]


@given(st.permutations(range(12)))
def test_the_order_of_the_runs_changes_no_coefficient(order):
    settings, response = ARRAYS["plackett-burman"], np.random.default_rng(2).normal(size=12)
    shuffled = OrthogonalArray.of({name: [column[run] for run in order] for name, column in settings.items()})
    np.testing.assert_allclose(
        shuffled.coefficients(response[order]), OrthogonalArray.of(settings).coefficients(response)
    )


def test_words_for_levels_keep_their_meaning():
    pairs = list(itertools.product(["high", "low"], ["+", "-"]))
    design = OrthogonalArray.of({"heat": [pair[0] for pair in pairs], "glue": [pair[1] for pair in pairs]})
    assert [factor.levels for factor in design.factors] == [("low", "high"), ("-", "+")]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({name: column[:-1] for name, column in WIPER.items()}, "A and B are not orthogonal"),
        ({**WIPER, "F": [1] * 8}, "Factor F takes 1 level"),
        ({"A": [0, 1]}, "2 run"),
    ],
)
def test_an_unfit_design_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        OrthogonalArray.of(settings)
