"""An orthogonal experiment, split into contrasts of equal variance."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from simrel.errors import InputError
from simrel.models.arrays import Floats

Level: TypeAlias = float | str

FEWEST_RUNS, MOST_RUNS, MOST_LEVELS = 4, 256, 8
_MOST_JOINT_SETTINGS = 4096
_MOST_PRODUCTS = 5000
_TOLERANCE = 1e-8
_WORD_ORDER = {"-": -1, "−": -1, "low": -1, "lo": -1, "0": 0, "medium": 0, "mid": 0, "+": 1, "high": 1, "hi": 1}
# Three two-level columns of a regular fraction, as in Wu and Hamada's method of replacement.
_FOUR_LEVELS = np.array([[-1.0, 1, -1], [-1, -1, 1], [1, -1, -1], [1, 1, 1]])


@dataclass(frozen=True)
class Factor:
    """`used[run]` indexes `levels`, and `coding[level]` holds that level's value in each of the factor's contrasts."""

    name: str
    levels: tuple[Level, ...]
    used: NDArray[np.intp]
    coding: Floats

    @classmethod
    def of(cls, name: str, settings: Sequence[Level]) -> Self:
        levels = tuple(sorted(set(settings), key=_level_order))
        if not 2 <= len(levels) <= MOST_LEVELS:
            raise InputError(f"Factor {name} takes {len(levels)} level(s). A factor needs from 2 to {MOST_LEVELS}.")
        used = np.array([levels.index(setting) for setting in settings])
        count = len(levels)
        shapes = _FOUR_LEVELS if count == 4 else np.linspace(-1, 1, count)[:, None] ** np.arange(1, count)
        root_shares = np.sqrt(np.bincount(used) / len(used))[:, None]
        basis, triangle = np.linalg.qr(root_shares * np.column_stack([np.ones(count), shapes]))
        return cls(name, levels, used, (basis * np.sign(np.diag(triangle)) / root_shares)[:, 1:].round(14))


def _level_order(level: Level) -> tuple[float, str]:
    return (_WORD_ORDER.get(level.lower(), math.inf), level) if isinstance(level, str) else (level, "")


@dataclass(frozen=True)
class Term:
    """A product of contrasts, each given as (factor, column of its coding). A spare degree of freedom has none.

    A term that is not `usable` helps to measure the noise, but cannot be told from other interactions.
    """

    name: str
    parts: tuple[tuple[int, int], ...]
    usable: bool
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Cluster:
    """Factors that must be set together: every setting of them, as level indices, and each term's value there."""

    factors: tuple[int, ...]
    settings: NDArray[np.intp]
    coding: Floats


@dataclass(frozen=True)
class OrthogonalArray:
    """`contrasts` is shaped (runs, terms). Its runs - 1 columns are orthogonal, with mean 0 and mean square 1."""

    factors: tuple[Factor, ...]
    terms: tuple[Term, ...]
    contrasts: Floats
    clusters: tuple[Cluster, ...]

    @classmethod
    def of(cls, settings: Mapping[str, Sequence[Level]]) -> Self:
        """From each factor's level in each run."""
        runs = len(next(iter(settings.values())))
        if not FEWEST_RUNS <= runs <= MOST_RUNS:
            raise InputError(f"The experiment has {runs} run(s). Lenth's test needs from {FEWEST_RUNS} to {MOST_RUNS}.")
        factors = tuple(Factor.of(name, levels) for name, levels in settings.items())
        for first, second in itertools.combinations(factors, 2):
            if np.abs(first.coding[first.used].T @ second.coding[second.used]).max() > _TOLERANCE:
                raise InputError(
                    f"Factors {first.name} and {second.name} are not orthogonal: their pairs of levels do not occur "
                    "in equal proportion. Look for a lost run or a mistyped level, or leave one of them out."
                )
        terms, contrasts = _decompose(factors)
        return cls(factors, tuple(terms), contrasts, tuple(_cluster(factors, terms, group) for group in _linked(terms)))

    @property
    def runs(self) -> int:
        return len(self.contrasts)

    def coefficients(self, responses: Floats) -> Floats:
        """Each term's regression coefficient, for responses shaped (..., runs). At two levels it is half the effect."""
        found = np.einsum("...r,rt->...t", responses, self.contrasts) / self.runs
        # Rounding noise must not be judged against other rounding noise.
        return np.where(np.abs(found) <= 1e-12 * np.abs(responses).max(axis=-1, keepdims=True), 0.0, found)


def _name(factors: Sequence[Factor], parts: Sequence[tuple[int, int]]) -> str:
    return ":".join(factors[f].name + (f"[{c + 1}]" if len(factors[f].levels) > 2 else "") for f, c in parts)


def _column(factors: Sequence[Factor], parts: Sequence[tuple[int, int]]) -> Floats:
    return np.prod([factors[f].coding[factors[f].used, c] for f, c in parts], axis=0)


def _products(factors: Sequence[Factor], order: int) -> Iterator[tuple[tuple[int, int], ...]]:
    for chosen in itertools.combinations(range(len(factors)), order):
        yield from itertools.product(*([(f, c) for c in range(factors[f].coding.shape[1])] for f in chosen))


def _decompose(factors: Sequence[Factor]) -> tuple[list[Term], Floats]:
    """Main effects, then the interactions that are orthogonal to all before them, then spare contrasts."""
    runs = len(factors[0].used)
    terms = [Term(_name(factors, parts), parts, True) for parts in _products(factors, 1)]
    basis = np.column_stack([np.ones(runs), *(_column(factors, term.parts) for term in terms)])
    if basis.shape[1] == runs:
        return terms, basis[:, 1:]
    pairs = list(_products(factors, 2))
    pair_columns = np.array([_column(factors, parts) for parts in pairs]).reshape(-1, runs)
    higher = itertools.chain.from_iterable(_products(factors, order) for order in range(3, len(factors) + 1))
    for parts in [*pairs, *itertools.islice(higher, _MOST_PRODUCTS)]:
        column = _column(factors, parts)
        if np.abs(column @ basis).max() > _TOLERANCE or abs(column @ column - runs) > _TOLERANCE:
            continue
        tangled = [pairs[index] for index in np.flatnonzero(np.abs(pair_columns @ column) > _TOLERANCE)]
        aliases = tuple(_name(factors, other) for other in tangled if other != parts)
        terms.append(Term(_name(factors, parts), parts, len(parts) == 2 and not aliases, aliases))
        basis = np.column_stack([basis, column])
        if any(math.prod(len(factors[f].levels) for f in group) > _MOST_JOINT_SETTINGS for group in _linked(terms)):
            terms[-1] = Term(terms[-1].name, parts, False)
    # Taking the runs in the order of their levels keeps the spare contrasts the same however the file is sorted.
    named = len(terms)
    for run in np.lexsort([factor.used for factor in factors]):
        column = -basis @ basis[run] / runs
        column[run] += 1
        if column @ column > 1e-6:
            terms.append(Term(f"spare {len(terms) - named + 1}", (), False))
            basis = np.column_stack([basis, column * math.sqrt(runs / (column @ column))])
    return terms, basis[:, 1:]


def _linked(terms: Sequence[Term]) -> list[tuple[int, ...]]:
    groups: list[set[int]] = []
    for term in terms:
        if term.usable:
            members = {factor for factor, _ in term.parts}
            joined = members.union(*(group for group in groups if group & members))
            groups = [*(group for group in groups if not group & members), joined]
    return sorted(tuple(sorted(group)) for group in groups)


def _cluster(factors: Sequence[Factor], terms: Sequence[Term], members: tuple[int, ...]) -> Cluster:
    settings = np.array(list(itertools.product(*(range(len(factors[f].levels)) for f in members))))
    coding = np.zeros((len(settings), len(terms)))
    for index, term in enumerate(terms):
        if term.usable and term.parts[0][0] in members:
            coding[:, index] = np.prod([factors[f].coding[settings[:, members.index(f)], c] for f, c in term.parts], 0)
    return Cluster(members, settings, coding)
