"""Runs, for people."""

import shlex
import subprocess
import sys
from collections.abc import Iterator
from math import isclose
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.quantities import ZERO_CELSIUS
from ...records.status import Status
from .output import first_of

if TYPE_CHECKING:
    from ..commands.init import InitResult
    from ..commands.run import RunResult

_MOST_FAILURES = 20


def short_time(moment: str | None) -> str:
    return moment[:16].replace("T", " ") if moment else "unknown"


def command_line(*words: str | Path) -> str:
    """Ready to paste, also if a path has blanks."""
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join(["agebench", *map(str, words)])


def conditions(status: Status) -> str:
    parts = []
    if status.temperature is not None:
        parts.append(f"{status.temperature - ZERO_CELSIUS:.1f} degC")
    if status.voltage is not None and status.current is not None:
        parts.append(
            f"{status.voltage:.{int(0 < status.voltage < 100)}f} V, {status.current * 1000:.3g} mA"
        )
    return ", ".join(parts)


def status_lines(status: Status) -> Iterator[str]:
    cause = f" ({status.cause})" if status.cause else ""
    yield f"{status.record}: {status.name}, {status.state}{cause}{', SIMULATED' * status.simulated}"
    rows = {"": status.message[:1].upper() + status.message[1:]}
    if status.step:
        rows["step"] = f"{status.steps_done + 1} of {status.steps}: {status.step}"
    if status.planned_stress_hours:
        rows["stress"] = f"{status.stress_hours:.2f} of {status.planned_stress_hours:.6g} h"
        basis = "logged"
        if status.attested_hours:
            basis = "attested"
            rows["stress"] += f", of which {status.attested_hours:.2f} h attested by the operator"
        nominal = f"{status.nominal_equivalent_hours:.0f} h nominal"
        if not isclose(status.nominal_equivalent_hours, status.stress_hours):
            rows["stands for"] = f"{status.equivalent_hours:.0f} h of use as {basis}; {nominal}"
    if status.unwatched_hours:
        rows["unwatched"] = f"{status.unwatched_hours:.3g} h, not counted"
    rows["units"] = ", ".join(f"{count} {state}" for state, count in status.units.items())
    rows["readings"] = str(status.readings)
    drift = status.bench_drift.items()
    rows["references"] = ", ".join(f"{name} {change * 100:+.2f} %" for name, change in drift)
    if status.scans or status.scanner_trouble:
        rows["scans"] = "; ".join(filter(None, (str(status.scans), status.scanner_trouble)))
    if status.state != "finished":
        rows["last poll"] = f"{short_time(status.last_poll)}  {conditions(status)}"
    if status.state == "running":
        if status.next_readout:
            rows["read-out"] = f"next at about {short_time(status.next_readout)}"
        rows["end"] = f"expected at about {short_time(status.expected_end)}"
    for name, text in rows.items():
        if text:
            yield f"  {name:11}{text}" if name else f"  {text}"
    failures, more = first_of(status.failures, _MOST_FAILURES, " " * 13)
    yield from (f"  {'failed':11}unit {one.id}: {one.cause}, {one.when()}" for one in failures)
    yield from more
    alarms, more = first_of(status.leakage_alarms, _MOST_FAILURES, " " * 13)
    yield from (f"  {'alarm':11}unit {one.id}: {one.message}" for one in alarms)
    yield from more
    if status.cause == "bad-lot":
        yield f"To stress it as it is: {command_line('resume', status.record, '--accept-lot')}"
    elif status.state not in ("running", "finished") and status.kind != "commissioning":
        yield f"To go on: {command_line('resume', status.record)}"


def run_lines(result: "RunResult") -> Iterator[str]:
    yield from status_lines(result)
    yield from (f"Note: {note}" for note in result.notes)
    yield from (f"HARM: {harm}" for harm in result.harms)
    if result.simulated and not result.harms:
        yield "The simulator logged no harmful act."


def init_lines(result: "InitResult") -> Iterator[str]:
    folder = Path(result.folder)
    yield from (f"Wrote {file}" for file in result.files)
    sequence, bench, sim = (folder / f"{name}.yaml" for name in ("sequence", "bench", "sim"))
    rehearse = command_line("run", sequence, "--bench", sim, "--record", folder / "rehearsal.db")
    yield f"\nRehearse:  {rehearse}"
    yield f"Then fit {bench} to your bench, and:  {command_line('check', '--bench', bench)}"
