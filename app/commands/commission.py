"""`agebench commission`: prove a bench before a campaign."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...configs import device as devices
from ...core.errors import InputError, suggest
from ...core.files import refuse_existing, write_new
from ...core.operator import Operator
from ...core.text import counted
from ...instruments.base.roles import Identity
from ...instruments.catalog import Equipment
from ...records.record import Record
from ...records.status import moment, summarise
from ...sequences.engine.campaign import Campaign
from ...sequences.engine.journal import Listener
from ...sequences.engine.provenance import stored
from ...sequences.planning import wiring
from ...sequences.planning.loading import load_sequence, make_plan
from .. import guardian
from ..commissioning import checklist, conducting, mark
from ..commissioning.conducting import Check
from ..commissioning.levels import Levels, choose
from ..connecting import Lot, choose_seed, load_equipment, open_connection
from ..reports.commissioning import commissioning_page, is_proven
from . import lost_runner
from .run import confirm, refuse_outputs, start


@dataclass(frozen=True)
class CommissionResult:
    ok: bool  # Every check that applies was made and passed, and the bench ended safe.
    bench: str
    simulated: bool
    checks: list[Check]
    left_out: dict[str, str]  # The checks that do not apply, each with the reason.
    warnings: list[str]
    safe: bool | None
    message: str
    harms: list[str]
    record: str
    page: str
    trace: str


def commission(
    bench: str | Path,
    record: str | Path,
    sequence: str | Path | None = None,
    *,
    device: str | Path | None = None,
    units: int | None = None,
    spares: int = 20,
    only: Sequence[str] = (),
    simulate: bool = False,
    yes: bool = False,
    trace: str | Path | None = None,
    operator: Operator | None = None,
    listener: Listener | None = None,
) -> CommissionResult:
    """Check a bench with spare units, at harmless levels first. However it ends, it is made safe.

    It goes as far as `sequence` does, or else as far as `device` and the bench are rated. `units`
    is how many sockets are tried, and `only` names the checks to make. A page and a trace are
    written beside the record. With `simulate`, a real bench's file is rehearsed on the simulator.
    """
    equipment, path = load_equipment(bench, simulate=simulate), Path(record)
    if sequence and device:
        raise InputError("--device: the sequence names its own device; give one or the other")
    for option, number in (("--spares", spares), ("--units", units)):
        if number is not None and number < 1:
            raise InputError(f"{option}: must be 1 or more, not {number}")
    plan = make_plan(load_sequence(sequence), equipment, count=units) if sequence else None
    part = plan.device_document if plan else devices.load(device or "kt872a")
    count = plan.count if plan else units or equipment.bench.wiring.capacity or 1
    if "fixture" in equipment.drivers and count > (capacity := equipment.bench.wiring.capacity):
        raise InputError(f"--units: {count} units do not fit {counted(capacity, 'socket')}")
    idle = conducting.idle_plan(equipment, part, count, "2 min")
    levels = choose(equipment, idle.device, plan, idle.count)
    left_out = checklist.left_out(equipment, levels)
    applying = [item for item in checklist.CHECKS if item.name not in left_out]
    asked = _asked(only, [item.name for item in applying], left_out)
    items = [item for item in applying if item.name in asked]
    page, trace = path.with_suffix(".html"), trace or _free_trace(path)
    refuse_outputs(path, trace, page)
    refuse_existing(Path(trace))
    warnings = list(wiring.warnings(plan, equipment)) if plan else []
    terms = {
        "checks": [item.name for item in applying],
        "asked": sorted(asked),
        "left_out": left_out,
        "warnings": warnings,
        "sequence": plan and plan.name,
        "sockets": len(levels.sockets),
        "voltage": levels.voltage,
        "current": levels.current if equipment.bench.pulser else None,
    }
    seed = choose_seed(None, equipment)
    lot = Lot(idle.device, seed, idle.count)
    with open_connection(equipment, lot, operator, trace) as connection:
        confirm(levels.voltage, equipment, connection, yes)
        guarded = None
        if items and not items[0].run:
            guarded = conducting.attempt(items[0], lambda: lost_runner.guardian(equipment))
        meta = {"kind": "commissioning", "commissioning": terms}
        files = stored({"commissioned": plan.document} if plan else {})
        campaign = Campaign(
            *(idle, equipment, connection, path, guardian.COMMAND, listener),
            work=lambda engine, _: conducting.conduct(engine, levels, spares, items, guarded),
        )
        outcome = start(campaign, seed, meta=meta, files=files)

    with Record.open(campaign.record) as opened:
        status, checks = summarise(opened, running=False), conducting.recorded_checks(opened)
        ok = bool(outcome.safe) and is_proven(opened, status)
        write_new(page, commissioning_page(opened, status).html())
        if not opened.simulated and (ok or any(check.ok is False for check in checks)):
            warnings += _leave_mark(equipment, levels, opened, ok)
        harms = [event.message for event in opened.events("harm")]
        warnings += [event.message for event in opened.events("trace", "calibration")]
    return CommissionResult(
        ok=ok,
        bench=equipment.bench.name,
        simulated=connection.simulated,
        checks=checks,
        left_out=left_out,
        warnings=warnings,
        safe=outcome.safe,
        message=outcome.message,
        harms=harms,
        record=str(campaign.record),
        page=str(page),
        trace=str(trace),
    )


def _free_trace(record: Path) -> Path:
    """A try that ended before it had a record may have left its trace."""
    names = (record.with_suffix(f".trace{f'-{n}' * (n > 1)}.jsonl") for n in itertools.count(1))
    return next(name for name in names if not name.exists())


def _asked(only: Sequence[str], applying: list[str], left_out: dict[str, str]) -> set[str]:
    for name in only:
        if name in left_out:
            raise InputError(f"--only: {name} does not apply here: {left_out[name]}")
        if name not in applying:
            raise InputError(f"--only: {name!r} is not a check; {suggest(name, applying)}")
    return conducting.with_needs(only or applying).intersection(applying)


def _leave_mark(equipment: Equipment, levels: Levels, record: Record, ok: bool) -> list[str]:
    identities = record.events("instruments", last=1)[0].data["identities"]
    found = mark.Mark(
        ok=ok,
        when=moment(record.meta["created"]),
        record=record.path.name,
        bench=mark.fingerprint(equipment),
        instruments={role: str(Identity(**fields)) for role, fields in identities.items()},
        sockets=max(levels.sockets),
        references=sum(socket < 0 for socket in levels.sockets),
        stress_voltage=levels.stress_voltage,
        leakage_voltage=levels.leakage_voltage,
        current=levels.current,
        sweep=mark.sweep_of(levels.plan),
        gate_rails=tuple(bias.rail for bias in levels.gates),
    )
    try:
        mark.leave(equipment, found)
    except OSError as error:
        return [
            f"{error.filename}: cannot be written ({error.strerror}), so no run will know of this"
        ]
    return []
