"""Running a job into a result file: starting, resuming and extending."""

import contextlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from simrel.engine import store
from simrel.engine.documents import flattened
from simrel.engine.job import Job
from simrel.engine.locking import sole_writer
from simrel.engine.provenance import provenance
from simrel.engine.records import Cell
from simrel.engine.replicates import write_replicates
from simrel.engine.runner import Progress, Runner
from simrel.engine.scenario import EFFORT_KEYS
from simrel.engine.spelling import to_chosen
from simrel.engine.state import CellState
from simrel.engine.workers import Workers
from simrel.errors import InputError, option
from simrel.files import check_target

logger = logging.getLogger("simrel")


class CannotContinueError(InputError):
    """The file holds this scenario, but not a beginning of the run that is asked for."""


def _ways_out() -> str:
    return f"It is untouched. Write to another file, or pass {option('overwrite', True)} to replace it."


def header_of(job: Job, *, complete: bool) -> store.Header:
    study = job.studies[0]
    fingerprint = job.fingerprint
    return store.Header(
        study.scenario.kind, job.run.seed, complete, job.document, fingerprint, study.revision, provenance()
    )


def check_result_file(path: Path) -> None:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".md", ".tex", ".html", ".json", ".toml"):
        raise InputError(
            f"A result is an HDF5 file, so {path} would mislead. End it in .h5; `simrel export` converts it."
        )
    check_target(path)


def run_into(
    path: Path, job: Job, workers: Workers, *, overwrite: bool, progress: Progress | None
) -> tuple[store.Header, list[Cell]]:
    check_result_file(path)
    with sole_writer(path):
        stored, states, has_replicates = _stored(path, job) if path.exists() and not overwrite else (None, None, False)
        runner = Runner(job, states)
        keep = job.run.keep_replicates or has_replicates
        if stored is not None:
            labelled = stored.scenario.get("about") == job.document.get("about")
            if runner.complete and stored.complete and keep == has_replicates and labelled:
                logger.info("%s already holds this run.", path)
                return stored, runner.cells()
            logger.info("Continuing the run in %s.", path)

        def save(add: Callable[[Any], None] | None = None) -> store.Header:
            header = header_of(job, complete=runner.complete and (add is not None or not keep))
            store.save(path, header, runner.states(), add)
            return header

        if is_new := not path.exists():
            save()  # a place that cannot take the result is found before any simulating
        try:
            runner.run(workers, progress, save)
        except KeyboardInterrupt:
            save()
            logger.warning("Interrupted. The work so far is in %s, and the same command continues it.", path)
            raise
        except Exception:
            with contextlib.suppress(Exception):  # the first error is the one to report
                if any(cell.replicates for cell in runner.cells()):
                    save()
                elif is_new:
                    path.unlink()  # or the mended scenario would be refused as another one
            raise
        if keep:
            save()
            return save(lambda file: write_replicates(file, job, runner.cells(), workers)), runner.cells()
        return save(), runner.cells()


def _stored(path: Path, job: Job) -> tuple[store.Header, list[CellState], bool]:
    try:
        with store.reading(path) as file:
            header, states, has_replicates = store.read_header(file), store.read_states(file), "replicates" in file
    except InputError as error:
        raise InputError(f"{error} {_ways_out()}") from None
    if header.fingerprint != job.fingerprint:
        raise InputError(f"{path} holds another study: {_differences(header, job)}. {_ways_out()}")
    if header.revision != job.studies[0].revision:
        raise CannotContinueError(f"{path} was made by a simrel that draws this kind differently. {_ways_out()}")
    most = max(state.replicates for state in states)
    if most > job.most_replicates:
        raise CannotContinueError(
            f"{path} already holds {most:,} replicates, more than the {job.most_replicates:,} asked for; "
            f"`simrel show` prints them. {_ways_out()}"
        )
    return header, states, has_replicates


def _differences(header: store.Header, job: Job) -> str:
    aliases = job.studies[0].aliases if header.kind == job.studies[0].scenario.kind else ()
    there = {**flattened(to_chosen(header.scenario, aliases)), "run.seed": header.seed}
    here = {**flattened(to_chosen(job.document, aliases)), "run.seed": job.run.seed}
    no_matter = ("about.", *(f"run.{key}" for key in EFFORT_KEYS))
    keys = [key for key in {**there, **here} if there.get(key) != here.get(key) and not key.startswith(no_matter)]
    shown = [f"{key} is {there.get(key, 'unset')!s:.60} there and {here.get(key, 'unset')!s:.60} here" for key in keys]
    shown = [f"the {k.removeprefix('functions.')} has changed" for k in keys if k.startswith("functions.")] or shown
    return "; ".join(shown[:4]) or "its cells have other plans, or another order"
