"""The command that proves a bench."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from .names import DEVICES, SEQUENCES
from .options import Bench, NewRecord, Trace, Yes
from .output import Json, emit, wrapped

if TYPE_CHECKING:
    from ..commands.commission import CommissionResult

commands = typer.Typer()


@commands.command()
def commission(
    bench: Bench,
    record: NewRecord,
    sequence: Annotated[
        str | None,
        Option(
            help="Prove the bench for this sequence's levels and sweep.", autocompletion=SEQUENCES
        ),
    ] = None,
    device: Annotated[
        str | None,
        Option(
            help="The device of the spare units, if there is no sequence.", autocompletion=DEVICES
        ),
    ] = None,
    units: Annotated[int | None, Option(help="Try only this many sockets.")] = None,
    spares: Annotated[int, Option(help="How many good spare units you have.")] = 20,
    only: Annotated[list[str] | None, Option(help="Make only this check.")] = None,
    simulate: Annotated[bool, Option("--simulate", help="Rehearse on the simulator.")] = False,
    yes: Yes = False,
    trace: Trace = None,
    as_json: Json = False,
) -> None:
    """Prove a bench with spare units, before a campaign.

    $ agebench commission --bench inspection --simulate --record proof.db
    """
    from ..commands.commission import commission
    from .progress import Progress

    with Progress(record, bar=False) as progress:
        result = commission(
            bench,
            record,
            sequence,
            device=device,
            units=units,
            spares=spares,
            only=only or (),
            simulate=simulate,
            yes=yes,
            trace=trace,
            listener=progress,
        )
    emit(result, as_json, _lines)
    raise typer.Exit(not result.ok)


def _lines(result: "CommissionResult") -> Iterator[str]:
    verdict = "passed every check that applies" if result.ok else "is NOT PROVEN"
    yield f"Bench {result.bench}{' (SIMULATED)' * result.simulated} {verdict}."
    for check in result.checks:
        yield f"  {check.name:16} {check.outcome}"
        for title, text in (
            ("Found", check.found),
            ("Cause", check.cause),
            ("Remedy", check.remedy),
        ):
            if text and not check.ok:
                yield from wrapped(f"{title}: {text}", " " * 6, 96)
    yield from (f"Left out: {name}: {reason}" for name, reason in result.left_out.items())
    yield from (f"Warning: {warning}" for warning in result.warnings)
    yield from (f"HARM: {harm}" for harm in result.harms)
    yield f"{result.message[:1].upper()}{result.message[1:]}"
    yield f"Page to print: {result.page}. Trace to send with a bug report: {result.trace}"
