"""The quantities that have likelihood limits, as functions of a solver's trial."""

from simrel_kernels.jit import leaf
from simrel_kernels.lanes import Floats, Reals, Rows, maximum, reals
from simrel_kernels.laws import LOGISTIC, NORMAL
from simrel_kernels.life.layout import DIRECTION, FRAME, TRIAL
from simrel_kernels.special import log_gamma
from simrel_kernels.vector_math import log_positive

# A target is a kind, a constant, and then the weights of the location and the slopes in a line. The kinds are:
LOG_SCALE = 0  # ln scale
LINE = 1  # line + constant * scale
LOG_MEAN = 2  # line + ln E exp(scale * e)
MARGIN = 3  # (line - constant) / scale


@leaf
def _log_moment(scale: Reals, law: int) -> Reals:
    """The logistic has none from a scale of 1, where this levels off."""
    return log_gamma(1.0 + scale) + (log_gamma(maximum(1.0 - scale, 1e-12)) if law == LOGISTIC else reals(0.0))


@leaf
def quantity(target: Floats, law: int, room: Rows) -> Reals:
    """The value at the trial. The room's direction gets a positive multiple of its gradient in (a, b, k)."""
    kind, constant, last = target[0], target[1], room.shape[1] - 1
    k, unit = room[TRIAL, last], room[FRAME, last]
    scale, base, shift = 1.0 / (k * unit), reals(0.0), reals(0.0)
    for i in range(last):
        base, shift = base + target[i + 2] * room[FRAME, i], shift + target[i + 2] * room[TRIAL, i]
        room[DIRECTION, i] = reals(target[i + 2])
    if kind == LOG_SCALE:
        room[DIRECTION, last] = reals(-1.0)
        return log_positive(scale)
    if kind == MARGIN:
        room[DIRECTION, last] = (base - constant) * unit
        return room[DIRECTION, last] * k + shift
    extra, by_scale = constant * scale, reals(constant)
    if kind == LOG_MEAN and law == NORMAL:
        extra, by_scale = 0.5 * scale * scale, scale
    elif kind == LOG_MEAN:
        nudge = 1e-4 * (abs(1.0 - scale) if law == LOGISTIC else 1.0 + scale)
        extra = _log_moment(scale, law)
        by_scale = (_log_moment(scale + nudge, law) - _log_moment(scale - nudge, law)) / (2.0 * nudge)
    room[DIRECTION, last] = -(shift + by_scale) / k
    return base + shift * scale + extra


@leaf
def curvature(target: Floats, law: int, room: Rows) -> Reals:
    """The derivative in k of the direction's last entry, where the quantity is held. Only the mean has one."""
    if target[0] != LOG_MEAN:
        return reals(0.0)
    k = room[TRIAL, room.shape[1] - 1]
    scale, bend = 1.0 / (k * room[FRAME, room.shape[1] - 1]), reals(1.0)
    if law != NORMAL:
        nudge = 1e-3 * (abs(1.0 - scale) if law == LOGISTIC else 1.0 + scale)
        around = _log_moment(scale + nudge, law) + _log_moment(scale - nudge, law)
        bend = (around - 2.0 * _log_moment(scale, law)) / (nudge * nudge)
    return bend * scale / (k * k)
