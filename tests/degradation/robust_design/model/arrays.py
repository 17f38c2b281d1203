"""Orthogonal arrays of several families."""

import itertools

import numpy as np


def factorial(**levels):
    runs = list(itertools.product(*map(range, levels.values())))
    return {name: [run[column] for run in runs] for column, name in enumerate(levels)}


WIPER = {
    "A": [0, 0, 1, 1, 2, 2, 3, 3],
    "B": [-1, 1, -1, 1, -1, 1, -1, 1],
    "C": [-1, 1, -1, 1, 1, -1, 1, -1],
    "D": [-1, 1, 1, -1, -1, 1, 1, -1],
    "E": [-1, 1, 1, -1, 1, -1, -1, 1],
}
_CUBE, _SQUARE = factorial(A=2, B=2, C=2), factorial(A=3, B=3)
_NINE = {**_SQUARE, "C": [(a + b) % 3 for a, b in zip(*_SQUARE.values(), strict=True)]}
_CYCLE = [1, 1, -1, 1, 1, 1, -1, -1, -1, 1, -1]

ARRAYS = {
    "wiper": WIPER,
    "full factorial": _CUBE,
    "half fraction": {**_CUBE, "D": [sum(run) % 2 for run in zip(*_CUBE.values(), strict=True)]},
    "plackett-burman": {name: [*np.roll(_CYCLE, shift).tolist(), -1] for shift, name in enumerate("ABCDEF")},
    "three levels": _NINE,
    "dummy level": {**_NINE, "C": [level % 2 for level in _NINE["C"]]},
    "two, three and five levels": factorial(A=2, B=3, C=5),
    "repeated runs": {"B": WIPER["B"], "E": WIPER["E"]},
}
