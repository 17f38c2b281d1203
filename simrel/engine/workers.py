"""The pool that blocks run on: threads, processes or a Dask cluster, all through joblib."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import joblib

from simrel.engine import cluster
from simrel.engine.provenance import code_identity
from simrel.errors import InputError, suggestion

MOST_JOBS = 4096
_BACKENDS = {"threads": "threading", "processes": "loky", "dask": "dask"}


def _call_checked(identity: str | None, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    if identity is not None and identity != code_identity():
        raise cluster.mismatch("A worker", code_identity(), identity)
    return function(*arguments)


@dataclass(frozen=True)
class Workers:
    _parallel: Any

    @property
    def count(self) -> int:
        """Asked each time, because a cluster can grow."""
        with cluster.explained_losses():
            return max(self._parallel._effective_n_jobs(), 1)

    @property
    def shares_memory(self) -> bool:
        return getattr(self._parallel._backend, "supports_sharedmem", False)

    def map(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> Iterator[Any]:
        """The results, in the order of the tasks. Read them to the end, or close them, before calling again."""
        local = self.shares_memory
        if not tasks or (local and len(tasks) == 1):  # joblib's polling would add 10 ms to each step of a search
            yield from (function(*task) for task in tasks)
            return
        identity = None if local else code_identity()
        with cluster.explained_losses():
            yield from self._parallel(joblib.delayed(_call_checked)(identity, function, task) for task in tasks)


@contextlib.contextmanager
def open_workers(
    jobs: int | None, backend: str | None = None, scheduler: str | None = None, *, holds_gil: bool = False
) -> Iterator[Workers]:
    """One worker for each core, unless `jobs`, `backend` or an ambient `joblib.parallel_config` says otherwise."""
    if jobs is not None and (not isinstance(jobs, int) or not (jobs == -1 or 1 <= jobs <= MOST_JOBS)):
        raise InputError(f"jobs must be from 1 to {MOST_JOBS}, or -1 for every core, not {jobs!r}.")
    if backend is not None and backend not in _BACKENDS:
        raise InputError(f"backend {backend!r} is unknown. {suggestion(backend, _BACKENDS)}")
    if scheduler is not None and backend not in (None, "dask"):
        raise InputError(f"A scheduler is for the dask backend, not for {backend}.")
    with contextlib.ExitStack() as stack:
        if scheduler is not None or backend == "dask":
            stack.enter_context(cluster.connected(scheduler))
        elif backend is not None:
            stack.enter_context(joblib.parallel_config(_BACKENDS[backend]))
        active, ambient_jobs = joblib.parallel.get_active_backend()
        if hasattr(active, "client"):
            from simrel.engine.dask_backend import ClusterBackend

            cluster.check_workers(active.client)
            stack.enter_context(joblib.parallel_config(ClusterBackend(active.client, **active.submit_kwargs)))
        parallel = joblib.Parallel(
            n_jobs=jobs or ambient_jobs or -1,
            prefer="processes" if holds_gil else "threads",
            return_as="generator",
            max_nbytes=None,  # a memory-mapped array is read-only, and would compile each kernel again
        )
        yield Workers(stack.enter_context(parallel))
