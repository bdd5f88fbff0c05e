"""Commands that plan and run campaigns."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from .names import BENCHES, SEQUENCES
from .options import (
    BENCH,
    DEVICE,
    About,
    Bench,
    Columns,
    Ignore,
    NewRecord,
    Record,
    Seed,
    Serials,
    Trace,
    Yes,
)
from .output import Json, emit

if TYPE_CHECKING:
    from ..commands.run import RunResult

commands = typer.Typer()

_DEMO_BEGINS = "Running a campaign on the simulated bench, whose clock runs fast.\n"
Sequence = Annotated[
    str, Argument(help="A sequence file, or a name from `agebench list`.", autocompletion=SEQUENCES)
]
Units = Annotated[int | None, Option(help="How many units, in place of the sequence's count.")]
AcceptLot = Annotated[
    bool, Option("--accept-lot", help="Stress a lot although it is bad at its first read-out.")
]
SameBench = Annotated[
    str | None, Option(help="A file of the same bench, if its addresses have changed.")
]
AcceptInstruments = Annotated[
    bool, Option("--accept-instruments", help="Go on although an instrument was exchanged.")
]


@commands.command()
def demo(
    output: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where its files go; agebench-demo by default.")
    ] = None,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """See it all on the simulated bench: age, learn and screen.

    It ages 200 simulated KT872A for 216 h, trains a model, screens a fresh lot, and writes both
    reports.

    $ agebench demo
    """
    from ..commands.demo import demo, demo_folder
    from .demo_text import demo_lines
    from .progress import Progress

    folder = demo_folder(output)
    with Progress(folder / "campaign.db", headline=_DEMO_BEGINS) as progress:
        result = demo(folder, seed=seed, listener=progress)
    emit(result, as_json, demo_lines)
    raise typer.Exit(not result.screening.ok)


@commands.command()
def init(
    folder: Annotated[Path, Argument(help="Where the files go.")],
    bench: Annotated[
        str,
        Option(
            help="The bench to start from: curve-tracer, smu-pair, manual, inspection or a file.",
            autocompletion=BENCHES,
        ),
    ] = "curve-tracer",
    device: Annotated[str, DEVICE] = "kt872a",
    as_json: Json = False,
) -> None:
    """Write bench, device and sequence files to edit.

    It also writes sim.yaml: the same bench, simulated, to rehearse on.

    $ agebench init lab
    $ agebench init my-part --device irf840 --bench smu-pair
    """
    from ..commands.init import init
    from .campaign_text import init_lines

    emit(init(folder, bench=bench, device=device), as_json, init_lines)


@commands.command()
def plan(
    sequence: Sequence,
    bench: Annotated[str | None, BENCH] = None,
    units: Units = None,
    serials: Serials = None,
    column: Columns = None,
    ignore: Ignore = None,
    as_json: Json = False,
) -> None:
    """Check a sequence, and show its acceleration and schedule.

    It touches no instrument.

    $ agebench plan kt872a-216h --bench sim
    """
    from ..commands.plan import plan
    from .plan_text import plan_lines

    result = plan(
        sequence, bench, units=units, serials=serials, columns=column or (), ignore=ignore or ()
    )
    emit(result, as_json, plan_lines)


@commands.command()
def run(
    sequence: Sequence,
    bench: Bench,
    record: NewRecord,
    units: Units = None,
    seed: Seed = None,
    serials: Serials = None,
    column: Columns = None,
    ignore: Ignore = None,
    yes: Yes = False,
    accept_lot: AcceptLot = False,
    trace: Trace = None,
    about: About = None,
    junit: Annotated[Path | None, Option(help="Also write the outcome as JUnit XML.")] = None,
    as_json: Json = False,
) -> None:
    """Run a campaign.

    It first makes the checks of `plan`. Ctrl-C stops the run in order, and `resume` goes on with
    it.

    $ agebench run kt872a-216h --bench sim --units 4 --record trial.db
    """
    from ..commands.run import run
    from .progress import Progress

    with Progress(record) as progress:
        result = run(
            sequence,
            bench,
            record,
            units=units,
            seed=seed,
            serials=serials,
            columns=column or (),
            ignore=ignore or (),
            yes=yes,
            accept_lot=accept_lot,
            trace=trace,
            about=about or (),
            junit=junit,
            listener=progress,
        )
    _end(result, as_json)


@commands.command()
def resume(
    record: Record,
    bench: SameBench = None,
    accept_instruments: AcceptInstruments = False,
    accept_lot: AcceptLot = False,
    unattended: Annotated[
        bool,
        Option(
            "--unattended",
            help="For a start at boot: go on if `safety.recover` allows it, or else switch off.",
        ),
    ] = False,
    yes: Yes = False,
    trace: Trace = None,
    as_json: Json = False,
) -> None:
    """Go on with a run that was stopped or cut off.

    A run that has finished stays as it is.

    $ agebench resume agebench-demo/campaign.db
    """
    from ..commands.run import resume
    from .progress import Progress

    with Progress(record) as progress:
        result = resume(
            record,
            bench=bench,
            accept_instruments=accept_instruments,
            accept_lot=accept_lot,
            unattended=unattended,
            yes=yes,
            trace=trace,
            listener=progress,
        )
    _end(result, as_json)


@commands.command()
def extend(
    record: Record,
    to: Annotated[str, Option(metavar="TIME", help='The new total of stress, such as "2000 h".')],
    at: Annotated[list[str] | None, Option(help="Also read the units at this total.")] = None,
    every: Annotated[str | None, Option(help="Also read them this often.")] = None,
    bench: SameBench = None,
    accept_instruments: AcceptInstruments = False,
    yes: Yes = False,
    trace: Trace = None,
    as_json: Json = False,
) -> None:
    """Carry a stopped or finished campaign on to more hours.

    It repeats the last stress and its read-out.

    $ agebench extend agebench-demo/campaign.db --to "220 h"
    """
    from ..commands.extend import extend
    from .progress import Progress

    with Progress(record) as progress:
        result = extend(
            record,
            to,
            at=at or (),
            every=every,
            bench=bench,
            accept_instruments=accept_instruments,
            yes=yes,
            trace=trace,
            listener=progress,
        )
    _end(result, as_json)


def _end(result: "RunResult", as_json: bool) -> None:
    from .campaign_text import run_lines

    if result.kind == "screening" and not as_json:
        from ..commands.screen import screened
        from .verdict_text import screen_lines

        emit(screened(result), as_json, screen_lines)
    else:
        emit(result, as_json, run_lines)
    raise typer.Exit(not result.ok)


@commands.command()
def stop(
    record: Record,
    wait: Annotated[
        float, Option(min=0, metavar="SECONDS", help="How long to wait for it to end.")
    ] = 120,
    as_json: Json = False,
) -> None:
    """End a run in order, from another terminal.

    $ agebench stop agebench-demo/campaign.db
    """
    from ..commands.status import stop
    from .campaign_text import status_lines

    result = stop(record, wait=wait)
    emit(result, as_json, status_lines)
    raise typer.Exit(not result.safe)


@commands.command()
def status(record: Record, as_json: Json = False) -> None:
    """Show where a run stands.

    $ agebench status agebench-demo/campaign.db
    """
    from ..commands.status import status
    from .campaign_text import status_lines

    emit(status(record), as_json, status_lines)
