"""The command that writes reports, and the option that saves a plot."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from .names import MODELS
from .output import Json, T, emit

if TYPE_CHECKING:
    from ..commands.report import ReportResult

commands = typer.Typer()

Plot = Annotated[Path | None, Option(metavar="FILE", help="A PNG, SVG or PDF file to create.")]


def with_plot(
    lines: Callable[[T], Iterable[str]], plot: Path | None
) -> Callable[[T], Iterable[str]]:
    return lambda result: [*lines(result), *([f"Saved {plot}"] if plot else [])]


@commands.command()
def report(
    record: Annotated[Path, Argument(help="The record of a campaign or of a screened lot.")],
    output: Annotated[Path, Option(help="The HTML file to create.")],
    model: Annotated[
        str | None,
        Option(
            help="A model or rule to show. By default, one is trained for the report.",
            autocompletion=MODELS,
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a report as one HTML file that prints on A4.

    $ agebench report agebench-demo/campaign.db --output campaign.html
    """
    from ..commands.report import report

    emit(report(record, output, model=model), as_json, _lines)


def _lines(result: "ReportResult") -> Iterator[str]:
    yield from result.conclusion
    if result.left_out:
        yield "\nLeft out"
        yield from (f"- {title}: {reason}" for title, reason in result.left_out.items())
    yield f"\nSaved {result.output}"
