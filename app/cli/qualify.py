"""The command that gives lots their verdict."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from .names import SEQUENCES
from .options import About, Columns, Decimal, Encoding, Ignore, Sheet
from .output import Json, emit, first_of, table

if TYPE_CHECKING:
    from ..results.qualification import QualifyResult

commands = typer.Typer()

_MOST_FAILURES = 30


@commands.command()
def qualify(
    sources: Annotated[
        list[Path], Argument(metavar="FILE", help="Records, or tables of read-outs.")
    ],
    sequence: Annotated[
        str | None,
        Option(
            help="The sequence with the criteria: for tables, or in place of a record's own.",
            autocompletion=SEQUENCES,
        ),
    ] = None,
    output: Annotated[Path | None, Option(help="An HTML report to create, for signing.")] = None,
    about: About = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    column: Columns = None,
    ignore: Ignore = None,
    as_json: Json = False,
) -> None:
    """Give lots a verdict: pass, fail or incomplete.

    Only a pass has exit status 0. The demo's lot fails, since some of its units drift past their
    limit.

    $ agebench qualify agebench-demo/campaign.db --output verdict.html
    """
    from ..commands.qualify import qualify

    result = qualify(
        sources,
        sequence,
        output=output,
        about=about or (),
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        columns=column or (),
        ignore=ignore or (),
    )
    emit(result, as_json, _lines)
    raise typer.Exit(result.verdict != "pass")


def _lines(result: "QualifyResult") -> Iterator[str]:
    from ..results.qualification import rate_in_words, summary, values, when

    yield f"{result.name}: {result.verdict.upper()}"
    yield from summary(result)
    yield ""
    yield from table(
        ["lot", "verdict", "units", "needed", "tested", "failed", "withdrawn", "hours"],
        [
            [
                x.name,
                x.verdict,
                x.units,
                x.required,
                x.tested,
                x.failed,
                x.withdrawn,
                f"{x.hours:g}",
            ]
            for x in result.lots
        ],
    )
    if result.failures:
        yield "\nFailures"
        failures, more = first_of(result.failures, _MOST_FAILURES, "  ")
        rows = [
            [
                x.id,
                x.lot,
                (x.measurement or x.cause) + " (discounted)" * (not x.counts),
                when(x),
                *values(x),
            ]
            for x in failures
        ]
        yield from table(["unit", "lot", "what", "when", "first", "then", "change", "limit"], rows)
        yield from more
    if result.reasons:
        yield "\nIn the way of a pass"
        yield from (f"- {reason}" for reason in result.reasons)
    yield ""
    for one in result.withdrawn:
        yield f"Withdrawn ({one.kind}) at {one.hours:.1f} h: unit {one.id}: {one.reason}"
    if result.failure_rate:
        yield f"Failure rate: {rate_in_words(result.failure_rate)}"
    yield from (f"Note: {note}" for note in result.notes)
    yield from (f"SHA-256 of {name}: {checksum}" for name, checksum in result.checksums.items())
    if result.output:
        yield f"Saved {result.output}"
