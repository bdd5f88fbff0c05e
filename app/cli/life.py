"""The command that fits life distributions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ...core.text import counted
from . import options
from .output import Json, bullets, emit, table
from .report import Plot, with_plot

if TYPE_CHECKING:
    from ...analysis.life.intervals import Estimate
    from ..results.life import LifeResult, PathsResult

commands = typer.Typer()

_FORM = (
    "The paths' curve: interpolate, proportional, or a form of `fit`. By default, one is chosen."
)


@commands.command()
def life(
    tables: Annotated[
        list[str], Argument(metavar="FILE", help="Tables of failures or paths, or records.")
    ],
    distribution: Annotated[str, Option(help="lognormal or weibull.")] = "lognormal",
    limit: Annotated[
        list[str] | None,
        Option(help='Where a path fails, such as "1000 mV", "min=500 mV" or "max_drift=20 %".'),
    ] = None,
    form: Annotated[str | None, Option(help=_FORM)] = None,
    parameter: Annotated[
        str | None, Option(help="The measurement to follow; by default each that has a limit.")
    ] = None,
    level: Annotated[
        str | None, Option(help="The level to follow, if that measurement has several.")
    ] = None,
    use_temperature: Annotated[
        str | None, Option(help='Give life at this junction temperature, such as "90 degC".')
    ] = None,
    use_voltage: Annotated[
        str | None, Option(help='Give life at this voltage, such as "150 V".')
    ] = None,
    voltage_law: Annotated[
        str, Option(help="How voltage shortens life: exponential or power.")
    ] = "exponential",
    horizon: Annotated[
        float | None,
        Option(help="Follow each curve to this multiple of its last time; 100 by default."),
    ] = None,
    stress_temperature: Annotated[
        list[str] | None,
        Option(help="The temperature, if the files state none. Give it once for each, in order."),
    ] = None,
    confidence: Annotated[str, Option(help="The confidence of the two-sided intervals.")] = "95 %",
    plot: Plot = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    column: options.Columns = None,
    ignore: options.Ignore = None,
    as_json: Json = False,
) -> None:
    """Fit a life distribution, and measure its acceleration.

    It takes times to failure, or paths: the readings of each unit over time.

    $ agebench life kt872a-vcesat --limit "1000 mV"
    """
    from ..commands.life import life

    result = life(
        tables,
        distribution=distribution,
        limit=limit,
        form=form,
        parameter=parameter,
        level=level,
        use_temperature=use_temperature,
        use_voltage=use_voltage,
        voltage_law=voltage_law,
        horizon=horizon,
        stress_temperatures=stress_temperature or (),
        confidence=confidence,
        plot=plot,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        columns=column or (),
        ignore=ignore or (),
    )
    emit(result, as_json, with_plot(_lines, plot))


def _number(value: float | None) -> str | None:
    return None if value is None else f"{float(f'{value:.4g}'):.7g}"


def _span(time: Estimate | None, unit: str = "") -> str | None:
    if time is None:
        return None
    value = f"{_number(time.value)} {unit}".rstrip()
    return f"{value} ({_number(time.lower)} to {_number(time.upper)})"


def _lines(result: LifeResult) -> Iterator[str]:
    unit, paths = result.time_unit, result.paths
    count = paths.extrapolated if paths else 0
    beyond = f"{counted(count, 'extrapolated crossing')}, " if count else ""
    yield (
        f"{result.distribution.capitalize()} life of {counted(result.units, 'unit')}, "
        f"{counted(result.failures, 'failure')}, {beyond}with {100 * result.confidence:g} % "
        f"intervals{' (SIMULATED)' * result.simulated}"
    )
    if paths:
        yield from _limit_lines(paths)
    if result.ea_ev is not None:
        yield f"Ea: {result.ea_ev:.4f} eV ({result.ea_lower_ev:.3f} to {result.ea_upper_ev:.3f})"
    if result.voltage_coefficient:
        yield f"Voltage coefficient: {_span(result.voltage_coefficient, '/ V')}"
    if result.voltage_exponent:
        yield f"Voltage exponent: {_span(result.voltage_exponent)}"
    stress = result._study.stress.show()
    yield stress and f"\nAt {stress}"
    yield f"  B10:    {_span(result.b10, unit)}"
    yield f"  median: {_span(result.median, unit)}"
    yield f"  mu {result.mu:.4f}, sigma {result.sigma:.4f}"
    if result.beta is not None:
        yield f"  eta {_number(result.eta)} {unit}".rstrip() + f", beta {result.beta:.4g}"
    if len(result.temperatures) > 1:
        yield f"\nEach {'stress' if result._study.voltage_effect else 'temperature'} by itself"
        yield from _filled(
            ["degC", "V", "units", "failures", "extrapolated", "mu", "sigma", "B10", "median", ""],
            [
                [
                    *(_number(row.temperature_degc), _number(row.voltage), row.units, row.failures),
                    row.extrapolated if beyond else None,
                    *(_number(row.mu), _number(row.sigma), _span(row.b10), _span(row.median)),
                    "not identified" if row.reason else "",
                ]
                for row in result.temperatures
            ],
        )
    if paths and len(paths.forms) > 1:
        yield "\nBy path form" + f" of {paths.parameter}" * (len(paths.limits) > 1)
        yield from _filled(
            ["form", "RMS residual", "mu", "sigma", "B10", "Ea, eV"],
            [
                [one.form, *map(_number, (one.rms_residual, one.mu, one.sigma, one.b10, one.ea_ev))]
                for one in paths.forms
            ],
        )
    if paths and paths.horizons:
        yield "\nBy horizon, in times the last reading"
        yield from _filled(
            ["horizon", "extrapolated", "B10", "Ea, eV"],
            [
                [_number(one.horizon), one.extrapolated, _number(one.b10), _number(one.ea_ev)]
                for one in paths.horizons
            ],
        )
    yield from bullets(result.notes)


def _limit_lines(paths: PathsResult) -> Iterator[str]:
    if len(paths.limits) == 1:
        yield f"A life ends at the limit on {paths.limits[0].name}. Path form: {paths.form}"
        return
    yield "A life ends at the first limit that a unit breaks"
    yield from table(
        ["limit", "path form", "failures", "extrapolated", "broken before stress"],
        [[x.name, x.form, x.failures, x.extrapolated, x.bad_at_start] for x in paths.limits],
    )


def _filled(header: list[str], rows: list[list[object]]) -> list[str]:
    """A table without its empty columns."""
    kept = [at for at in range(len(header)) if any(row[at] is not None for row in rows)]
    return table([header[at] for at in kept], [[row[at] for at in kept] for row in rows])
