"""Every law of life against SciPy's."""

import numpy as np
import pytest
from scipy import stats

from simrel.life.life_study.other_laws import Gamma, PositiveNormal
from simrel.models.life_law import FAMILIES, LOGNORMAL, WEIBULL, Loglogistic, Lognormal, Weibull

LAWS = [
    (Weibull(2.0, 0.4), stats.weibull_min(2.5, scale=np.exp(2))),
    (Lognormal(2.0, 0.4), stats.lognorm(0.4, scale=np.exp(2))),
    (FAMILIES["exponential"], stats.expon()),
    (Loglogistic(2.0, 0.25), stats.fisk(4, scale=np.exp(2))),
    (Gamma(2.0, shape=3.0), stats.gamma(3, scale=np.exp(2))),
    (PositiveNormal(np.log(4.0), ratio=1.5), stats.truncnorm(-1.5, np.inf, 6, 4)),
]


@pytest.mark.parametrize(("law", "twin"), LAWS, ids=[law.name for law, _ in LAWS])
def test_lives_means_and_reliabilities(law, twin):
    fractions = [1e-6, 0.1, 0.5, 0.999]
    lives = np.exp([law.log_life(fraction) for fraction in fractions])
    assert lives == pytest.approx(twin.ppf(fractions), rel=1e-8)
    assert [law.reliability(life) for life in lives] == pytest.approx(twin.sf(lives), rel=1e-9)
    assert np.exp(law.log_life(None)) == pytest.approx(twin.mean())


@pytest.mark.parametrize(("family", "twin"), [(WEIBULL, stats.gumbel_l), (LOGNORMAL, stats.norm)])
def test_a_family_s_hazard_and_information(family, twin):
    z = np.linspace(-25, 8, 200_001)
    z = z[twin.logsf(z) > -300]
    assert family.hazard(z[::1000]) == pytest.approx(-twin.logsf(z[::1000]), abs=1e-100)
    assert family.log_density(z[::1000]) == pytest.approx(twin.logpdf(z[::1000]))
    gradient = family.hazard_gradient(z)
    covariance = np.linalg.inv(gradient * twin.pdf(z) @ gradient.T * (z[1] - z[0]))
    assert covariance[[0, 0, 1], [0, 1, 1]] == pytest.approx(family.errors[:3], abs=1e-6)
    assert family.variance == pytest.approx(twin.var())
    assert family.log_moment_slope(family.least_moment_at) == pytest.approx(0, abs=1e-12)
