import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from tests.kernels.harness import DRAWS, draw, plain_philox

FOUR_ERRORS = 2 * stats.norm.sf(4)  # the p-value of a miss by four standard errors


def uniforms_of(words):
    return [(((high << 20) | (low >> 12)) + 0.5) / 2**52 for high, low in (words[:2], words[2:])]


def test_philox_gives_its_known_answer():
    known = (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)
    assert plain_philox((0, 0, 0, 0), (0, 0)) == known
    assert draw("uniform", 1, each=2, key=0)[:, 0].tolist() == uniforms_of(known)


@given(st.integers(0, 2**63 - 1), st.integers(0, 2**40 - 64), st.integers(0, 2**32 - 1))
def test_streams_match_the_plain_twin(key, first, channel):
    drawn = draw("uniform", 33, each=4, key=key, first=first, channel=channel)
    for offset in (0, 17, 32):
        high, low = divmod(first + offset, 2**32)
        words = [plain_philox((low, high, index, channel), divmod(key, 2**32)[::-1]) for index in (0, 1)]
        assert drawn[:, offset].tolist() == uniforms_of(words[0]) + uniforms_of(words[1])


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("uniform", stats.uniform),
        ("exponential", stats.expon),
        ("normal", stats.norm),
        ("extreme-value", stats.gumbel_l),
    ],
)
def test_continuous_draws_follow_their_law_independently(name, law):
    drawn = draw(name, 50_000, each=5)
    assert stats.kstest(drawn.ravel(), law.cdf).pvalue > FOUR_ERRORS
    shares = law.cdf(drawn)
    neighbours = np.vstack([shares[:, 1:], shares[:1, :-1], abs(shares[:2, 1:] - 0.5)])
    correlations = np.corrcoef(neighbours)[np.triu_indices(len(neighbours), 1)]
    assert np.abs(correlations).max() < 4.5 / np.sqrt(50_000)


@pytest.mark.parametrize("shape", [0.05, 0.7, 1, 2.5, 40, 1e6])
def test_gamma_follows_its_law(shape):
    drawn = draw("gamma", 50_000, each=2, parameter=shape)
    assert stats.kstest(drawn.ravel(), stats.gamma(shape).cdf).pvalue > FOUR_ERRORS


@pytest.mark.parametrize("mean", [0.01, 1, 9, 15.99, 16, 80, 1e4, 1e8])
def test_poisson_follows_its_law(mean):
    drawn = draw("poisson", 100_000, each=2, parameter=mean).ravel()
    law = stats.poisson(mean)
    spread_over_steps = law.cdf(drawn) - law.pmf(drawn) * np.random.default_rng(1).random(len(drawn))
    assert stats.kstest(spread_over_steps, "uniform").pvalue > FOUR_ERRORS
    assert abs(drawn.mean() - mean) < 4 * np.sqrt(mean / len(drawn))


def test_degenerate_parameters_end():
    assert not draw("poisson", 32, parameter=0.0).any()
    assert np.isnan(draw("gamma", 32, parameter=np.nan)).all()


def test_spacings_match_a_progressive_test_run_unit_by_unit():
    removals, rng = [3, 0, 2, 1], np.random.default_rng(1)
    alive, naive = rng.exponential(size=(20_000, 10)), []
    for removed in removals:
        alive.sort(axis=1)
        naive.append(alive[:, 0])
        alive = rng.permuted(alive[:, 1:], axis=1)[:, removed:]
    drawn = draw("ordered", 20_000, each=4, weights=1.0 + np.array(removals))
    for ours, theirs in zip(drawn, naive, strict=True):
        assert stats.ks_2samp(ours, theirs).pvalue > FOUR_ERRORS


@pytest.mark.parametrize("name", DRAWS)
def test_a_replicate_is_the_same_alone_and_among_any_neighbours(name):
    parameters = np.geomspace(0.1, 300, 64)
    together = draw(name, 64, each=3, parameter=parameters, weights=(1, 1, 4))
    for index in (0, 5, 40, 63):
        alone = draw(name, 1, each=3, first=index, parameter=parameters[index], weights=(1, 1, 4))
        assert alone[:, 0].tolist() == together[:, index].tolist()
