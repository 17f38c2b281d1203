"""Options that several commands share, and the parsing of their values."""

import dataclasses
import functools
import inspect
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from simrel.errors import InputError

ScenarioArgument = Annotated[
    str, Argument(metavar="SCENARIO", help="A TOML file, a shipped example's name, or a stored result.")
]
Seed = Annotated[int | None, Option(help="The random seed. [default: the scenario's, or 1]")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Set a scenario key, such as plan.units=30. Repeatable."),
]
Replicates = Annotated[
    str | None, Option(metavar="N", help="Replicates for each cell; with --target-se, the most to use.")
]
TargetSe = Annotated[float | None, Option(help="Simulate until the standard errors are this small.")]
Jobs = Annotated[int | None, Option("--jobs", "-j", help="Workers. [default: every core]")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print the result only: no progress and no notices.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the output file, whatever it holds.")]

_MOST_SIZES = 100_000


@dataclasses.dataclass(frozen=True)
class Simulating:
    """The options of every simulating command."""

    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE.h5", help="Keep the result here. The same command resumes it."),
    ] = None
    seed: Seed = None
    replicates: Replicates = None
    target_se: TargetSe = None
    jobs: Jobs = None
    backend: Annotated[str | None, Option(help="threads, processes or dask. [default: threads]")] = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="The Dask scheduler, such as tcp://HOST:8786.")] = (
        None
    )
    settings: Settings = None
    as_json: AsJson = False
    quiet: Quiet = False
    overwrite: Overwrite = False
    check: Annotated[bool, Option("--check", help="Exit with status 3 unless every verdict is `meets`.")] = False


def with_options(group: type) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command each field of the dataclass `group` as an option. It receives them together, as `options`."""
    shared = inspect.signature(group).parameters

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            command(options=group(**{name: given.pop(name) for name in shared}), **given)

        own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "options"]
        parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own, *shared.values())]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    """Each value is read as TOML, or else as plain text. An empty one removes its key."""
    values: dict[str, Any] = {}
    for setting in settings or []:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or not key:
            raise InputError(f"--set {setting}: write it as KEY=VALUE, such as plan.units=30.")
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"] if text else None
        except (ValueError, RecursionError):
            if text.startswith(("[", "{")):
                raise InputError(f"--set {key}: {text[:60]} is not a valid TOML list or table.") from None
            values[key] = text
    return values


def parse_count(option: str, text: str) -> int:
    """A whole number, also when written as 1e6 or 1,000,000."""
    try:
        value = float(text.replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3})+", text) else text)
        if value == int(value):
            return int(value)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{option} must be a whole number, not {text!r}.")


def _items(text: str) -> list[str]:
    return re.split(r"[,\s]+", text.strip("[], "))


def parse_sizes(option: str, text: str) -> list[int]:
    """Whole numbers and ranges, such as 5,10,15..20."""
    sizes: list[int] = []
    for item in _items(text):
        if re.fullmatch(r"\d+[-:]\d+", item):
            raise InputError(f"{option} {item}: write a range with two dots, as in 15..45.")
        first, dots, last = item.partition("..")
        start = parse_count(option, first)
        stop = parse_count(option, last) if dots else start
        if stop < start:
            raise InputError(f"{option} {item} is an empty range. Put the smaller number first.")
        if len(sizes) + stop - start >= _MOST_SIZES:
            raise InputError(f"{option} {text[:60]} is over the limit of {_MOST_SIZES:,} values.")
        sizes += range(start, stop + 1)
    return sizes


def parse_numbers(option: str, text: str) -> list[float]:
    try:
        return [float(item) for item in _items(text)]
    except ValueError:
        raise InputError(f"{option} must be numbers with commas between, such as 0.05,0.95, not {text!r}.") from None
