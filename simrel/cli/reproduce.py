"""The reproduce command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import simrel
from simrel.cli.options import AsJson, Jobs, Overwrite, Quiet, Replicates, Seed, TargetSe, parse_count
from simrel.cli.output import complain, print_page, print_result, show_notices
from simrel.cli.stored import format_of


def reproduce(
    name: Annotated[
        str | None,
        Argument(metavar="[NAME]", help="An audit, or the start of several names, such as tseng. [default: all]"),
    ] = None,
    names_only: Annotated[bool, Option("--list", help="List the audits, and run none.")] = False,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Also write a .csv, .md, .tex or .html file.")
    ] = None,
    seed: Seed = None,
    replicates: Replicates = None,
    target_se: TargetSe = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
    overwrite: Overwrite = False,
) -> None:
    """Set published tables beside regenerated ones."""
    from simrel.api.reproducing import audits
    from simrel.files import check_target, write_text
    from simrel.views import Page, Table

    show_notices(quiet=quiet)
    if names_only:
        rows = [[audit.name, audit.title] for audit in audits().values()]
        print_page(Page("Audits", [], [Table("", ["name", "about"], rows, stub=2)]))
        return
    form = None if output is None or output.suffix.lower() == ".html" else format_of(output)
    if output is not None:
        check_target(output, overwrite=overwrite)
    count = None if replicates is None else parse_count("--replicates", replicates)
    result = simrel.reproduce(name, seed=seed, replicates=count, target_se=target_se, jobs=jobs, progress=not quiet)
    if output is not None and form is None:
        result.report(output, overwrite=overwrite)
    elif output is not None:
        write_text(output, result.export(form or "csv"), overwrite=overwrite)
    print_result(result, as_json=as_json)
    if output is not None and not quiet:
        complain(f"Saved in {output}")
