"""What a user could run instead: each fills `pivots` with Z_u for complete samples of `n`."""

import numpy as np
from scipy import stats


def tuned_numpy(n, pivots, rng):
    """Newton's method on blocks that stay in cache."""
    for block in pivots.reshape(-1, 2048):
        y = np.log(rng.standard_exponential((n, block.size)))
        mean = y.mean(0)
        y -= mean
        shape = np.ones(block.size)
        for _ in range(50):
            w = np.exp(shape * y)
            s0 = w.sum(0)
            w *= y
            k1 = w.sum(0) / s0
            w *= y
            step = -(k1 - 1 / shape) / (w.sum(0) / s0 - k1 * k1 + 1 / shape**2)
            shape = np.maximum(shape + step, shape / 2)
            if abs(step / shape).max() < 1e-8:
                break
        block[:] = mean * shape + np.log(s0 / n)


def scipy_loop(n, pivots, rng):
    for index in range(pivots.size):
        location, scale = stats.gumbel_l.fit(np.log(rng.standard_exponential(n)))
        pivots[index] = location / scale
