"""The Wiener likelihood with dense matrices, as Joseph and Yu write it."""

import numpy as np
from scipy.optimize import minimize_scalar


def line_and_deviance(times, readings, diffusion, error_variance, restricted=False):
    covariance = diffusion * np.minimum.outer(times, times) + error_variance * np.eye(len(times))
    design = np.column_stack([np.ones(len(times)), times])
    inverse = np.linalg.inv(covariance)
    information = design.T @ inverse @ design
    line = np.linalg.solve(information, design.T @ inverse @ readings)
    residuals = readings - design @ line
    deviance = np.linalg.slogdet(covariance)[1] + residuals @ inverse @ residuals
    return line, deviance + (np.linalg.slogdet(information)[1] if restricted else 0.0)


def least(objective, grid):
    """The best point of a grid, polished between its neighbours."""
    values = [objective(point) for point in grid]
    best = int(np.argmin(values))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(objective, bounds=bounds, method="bounded", options={"xatol": 1e-9})
    return (found.x, found.fun) if found.fun < values[best] else (grid[best], values[best])


def fit_unit(times, readings, error_variance, restricted=False, points=60):
    grid = np.append(0.0, np.geomspace(1e-3, 1e3, points))
    diffusion, deviance = least(lambda v: line_and_deviance(times, readings, v, error_variance, restricted)[1], grid)
    return (*line_and_deviance(times, readings, diffusion, error_variance)[0], diffusion, deviance)
