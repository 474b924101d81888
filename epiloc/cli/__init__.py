"""The epiloc command. Subcommands import the library only when they run, so that help is quick."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from epiloc import __version__
from epiloc.cli import (
    calibrate,
    examples,
    export,
    false_colour,
    forecast,
    init,
    inspect,
    locate,
    metadata,
    pulse,
    replay,
    scan,
    status,
    watch,
)
from epiloc.cli.batch import Batch
from epiloc.process import collect_less, keep_freed_memory, plain_errors
from epiloc.workspace.version import warn_of_version_mismatch

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command("locate")(locate.locate)
app.command("scan")(scan.scan)
app.command("calibrate")(calibrate.calibrate)
app.command("watch")(watch.watch)
app.command("replay")(replay.replay)
app.command("inspect")(inspect.inspect)
app.command("metadata")(metadata.metadata)
app.command("examples")(examples.examples)
app.command("init")(init.init)
app.command("status")(status.status)
app.command("false-colour")(false_colour.false_colour)
app.command("export")(export.export)
app.command("pulse")(pulse.pulse)
app.command("forecast")(forecast.forecast)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"epiloc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Name every record that shares a fault or a note.")
    ] = False,
) -> None:
    """Find an earthquake's epicentre from one station's record."""
    Batch.is_verbose = verbose
    if context.invoked_subcommand != "status":  # which says the same itself
        warn_of_version_mismatch(Path.cwd())


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # the terminal may lack a letter of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    collect_less()
    keep_freed_memory()
    with plain_errors():
        app()
