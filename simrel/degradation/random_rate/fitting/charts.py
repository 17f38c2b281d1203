"""The plots that show whether the random-rate model suits the data."""

import numpy as np

from simrel.degradation.random_rate.fitting.rates import Groups
from simrel.degradation.random_rate.fitting.slopes import Drops
from simrel.degradation.random_rate.intervals import GroupFits
from simrel.degradation.random_rate.model import RATE_FAMILIES, Rate
from simrel.models.arrays import Floats
from simrel.views import Chart, Series

_MOST_PATHS, _MOST_GROUPS = 30, 8
_PAPER = (0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99)


def charts(drops: Drops, slopes: Floats, groups: Groups, rate: Rate, fitted: GroupFits) -> list[Chart]:
    family, paths, points = RATE_FAMILIES[rate], [], []
    for index, (name, members) in enumerate(list(zip(groups.names, groups.members, strict=True))[:_MOST_GROUPS]):
        for unit in members[:_MOST_PATHS]:
            own = drops.owner == unit
            paths.append(
                Series(
                    name, (drops.times[own] ** fitted.exponent).tolist(), (-drops.drops[own]).tolist(), style="faint"
                )
            )
        heights = family.quantile((np.arange(len(members)) + 0.7) / (len(members) + 0.4))
        line = fitted.locations[index] + fitted.spreads[index] * heights[[0, -1]]
        points.append(Series(name, np.sort(-np.log(slopes[members])).tolist(), heights.tolist(), style="points"))
        points.append(Series(name, line.tolist(), heights[[0, -1]].tolist()))
    ticks = [(float(family.quantile(share)), f"{100 * share:g}%") for share in _PAPER]
    return [
        Chart("The paths, which should be straight", f"time ^ {fitted.exponent:.3g}", "transformed reading", paths),
        Chart(f"Probability plot for {rate} rates", "-ln(slope)", "share of units", points, y_ticks=ticks),
    ]
