import numpy as np
import pytest

from simrel.errors import InputError
from simrel.planning import selection


def metrics(correct, incorrect, undecided):
    worst = np.repeat([selection.CORRECT, selection.INCORRECT, selection.NO_DECISION], [correct, incorrect, undecided])
    return selection.selection_metrics(
        selection.selection_tally({"planning": np.ones_like(worst), "least-favourable": worst})
    )


def test_the_three_outcomes_are_counted_by_configuration():
    assert [m.estimate for m in metrics(70, 10, 20)] == [1, 0, 0, 0.7, 0.1, 0.2]


@pytest.mark.parametrize(
    ("counts", "verdict"),
    [((950, 0, 50), "meets"), ((900, 0, 100), "unresolved"), ((850, 0, 150), "fails"), ((930, 70, 0), "fails")],
)
def test_the_verdict_rests_on_the_least_favourable_configuration(counts, verdict):
    assert selection.selection_verdict(metrics(*counts), 0.9, 0.05) == verdict


def test_a_goal_no_better_than_a_guess_is_trivial():
    assert selection.plannable_pcs(0.26, 4) == 0.26
    with pytest.raises(InputError, match="trivial"):
        selection.plannable_pcs(0.25, 4)


def test_a_goal_beyond_the_replicates_names_how_many_it_needs():
    selection.check_confirmable(0.999, 0.001, 100_000)
    with pytest.raises(InputError, match="20,000,000"):
        selection.check_confirmable(0.999999, None, 100_000)
