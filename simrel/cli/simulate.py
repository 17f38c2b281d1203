"""The commands that simulate: table, run and plan."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import simrel
from simrel.cli.options import (
    ScenarioArgument,
    Simulating,
    parse_count,
    parse_numbers,
    parse_settings,
    parse_sizes,
    with_options,
)
from simrel.cli.output import complain, print_result, show_notices

_RESULTS = Path("results")


def _simulate(verb: Any, subject: str, options: Simulating, *, store: bool = True, **arguments: Any) -> None:
    from simrel.api.running import Folder

    show_notices(quiet=options.quiet)
    result = verb(
        subject,
        overrides=parse_settings(options.settings),
        seed=options.seed,
        replicates=None if options.replicates is None else parse_count("--replicates", options.replicates),
        target_se=options.target_se,
        jobs=options.jobs,
        backend=options.backend,
        scheduler=options.scheduler,
        output=options.output or (Folder(_RESULTS) if store else None),
        overwrite=options.overwrite,
        progress=not options.quiet,
        **arguments,
    )
    print_result(result, as_json=options.as_json)
    if result.path and not options.quiet:
        complain(f"Saved in {result.path}")
    if options.check and result.verdict not in ("meets", None):
        raise typer.Exit(3)


@with_options(Simulating)
def table(
    options: Simulating,
    pivot: Annotated[str, Argument(metavar="PIVOT", help="zu (location), zb (scale) or zp (a quantile).")] = "zu",
    units: Annotated[
        str | None, Option(metavar="N", help="Sample sizes, such as 20 or 5,10,15..20. [default: 15..45]")
    ] = None,
    failures: Annotated[str | None, Option(metavar="R", help="Stop at this many failures (Type-II).")] = None,
    removals: Annotated[str | None, Option(metavar="R1,R2,...", help="Units withdrawn at each failure.")] = None,
    distribution: Annotated[str, Option(help="weibull, lognormal or exponential.")] = "weibull",
    rho: Annotated[
        float | None,
        Option(help="Variance added by measurement error; 0 is the classical pivot. [default: 0.01 for Weibull zu]"),
    ] = None,
    quantile: Annotated[float | None, Option(help="The p of zp. [default: 0.1]")] = None,
    probabilities: Annotated[
        list[str] | None, Option(metavar="P1,P2,...", help="The columns. [default: 0.005,0.025,0.05,0.95,0.975,0.995]")
    ] = None,
    more_probabilities: Annotated[list[str] | None, Argument(hidden=True, metavar="")] = None,
    method: Annotated[str, Option(help="conditional, counting, or auto for the first that applies.")] = "auto",
) -> None:
    """Print a table of a pivot's percentage points.

    With no options, this regenerates the published Z_u table. It writes a file only with -o.
    """
    if more_probabilities and not probabilities:
        raise simrel.InputError(
            f"{more_probabilities[0]!r} is not expected here. Put commas between an option's values."
        )
    columns = ",".join([*(probabilities or []), *(more_probabilities or [])])
    counts = None if failures is None else parse_sizes("--failures", failures)
    _simulate(
        simrel.pivot_table,
        pivot.lower().replace("_", ""),
        options,
        store=False,
        units=None if units is None else parse_sizes("--units", units),
        failures=counts[0] if counts and len(counts) == 1 else counts,
        removals=None if removals is None else parse_sizes("--removals", removals),
        distribution=distribution,
        rho=rho,
        quantile=quantile,
        probabilities=parse_numbers("--probabilities", columns) if probabilities else None,
        method=method,
    )


@with_options(Simulating)
def run(options: Simulating, scenario: ScenarioArgument) -> None:
    """Simulate a scenario's plan, and judge it against its goal.

    With no -o, the result lands in results/. Given a stored result, this replays it.
    """
    _simulate(simrel.run, scenario, options)


@with_options(Simulating)
def plan(
    options: Simulating,
    scenario: ScenarioArgument,
    method: Annotated[str, Option(help="verified, or approximate for the large-sample formulas.")] = "verified",
    save: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Write the scenario with the plan filled in.")
    ] = None,
) -> None:
    """Find the best plan for a scenario's goal, and validate it."""
    _simulate(simrel.plan, scenario, options, method=method, save=save)
