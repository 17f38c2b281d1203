import mpmath
import numpy as np
import pytest
from scipy import special, stats

from tests.kernels.harness import apply

RNG = np.random.default_rng(1)
TINY, HUGE = 5e-324, np.finfo(float).max


def worst_ulp(name, values):
    with mpmath.workprec(100):
        exact = [getattr(mpmath, name)(mpmath.mpf(value)) for value in values.tolist()]
        pairs = zip(apply(name, values).tolist(), exact, strict=True)
        return max(float(abs(found - true) / float(np.spacing(abs(float(true))))) for found, true in pairs)


@pytest.mark.parametrize(("low", "high"), [(-745, 709.78), (-1, 1), (-1e-9, 1e-9), (-745.1, -708), (709, 709.78)])
def test_exp_is_within_two_ulp(low, high):
    assert worst_ulp("exp", np.random.default_rng(1).uniform(low, high, 4000)) < 2


@pytest.mark.parametrize(
    "values",
    [
        np.exp(RNG.uniform(-708, 709, 4000)),
        RNG.uniform(0.5, 2, 8000),
        1 + RNG.uniform(-1e-8, 1e-8, 2000),
        np.exp(RNG.uniform(-744, -708, 2000)),
        np.array([TINY, 2.0**-1022, np.nextafter(2.0**-1022, 0), HUGE, 0.5**0.5, 2**0.5]),
    ],
    ids=["normal", "reduced", "near-one", "subnormal", "edges"],
)
def test_log_is_within_two_ulp(values):
    assert worst_ulp("log", values) < 2


def test_special_values():
    given = [0.0, -0.0, np.inf, -np.inf, np.nan, TINY, 709.79, -745.2, -745.1, HUGE, -HUGE]
    np.testing.assert_array_equal(apply("exp", given), [1, 1, np.inf, 0, np.nan, 1, np.inf, 0, TINY, np.inf, 0])
    given = [0.0, -0.0, 1.0, np.inf, -np.inf, np.nan, -1.0, -TINY]
    np.testing.assert_array_equal(apply("log", given), [-np.inf, -np.inf, 0, np.inf, *[np.nan] * 4])


SMALL = np.concatenate([sign * np.geomspace(1e-300, 0.99, 500) for sign in (1, -1)])
WIDE = np.linspace(-30, 30, 2001)


@pytest.mark.parametrize(
    ("name", "twin", "values", "rtol", "atol"),
    [
        ("expm1", np.expm1, [*SMALL, *WIDE], 1e-15, 0),
        ("log1p", np.log1p, [*SMALL, 5, 1e300, np.inf], 1e-15, 0),
        ("cos", lambda x: np.cos(2 * np.pi * x), np.linspace(0, 1, 1001), 0, 2e-15),
        ("sin", lambda x: np.sin(2 * np.pi * x), np.linspace(0, 1, 1001), 0, 2e-15),
        ("normal_cdf", special.ndtr, [*WIDE, np.inf, -np.inf], 1e-12, 0),
        ("normal_hazard", lambda x: np.sqrt(2 / np.pi) / special.erfcx(x / np.sqrt(2)), [*WIDE, 1e6], 1e-12, 0),
        ("normal_log_survival", stats.norm.logsf, [*WIDE, 1e6], 1e-12, 0),
        ("normal_quantile", special.ndtri, [*SMALL[:500], *np.linspace(0.001, 0.999, 500)], 1e-14, 1e-15),
        ("log_gamma", special.gammaln, [*np.geomspace(1e-8, 1e9, 500), 1, 2, 12], 1e-14, 2e-14),
    ],
)
def test_agrees_with_scipy(name, twin, values, rtol, atol):
    np.testing.assert_allclose(apply(name, values), twin(np.array(values)), rtol=rtol, atol=atol)
