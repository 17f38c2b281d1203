"""Running scenarios and loading their results."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from simrel.api.result import Result
from simrel.api.sources import PathLike, ScenarioLike, Source
from simrel.engine import store
from simrel.engine.documents import Document, digest, plain
from simrel.engine.job import Job
from simrel.engine.records import Cell
from simrel.engine.runner import Progress, Runner
from simrel.engine.stored_run import CannotContinueError, header_of, run_into
from simrel.engine.workers import Workers, open_workers
from simrel.errors import InputError
from simrel.reports.progress import progress_display

_PUBLISHED_UNITS = range(15, 46)
_PUBLISHED_RHO = 0.01


@dataclass(frozen=True)
class Folder:
    """An output folder that is made only when there is a result to put in it."""

    path: Path

    def __fspath__(self) -> str:
        return str(self.path)


def names_a_folder(output: PathLike) -> bool:
    return isinstance(output, Folder) or os.path.isdir(output)  # noqa: PTH112 (never raises)


def run(
    scenario: ScenarioLike,
    *,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    replicates: int | None = None,
    target_se: float | None = None,
    jobs: int | None = None,
    backend: str | None = None,
    scheduler: str | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Result:
    """Simulate a scenario's plan, and judge it against its goal.

    Parameters
    ----------
    scenario : str, path or mapping
        A TOML file, a shipped example's name, a stored result to replay, or a mapping like the TOML.
    overrides : mapping, optional
        Values for dotted scenario keys, such as ``{"plan.units": 30}``. None removes a key.
    seed : int, optional
        Replaces ``run.seed``.
    replicates : int, optional
        For each cell; with `target_se`, the most to use.
    target_se : float, optional
        Simulate each cell until its main figures have this standard error.
    jobs : int, optional
        Workers. The default is every core. The numbers do not depend on it.
    backend : {"threads", "processes", "dask"}, optional
        By default an ambient ``joblib.parallel_config`` decides, and with none, threads do the work.
    scheduler : str, optional
        A Dask scheduler's address. Without it, the dask backend uses the current client.
    output : str or path, optional
        An HDF5 file to keep the result in, or an existing folder in which to name one. The same call resumes it, and
        more replicates extend it. With none, nothing is written.
    overwrite : bool
        Start afresh, whatever `output` holds.
    progress : bool
        Show a progress bar, where stderr is a terminal.

    Returns
    -------
    Result
        A cell for each point of the sweep.

    Raises
    ------
    InputError
        The scenario is not valid, or `output` or the cluster cannot be used.

    Examples
    --------
    >>> result = simrel.run("zu-table", overrides={"plan.units": 25})
    >>> round(result.metric("quantile", probability=0.05).estimate, 2)
    -0.37
    """
    source = Source.of(scenario).changed(overrides, seed, replicates, target_se)
    job = source.job()
    pool = open_workers(jobs, backend, scheduler, holds_gil=job.studies[0].holds_gil)
    with pool as workers, progress_display(progress) as report:
        return execute(job, source.name, workers, report, output, overwrite=overwrite)


def execute(
    job: Job, name: str, workers: Workers, progress: Progress | None, output: PathLike | None, *, overwrite: bool
) -> Result:
    if output is None:
        runner = Runner(job)
        runner.run(workers, progress)
        return _result(header_of(job, complete=True), runner.cells(), None)
    path = Path(output)
    if not names_a_folder(output):
        return _result(*run_into(path, job, workers, overwrite=overwrite, progress=progress), path)
    # A run that is no extension of the usual file gets a name of its own, so that a command's numbers never
    # depend on what was run before it.
    stem = f"{re.sub(r'[^A-Za-z0-9_.-]+', '-', name)[:80]}-{job.fingerprint[:10]}"
    stem += f"-{edition}" if (edition := job.studies[0].edition) > 1 else ""
    own = path / f"{stem}-{digest(job.most_replicates, job.run.target_se, job.studies[0].revision).hex()[:6]}.h5"
    path = own if own.exists() or job.run.target_se is not None else path / f"{stem}.h5"
    try:
        return _result(*run_into(path, job, workers, overwrite=overwrite, progress=progress), path)
    except CannotContinueError:
        return _result(*run_into(own, job, workers, overwrite=overwrite, progress=progress), own)


def _result(header: store.Header, cells: Iterable[Cell], path: Path | None) -> Result:
    return Result(header.kind, header.seed, header.complete, tuple(cells), header.scenario, header.provenance, path)


def load(path: PathLike) -> Result:
    """Read a stored result.

    Parameters
    ----------
    path : str or path
        An HDF5 file that `run` or `plan` wrote.

    Returns
    -------
    Result
        While a run is writing the file, its last saved state, with `complete` false.

    Raises
    ------
    InputError
        The file is missing, damaged, or not a simrel result.

    Examples
    --------
    >>> _ = simrel.pivot_table(units=10, replicates=1000, output="table.h5")
    >>> simrel.load("table.h5").cells[0].replicates
    1000
    """
    with store.reading(Path(path)) as file:
        return _result(store.read_header(file), store.read_cells(file), Path(path))


def pivot_table(
    pivot: str = "zu",
    *,
    units: int | Iterable[int] | None = None,
    failures: int | Iterable[int] | None = None,
    removals: Iterable[int] | None = None,
    distribution: str = "weibull",
    rho: float | None = None,
    quantile: float | None = None,
    probabilities: Iterable[float] | None = None,
    method: str = "auto",
    **options: Any,
) -> Result:
    """Percentage points of a pivot. With no arguments, the Z_u table that Yu published.

    On the log-life scale, with location u, scale b and p-th quantile x_p, the pivots are Z_u = (û - u) / b̂,
    Z_b = b̂ / b and Z_p = (x̂_p - x_p) / b̂. See Lawless, *Statistical Models and Methods for Lifetime Data*.

    Parameters
    ----------
    pivot : {"zu", "zb", "zp"}
    units : int or iterable of int, optional
        The sample size, or several. The default is 15 to 45, or what `removals` implies.
    failures : int or iterable of int, optional
        Stop at this many failures (Type-II censoring), or several such counts.
    removals : iterable of int, optional
        Units withdrawn at each failure (progressive Type-II censoring).
    distribution : {"weibull", "lognormal", "exponential"}
    rho : float, optional
        The share of variance that measurement error adds, for the Weibull Z_u. The default is 0.01, as in the
        published table; 0 gives the classical pivot.
    quantile : float, optional
        The p of Z_p. The default is 0.1.
    probabilities : iterable of float, optional
        The table's columns.
    method : {"auto", "conditional", "counting"}
        "auto" takes conditional Monte Carlo where it applies.
    **options
        As for `run`.

    Returns
    -------
    Result
        A cell for each size, with a ``quantile`` metric for each probability.

    Raises
    ------
    InputError
        The arguments do not go together.

    Examples
    --------
    >>> table = simrel.pivot_table("zb", units=20, failures=10, probabilities=[0.5], replicates=20_000)
    >>> round(table.metric("quantile", probability=0.5).estimate, 1)
    0.9
    """
    if rho is None and (pivot, distribution) == ("zu", "weibull"):
        rho = _PUBLISHED_RHO
    plan: Document = {} if removals is None else {"removals": plain(list(removals))}
    if units is None:
        units = len(plan["removals"]) + sum(plan["removals"]) if plan else _PUBLISHED_UNITS
    sweep = {}
    for key, sizes in (("units", units), ("failures", failures)):
        if isinstance(sizes, Integral) and key == "failures":
            plan[key] = sizes
        elif sizes is not None:
            if isinstance(sizes, str):
                raise InputError(f"{key} must be a whole number or several, not {sizes!r}.")
            sweep[f"plan.{key}"] = (
                sizes if isinstance(sizes, range) else [*sizes] if isinstance(sizes, Iterable) else [sizes]
            )
    document = {
        "kind": "pivot-table",
        "model": {"distribution": distribution, "pivot": pivot, "rho": rho, "quantile": quantile},
        "plan": plan,
        "goal": {"probabilities": None if probabilities is None else list(probabilities)},
        "sweep": sweep,
        "run": {"method": method},
    }
    return run(document, **options)
