"""One writer for each result file. Readers need no lock, because a file is only ever replaced whole."""

import contextlib
import errno
import os
import socket
import sys
from collections.abc import Iterator
from pathlib import Path

from simrel.errors import InputError
from simrel.files import cannot_write

_HELD = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)


def _system_lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _owner_may_be_alive(owner: str) -> bool:
    host, _, process = owner.rpartition(" ")
    if host != socket.gethostname() or not process.isdecimal() or sys.platform == "win32":
        return True
    try:
        os.kill(int(process), 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    return True


def _acquire(lock: Path) -> int | None:
    """The open lock file, or None where another run holds it."""
    descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(os.close, descriptor)
        try:
            _system_lock(descriptor)
        except OSError as error:
            if error.errno in _HELD:
                return None
            # Some network file systems have no locks. There, the first name appended to the file is the owner.
            owner = lock.read_text(errors="replace").partition("\n")[0]
            if owner and _owner_may_be_alive(owner):
                return None
            if owner:
                os.ftruncate(descriptor, 0)
        else:
            os.ftruncate(descriptor, 0)
        if not lock.exists() or not os.path.samestat(os.fstat(descriptor), lock.stat()):
            return _acquire(lock)  # the last holder removed this file while it was being opened
        name = f"{socket.gethostname()} {os.getpid()}\n"
        if sys.platform != "win32":
            with lock.open("a") as names:
                names.write(name)
            if not lock.read_text(errors="replace").startswith(name):
                return None
        cleanup.pop_all()
        return descriptor


@contextlib.contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    target = path.resolve()
    lock = target.with_name(f".{target.name}.lock")
    try:
        descriptor = _acquire(lock)
    except OSError as error:
        raise cannot_write(path, error) from None
    if descriptor is None:
        raise InputError(
            f"{path} is in use by another run. Wait for it, or write to another file. If none is going, delete {lock}."
        )
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            lock.unlink()
        os.close(descriptor)
