import numpy as np
import pytest
from scipy import stats

from simrel.engine.validation import validate
from simrel.errors import InputError
from simrel.sections.priors import Prior, SlopePriors
from simrel_kernels.priors import fill_priors

LAWS = [
    ({"within": 0.25}, stats.uniform(1.5, 1.0)),
    ({"range": [1.0, 5.0]}, stats.uniform(1.0, 4.0)),
    ({"distribution": "beta", "within": 0.5, "shapes": [0.5, 3.0]}, stats.beta(0.5, 3.0, 1.0, 2.0)),
    ({"distribution": "normal", "deviation": 2.0}, stats.truncnorm(-1.0, np.inf, 2.0, 2.0)),
    ({"distribution": "lognormal", "deviation": 0.3}, stats.lognorm(0.3, scale=2.0)),
]


def law_of(prior, value, **options):
    return SlopePriors(slope=prior).law_of("slope", value, **options)


def drawn(*laws, first=0, count=20_000):
    out = np.empty((len(laws), count))
    fill_priors(7, first, np.array(laws), out)
    return out


@pytest.mark.parametrize(("keys", "law"), LAWS)
def test_draws_follow_their_law_and_values_are_independent(keys, law):
    row = law_of(Prior(**keys), 2.0)
    first, second = drawn(row, row)
    assert stats.kstest(first, law.cdf).pvalue > 1e-4
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(len(first))
    np.testing.assert_array_equal(drawn(row, first=5, count=32)[0], first[5:37])


def test_no_prior_or_no_width_gives_the_model_value():
    priors = [None, Prior(within=0.0), Prior(distribution="normal", deviation=0.0)]
    assert np.all(drawn(*(law_of(prior, 2.0) for prior in priors), count=32) == 2.0)


def test_a_value_of_either_sign_is_not_cut_off():
    (values,) = drawn(law_of(Prior(distribution="normal", deviation=2.0), -1.0, positive=False))
    assert stats.kstest(values, stats.norm(-1.0, 2.0).cdf).pvalue > 1e-4


@pytest.mark.parametrize(
    "keys",
    [{}, {"within": 0.1, "range": [1, 2]}, {"range": [2, 1]}, {"distribution": "beta", "within": 0.1},
     {"within": 0.1, "shapes": [1, 1]}, {"distribution": "normal", "within": 0.1}],
)  # fmt: skip
def test_keys_that_do_not_fit_the_distribution_are_refused(keys):
    with pytest.raises(InputError, match=r"prior|range|distribution|missing"):
        validate(Prior, keys)


def test_a_range_must_keep_a_positive_value_positive():
    with pytest.raises(InputError, match=r"model\.priors\.slope\.range must lie above 0"):
        law_of(Prior(range=[0.0, 2.0]), 1.0)
