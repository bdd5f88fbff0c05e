"""Commands for a bench, real or simulated."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from .names import SEQUENCES
from .options import BENCH, DEVICE, Bench, Trace
from .output import Json, emit

if TYPE_CHECKING:
    from ..commands.check import CheckResult

commands = typer.Typer()
_INTERLOCK = {
    "closed": "interlock closed",
    "open": "INTERLOCK OPEN",
    "disabled": "interlock disabled",
}


@commands.command()
def check(
    bench: Bench,
    sequence: Annotated[
        str | None,
        Option(help="Also say whether this sequence can run there.", autocompletion=SEQUENCES),
    ] = None,
    trace: Trace = None,
    as_json: Json = False,
) -> None:
    """Ask each instrument for its identity and state.

    It changes nothing.

    $ agebench check --bench sim --sequence kt872a-216h
    """
    from ..commands.check import check

    result = check(bench, sequence, trace=trace)
    emit(result, as_json, _check_lines)
    raise typer.Exit(not result.ok)


@commands.command()
def safe(
    bench: Annotated[str | None, BENCH] = None,
    record: Annotated[
        Path | None, Option(help="The record in which this is noted; by default the bench's last.")
    ] = None,
    take_over: Annotated[
        bool,
        Option(
            "--take-over", help="Say that you have made safe, by hand, what cannot be read back."
        ),
    ] = False,
    keep_trying: Annotated[
        bool, Option("--keep-trying", help="Stay until every source is off. For services.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Switch everything off now, and read that back.

    $ agebench safe --bench sim
    """
    from ..commands.safe import safe

    result = safe(bench, record=record, take_over=take_over, keep_trying=keep_trying)
    emit(result, as_json, lambda result: [result.message])
    raise typer.Exit(not result.safe)


def _check_lines(result: "CheckResult") -> Iterator[str]:
    yield f"Bench {result.bench}{' (SIMULATED)' * result.simulated}"
    if result.in_use_by:
        yield f"In use by the run of {result.in_use_by}, so this is from its record."
    for report in result.instruments:
        where = f" at {report.address}" if report.address else ""
        yield f"  {report.role:8} {report.identity or report.driver}{where}"
        interlock = _INTERLOCK.get(report.interlock)
        details = [", ".join(filter(None, (report.state, interlock)))]
        details += [*(f"ERROR: {error}" for error in report.errors), report.advice]
        yield from (f"{'':11}{line}" for line in details if line)
    yield from (f"Warning: {warning}" for warning in result.warnings)
    yield from (f"Cannot run here: {problem}" for problem in result.unfit)
    if result.outputs_on is None:
        yield "Not every source could be asked whether its output is on."
    else:
        yield "AN OUTPUT IS ON." if result.outputs_on else "No source reports an output on."


sim = typer.Typer(help="Serve the simulated bench to other programs.", no_args_is_help=True)
commands.add_typer(sim, name="sim")


@sim.command()
def serve(
    write_bench: Annotated[Path, Option(help="The bench file to create, for run and check.")],
    speed: Annotated[float, Option(help="Bench seconds for each real second, at most.")] = 1000,
    bench: Bench = "sim",
    device: Annotated[str, DEVICE] = "kt872a",
    units: Annotated[int | None, Option(help="Fill only this many sockets.")] = None,
    seed: Annotated[int | None, Option(help="Fixes the draw of the simulated lot.")] = None,
    as_json: Json = False,
) -> None:
    """Serve the simulated bench on loopback ports, until Ctrl-C.

    Other programs can then talk to it as to real instruments.

    $ agebench sim serve --write-bench served.yaml --units 4
    """
    from ..commands.serve import serve

    def ready(_server: str) -> None:
        print(f"Serving at {speed:g} times real time. Use: --bench {write_bench}", file=sys.stderr)

    result = serve(
        write_bench, speed=speed, bench=bench, device=device, units=units, seed=seed, ready=ready
    )
    emit(result, as_json, lambda r: [f"HARM: {h}" for h in r.harms] or ["No harmful act."])
    raise typer.Exit(bool(result.harms))
