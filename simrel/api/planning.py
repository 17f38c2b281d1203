"""Finding the best plan for a scenario."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from simrel.api.result import Result
from simrel.api.running import execute, names_a_folder
from simrel.api.sources import PathLike, ScenarioLike, Source
from simrel.engine import store
from simrel.engine.documents import toml_text
from simrel.engine.job import cell_scenarios, in_cell
from simrel.engine.state import CellState
from simrel.engine.stored_run import check_result_file
from simrel.engine.workers import open_workers
from simrel.errors import InputError, option, suggestion
from simrel.files import check_target, write_text
from simrel.kinds import part_of
from simrel.planning.planner import find_plan
from simrel.planning.search import FEWEST_TO_CONFIRM, Search, Tried, head_starts
from simrel.reports.progress import progress_display

logger = logging.getLogger("simrel")

_METHODS = ("verified", "approximate")


def plan(
    scenario: ScenarioLike,
    *,
    method: str = "verified",
    save: PathLike | None = None,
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
    """Find the best plan for a scenario's goal and costs, then validate it on a fresh stream.

    The form of ``[plan]`` is kept, and its sizes, schedules and thresholds are chosen.

    Parameters
    ----------
    scenario : str, path or mapping
        As for `run`. Each cell of a sweep is planned on its own.
    method : {"verified", "approximate"}
        "verified" finds the best plan whose exact or simulated performance meets the goal. "approximate" follows the
        published large-sample method, and then shows what its plan really delivers.
    save : str or path, optional
        A TOML file for the scenario with the plan filled in.
    overrides, seed, replicates, target_se, jobs, backend, scheduler, output, overwrite, progress
        As for `run`.

    Returns
    -------
    Result
        Each cell has the plan found as `plan`, and an account of the search as `search`.

    Raises
    ------
    InputError
        The scenario is not valid, or its goal is out of reach. The message names the nearest that is not.

    Examples
    --------
    >>> simrel.plan("demonstration-zero-failure").cells[0].plan["units"]
    8
    """
    if method not in _METHODS:
        raise InputError(f"method {method!r} is unknown. {suggestion(method, _METHODS)}")
    source = replace(Source.of(scenario), planned=None).changed(overrides, seed, replicates, target_se)
    with source.named_errors():
        kind = source.document.get("kind")
        study_type, planner_type = part_of(kind, "study"), part_of(kind, "planner")
        cells = cell_scenarios(study_type.scenario_type, source.document)
    if method == "verified" and (cells[0][1].run.replicates or FEWEST_TO_CONFIRM) < FEWEST_TO_CONFIRM:
        logger.info("Using %s replicates, the fewest that confirm a plan.", f"{FEWEST_TO_CONFIRM:,}")
        source = source.changed({"run.replicates": FEWEST_TO_CONFIRM})
    if save is not None:
        if len(cells) > 1:
            raise InputError(
                f"{option('save')} writes one plan, but the sweep has {len(cells)} cells. Fix each swept key with "
                f"{option('set')}."
            )
        check_target(Path(save), overwrite=overwrite)
    if output is not None and not names_a_folder(output):
        _check_output(Path(output), overwrite=overwrite)

    with open_workers(jobs, backend, scheduler) as workers, progress_display(progress) as report:
        planned, confirmed = [], dict[bytes, CellState]()
        for number, (params, cell) in enumerate(cells, 1):
            stage = "Planning" if len(cells) == 1 else f"Planning {number} of {len(cells)}"
            search = Search(study_type, cell, workers, report, stage, Tried(confirmed=confirmed))
            with source.named_errors(), in_cell(params):
                planned.append(find_plan(planner_type, search, method))
        job = replace(source, planned=planned).job()
        job = replace(job, head_starts=head_starts(job, confirmed))
        result = execute(job, f"{source.name}-{method}", workers, report, output, overwrite=overwrite)
    if save is not None:
        document = job.studies[0].scenario.stated()
        ordered = {key: document[key] for key in sorted(document, key=lambda key: key == "run")}
        write_text(Path(save), f"# The {method} plan, found by simrel.\n{toml_text(ordered)}", overwrite=overwrite)
    return result


def _check_output(path: Path, *, overwrite: bool) -> None:
    """Refuse a file that cannot take the result now, not after the search."""
    check_result_file(path)
    if path.exists() and not overwrite:
        with store.reading(path):
            pass
