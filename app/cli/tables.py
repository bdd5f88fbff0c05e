"""Commands that read and write tables."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ...core.text import counted
from .options import Columns, Decimal, Encoding, Ignore, Sheet
from .output import Json, emit, table

if TYPE_CHECKING:
    from ..commands.export import ExportResult
    from ..commands.inspect import InspectResult

commands = typer.Typer()


@commands.command()
def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="A table, an export or a record.")],
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    column: Columns = None,
    ignore: Ignore = None,
    as_json: Json = False,
) -> None:
    """Show how a table is read, and what is left out.

    $ agebench inspect agebench-demo/campaign.db
    """
    from ..commands.inspect import inspect

    result = inspect(
        file,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        columns=column or (),
        ignore=ignore or (),
    )
    emit(result, as_json, _inspect_lines)


@commands.command()
def export(
    record: Annotated[Path, Argument(metavar="RECORD", help="A campaign or a screened lot.")],
    output: Annotated[Path, Option(metavar="FILE", help="A new .csv, .xlsx or .json file.")],
    wide: Annotated[bool, Option("--wide", help="A row for each unit, not each reading.")] = False,
    what: Annotated[
        str, Option(help="What to write: readings, telemetry, events or leakage.")
    ] = "readings",
    as_json: Json = False,
) -> None:
    """Write a record as CSV, XLSX or JSON.

    $ agebench export agebench-demo/campaign.db --output readings.xlsx --wide
    """
    from ..commands.export import export

    emit(export(record, output, wide=wide, what=what), as_json, _export_lines)


def _inspect_lines(result: "InspectResult") -> Iterator[str]:
    label = " of simulated data" if result.simulated else ""
    rows, columns = counted(result.rows, "row"), counted(len(result.columns), "column")
    yield f"{result.source}: {rows}{label} in {columns}"
    yield ""
    yield from table(
        (
            "column",
            "role",
            "unit",
            "holds",
            "empty",
            "distinct",
            "min",
            "mean",
            "max",
            "starts with",
        ),
        (
            (
                *(c.name, c.role, c.unit, "numbers" if c.numeric else "text", c.empty, c.distinct),
                *(None if figure is None else f"{figure:.7g}" for figure in (c.min, c.mean, c.max)),
                "".join(f"{_short(text)!r} " for text in c._first),
            )
            for c in result.columns
        ),
    )
    if result.notes:
        yield ""
        yield from result.notes


def _short(text: str) -> str:
    """The middle goes, so that an exponent stays whole."""
    return text if len(text) <= 24 else f"{text[:13]}...{text[-8:]}"


def _export_lines(result: "ExportResult") -> Iterator[str]:
    label = "simulated " if result.simulated else ""
    yield f"Wrote {counted(result.rows, 'row')} of {label}{result.what} to {result.output}"
