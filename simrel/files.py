"""Writing files so that a crash or a full disk never leaves half of one."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from simrel.errors import InputError, option


def cannot_write(path: Path, error: OSError) -> InputError:
    reason = os.strerror(error.errno) if error.errno else str(error)
    return InputError(f"Cannot write {path}: {reason}. Choose another place, or make room there.")


def check_target(path: Path, *, overwrite: bool = True) -> None:
    """Refuse a path that cannot take an output file, and make its folder."""
    try:
        if path.exists():
            if not path.is_file():
                raise InputError(f"Cannot write {path}: it is not a regular file. Give a file name.")
            if not overwrite:
                raise InputError(
                    f"{path} already exists. Pass {option('overwrite', True)} to replace it, or give another name."
                )
            if not os.access(path, os.W_OK):
                raise InputError(f"Cannot write {path}: it is read-only. Give another name.")
        elif not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: {path.parent} is not a folder.")
        if not os.access(path.parent, os.W_OK):
            raise InputError(f"Cannot write {path}: its folder is read-only. Choose another place.")
    except OSError as error:
        raise cannot_write(path, error) from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a path beside `path` to write to; then sync it and rename it into place."""
    target = path.resolve()  # a link keeps pointing at the result
    aside = target.with_name(f".{target.name}.partial")
    try:
        aside.unlink(missing_ok=True)
        yield aside
        with aside.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, aside)
        aside.replace(target)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            aside.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # not every system can sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_text(path: Path, text: str, *, overwrite: bool) -> None:
    check_target(path, overwrite=overwrite)
    with replacing(path) as aside:
        aside.write_text(text, encoding="utf-8", newline="")
