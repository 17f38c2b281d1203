"""The pool that blocks run on."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import joblib

from simrel.errors import InputError

MOST_JOBS = 4096


@dataclass(frozen=True)
class Workers:
    count: int
    _parallel: Any

    def map(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> Iterator[Any]:
        """The results, in the order of the tasks. Read them to the end before calling again."""
        if len(tasks) <= 1 and getattr(self._parallel._backend, "supports_sharedmem", False):
            return (function(*task) for task in tasks)  # joblib's polling would add 10 ms to each step of a search
        return self._parallel(joblib.delayed(function)(*task) for task in tasks)


@contextlib.contextmanager
def open_workers(jobs: int | None) -> Iterator[Workers]:
    """Threads, one for each core, unless `jobs` or an ambient `joblib.parallel_config` says otherwise."""
    if jobs is not None and (not isinstance(jobs, int) or not (jobs == -1 or 1 <= jobs <= MOST_JOBS)):
        raise InputError(f"jobs must be from 1 to {MOST_JOBS}, or -1 for every core, not {jobs!r}.")
    _, ambient = joblib.parallel.get_active_backend()
    with joblib.Parallel(n_jobs=jobs or ambient or -1, prefer="threads", return_as="generator") as parallel:
        yield Workers(parallel._effective_n_jobs(), parallel)
