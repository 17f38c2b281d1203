"""The command that fits a model to a data file."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

import simrel
from simrel.cli.options import AsJson, Overwrite, Quiet, parse_count, parse_numbers, with_options
from simrel.cli.output import complain, print_result, show_notices
from simrel.cli.reading_options import ReadingFlags
from simrel.errors import InputError


@dataclasses.dataclass(frozen=True)
class Fitting(ReadingFlags):
    confidence: Annotated[float | None, Option(help="The level of the intervals. [default: 0.95]")] = None
    bound: Annotated[str | None, Option(help="lower, for one-sided lower bounds. [default: both]")] = None
    shape: Annotated[float | None, Option(help="Fix the Weibull shape, or the lognormal sigma.")] = None
    estimator: Annotated[str | None, Option(help="Lives: mle, bias-corrected or rank-regression.")] = None
    interval: Annotated[
        str | None,
        Option(
            help="Lives: pivotal, modified-likelihood, likelihood, wald or bootstrap. Degradation: generalized-pivot, "
            "bootstrap or resampled-units. [default: one that covers]"
        ),
    ] = None
    quantities: Annotated[str | None, Option(metavar="B1,B10,...", help="Percentiles of life to report.")] = None
    at: Annotated[str | None, Option(metavar="T1,T2,...", help="Times at which to report the reliability.")] = None
    stress: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="The column of stresses. For several, repeat it with --relation and --use."),
    ] = None  # type: ignore[assignment]
    relation: Annotated[list[str] | None, Option(help="arrhenius, inverse-power, eyring or linear.")] = None
    use: Annotated[list[float] | None, Option(help="The stress in use, at which lives are reported.")] = None
    interactions: Annotated[str | None, Option(metavar="A:B,...", help="Pairs of stress columns that interact.")] = None
    steps: Annotated[str | None, Option(metavar="FILE", help="Step stress: a file with columns stress and until.")] = (
        None
    )
    entry: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of ages at which units were first seen.")
    ] = None
    cause: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of causes of failure, to fit each apart.")
    ] = None
    compare: Annotated[
        bool | None, Option("--compare", help="Lives: rank the families by AIC, and test the fit of each.")
    ] = None
    stress_unit: Annotated[str | None, Option(help="celsius, kelvin or fahrenheit.")] = None
    threshold: Annotated[float | None, Option(help="Degradation: the reading at which a unit has failed.")] = None
    time_exponent: Annotated[float | None, Option(help="Degradation: the power of time that paths follow.")] = None
    transform: Annotated[str | None, Option(help="Degradation: the function that straightens the readings.")] = None
    rate: Annotated[
        str | None,
        Option(help="Degradation: the distribution of the units' rates. For a Wiener drift, normal or fixed."),
    ] = None
    path: Annotated[str | None, Option(help="general-path: the form of a path.")] = None
    error_variance: Annotated[float | None, Option(help="Degradation: the gauge's known variance.")] = None
    start: Annotated[float | None, Option(help="Degradation: the reading of a new unit.")] = None
    prior: Annotated[str | None, Option(help="bayes-exponential: quasi or gamma.")] = None
    prior_shape: Annotated[float | None, Option(help="The gamma prior's shape.")] = None
    prior_rate: Annotated[float | None, Option(help="The gamma prior's rate.")] = None
    prior_power: Annotated[float | None, Option(help="The quasi prior's power.")] = None
    factors: Annotated[str | None, Option(metavar="A,B,...", help="robust-design: the factors' columns.")] = None
    mission_time: Annotated[float | None, Option(help="The time in use over which designs are compared.")] = None
    significance: Annotated[float | None, Option(help="robust-design: the level of the test of effects.")] = None
    procedure: Annotated[str | None, Option(help="robust-design: the one that recommends. [default: two-step]")] = None
    draws: Annotated[int | None, Option(help="bayes-exponential: draws from the posterior.")] = None
    seed: Annotated[int | None, Option(help="The random seed, where the fit simulates. [default: 1]")] = None
    replicates: Annotated[str | None, Option(metavar="N", help="Bootstrap or pivotal samples to draw.")] = None
    jobs: Annotated[int | None, Option("--jobs", "-j", help="Workers. [default: every core]")] = None

    def parsed(self) -> dict[str, Any]:
        given = {name: value for name, value in dataclasses.asdict(self).items() if value is not None}
        for name in given.keys() & {"quantities", "factors", "interactions"}:
            given[name] = [item.strip() for item in given[name].split(",")]
        if self.at is not None:
            given["at"] = parse_numbers("--at", self.at)
        if self.replicates is not None:
            given["replicates"] = parse_count("--replicates", self.replicates)
        return given


@with_options(Fitting)
def fit(
    options: Fitting,
    context: Context,
    data: Annotated[
        Path, Argument(metavar="DATA", help="A CSV, TSV, blank-separated or xlsx file, or wiper-switch for an example.")
    ],
    model: Annotated[
        str,
        Option(
            help="Lives: weibull, lognormal, exponential, loglogistic or normal. Degradation: wiener, wiener-error, "
            "gamma, inverse-gaussian, general-path, random-rate, bayes-exponential or robust-design."
        ),
    ] = "weibull",
    scenario: Annotated[
        str | None, Option(metavar="PLAN.toml", help="Analyse the test as this scenario or result file planned it.")
    ] = None,
    save: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Write a scenario with the fit as its planning values.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE.png", help="Draw the fit, as PNG, SVG or PDF.")] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write one self-contained page.")] = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
    overwrite: Overwrite = False,
) -> None:
    """Fit a life or degradation model to a data file.

    Plainly named columns are found without options. A COLUMN is a name, a number from 1, or none.
    """
    show_notices(quiet=quiet)
    outputs = [path for path in (save, plot, report) if path is not None]
    if plot is not None and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: end the name in .png, .svg or .pdf.")
    _check_outputs(outputs, data, overwrite=overwrite)
    source = context.get_parameter_source("model")
    given = options.parsed() | ({} if source and source.name == "DEFAULT" else {"model": model})
    result = simrel.fit(data, scenario=scenario, save=save, overwrite=overwrite, **given)
    if plot is not None:
        from simrel.reports.plots import save_figure

        save_figure(result._charts(), plot, overwrite=overwrite)
    if report is not None:
        result.report(report, overwrite=overwrite)
    print_result(result, as_json=as_json)
    if outputs and not quiet:
        complain(f"Saved {', '.join(map(str, outputs))}")


def _check_outputs(outputs: list[Path], data: Path, *, overwrite: bool) -> None:
    from simrel.files import check_target

    taken = {data.resolve()}
    for path in outputs:
        if path.resolve() in taken:
            raise InputError(f"{path} is the data file or another output. Give each output a name of its own.")
        taken.add(path.resolve())
        check_target(path, overwrite=overwrite)
