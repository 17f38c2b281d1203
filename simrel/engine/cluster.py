"""Connecting to a Dask cluster, and saying plainly what went wrong with one."""

import concurrent.futures
import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import joblib

from simrel.engine.provenance import code_identity
from simrel.errors import InputError, option

CONNECT_SECONDS = 5
WORKER_SECONDS = 30


def mismatch(who: str, theirs: str, ours: str | None) -> InputError:
    return InputError(f"{who} has {theirs}, but this process has {ours}. Install the same versions on every worker.")


@contextlib.contextmanager
def connected(address: str | None) -> Iterator[None]:
    """Make Dask joblib's backend. With no address, use the process's current client."""
    try:
        import distributed
    except ImportError:
        raise InputError('The dask backend needs the dask extra: pip install ".[dask]" in the simrel folder.') from None
    with contextlib.ExitStack() as stack:
        try:
            if address is None:
                client = distributed.default_client()
            else:
                client = stack.enter_context(distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError, RuntimeError) as error:
            if address is None:
                raise InputError(
                    f"The dask backend needs {option('scheduler', 'ADDRESS')}, such as tcp://localhost:8786."
                ) from None
            raise InputError(
                f"Cannot reach a Dask scheduler at {address}: {error}. Check the address and port."
            ) from None
        with joblib.parallel_config("dask", client=client):
            yield


def check_workers(client: Any) -> None:
    """Refuse a cluster whose workers could give other numbers. Each task checks again, for workers that join later."""

    # A local function is sent by value, so it also runs where simrel is not installed.
    def identity() -> str:
        import pkgutil

        try:
            return pkgutil.resolve_name("simrel.engine.provenance:code_identity")()
        except (ImportError, AttributeError) as error:
            return f"no usable simrel ({error})"

    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"The Dask scheduler still has no workers after {WORKER_SECONDS} s. Start some first."
        ) from None
    for worker, theirs in client.run(identity, on_error="return").items():
        if theirs != code_identity() and not isinstance(theirs, OSError):  # a worker that has just left is no matter
            raise mismatch(f"The worker at {worker}", str(theirs), code_identity())


@contextlib.contextmanager
def explained_losses() -> Iterator[None]:
    losses: list[type[BaseException]] = [concurrent.futures.BrokenExecutor, concurrent.futures.CancelledError]
    if distributed := sys.modules.get("distributed"):
        losses += [distributed.KilledWorker, distributed.comm.CommClosedError, distributed.client.ClosedClientError]
    try:
        yield
    except tuple(losses) as error:
        reason = str(error).strip().partition("\n")[0]
        raise InputError(f"The workers were lost: {reason} The same command continues from the last save.") from None
