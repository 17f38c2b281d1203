"""The commands about one test's data: sample and decide."""

import dataclasses
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import simrel
from simrel.cli.options import AsJson, Overwrite, Quiet, ScenarioArgument, Seed, Settings, parse_settings, with_options
from simrel.cli.output import complain, print_result, print_text, show_notices
from simrel.cli.reading_options import ReadingFlags


def sample(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE.csv", help="Write here, not to the terminal.")
    ] = None,
    seed: Seed = None,
    replicate: Annotated[int, Option(help="Which of the stream's tests to draw.")] = 0,
    settings: Settings = None,
    quiet: Quiet = False,
    overwrite: Overwrite = False,
) -> None:
    """Simulate one test's data, in the form that fit and decide read."""
    from simrel.files import check_target, write_text
    from simrel.reports.export import csv_text

    show_notices(quiet=quiet)
    if output is not None:
        if output.suffix.lower() in (".xlsx", ".xls", ".ods", ".h5"):
            raise simrel.InputError(f"A sample is written as text. End {output} in .csv or .tsv.")
        check_target(output, overwrite=overwrite)
    columns = simrel.sample(scenario, overrides=parse_settings(settings), seed=seed, replicate=replicate)
    rows = list(zip(*(column.tolist() for column in columns.values()), strict=True))
    text = csv_text(list(columns), rows, "\t" if output and output.suffix.lower() == ".tsv" else ",")
    if output is None:
        print_text(text)
        return
    write_text(output, text, overwrite=overwrite)
    if not quiet:
        complain(f"Saved {len(rows):,} rows in {output}")


@with_options(ReadingFlags)
def decide(
    options: ReadingFlags,
    scenario: ScenarioArgument,
    data: Annotated[Path, Argument(metavar="DATA", help="The test's data: CSV, TSV, plain columns or xlsx.")],
    settings: Settings = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Apply a plan's rule to real test data."""
    show_notices(quiet=quiet)
    decision = simrel.decide(scenario, data, overrides=parse_settings(settings), **dataclasses.asdict(options))
    print_result(decision, as_json=as_json)
