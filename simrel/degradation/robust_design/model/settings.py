"""A choice of settings, in the user's own factors and levels."""

import math
from collections.abc import Sequence

import numpy as np

from simrel.degradation.robust_design.model.design import Level, OrthogonalArray
from simrel.degradation.robust_design.model.procedures import Flags


def chosen_levels(design: OrthogonalArray, chosen: Sequence[Flags]) -> dict[str, list[Level]]:
    """The levels that serve equally well, for each factor. Any combination of them is a best setting."""
    found = {}
    for cluster, left in zip(design.clusters, chosen, strict=True):
        settings = cluster.settings[left]
        # An interaction can tie (low, high) with (high, low) and no other pair: then commit to one of them.
        for column in range(settings.shape[1]):
            if math.prod(len(set(levels)) for levels in settings.T) > len(settings):
                settings = settings[settings[:, column] == settings[0, column]]
        for factor, levels in zip(cluster.factors, settings.T, strict=True):
            found[factor] = [design.factors[factor].levels[level] for level in np.unique(levels)]
    return {factor.name: found[index] for index, factor in enumerate(design.factors)}


def level_text(level: Level) -> str:
    return level if isinstance(level, str) else f"{level:.10g}"


def setting_text(design: OrthogonalArray, levels: dict[str, list[Level]]) -> str:
    """Such as "A = 0 or 3, B = 1 (any C, D)"."""
    free = [factor.name for factor in design.factors if len(levels[factor.name]) == len(factor.levels)]
    fixed = [f"{name} = {' or '.join(map(level_text, found))}" for name, found in levels.items() if name not in free]
    return ", ".join(fixed) + (f" (any {', '.join(free)})" if free else "") if fixed else "any setting"
