"""Calling users' functions: one replicate at a time, a batch at a time, or in a compiled loop."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numba.extending import is_jitted

from simrel.custom.compiled_loop import call_for_each
from simrel.errors import InputError
from simrel.models.arrays import Floats

UNNAMED = "value"


@dataclass(frozen=True)
class Batched:
    __wrapped__: Callable[..., Any]

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.__wrapped__(*arguments, **named)


def batched(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a function that handles many replicates at once, along the first axis of its arrays.

    Parameters
    ----------
    function : callable
        An estimator, or a generator, which is then called as ``function(rng, size, ...)``.

    Returns
    -------
    callable
        For a `CustomStudy`.

    Examples
    --------
    >>> lives = simrel.batched(lambda rng, size: rng.exponential(size=(size, 10)))
    >>> means = simrel.batched(lambda lives: lives.mean(axis=1))
    >>> round(simrel.CustomStudy(lives, means).run(jobs=1).metric("mean").estimate, 1)
    1.0
    """
    return Batched(function)


def _parameters(function: Any) -> list[inspect.Parameter]:
    function = function.__wrapped__ if isinstance(function, Batched) else function
    try:
        return list(inspect.signature(getattr(function, "py_func", function), follow_wrapped=False).parameters.values())
    except (TypeError, ValueError):
        return []


def arguments_for(
    function: Any, leading: Sequence[Any], available: Mapping[str, Any]
) -> tuple[list[Any], dict[str, Any]]:
    """The leading arguments, then whichever of the available values the function asks for by name."""
    named = {}
    for position, parameter in enumerate(_parameters(function)):
        if parameter.kind == parameter.VAR_KEYWORD:
            taken = {earlier.name for earlier in _parameters(function)[: len(leading)]}
            named.update({name: value for name, value in available.items() if name not in taken})
        elif position < len(leading) or parameter.kind == parameter.VAR_POSITIONAL:
            continue
        elif parameter.name in available:
            named[parameter.name] = available[parameter.name]
        elif parameter.default is parameter.empty:
            name = getattr(function, "__name__", "A function")
            raise InputError(
                f"{name} asks for {parameter.name!r}, but there is only: {', '.join(available) or 'nothing'}."
            )
    return list(leading), named


@dataclass(frozen=True)
class Batch:
    """A block's data: a list with each replicate's, or arrays (one, or a mapping of them) with a row for each."""

    data: Any
    count: int

    def one(self, index: int | slice) -> Any:
        if isinstance(self.data, Mapping):
            return {name: column[index] for name, column in self.data.items()}
        return self.data[index]

    def stacked(self) -> "Batch | None":
        """The same as arrays, or None where the replicates differ in shape."""
        if not isinstance(self.data, list):
            return self
        first = self.data[0]
        try:
            if isinstance(first, Mapping):
                return Batch({name: np.stack([row[name] for row in self.data]) for name in first}, self.count)
            return Batch(np.stack(self.data), self.count)
        except (ValueError, TypeError, KeyError):
            return None


@dataclass
class Answers:
    """An estimator's values by (quantity, form), where the form is estimate, decision, low or high."""

    count: int
    columns: dict[tuple[str, str], Floats] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)

    def record(self, where: int | slice, answer: Any) -> None:
        for quantity, value in answer.items() if isinstance(answer, Mapping) else [(UNNAMED, answer)]:
            interval = isinstance(value, tuple) and len(value) == 2
            for form, part in zip(("low", "high"), value, strict=True) if interval else [("estimate", value)]:
                array = np.asarray(np.nan if part is None else part)
                wanted = () if isinstance(where, int) else (len(range(self.count)[where]),)
                if array.dtype.kind not in "fiub" or array.shape != wanted:
                    raise InputError(
                        "An estimator must return a number, a truth value, a (low, high) pair, or a dictionary of "
                        f"those (an array of each, if it is batched), not {repr(answer)[:80]}."
                    )
                missing = ~np.isfinite(array) if form == "estimate" else np.isnan(array)
                for index in np.arange(self.count)[where][missing].ravel().tolist() if missing.any() else ():
                    self.errors.setdefault(index, "it gave no finite value")
                if form == "estimate" and missing.all():
                    continue
                key = (str(quantity), "decision" if array.dtype == bool else form)
                if key not in self.columns:
                    self.columns[key] = np.full(self.count, np.nan)
                self.columns[key][where] = array


def _bind(function: Any, data: Any, params: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any]]:
    """Named columns are passed by name, unless the function's first parameter is none of them."""
    if not isinstance(data, Mapping):
        return arguments_for(function, [data], params)
    by_name = any(parameter.name in data for parameter in _parameters(function)[:1])
    return arguments_for(function, [] if by_name else [data], {**params, **data})


def _bind_one(function: Any, data: Any, params: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any]]:
    """The arguments for one replicate, which a batched function takes as a batch of one."""
    if isinstance(function, Batched):
        alone = Batch([data], 1)
        data = (alone.stacked() or alone).data
    return _bind(function, _copied(data), params)


def call_one(function: Any, data: Any, params: Mapping[str, Any]) -> Any:
    """An estimator on one replicate's data, with nothing caught."""
    leading, named = _bind_one(function, data, params)
    return function(*leading, **named)


def _copied(data: Any) -> Any:
    """An estimator may sort or scale its data in place, and the next must not see that."""
    if isinstance(data, Mapping):
        return {name: _copied(column) for name, column in data.items()}
    return data.copy() if hasattr(data, "copy") else data


def estimate_all(function: Any, batch: Batch, params: Mapping[str, Any]) -> Answers:
    answers = Answers(batch.count)
    remaining: Sequence[int] = range(batch.count)
    if (isinstance(function, Batched) or is_jitted(function)) and (stacked := batch.stacked()):
        if isinstance(function, Batched):
            _estimate_batched(function, stacked, params, answers, 0, batch.count)
            return answers
        remaining = _estimate_compiled(function, stacked, params, answers)
    for index in remaining:
        leading, named = _bind_one(function, batch.one(index), params)
        try:
            answer = function(*leading, **named)
        except Exception as error:
            answers.errors[index] = describe_error(error)
        else:
            answers.record(slice(index, index + 1) if isinstance(function, Batched) else index, answer)
    return answers


def _estimate_batched(
    function: Any, batch: Batch, params: Mapping[str, Any], answers: Answers, start: int, stop: int
) -> None:
    """A batch that raises is halved until the replicates at fault stand alone."""
    leading, named = _bind(function, _copied(batch.one(slice(start, stop))), params)
    try:
        answer = function(*leading, **named)
    except Exception as error:
        if stop - start == 1:
            answers.errors[start] = describe_error(error)
            return
    else:
        answers.record(slice(start, stop), answer)
        return
    middle = (start + stop) // 2
    _estimate_batched(function, batch, params, answers, start, middle)
    _estimate_batched(function, batch, params, answers, middle, stop)


def _estimate_compiled(function: Any, batch: Batch, params: Mapping[str, Any], answers: Answers) -> Sequence[int]:
    """Returns the replicates left to call from Python: those that raised, or all where no loop can be compiled."""
    data = _copied(batch.data)
    rows = {name: (column,) for name, column in data.items()} if isinstance(data, Mapping) else (data,)
    leading, named = _bind(function, rows, {name: v if np.isscalar(v) else np.asarray(v) for name, v in params.items()})
    rest = [named.get(parameter.name, parameter.default) for parameter in _parameters(function)[len(leading) :]]
    outcome = call_for_each(function, (*leading, *rest), batch.count)
    if outcome is None:
        return range(batch.count)
    answer, raised = outcome
    answers.record(slice(None), answer)
    for column in answers.columns.values():
        column[raised] = np.nan
    answers.errors = {index: error for index, error in answers.errors.items() if not raised[index]}
    return np.flatnonzero(raised).tolist()


def describe_error(error: Exception) -> str:
    return f"{type(error).__name__}: {str(error).strip()[:300]}"
