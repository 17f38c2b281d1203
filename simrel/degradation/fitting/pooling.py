"""Warns where a general path pools over the stresses what the data show to differ between them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import fdtrc

from simrel.degradation.paths.observed import PathFit, Paths, fit_paths
from simrel.errors import InputError, option
from simrel.sections.fit_request import FitRequest

_SIGNIFICANCE = 0.001
_ERROR_RATIO = 4.0  # a smaller one does little harm, however sure


def pooling_warnings(paths: Sequence[Any], found: PathFit, request: FitRequest) -> Iterator[str]:
    form = found.population.form
    if form.process != "general-path" or form.acceleration is None:
        return
    stresses = np.array([path.stress for path in paths])
    levels = np.unique(stresses)
    starts = [found.unit_coefficients["start"][stresses == level] for level in levels]
    within, freedom = sum(len(each) * each.var() for each in starts), len(paths) - len(levels)
    between = len(paths) * np.concatenate(starts).var() - within
    if within > 0 and fdtrc(len(levels) - 1, freedom, between / (len(levels) - 1) * freedom / within) < _SIGNIFICANCE:
        listed = ", ".join(f"{each.mean():.3g} at {level:g}" for each, level in zip(starts, levels, strict=True))
        yield (
            f"Warning: the start differs by stress ({listed}), but one pooled start goes into the life at use and "
            f"into a scenario from {option('save')}. Try another {option('path')} or {option('time_exponent')}."
        )
    errors = {}
    for level in levels if request.error_variance is None else ():
        own = [path for path in paths if path.stress == level]
        part = Paths([path.name for path in own], [path.times for path in own], [path.values for path in own], None)
        try:
            alone = fit_paths(part, "general-path", path=form.path, time_exponent=request.time_exponent or 1.0)
        except InputError:  # too little at this stress to fit it alone
            continue
        spare = sum(len(path.times) - len(alone.unit_coefficients) for path in own)
        if spare > 0 and (variance := float(alone.population.parameters["error_variance"])) > 0:
            errors[level] = variance, spare
    if len(errors) > 1:
        (low, low_spare), (high, high_spare) = min(errors.values()), max(errors.values())
        if high > _ERROR_RATIO * low and fdtrc(high_spare, low_spare, high / low) < _SIGNIFICANCE:
            listed = ", ".join(f"{variance:.2g} at {level:g}" for level, (variance, _) in errors.items())
            yield (
                f"Warning: the error variance differs by stress ({listed}). A scenario from {option('save')} has one "
                "pooled value, so its simulated tests may give no estimate: set model.error_variance to the gauge's "
                "own."
            )
