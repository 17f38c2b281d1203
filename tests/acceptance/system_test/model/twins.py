"""Naive versions of the system tests, and scenarios to try them on."""

import functools
import math

import numpy as np
from scipy import integrate, stats


def scenario(structure, bounds, plan, levels, risks=(0.05, 0.05), costs=None, **model):
    goal = dict(zip(("acceptable_reliability", "unacceptable_reliability"), levels, strict=True))
    goal |= dict(zip(("producer_risk", "consumer_risk"), risks, strict=True))
    model |= {"structure": structure, "rate_bounds": bounds}
    return {"kind": "system-test", "model": model, "plan": plan, "goal": goal, "costs": costs or {}}


def random_scenario(seed, structure, timed, components):
    """A system whose levels lie inside its bounds, with a plan whose risks are neither tiny nor huge."""
    random = np.random.default_rng(seed)
    bounds = random.uniform(0.02, 0.1, components) * (1 if structure == "series" else 6)
    good, bad = (0.35, 0.7) if structure == "series" else (0.1, 0.5)
    whole = bounds.sum() if structure == "series" else bounds.prod()
    levels = [math.exp(-share * whole) if structure == "series" else 1 - share * whole for share in (good, bad)]
    plan = {"threshold": float(math.sqrt(good * bad) * whole)}
    if timed:
        plan |= {"times": (random.uniform(3, 14, components) / bounds).tolist(), "estimator": "bayes"}
        plan["prior_power"] = float(random.choice([0, 0.5, 1, 2]))
    else:
        plan |= {"failures": random.integers(2, 45, components).tolist()}
        plan["estimator"] = str(random.choice(["mle", "unbiased"]))
    return scenario(structure, bounds.tolist(), plan, levels)


def series_pair_rejection(rates, failures, offset, threshold):
    first, second = (stats.invgamma(r, scale=(r - offset) * rate) for rate, r in zip(rates, failures, strict=True))
    inside = integrate.quad(
        lambda u: second.sf(threshold - first.ppf(u)), 0, first.cdf(threshold), epsabs=1e-12, limit=200
    )[0]
    return first.sf(threshold) + inside


def parallel_pair_rejection(product, failures, offset, threshold):
    needed = product * np.prod(np.array(failures) - offset) / threshold
    logs = np.linspace(-40, 8, 20_001)
    density = stats.loggamma.pdf(logs, failures[0])
    return float(np.trapezoid(density * stats.gamma.cdf(needed / np.exp(logs), failures[1]), logs))


def count_rejection(rates, times, threshold, *, parallel, offset=0.0, floored=True, most=60):
    counts = np.arange(most)
    estimates = [(np.maximum(counts - offset, 0) if floored else counts - offset) / time for time in times]
    statistic = functools.reduce(np.multiply.outer if parallel else np.add.outer, estimates)
    masses = [stats.poisson.pmf(counts, rate * time) for rate, time in zip(rates, times, strict=True)]
    return float(functools.reduce(np.multiply.outer, masses)[statistic > threshold + 1e-13].sum())


def boundary_points(bounds, level, *, parallel, count, seed):
    """Admissible rates of one reliability: random rates, some at their bounds, pulled onto the boundary."""
    random, bounds = np.random.default_rng(seed), np.array(bounds)
    depths = random.exponential(size=(count, len(bounds))) ** random.uniform(1, 4, (count, 1))
    low, high = np.zeros((count, 1)), np.full((count, 1), 60.0)
    for _ in range(70):
        middle = (low + high) / 2
        falls = depths * np.exp(middle - 30)
        rates = bounds * (np.exp(-np.minimum(falls, 50)) if parallel else np.maximum(1 - falls, 0))
        reliability = 1 - rates.prod(axis=1) if parallel else np.exp(-rates.sum(axis=1))
        good = reliability[:, None] > level
        low, high = np.where(good, low, middle), np.where(good, middle, high)
    return rates
