"""Small symmetric systems, one in each lane. Vectors are rows of a solver's room, and the matrix is its upper half."""

from simrel_kernels.jit import inline, leaf
from simrel_kernels.lanes import Mask, Reals, Rows, maximum, minimum, reals, where
from simrel_kernels.life.layout import GRADIENT, INFORMATION, STEP, pooled_total

_SMALLEST_PIVOT = 1e-13


@inline
def clear_sums(room: Rows) -> None:
    for i in range(room.shape[1]):
        room[GRADIENT, i] = reals(0.0)
        for j in range(i, room.shape[1]):
            room[INFORMATION + i, j] = reals(0.0)


@leaf
def pool_sums(room: Rows) -> None:
    for i in range(room.shape[1]):
        room[GRADIENT, i] = pooled_total(room[GRADIENT, i], True)
        for j in range(i, room.shape[1]):
            room[INFORMATION + i, j] = pooled_total(room[INFORMATION + i, j], True)


@leaf
def factorise(room: Rows, last_is_free: bool, last_size: Reals) -> Mask:
    """Replace the matrix by its LDL factors, with D inverted, and say where some direction has no curvature.

    A negative pivot is taken as positive, so that a step still goes uphill where the likelihood is not concave.
    A last parameter that is not free gets a zero in the inverse of D, so that `solve` never moves it.
    """
    size, first = room.shape[1], room[INFORMATION, 0]
    least = first
    for i in range(size):
        pivot, floor = room[INFORMATION + i, i], reals(_SMALLEST_PIVOT)
        if i < size - 1:
            least = minimum(least, pivot)
        elif last_is_free:
            least, floor = minimum(least, pivot * last_size * last_size), floor / (last_size * last_size)
        else:
            room[INFORMATION + i, i] = reals(0.0)
            break
        inverse = 1.0 / maximum(abs(pivot), floor)
        room[INFORMATION + i, i] = inverse
        for j in range(i + 1, size):
            ratio = room[INFORMATION + i, j] * inverse
            for m in range(j, size):
                room[INFORMATION + j, m] -= ratio * room[INFORMATION + i, m]
            room[INFORMATION + i, j] = ratio
    return least < 1e-9 + 1e-13 * first


@leaf
def solve(room: Rows, right: int, out: int) -> None:
    """Put the inverse of the factorised matrix, times the row `right`, in the row `out`."""
    size = room.shape[1]
    for i in range(size):
        value = room[right, i]
        for j in range(i):
            value -= room[INFORMATION + j, i] * room[out, j]
        room[out, i] = value
    for i in range(size - 1, -1, -1):
        value = room[out, i] * room[INFORMATION + i, i]
        for j in range(i + 1, size):
            value -= room[INFORMATION + i, j] * room[out, j]
        room[out, i] = value


@leaf
def eliminate(matrix: Rows, size: int) -> Reals:
    """The determinant of a matrix's leading block, which need not be symmetric. The block has a border of one row and
    column, whose corner loses the row, times the inverse of the block, times the column."""
    determinant = reals(1.0)
    for i in range(size):
        determinant, inverse = determinant * matrix[i, i], 1.0 / matrix[i, i]
        for j in range(i + 1, size + 1):
            ratio = matrix[j, i] * inverse
            for m in range(i + 1, size + 1):
                matrix[j, m] -= ratio * matrix[i, m]
    return determinant


@inline
def dot(room: Rows, left: int, right: int) -> Reals:
    total = reals(0.0)
    for i in range(room.shape[1]):
        total += room[left, i] * room[right, i]
    return total


@inline
def line_size(room: Rows, row: int) -> Reals:
    """The sum of the sizes of a row's entries, but for the last."""
    total = reals(0.0)
    for i in range(room.shape[1] - 1):
        total += abs(room[row, i])
    return total


@inline
def safe_length(room: Rows, k: Reals, reach: Reals) -> Reals:
    """The share of the step that keeps k above a quarter of its value, and moves no further than `reach`."""
    by_k = room[STEP, room.shape[1] - 1]
    length = minimum(reach / (line_size(room, STEP) + abs(by_k)), 1.0)
    return where(by_k < 0.0, minimum(length, -0.75 * k / by_k), length)
