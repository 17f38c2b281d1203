"""The `simrel` command. Each command imports what it needs when it runs, which keeps `--help` quick."""

import os
import sys

import typer

from simrel._version import __version__
from simrel.cli import fit, lab_data, reproduce, simulate, stored
from simrel.cli.output import complain
from simrel.errors import ON_COMMAND_LINE, InputError

app = typer.Typer(
    help="A Monte Carlo engine for reliability testing. Start with `simrel table zu` or `simrel examples`.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

COMMANDS = (
    simulate.table,
    simulate.run,
    simulate.plan,
    lab_data.sample,
    fit.fit,
    lab_data.decide,
    stored.show,
    stored.export,
    stored.report,
    reproduce.reproduce,
    stored.examples,
    stored.keys,
)
for _command in COMMANDS:
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"simrel {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, is_eager=True, help="Print the version."),
) -> None:
    pass


def main() -> None:
    outside = ON_COMMAND_LINE.set(True)
    try:
        app(prog_name="simrel")
    except InputError as error:
        complain(f"Error: {error}")
        sys.exit(2)
    except (KeyboardInterrupt, SystemExit) as stop:
        if isinstance(stop, SystemExit) and stop.code != 130:
            raise
        sys.stdout.flush()
        os._exit(130)  # the work is saved, and a worker thread may be deep in the compiler
    finally:
        ON_COMMAND_LINE.reset(outside)
