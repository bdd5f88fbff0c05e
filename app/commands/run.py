"""`agebench run` and `agebench resume`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...core import quantities as q
from ...core.errors import InputError, RunError
from ...core.files import refuse_existing
from ...core.operator import Operator, Request, Task
from ...instruments.catalog import Equipment
from ...records.junit import write_junit
from ...records.keeping import KeptRecorder
from ...records.layout import Unit
from ...records.record import Record, StoredFile
from ...records.recorder import refuse_existing_record
from ...records.status import Status, summarise
from ...records.stresses import gate_sign
from ...records.tables.options import Columns, ReadOptions, read_options
from ...sequences.bench.connection import Connection
from ...sequences.engine import provenance
from ...sequences.engine.campaign import Campaign
from ...sequences.engine.controller import Controller
from ...sequences.engine.journal import Listener
from ...sequences.engine.readout import Judge
from ...sequences.engine.resuming import refuse_other_bench
from ...sequences.engine.ride_through import run_through
from ...sequences.engine.wind_down import Outcome
from ...sequences.planning import wiring
from ...sequences.planning.loading import load_sequence, make_plan
from ...sequences.planning.plan import Plan
from ...sequences.planning.traceability import Fields, read_about
from ...sequences.planning.units import make_units
from .. import guardian
from ..commissioning import mark
from ..connecting import Lot, choose_seed, load_equipment, open_connection
from ..screening import Screening
from ..terminal import TerminalOperator, is_interactive
from .status import status

_HAZARDOUS = 42.0  # V
_SPELLS = 5000


@dataclass(frozen=True)
class RunResult(Status):
    """The status at the end. A fault is no exception: see `state`, `cause` and `safe`."""

    harms: list[str]  # What the simulator saw that would have harmed a real bench.
    notes: list[str] = field(default_factory=list, kw_only=True)  # On the list of serials.

    @property
    def ok(self) -> bool:
        return self.state == "finished" and not self.harms


def run(
    sequence: str | Path,
    bench: str | Path,
    record: str | Path,
    *,
    units: int | None = None,
    seed: int | None = None,
    serials: str | Path | None = None,
    columns: Columns = (),
    ignore: str | Sequence[str] = (),
    about: Fields = (),
    yes: bool = False,
    accept_lot: bool = False,
    trace: str | Path | None = None,
    junit: str | Path | None = None,
    operator: Operator | None = None,
    listener: Listener | None = None,
) -> RunResult:
    """Run a campaign into a new record. However it ends, the bench is made safe.

    `seed` draws the control units, and a simulated lot. `serials` is a list of serial numbers,
    read with `columns` and `ignore`. `yes` agrees to real high voltage in advance.
    `accept_lot` stresses a lot that is bad at its first read-out. `trace` logs every exchange.
    `about` adds fields for reports and exports, such as `job=2026-114`.
    """
    equipment = load_equipment(bench)
    plan = make_plan(load_sequence(sequence), equipment, count=units)
    fields = plan.sequence.about | read_about(about)
    plan = replace(plan, sequence=plan.sequence.model_copy(update={"about": fields}))
    refuse_outputs(record, trace, junit)
    reading = read_options(columns=columns, ignore=ignore)
    seed = choose_seed(seed, equipment)
    with open_connection(
        equipment, Lot(plan.device, seed, plan.count), operator, trace
    ) as connection:
        result = begin(
            *(plan, equipment, connection, Path(record), seed, serials, yes, listener),
            reading=reading,
            accept_lot=accept_lot,
        )
    if junit:
        write_junit(Path(result.record), result, Path(junit))
    return result


def refuse_outputs(
    record: str | Path, trace: str | Path | None, other: str | Path | None = None
) -> None:
    """Before any of them is made, so that a refusal leaves nothing behind."""
    refuse_existing_record(Path(record))
    if other:
        refuse_existing(Path(other))
    paths = [Path(path).resolve() for path in (record, trace, other) if path]
    if twice := [path for path in paths if paths.count(path) > 1]:
        raise InputError(f"{twice[0]}: is named for two outputs; give each a file of its own")


def begin(
    plan: Plan,
    equipment: Equipment,
    connection: Connection,
    record: Path,
    seed: int,
    serials: str | Path | None = None,
    yes: bool = False,
    listener: Listener | None = None,
    screening: Screening | None = None,
    reading: ReadOptions | None = None,
    accept_lot: bool = False,
) -> RunResult:
    refuse_existing_record(record)
    units, notes = make_units(plan, seed, Path(serials) if serials else None, reading)
    proven, standing = mark.standing(equipment, plan, {})
    confirm(plan.max_voltage, equipment, connection, yes, "" if proven else standing)
    meta, files = (screening.meta, screening.files) if screening else ({}, {})
    work = run_through if connection.simulated else _caution_and_run
    campaign = Campaign(
        plan, equipment, connection, record, guardian.COMMAND, listener, screening, work, accept_lot
    )
    return replace(_result(campaign, start(campaign, seed, units, meta, files)), notes=notes)


def start(
    campaign: Campaign,
    seed: int,
    units: Sequence[Unit] = (),
    meta: Mapping[str, Any] | None = None,
    files: Mapping[str, StoredFile] | None = None,
) -> Outcome:
    """Run it into a new record, to which `meta` and `files` are added."""
    plan, equipment = campaign.plan, campaign.equipment

    def create() -> KeptRecorder:
        return KeptRecorder.create(
            campaign.record,
            {**provenance.meta(plan, equipment, campaign.connection, seed), **(meta or {})},
            {**provenance.files(plan, equipment), **(files or {})},
            units,
        )

    return campaign.start(create)


def _caution_and_run(controller: Controller, judge: Judge | None) -> None:
    """A real bench's record says first how far that bench is proven."""
    links, journal = controller.rack.links, controller.journal
    proven, standing = mark.standing(links.equipment, controller.plan, links.identities)
    if proven:
        journal.note("commissioned", standing)
    else:
        journal.warn("commissioned", f"{standing}; `agebench commission` proves it")
    for text in wiring.warnings(controller.plan, links.equipment):
        journal.warn("wiring", text)
    run_through(controller, judge)


def resume(
    record: str | Path,
    *,
    bench: str | Path | None = None,
    accept_instruments: bool = False,
    accept_lot: bool = False,
    unattended: bool = False,
    yes: bool = False,
    trace: str | Path | None = None,
    operator: Operator | None = None,
    listener: Listener | None = None,
) -> RunResult:
    """Go on with a campaign or a screening, by the files that its record holds.

    `bench` replaces the recorded bench file, for an instrument that has moved. One that was
    exchanged is refused without `accept_instruments`. `unattended` is for the PC's start: it goes
    on only as `safety.recover` allows, and otherwise makes the bench safe. `accept_lot` is as
    for `run`.
    """
    path = Path(record)
    before = status(path)
    if before.kind == "commissioning":
        raise InputError(f"{path}: a commissioning cannot be resumed; begin a new one")
    if before.state == "finished" or (unattended and before.safe):
        return _read_result(path, None)
    with reopened(path, bench, accept_instruments, operator, trace) as (plan, equipment, link):
        confirm(plan.max_voltage, equipment, link, yes or unattended)
        return go_on(
            plan, equipment, link, path, accept_instruments, listener, unattended, accept_lot
        )


@contextmanager
def reopened(
    path: Path,
    bench: str | Path | None,
    accept_instruments: bool,
    operator: Operator | None,
    trace: str | Path | None,
) -> Iterator[tuple[Plan, Equipment, Connection]]:
    """A record's plan and bench, ready to go on. Nothing is switched yet."""
    with ExitStack() as stack:
        with Record.open(path) as opened:
            equipment = provenance.stored_equipment(opened)
            if bench:
                recorded, equipment = equipment, load_equipment(bench)
                refuse_other_bench(recorded, equipment, accept_instruments)
            plan = provenance.stored_plan(opened, equipment)
            if opened.simulated != (equipment.bench.simulation is not None):
                raise InputError(f"{bench}: a record cannot mix simulated and real readings")
            elapsed, wall = opened.last_moment()
            seed, old = opened.meta["seed"], "qualification" not in opened.meta  # 0.1.0 had none.
            lot = Lot(plan.device, seed, plan.count, elapsed, _history(opened), wall, old)
            connection = stack.enter_context(open_connection(equipment, lot, operator, trace))
        yield plan, equipment, connection


def go_on(
    plan: Plan,
    equipment: Equipment,
    connection: Connection,
    record: Path,
    accept_instruments: bool = False,
    listener: Listener | None = None,
    unattended: bool = False,
    accept_lot: bool = False,
) -> RunResult:
    with Record.open(record) as opened:
        screening = Screening.from_record(opened)
    campaign = Campaign(
        *(plan, equipment, connection, record, guardian.COMMAND, listener, screening),
        accept_lot=accept_lot,
    )
    return _result(campaign, campaign.resume(accept_instruments, unattended))


def _history(record: Record) -> Iterator[tuple[float, ...]]:
    """What a lot that is simulated in the runner's own process has been through."""
    for before, after in pairwise(record.telemetry(at_most=_SPELLS)):
        step = record.meta["steps"][after.step]
        if after.temperature is not None and (after.voltage is not None or not step["voltage"]):
            seconds = after.time - before.time - (after.unwatched - before.unwatched)
            kelvin, volts = after.temperature, after.voltage or 0.0
        elif seconds := after.attested + after.unattested - before.attested - before.unattested:
            kelvin, volts = step["temperature"], step["voltage"] or 0.0
        else:
            continue
        sign = gate_sign(step.get("rail"))
        yield max(seconds, 0.0), kelvin, 0.0 if sign else volts, sign * volts


def confirm(
    voltage: float, equipment: Equipment, connection: Connection, yes: bool, caution: str = ""
) -> None:
    if yes or connection.simulated or voltage <= _HAZARDOUS:
        return
    warning = (
        f"This run puts up to {q.show(voltage, q.VOLTAGE)} on the bench "
        f"{equipment.bench.name!r}, which can kill."
    ) + f" Note that {caution}." * bool(caution)
    if isinstance(connection.operator, TerminalOperator) and not is_interactive():
        raise InputError(f"{warning} There is no terminal to confirm that: give --yes.")
    text = f"{warning} Is the fixture closed, and the interlock wired? Type `yes` to go on."
    if connection.operator.ask(Request(Task.CONFIRM, text), lambda: None).strip().lower() != "yes":
        raise RunError("not confirmed; nothing was switched", "not-confirmed")


def _result(campaign: Campaign, outcome: Outcome) -> RunResult:
    try:
        return _read_result(campaign.record, outcome)
    except InputError as error:  # What is known of the bench must still be said.
        raise RunError(f"{outcome.message} But {error}", "record-unwritable") from None


def _read_result(record: Path, outcome: Outcome | None) -> RunResult:
    """The outcome goes before the record, which cannot tell that it could not be written."""
    with Record.open(record) as opened:
        harms = [event.message for event in opened.events("harm")]
        found = summarise(opened, running=False)
    return RunResult(**(vars(found) | (vars(outcome) if outcome else {})), harms=harms)
