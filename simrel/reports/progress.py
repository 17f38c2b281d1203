"""The progress bar."""

import contextlib
import sys
from collections.abc import Iterator

from simrel.engine.runner import Progress


@contextlib.contextmanager
def progress_display(wanted: bool) -> Iterator[Progress | None]:
    """A callback that draws on stderr, or None where that is not a terminal."""
    if not (wanted and sys.stderr.isatty()):
        yield None
        return
    from rich import progress
    from rich.console import Console
    from rich.text import Text

    class TimeLeft(progress.TimeRemainingColumn):
        def render(self, task: progress.Task) -> Text:
            return super().render(task).append(" left") if task.total else Text()

    description = progress.TextColumn("{task.description}", markup=False)
    columns = description, progress.BarColumn(bar_width=24), progress.TaskProgressColumn(), TimeLeft(compact=True)
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda doing, done, total: bar.update(task, description=doing, completed=done, total=total)
