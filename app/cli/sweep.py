"""The command that draws a unit's curves."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from .names import MEASUREMENTS
from .options import DEVICE, Bench, Trace, Yes
from .output import Json, emit, table
from .report import Plot

if TYPE_CHECKING:
    from ..commands.sweep import SweepResult

commands = typer.Typer()

_CONDITION = 'A key of the type, such as ic_over_ib=2. A list makes a family: "ib=10 mA, 20 mA".'


@commands.command()
def sweep(
    type: Annotated[
        str, Argument(help="A measurement type from `agebench list`.", autocompletion=MEASUREMENTS)
    ],
    device: Annotated[str, DEVICE],
    bench: Bench,
    start: Annotated[str, Option("--from", help='The lowest level, such as "10 mA".')],
    stop: Annotated[str, Option("--to", help="The highest level.")],
    points: Annotated[
        int | None, Option(help="How many levels: 21 by default, or 6 with a manual tester.")
    ] = None,
    spacing: Annotated[
        str | None, Option(help="linear or log. The default is log if the levels span two decades.")
    ] = None,
    condition: Annotated[list[str] | None, Option(metavar="KEY=VALUE", help=_CONDITION)] = None,
    temperature: Annotated[
        str | None, Option(help='Heat the oven to this first, such as "100 degC".')
    ] = None,
    units: Annotated[int, Option(help="How many units.")] = 1,
    plot: Plot = None,
    record: Annotated[Path | None, Option(help="Keep a record, such as curves.db.")] = None,
    seed: Annotated[int | None, Option(help="Fixes the draw of a simulated lot.")] = None,
    yes: Yes = False,
    trace: Trace = None,
    as_json: Json = False,
) -> None:
    """Measure a curve, or a family of them, with no file to write.

    $ agebench sweep vce_sat --device kt872a --bench sim --from "10 mA" --to "10 A"
        --condition ic_over_ib=2 --plot curve.png
    """
    from ..commands.sweep import sweep
    from .progress import Progress

    with Progress(record or Path(), bar=False) as progress:
        result = sweep(
            type,
            device,
            bench,
            start,
            stop,
            points=points,
            spacing=spacing,
            conditions=condition or (),
            temperature=temperature,
            units=units,
            plot=plot,
            record=record,
            seed=seed,
            yes=yes,
            trace=trace,
            listener=progress,
        )
    emit(result, as_json, _lines)
    raise typer.Exit(not result.ok)


def _lines(result: "SweepResult") -> Iterator[str]:
    from ...core.any_unit import show

    under = "".join(f", {key} {value}" for key, value in result.conditions.items())
    yield f"{result.type} of the {result.device}{under}{', SIMULATED' * result.simulated}"
    columns: dict[str, dict[float, str]] = {}
    for unit in result.units:
        for level, value, status, member in zip(
            unit.levels, unit.values, unit.statuses, unit.members, strict=True
        ):
            names = [f"unit {unit.id}"] * (len(result.units) > 1 or not member)
            name = ", ".join(names + [f"{result.family} {member}"] * bool(member))
            cell = status if value is None else show(value, result.unit)
            columns.setdefault(name, {})[level or 0.0] = cell
    if levels := list(next(iter(columns.values()), ())):
        rows = [[show(at, result.factor_unit), *(c[at] for c in columns.values())] for at in levels]
        yield from table([result.factor, *columns], rows)
    if any("compliance" in unit.statuses for unit in result.units):
        yield "compliance: the source reached its `voltage_limit` or `current_limit` there."
    yield from (f"Unit {u.id}: {u.state}" for u in result.units if u.state != "ok")
    yield from (f"Note: {note}" for note in result.notes)
    yield from (f"HARM: {harm}" for harm in result.harms)
    if result.state != "finished":
        yield f"{result.state.capitalize()}: {result.message}"
    yield from (f"Wrote {file}" for file in (result.plot, result.record) if file)
