"""The effects of experiments in which no factor matters."""

from simrel_kernels.jit import kernel
from simrel_kernels.lane_types import LANES
from simrel_kernels.lanes import Floats, as_lanes, rows
from simrel_kernels.samplers import fill_normal
from simrel_kernels.streams import open_stream


@kernel
def draw_null_effects(key: int, first: int, out: Floats) -> None:
    """Fill `out`, shaped (effects, replicates), with independent standard normals."""
    results = as_lanes(out)
    effects = rows(results.shape[0])
    for group in range(results.shape[1]):
        fill_normal(open_stream(key, first + group * LANES), effects)
        for row in range(len(effects)):
            results[row, group] = effects[row]
