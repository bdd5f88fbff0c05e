"""What the scans of a record say: alarms, proof of bias, and the early hot leakage."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from ..core import quantities as q
from ..core.dataset import Dataset, Observation, Parameter
from ..core.text import digits_apart
from .layout import LEAKAGE_EVENT, Event, Scan
from .record import Record, credited

HOT_LEAKAGE = "hot_leakage"
EARLY = q.HOUR  # Of stress. By then the units are as hot as the oven.
_MISSED = 3  # So many intervals between two scans, and the time between them is unknown.
_PREFIXES = ((1.0, "A"), (1e-3, "mA"), (1e-6, "uA"), (1e-9, "nA"), (1e-12, "pA"))


@dataclass(frozen=True)
class LeakageAlarm:
    unit: int
    id: str
    state: str  # high or unbiased.
    value: float | None  # Amperes; None beyond the shunt's range.
    was: float | None  # At the scan before, if that gave a number.
    limit: float
    stress_hours: tuple[float, float]  # It began between these.
    sure: bool  # False if the shunt or the scanner may be the cause.
    cleared: float | None = None  # The hours of stress at which its state changed again.

    @property
    def message(self) -> str:
        return describe(self)


class BiasProof(NamedTuple):
    """Seconds of one unit's stress. Of the rest, the scans know nothing."""

    shown: float  # Between two scans that both saw its current.
    denied: float  # While its current was gone, and those of the others were not.


def _amps(value: float, digits: int = 3) -> str:
    """Not by `q.show`, whose library would double the time that `status` takes."""
    value = float(f"{value:.{digits}g}")
    scale, unit = next((pair for pair in _PREFIXES if value >= pair[0]), _PREFIXES[-1])
    return f"{value / scale:.{digits}g} {unit}"


def describe(alarm: LeakageAlarm) -> str:
    when = "between {:.2f} and {:.2f} h of stress".format(*alarm.stress_hours)
    digits = digits_apart(alarm.limit, [] if alarm.value is None else [alarm.value], 3)
    value = "beyond the shunt's range" if alarm.value is None else _amps(alarm.value, digits)
    if alarm.state == "high":
        return f"hot leakage {value}, past its limit of {_amps(alarm.limit, digits)} {when}"
    if alarm.state == "ok":
        return f"hot leakage is back to {value}"
    if not alarm.sure:
        return f"no current is seen, from {when}, so it is not shown to be under bias"
    was = "" if alarm.was is None else f" of {_amps(alarm.was)}"
    return f"its current{was} stopped {when}: a blown fuse or an open contact"


def alarms_of(
    data: Mapping[str, Any], ids: Mapping[int, str], gaps: Sequence[Event]
) -> list[LeakageAlarm]:
    """Those of one event. `gaps` are the record's events `gap-attested`."""
    after, found = (
        credited(Scan(0, *data[key]), gaps).stress / q.HOUR for key in ("after", "found")
    )
    return [
        LeakageAlarm(id=ids[one["unit"]], state=data["state"], stress_hours=(after, found), **one)
        for one in data["units"]
    ]


def leakage_alarms(record: Record) -> list[LeakageAlarm]:
    """Every one that was raised, oldest first."""
    events, gaps = record.events(LEAKAGE_EVENT), record.events("gap-attested")
    ids = {unit.number: unit.id for unit in record.units()} if events else {}
    alarms: list[LeakageAlarm] = []
    standing: dict[int, int] = {}
    for event in events:
        for alarm in alarms_of(event.data, ids, gaps):
            if (at := standing.pop(alarm.unit, None)) is not None:
                alarms[at] = replace(alarms[at], cleared=alarm.stress_hours[0])
            if alarm.state != "ok":
                standing[alarm.unit] = len(alarms)
                alarms.append(alarm)
    return alarms


def scanner_trouble(record: Record) -> str | None:
    """Why the scanner does not work, if it did not when it was last tried."""
    events = record.events("scanner-lost", "scanner-back", last=1)
    return events[0].message if events and events[0].kind == "scanner-lost" else None


def bias_proof(record: Record) -> dict[int, BiasProof]:
    """By unit number. It is empty if the bench had no scanner."""
    import numpy as np

    if not (terms := record.meta.get("scan")):
        return {}
    shown, end = np.zeros(record.meta["count"]), 0.0
    lit = ((scan.stress, np.array(scan.amps) > terms["floor"]) for scan in record.scans())
    for (start, before), (end, after) in pairwise(lit):
        if end - start <= _MISSED * max(terms["every"], record.meta["poll"]):
            shown += (end - start) * (before & after)
    denied = np.zeros_like(shown)
    for alarm in leakage_alarms(record):
        if alarm.state == "unbiased" and alarm.sure:
            until = end if alarm.cleared is None else alarm.cleared * q.HOUR
            denied[alarm.unit - 1] += max(until - alarm.stress_hours[1] * q.HOUR, 0.0)
    both = zip(shown.tolist(), denied.tolist(), strict=True)
    return {unit: BiasProof(*pair) for unit, pair in enumerate(both, 1)}


def with_hot_leakage(data: Dataset, record: Record) -> Dataset | None:
    """With each unit's leakage after the first hour of stress, as if it were read before stress.

    None if there is no such scan. Its conditions go with it, so that only its like can match it.
    """
    scan = next((scan for scan in record.scans() if scan.stress >= EARLY), None)
    if scan is None or scan.stress > 2 * EARLY or HOT_LEAKAGE in data.parameters:
        return None
    step, floor = record.meta["steps"][scan.step], record.meta["scan"]["floor"]
    conditions = {
        "scanned_after": q.show(EARLY, q.TIME),
        "oven": q.show(step["temperature"], q.TEMPERATURE),
        "bias": q.show(step["voltage"], q.VOLTAGE),
    }
    readings = [
        Observation(name, HOT_LEAKAGE, 0.0, None, None, *found)
        for number, name in record.counted_ids().items()
        if number > 0
        for value in [scan.amps[number - 1]]
        for found in [(value, "ok") if floor < value < math.inf else (None, "no-value")]
    ]
    return replace(
        data,
        observations=[*data.observations, *readings],
        parameters={**data.parameters, HOT_LEAKAGE: Parameter("A", definition=conditions)},
    )
