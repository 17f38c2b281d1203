"""The commands that present what already exists: show, export, report and examples."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import simrel
from simrel.cli.options import AsJson, Overwrite
from simrel.cli.output import complain, print_page, print_result, print_text
from simrel.errors import InputError, suggestion

ResultFile = Annotated[Path, Argument(metavar="FILE.h5", help="A stored result.")]

_FORMATS = {".csv": "csv", ".md": "markdown", ".tex": "latex"}


def refuse_same_file(source: Path, target: Path) -> None:
    if source.exists() and target.exists() and source.samefile(target):
        raise InputError(f"{target} is the file being read. Give the output another name.")


def format_of(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot tell the format of {path}. End its name in {', '.join(_FORMATS)}.")
    return _FORMATS[path.suffix.lower()]


def show(file: ResultFile, as_json: AsJson = False) -> None:
    """Print a stored result."""
    print_result(simrel.load(file), as_json=as_json)


def export(
    file: ResultFile,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write here, not to the terminal.")
    ] = None,
    form: Annotated[
        str | None, Option("--format", help="csv, markdown or latex. [default: from the file's ending, or csv]")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a stored result as CSV, Markdown or LaTeX."""
    if output is not None:
        refuse_same_file(file, output)
        form = form or format_of(output)
    text = simrel.load(file).export(_FORMATS.get(f".{form}", form or "csv"))
    if output is None:
        print_text(text)
    else:
        from simrel.files import write_text

        write_text(output, text, overwrite=overwrite)


def report(
    file: ResultFile,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE.html", help="[default: the result's name, ending in .html]")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a stored result as one offline HTML page with plots."""
    result = simrel.load(file)
    output = output or file.with_suffix(".html")
    refuse_same_file(file, output)
    result.report(output, overwrite=overwrite)
    complain(f"Saved in {output}")


def examples(name: Annotated[str | None, Argument(metavar="[NAME]", help="Print this one.")] = None) -> None:
    """List the shipped scenarios by the question that they ask, or print one."""
    from simrel.api.sources import examples_page

    shipped = simrel.examples()
    if name is None:
        print_page(examples_page())
    elif (key := name.removesuffix(".toml")) in shipped:
        print_text(shipped[key])
    else:
        raise InputError(f"There is no shipped example named {name!r}. {suggestion(name, shipped)}")


def keys(
    kind: Annotated[str, Argument(metavar="KIND", help="Such as life-study. `simrel examples` shows the kinds.")],
    as_json: Annotated[bool, Option("--json", help="Print the JSON Schema, for an editor.")] = False,
) -> None:
    """Print each key of a kind of scenario, with its meaning, unit and default."""
    print_result(simrel.keys(kind), as_json=as_json)
