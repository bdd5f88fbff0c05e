"""The command that finds informative parameters."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from . import options
from .output import Json, emit
from .report import Plot, with_plot

commands = typer.Typer()


@commands.command()
def rule(
    table: Annotated[str, Argument(help="A table with a class column, a record, or an export.")],
    class_column: Annotated[
        str | None,
        Option(
            "--class",
            metavar="COLUMN",
            help="The column that says which units failed, if it is not `failed`. "
            "COLUMN=VALUE also names the value that marks them.",
        ),
    ] = None,
    top: Annotated[int, Option(help="How many parameters the rule takes.")] = 3,
    output: Annotated[Path | None, Option(help="The rule file to create.")] = None,
    rank: Annotated[
        str, Option(help="How to rank the parameters: correlation or kullback.")
    ] = "correlation",
    limit: Annotated[
        list[str] | None,
        Option(help='What makes a unit a failure, such as "1000 mV" or "vce_sat.max=1000 mV".'),
    ] = None,
    seed: Annotated[
        int, Option(help="Fixes the folds of the cross-validation. It does not change the rule.")
    ] = 0,
    hot_leakage: Annotated[
        bool, Option("--hot-leakage", help="Also rank the leakage scanned after 1 h of stress.")
    ] = False,
    device: options.TableDevice = None,
    condition: options.Conditions = None,
    plot: Plot = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    column: options.Columns = None,
    ignore: options.Ignore = None,
    as_json: Json = False,
) -> None:
    """Find the first readings that tell which units will fail.

    These are the informative parameters. The rule gives each a threshold.

    $ agebench rule agebench-demo/campaign.db --output rule.yaml
    """
    from ..commands.rule import rule
    from .rule_text import rule_lines

    result = rule(
        table,
        class_column=class_column,
        top=top,
        output=output,
        rank=rank,
        limits=limit or (),
        seed=seed,
        hot_leakage=hot_leakage,
        device=device,
        conditions=condition or (),
        plot=plot,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        columns=column or (),
        ignore=ignore or (),
    )
    emit(result, as_json, with_plot(rule_lines, plot))
