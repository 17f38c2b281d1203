"""Slow and plain versions of Lenth's test, of one unit's fit, and of the choice of a setting."""

import itertools

import numpy as np
from scipy.optimize import minimize_scalar


def lenth_t(effects):
    sizes = np.abs(effects)
    return sizes / (1.5 * np.median(sizes[sizes < 2.5 * 1.5 * np.median(sizes)]))


def dense_profile(times, values, diffusion, error_variance, restricted=False):
    """Joseph and Yu's equations (5) and (6)."""
    line = np.column_stack([np.ones(len(times)), times])
    covariance = diffusion * np.minimum.outer(times, times) + error_variance * np.eye(len(times))
    weight = np.linalg.inv(covariance)
    information = line.T @ weight @ line
    fitted = np.linalg.solve(information, line.T @ weight @ values)
    left = values - line @ fitted
    penalty = np.linalg.slogdet(information)[1] if restricted else 0.0
    return -0.5 * (np.linalg.slogdet(covariance)[1] + penalty + left @ weight @ left), fitted


def dense_unit_fit(times, values, error_variance, restricted=False):
    """Start, drift, diffusion and the log-likelihood up to a constant."""

    def loss(diffusion):
        return -dense_profile(times, values, diffusion, error_variance, restricted)[0]

    grid = np.concatenate([[0.0], np.geomspace(1e-3, 1e3, 25)])
    best = int(np.argmin([loss(point) for point in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-8})
    return *dense_profile(times, values, found.x, error_variance)[1], found.x, -found.fun


def best_by_enumeration(level_counts, objectives):
    """Every setting that is least in the first objective, then among those in the second, and so on."""
    left = list(itertools.product(*map(range, level_counts)))
    for objective in objectives:
        values = [objective(setting) for setting in left]
        left = [setting for setting, value in zip(left, values, strict=True) if value <= min(values) + 1e-9]
    return set(left)
