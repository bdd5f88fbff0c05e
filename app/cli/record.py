"""Commands that look after a record."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ...core.text import counted
from .options import Record
from .output import Json, emit, table

if TYPE_CHECKING:
    from ..commands.attest import AttestResult
    from ..commands.note import WithdrawResult

commands = typer.Typer()

By = Annotated[str | None, Option(metavar="NAME", help="Who says so.")]
_COUNTS = {
    "analysis": "A failure of it counts. If it has none, it is tested only with every read-out.",
    "mishandled": "It counts neither as a failure nor as tested. Reports still show it.",
    "failed": "It counts as a failure.",
}


@commands.command()
def note(
    record: Record,
    text: Annotated[str, Argument(help="The remark, in quotes.")],
    by: By = None,
    as_json: Json = False,
) -> None:
    """Add a remark to a record, also during its run.

    $ agebench note agebench-demo/campaign.db "Changed the air filter"
    """
    from ..commands.note import note

    result = note(record, text, by=by)
    emit(result, as_json, lambda r: [f"Noted at {r.stress_hours:.1f} h of stress: {r.message}"])


@commands.command()
def withdraw(
    record: Record,
    unit: Annotated[str, Argument(help="Its serial number, or else its socket.")],
    reason: Annotated[str, Option(metavar="TEXT", help="Why, for the report.")],
    kind: Annotated[
        str, Option("--as", help="How it counts: analysis, mishandled (not tested) or failed.")
    ] = "analysis",
    by: By = None,
    as_json: Json = False,
) -> None:
    """Take a unit out of a campaign.

    It switches nothing off.

    $ agebench withdraw agebench-demo/campaign.db 17 --reason "Opened for analysis"
    """
    from ..commands.note import withdraw

    emit(withdraw(record, unit, reason, kind=kind, by=by), as_json, _withdraw_lines)


def _withdraw_lines(result: "WithdrawResult") -> Iterator[str]:
    yield f"At {result.stress_hours:.1f} h of stress, {result.message}"
    yield _COUNTS[result.kind]
    yield "This switches nothing off. Touch the unit only once the bench is safe."


@commands.command()
def attest(
    record: Record,
    time: Annotated[
        str | None,
        Argument(
            help='How much stress held: `all`, or such as "12 h". Leave it out to list the gaps.'
        ),
    ] = None,
    gap: Annotated[int | None, Option(help="Which gap, if there are several.")] = None,
    as_json: Json = False,
) -> None:
    """Count stress that nobody watched, on your word.

    $ agebench attest agebench-demo/campaign.db
    """
    from ..commands.attest import attest

    emit(attest(record, time, gap=gap), as_json, _attest_lines)


def _attest_lines(result: "AttestResult") -> Iterator[str]:
    if result.attested_hours:
        yield f"{result.attested_hours:.2f} h now count as stress, on your word."
    if not result.gaps:
        yield "No unwatched time under stress is open."
        return
    rows = [
        [g.number, f"{g.began_hours:.2f} h", f"{g.hours:.2f} h", "on" if g.still_on else "not on"]
        for g in result.gaps
    ]
    yield from table(["gap", "began at", "not counted", "stress afterwards"], rows)


@commands.command()
def copy(
    record: Record,
    output: Annotated[Path, Argument(metavar="FILE", help="The copy to create.")],
    as_json: Json = False,
) -> None:
    """Copy a record safely, also during its run.

    $ agebench copy agebench-demo/campaign.db backup.db
    """
    from ..commands.copy import copy

    result = copy(record, output)
    holds = f"{result.stress_hours:.2f} h of stress, {counted(result.readings, 'reading')}"
    emit(result, as_json, lambda _: [f"Saved {result.output}: {holds}"])
