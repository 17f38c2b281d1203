"""Slow, plain twins of the accelerated selection kernels and formulas."""

import numpy as np
from scipy import integrate, optimize, stats


def fit(samples, normal, sigmas=None):
    """ML for designs given as (x, log time, failed), with x = 0 in use. Without `sigmas` they share one, estimated.

    Returns each design's location in use, and its sigma.
    """
    law = stats.norm if normal else stats.gumbel_l

    def deviance(parameters):
        total = 0.0
        for number, (x, logs, failed) in enumerate(samples):
            sigma = np.exp(parameters[-1]) if sigmas is None else sigmas[number]
            z = (logs - parameters[2 * number] - parameters[2 * number + 1] * (x - x.mean()) / x.std()) / sigma
            total -= law.logpdf(z[failed]).sum() - failed.sum() * np.log(sigma) + law.logsf(z[~failed]).sum()
        return total

    start = [value for x, logs, _ in samples for value in np.polyfit((x - x.mean()) / x.std(), logs, 1)[::-1]]
    best = optimize.minimize(deviance, [*start, 0.0], method="BFGS", jac="3-point", options={"gtol": 1e-6}).x
    uses = [best[2 * i] - best[2 * i + 1] * x.mean() / x.std() for i, (x, _, _) in enumerate(samples)]
    return np.array(uses), np.full(len(samples), np.exp(best[-1])) if sigmas is None else np.array(sigmas)


def selected_designs(rng, scales, shapes, assumed, units, mission, *, failures=None, stops=None):
    """Tseng's steps at v = 0.5, on every life. `scales` is by design and stress, `shapes` by replicate and design.

    -1 is no decision.
    """
    logs = []
    for stress, count in enumerate(units):
        lives = scales[:, stress, None] * rng.weibull(shapes[..., None], (*shapes.shape, count))
        stop = np.sort(lives)[..., failures[stress] - 1, None] if failures else stops[stress]
        with np.errstate(divide="ignore"):
            logs.append(np.log((np.minimum(lives, stop) ** assumed).sum(-1) / (lives <= stop).sum(-1)) / assumed)
    with np.errstate(invalid="ignore"):
        hazards = assumed * (np.log(mission) - (2 * logs[0] - logs[1]))
    return np.where(np.isfinite(hazards).all(1), hazards.argmin(1), -1)


def exact_pcs(failures, low_stress, gaps):
    """By direct sums over a grid, for rivals that trail by `gaps`."""
    low, high = (stats.loggamma(r, loc=-np.log(r)) for r in failures)
    at_high = np.linspace(high.ppf(1e-11), high.isf(1e-11), 300)
    weights = high.pdf(at_high) / high.pdf(at_high).sum()
    reach = 12 * (low.std() + high.std()) / low_stress
    errors = np.linspace(-reach, reach, 601)[:, None]
    density = low.pdf(low_stress * errors + (1 - low_stress) * at_high) @ weights
    beaten = np.prod([low.cdf(low_stress * (errors + gap) + (1 - low_stress) * at_high) @ weights for gap in gaps], 0)
    return density @ beaten / density.sum()


def expected_order_statistic(law, rank, count):
    return integrate.quad(lambda t: stats.binom.cdf(rank - 1, count, law.cdf(t)), 0, np.inf, limit=200)[0]
