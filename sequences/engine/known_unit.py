"""A unit that is kept at the socket and never ages: a change in its readings is the fixture's."""

import hashlib
import json
import math
from collections.abc import Sequence
from pathlib import Path

from ...core import quantities as q
from ...core.errors import InputError, RunError
from ...core.files import write_new
from ...core.text import decimals_beside
from ...records.layout import Point
from ...records.status import moment
from ..planning.intake import Intake
from .readout import ReadoutStep

SHIFT = 8 * q.HOUR  # For how long a check holds.


def check(readout: ReadoutStep, intake: Intake, points: Sequence[Point]) -> str:
    """Record how the known unit reads. Returns why no unit may be screened; empty if they may."""
    journal, name, measurements = readout.journal, intake.known_unit, readout.plan.measurements
    # Leakage follows the room's temperature too closely to speak of the fixture.
    pulsed = [point for point in points if measurements[point.measurement].role == "pulser"]
    now = {f"{p.measurement} {p.level}": p.value for p in pulsed or points}
    values = {key: value for key, value in now.items() if value}
    if len(values) < len(now):
        text = f"the known unit {name} gave no valid reading"
        journal.warn("known-unit", text, ok=False, readings=now)
        return text
    file = _file(readout, intake)
    if not file.exists():
        first = {"version": 1, "serial": name, "taken": moment(journal.clock.wall())}
        try:
            write_new(file, json.dumps(first | {"readings": values}, indent=2))
        except InputError as error:
            raise RunError(str(error), "known-unit") from None
        text = f"the known unit {name} was read for the first time, and is kept in {file.name}"
        journal.note("known-unit", text, ok=True, readings=now)
        return ""
    change, since = _change(file, values)
    most = math.copysign(100 * intake.known_tolerance, change)
    moved = decimals_beside(100 * change, most, sign="+")
    text = f"the known unit {name} reads {moved} % from its readings of {since}"
    if abs(change) <= intake.known_tolerance:
        journal.note("known-unit", text, ok=True, readings=now, change=change)
        return ""
    allowed = q.show(intake.known_tolerance, q.FRACTION)
    text = f"the fixture may have drifted: {text}, and {allowed} is allowed"
    journal.warn("known-unit", text, alert=True, ok=False, readings=now, change=change)
    return f"{text}. Clean the socket and try again, or call the engineer"


def _file(readout: ReadoutStep, intake: Intake) -> Path:
    """Beside the records. Readings compare only if they were taken in the same way."""
    recorder = readout.journal.recorder
    same = [intake.known_unit, recorder.simulated, readout.plan.document.data["measurements"]]
    digest = hashlib.sha256(json.dumps(same, sort_keys=True).encode()).hexdigest()
    return recorder.path.with_name(f"known-unit-{digest[:8]}.json")


def _change(file: Path, values: dict[str, float]) -> tuple[float, str]:
    """The largest, as a fraction, and the day of the first readings."""
    try:
        first = json.loads(file.read_text(encoding="utf-8"))
        changes = [value / first["readings"][key] - 1 for key, value in values.items()]
        if first["version"] == 1 and all(map(math.isfinite, changes)):
            return max(changes, key=abs), first["taken"][:10]
    except (OSError, ValueError, LookupError, TypeError, ZeroDivisionError):
        pass
    text = f"{file}: cannot be read; restore it, or delete it to read the known unit anew"
    raise RunError(text, "known-unit")
