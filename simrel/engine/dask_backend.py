"""joblib's Dask backend, changed so that every task ends in a result or an error.

As shipped, it waits for ever on a task that cannot be sent or that Dask itself fails, and it works in the calling
process when the cluster has a single thread.
"""

import contextlib
import weakref
from collections.abc import Callable
from typing import Any

from joblib._dask import DaskDistributedBackend
from joblib._parallel_backends import SequentialBackend


def _call(batch: Callable[[], Any]) -> Any:
    return batch()


class ClusterBackend(DaskDistributedBackend):
    # A task costs the coordinator and scheduler several milliseconds, so each should hold many blocks.
    MIN_IDEAL_BATCH_DURATION, MAX_IDEAL_BATCH_DURATION = 1.0, 3.0

    def __init__(self, client: Any, **submit_options: Any) -> None:
        super().__init__(client=client, **submit_options)
        self._pending: weakref.WeakSet[Any] = weakref.WeakSet()

    def effective_n_jobs(self, n_jobs: int) -> int:
        return max(sum(self.client.nthreads().values()), 2)

    def get_nested_backend(self) -> tuple[Any, None]:
        return SequentialBackend(nesting_level=1), None

    def start_call(self) -> None:
        pass

    def stop_call(self) -> None:
        pass

    def submit(self, func: Callable[[], Any], callback: Any = None) -> Any:
        future = self.client.submit(_call, func, pure=False, **self.submit_kwargs)
        self._pending.add(future)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        try:
            return out.result()
        finally:
            out.release()

    def abort_everything(self, ensure_ready: bool = True) -> None:
        for future in list(self._pending):
            with contextlib.suppress(Exception):  # the scheduler may be what was lost
                future.release()
