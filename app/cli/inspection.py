"""Commands of incoming inspection."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from .names import MODELS
from .options import (
    BENCH,
    Columns,
    Confidence,
    Ignore,
    MaxEscapes,
    OneLimit,
    Serials,
    Trace,
    Yes,
    one_limit,
)
from .output import Json, emit

if TYPE_CHECKING:
    from ..commands.station import StationResult

commands = typer.Typer()

Models = Annotated[
    list[str] | None,
    Argument(help="Model or rule files, or names from `agebench list`.", autocompletion=MODELS),
]
Setup = Annotated[Path | None, Option(help="A YAML file that holds models and options.")]
Bench = Annotated[str | None, BENCH]
Life = Annotated[str | None, Option(help='How long the units must last, such as "15000 h".')]
Folder = Annotated[Path | None, Option(help="Where the lots' records go; `lots` by default.")]
Pattern = Annotated[
    str | None, Option(metavar="PATTERN", help="A regular expression that each serial must match.")
]
Known = Annotated[
    str | None,
    Option(metavar="SERIAL", help="A known unit, which is measured first to check the fixture."),
]
Tolerance = Annotated[str | None, Option(help="By how much that unit may change; 3 % by default.")]
Bins = Annotated[
    list[str] | None, Option(metavar="VERDICT=BIN", help='Where units go, such as "fail=Red tray".')
]
Fewest = Annotated[
    bool | None,
    Option(
        "--fewest-readings/--all-readings",
        help="With a manual tester: ask only for the readings that are needed, or for all.",
    ),
]
Method = Annotated[
    str | None, Option(help="In place of the model's method: imitation, baseline or combined.")
]
Seed = Annotated[int | None, Option(help="Fixes the draw of a simulated lot.")]
Force = Annotated[
    bool, Option("--force", help="Use an unfit rule, or a simulated model on real units.")
]


@commands.command()
def screen(
    model: Models = None,
    setup: Setup = None,
    bench: Bench = None,
    life: Life = None,
    lot: Annotated[str | None, Option(help="The lot's name. A lot that was begun goes on.")] = None,
    inspector: Annotated[str | None, Option(help="Your name, for the record.")] = None,
    record: Annotated[Path | None, Option(help="The record to create, if not in --folder.")] = None,
    folder: Folder = None,
    units: Annotated[
        int | None, Option(help="How many units. With a single socket you may leave it out.")
    ] = None,
    serials: Serials = None,
    column: Columns = None,
    ignore: Ignore = None,
    serial_pattern: Pattern = None,
    known_unit: Known = None,
    known_tolerance: Tolerance = None,
    bins: Bins = None,
    fewest_readings: Fewest = None,
    method: Method = None,
    confidence: Confidence = None,
    limit: OneLimit = None,
    max_escapes: MaxEscapes = None,
    force: Force = False,
    seed: Seed = None,
    yes: Yes = False,
    trace: Trace = None,
    as_json: Json = False,
) -> None:
    """Inspect an incoming lot, and give each unit a verdict.

    $ agebench screen agebench-demo/model.yaml --life "15000 h" --bench sim --record lot-18.db
    """
    from ..commands.screen import screen
    from .progress import Progress
    from .verdict_text import screen_lines

    with Progress(record or Path()) as progress:
        result = screen(
            model or (),
            life,
            bench,
            record,
            setup=setup,
            lot=lot,
            inspector=inspector,
            folder=folder,
            units=units,
            serials=serials,
            columns=column or (),
            ignore=ignore or (),
            serial_pattern=serial_pattern,
            known_unit=known_unit,
            known_tolerance=known_tolerance,
            bins=bins or (),
            fewest_readings=fewest_readings,
            method=method,
            confidence=confidence,
            limit=one_limit(limit),
            max_escapes=max_escapes,
            force=force,
            seed=seed,
            yes=yes,
            trace=trace,
            listener=progress,
        )
    emit(result, as_json, screen_lines)
    raise typer.Exit(not result.ok)


@commands.command()
def station(
    model: Models = None,
    setup: Setup = None,
    bench: Bench = None,
    life: Life = None,
    folder: Folder = None,
    port: Annotated[int | None, Option(help="The port; a free one by default.")] = None,
    practice: Annotated[
        bool, Option("--practice", help="Rehearse on the bench's simulated twin.")
    ] = False,
    browser: Annotated[bool, Option("--open", help="Open the page in a browser.")] = False,
    serial_pattern: Pattern = None,
    known_unit: Known = None,
    known_tolerance: Tolerance = None,
    bins: Bins = None,
    fewest_readings: Fewest = None,
    method: Method = None,
    confidence: Confidence = None,
    limit: OneLimit = None,
    max_escapes: MaxEscapes = None,
    force: Force = False,
    seed: Seed = None,
    yes: Yes = False,
    as_json: Json = False,
) -> None:
    """Serve the inspector's page, until Ctrl-C.

    $ agebench station agebench-demo/model.yaml --life "15000 h" --bench inspection --practice
    """
    import threading
    import webbrowser

    from ..commands.station import station

    def ready(result: "StationResult") -> None:
        emit(result, as_json, _station_lines)
        sys.stdout.flush()
        if browser:  # Some browsers return only once they are closed.
            threading.Thread(target=webbrowser.open, args=[result.url], daemon=True).start()

    result = station(
        model or (),
        life,
        bench,
        setup=setup,
        folder=folder,
        port=port,
        practice=practice,
        serial_pattern=serial_pattern,
        known_unit=known_unit,
        known_tolerance=known_tolerance,
        bins=bins or (),
        fewest_readings=fewest_readings,
        method=method,
        confidence=confidence,
        limit=one_limit(limit),
        max_escapes=max_escapes,
        force=force,
        seed=seed,
        yes=yes,
        ready=ready,
    )
    if result.safe is False:
        from ...records.status import NOT_SAFE

        print(NOT_SAFE, file=sys.stderr)
        raise typer.Exit(1)


def _station_lines(result: "StationResult") -> Iterator[str]:
    yield from (f"Note: {note}" for note in result.notes)
    yield f"Lots go in {result.folder}{'; the bench is SIMULATED' * result.simulated}."
    yield f"Open {result.url} (Ctrl-C pauses the lot and ends the station)"
