"""Multivariate normal laws in batches: the last axis of every array counts the laws."""

import functools

import numpy as np
from scipy.special import ndtri

from simrel.models.arrays import Floats


def cholesky(covariance: Floats) -> Floats:
    """The lower factor. A direction with no variance gets a column of zeros, where LAPACK would refuse the batch."""
    factor = np.zeros_like(covariance)
    for j in range(len(covariance)):
        column = covariance[j:, j] - (factor[j:, :j] * factor[j, :j]).sum(axis=1)
        varies = column[0] > 1e-12 * covariance[j, j]
        factor[j:, j] = column * varies / np.sqrt(np.where(varies, column[0], 1.0))
    return factor


def solve_lower(factor: Floats, columns: Floats) -> Floats:
    """`factor` inverted, times `columns`. A direction with no variance gets 0."""
    solved = np.zeros_like(columns)
    for i in range(len(factor)):
        rest = columns[i] - (factor[i, :i, None] * solved[:i]).sum(axis=0)
        np.divide(rest, factor[i, i], out=solved[i], where=factor[i, i] > 0)
    return solved


def excess_covariance(total: Floats, noise: Floats) -> Floats:
    """`total - noise`, with each direction in which noise explains everything set to no variance (Amemiya's rule)."""
    factor = cholesky(total + noise)
    whitened = solve_lower(factor, solve_lower(factor, total).swapaxes(0, 1)).swapaxes(0, 1)
    shares, directions = np.linalg.eigh(np.nan_to_num(np.moveaxis(whitened, -1, 0)))
    root = np.moveaxis(factor, -1, 0) @ directions * np.sqrt(np.maximum(2 * shares - 1, 0))[:, None]
    return np.moveaxis(root @ root.swapaxes(1, 2), 0, -1)


@functools.cache
def normal_nodes(count: int, size: int) -> Floats:
    """Evenly spread points, shaped (count, size), with exactly the mean and covariance of a standard normal.

    They are a Kronecker sequence, ranked onto the midpoints of each margin and paired with its mirror image.
    """
    half = count // 2
    steps = np.array([0.5 / half, (5**0.5 - 1) / 2, 2**0.5 - 1, (13**0.5 - 3) / 2, 3**0.5 - 1])[:size]
    cube = (np.arange(half)[:, None] + 0.5) * steps % 1
    ranks = np.concatenate([cube, 1 - cube]).argsort(axis=0, kind="stable").argsort(axis=0)
    scores = ndtri((ranks + 0.5) / count)
    return np.ascontiguousarray(np.linalg.solve(np.linalg.cholesky(scores.T @ scores / count), scores.T).T)
