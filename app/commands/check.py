"""`agebench check`: who and how each instrument is."""

from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path

from ...configs.bench import Role
from ...core.errors import InputError, InstrumentError
from ...core.quantities import degrees
from ...instruments.base.advice import advise, interlock_warning
from ...instruments.base.roles import Identity, Interlock
from ...instruments.catalog import Equipment
from ...records.record import Record
from ...sequences.bench.control import Control
from ...sequences.bench.links import Links
from ...sequences.bench.locks import BenchBusyError, BenchLocks
from ...sequences.bench.rack import SOURCES
from ...sequences.planning.loading import load_sequence, make_plan
from ..connecting import load_equipment, open_connection


@dataclass(frozen=True)
class InstrumentReport:
    role: str
    driver: str
    address: str | None
    identity: str | None = None
    firmware: str | None = None
    output_on: bool | None = None  # None if it cannot tell, or did not answer.
    interlock_closed: bool | None = None
    state: str = ""
    errors: tuple[str, ...] = ()
    advice: str = ""
    interlock: Interlock = "unknown"


@dataclass(frozen=True)
class CheckResult:
    bench: str
    simulated: bool
    ok: bool  # All answered with no error, and the bench suits the sequence, if one was given.
    outputs_on: bool | None  # Of supply, pulser and leakage meter; None if one was not heard.
    in_use_by: str | None  # The record of a run that holds the bench; it is then not disturbed.
    instruments: list[InstrumentReport]
    unfit: list[str]  # Why the sequence cannot run here.
    warnings: list[str]


def check(
    bench: str | Path, sequence: str | Path | None = None, *, trace: str | Path | None = None
) -> CheckResult:
    """Ask each instrument who and how it is. No output, set point or relay changes."""
    equipment = load_equipment(bench)
    unfit = _unfit(equipment, sequence) if sequence else []
    in_use_by, warnings = None, list[str]()
    with open_connection(equipment, trace=trace) as connection, ExitStack() as stack:
        try:
            if not connection.private:
                stack.enter_context(BenchLocks(equipment.places).holding(None, patience=0.5))
        except BenchBusyError as busy:
            if not busy.record:
                raise
            in_use_by, reports = str(busy.record), _from_record(equipment, busy.record)
        else:
            links = stack.enter_context(
                closing(Links(equipment, connection, Control(connection.clock)))
            )
            reports = [_ask(links, role, warnings) for role in equipment.bench.entries]
        warnings += equipment.overdue(connection.clock.wall())
        if connection.trace and connection.trace.failure:
            warnings.append(connection.trace.failure)
    sources = [report for report in reports if report.role in SOURCES]
    unasked = in_use_by and any(report.output_on is None for report in sources)
    silent = unasked or any(report.identity is None for report in sources)
    return CheckResult(
        bench=equipment.bench.name,
        simulated=connection.simulated,
        ok=not unfit and not any(r.errors or r.interlock_closed is False for r in reports),
        outputs_on=any(report.output_on for report in sources) or (None if silent else False),
        in_use_by=in_use_by,
        instruments=reports,
        unfit=unfit,
        warnings=warnings,
    )


def _unfit(equipment: Equipment, sequence: str | Path) -> list[str]:
    document = load_sequence(sequence)
    make_plan(document)  # What is wrong on any bench is bad input.
    try:
        make_plan(document, equipment)
    except InputError as error:
        return list(error.problems)
    return []


def _ask(links: Links, role: Role, warnings: list[str]) -> InstrumentReport:
    entry = links.equipment.bench.entries[role]
    if entry.manual:
        return InstrumentReport(role, entry.driver, None, state="by hand")
    try:
        identity = links.open(role)
        found = links.drivers[role].inspect()
    except InstrumentError as error:
        advice = advise(links.drivers[role].link, str(error))
        return InstrumentReport(
            role, entry.driver, entry.address, errors=(str(error),), advice=advice
        )
    warnings += filter(None, [interlock_warning(role, found)])
    return InstrumentReport(
        role,
        entry.driver,
        entry.address,
        str(identity),
        identity.firmware,
        found.output_on,
        found.interlock_closed,
        found.summary,
        found.errors,
        interlock=found.interlock,
    )


def _from_record(equipment: Equipment, path: Path) -> list[InstrumentReport]:
    """A second talker would garble the run's dialogue, so its last poll answers instead."""
    identities, on, states = {}, None, {}
    with suppress(InputError), Record.open(path) as record:  # It may be about to be made.
        for event in record.events("instruments", last=1):
            identities = event.data["identities"]
        if last := record.last_sample():
            on = (last.voltage or 0.0) > equipment.bench.safety.discharged_below
            if last.voltage is not None:
                states["supply"] = f"{last.voltage:g} V at the run's last poll"
            if last.temperature is not None:
                states["oven"] = f"{degrees(last.temperature)} at the run's last poll"
    return [
        InstrumentReport(
            role,
            entry.driver,
            entry.address,
            str(Identity(**identities[role])) if role in identities else None,
            output_on=on if role == "supply" else None,
            state=states.get(role, "not asked"),
        )
        for role, entry in equipment.bench.entries.items()
    ]
