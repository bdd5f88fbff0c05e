"""The command line. A command imports what it needs only when it runs, so that help is quick."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from ...core.errors import AgebenchError, InputError
from ...core.text import plain
from ..streams import write_any_text
from . import (
    bench,
    campaign,
    commission,
    inspection,
    life,
    monitor,
    names,
    qualify,
    record,
    report,
    rule,
    science,
    sweep,
    tables,
)
from .helping import Command, Jobs
from .output import print_json

_INTERRUPTED = 130

cli = typer.Typer(
    name="agebench",
    no_args_is_help=True,
    cls=Jobs,
    epilog="Each command has its own --help, with an example."
    "\n\nExit status: 0 done, 1 the run failed or was stopped, 2 bad input.",
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for _part in (
    campaign,
    inspection,
    sweep,
    bench,
    commission,
    science,
    rule,
    life,
    monitor,
    names,
    qualify,
    record,
    report,
    tables,
):
    cli.add_typer(_part.commands)
    for _command in (*_part.commands.registered_commands, *bench.sim.registered_commands):
        _command.cls = Command


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"agebench {version('agebench')}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Accelerated life tests of power transistors. Start with: agebench demo"""


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit with its status."""
    words = sys.argv[1:] if arguments is None else arguments
    if arguments is None:  # The process is ours. Combing scipy's objects for cycles takes a second.
        gc.set_threshold(0 if words[:1] == ["report"] else 200_000)  # A report is soon over.
        atexit.register(gc.freeze)
    as_json = "--json" in words
    write_any_text()
    try:
        cli(words, prog_name="agebench")
    except AgebenchError as error:
        _fail(str(error), 2 if isinstance(error, InputError) else 1, as_json)
    except MemoryError:
        _fail("there is not enough memory for this; free some, or split the file", 1, as_json)
    except OSError as error:
        if error.filename is None:
            raise
        _fail(f"{error.filename}: {error.strerror}", 2, as_json)
    except SystemExit as ended:
        # Typer has dealt with a wrong option or a Ctrl-C, but it knows nothing of --json.
        if as_json and (explain := getattr(ended.__context__, "format_message", None)):
            print_json({"error": explain()})
        elif as_json and ended.code == _INTERRUPTED:
            print_json({"error": "interrupted"})
        raise


def _fail(message: str, status: int, as_json: bool) -> None:
    print(plain(message), file=sys.stderr)
    if as_json:
        print_json({"error": message})
    sys.exit(status)
