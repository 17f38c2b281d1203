"""Each run's responses, from estimates shaped (..., runs, units). NaN pads a run that has fewer units."""

import numpy as np

from simrel.models.arrays import Floats

# The mean reading at time t is E0 + E1 t, and its variance is V0 + V1 t + V2 t^2.
SYMBOLS = {
    "mean_start": "E0",
    "mean_drift": "E1",
    "variance_constant": "V0",
    "variance_linear": "V1",
    "variance_quadratic": "V2",
    "mean_log_life": "mean lnT",
    "log_variance_log_life": "ln var lnT",
}


def path_responses(start: Floats, drift: Floats, diffusion: Floats, error_variance: Floats) -> dict[str, Floats]:
    """Joseph and Yu's five summaries, with their divisor: the number of units, not one fewer.

    `diffusion` is the variance that the Brownian part gains in unit time. `error_variance` is shaped (...).
    """
    present = ~np.isnan(start)
    units = np.count_nonzero(present, axis=-1)

    def mean(values: Floats) -> Floats:
        return np.where(present, values, 0.0).sum(axis=-1) / units

    mean_start, mean_drift = mean(start), mean(drift)
    start_gap, drift_gap = start - mean_start[..., None], drift - mean_drift[..., None]
    return {
        "mean_start": mean_start,
        "mean_drift": mean_drift,
        "variance_constant": mean(start_gap**2) + np.expand_dims(error_variance, -1),
        "variance_linear": mean(diffusion + 2 * start_gap * drift_gap),
        "variance_quadratic": mean(drift_gap**2),
    }


def pseudo_lives(intercept: Floats, slope: Floats, threshold: float) -> Floats:
    """When each unit's line meets the threshold. It is negative or infinite for a line that never does."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return (threshold - intercept) / slope


def life_responses(lives: Floats) -> dict[str, Floats]:
    """The mean and the log variance of log life. A run with a life that is not positive has neither."""
    present = ~np.isnan(lives)
    units = np.count_nonzero(present, axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(lives)
        mean = np.where(present, logs, 0.0).sum(axis=-1) / units
        spread = np.log(np.where(present, (logs - mean[..., None]) ** 2, 0.0).sum(axis=-1) / units)
    found = {"mean_log_life": mean, "log_variance_log_life": spread}
    return {name: np.where(np.isfinite(values), values, np.nan) for name, values in found.items()}
