"""What the commands print."""

import json
import logging
import shutil
import sys
from typing import TYPE_CHECKING

from simrel.views import Page

if TYPE_CHECKING:
    from simrel.api.shown import Shown


def complain(message: str) -> None:
    from simrel.reports.terminal import printable

    print(printable(message, sys.stderr.encoding or "utf-8"), file=sys.stderr, flush=True)


def print_text(text: str) -> None:
    from simrel.reports.terminal import printable

    print(printable(text, sys.stdout.encoding or "utf-8").rstrip("\n"), flush=True)


def print_page(page: Page) -> None:
    from simrel.reports.terminal import as_text

    width = max(shutil.get_terminal_size().columns, 40)
    print(as_text(page, width=width, encoding=sys.stdout.encoding or "utf-8"), flush=True)


def print_result(result: "Shown", *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False), flush=True)
    else:
        print_page(result._page())


class _Notices(logging.Handler):
    """Prints each notice once."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._seen:
            self._seen.add(message)
            complain(message)


def show_notices(*, quiet: bool) -> None:
    handler = _Notices()
    for name in ("simrel", "simrel_kernels"):
        logger = logging.getLogger(name)
        logger.handlers = [handler]
        logger.setLevel(logging.WARNING if quiet else logging.INFO)
