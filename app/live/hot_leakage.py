"""Each unit's leakage under stress: the last scan of the board, and every scan of one unit."""

import math
from collections.abc import Sequence

from ...core.quantities import HOUR
from ...records.record import Record
from ...records.scans import LeakageAlarm
from ..symbols import amount
from .charts import Axis, Chart, Layer, dots, line, within_reach

_MOST_SLICES = 300
_MOST_KEPT = 8  # Units whose scans stay in memory.


def last_scan(record: Record, alarms: Sequence[LeakageAlarm]) -> list[Chart]:
    if not (scan := record.scan()):
        return []
    terms, flagged = record.meta["scan"], {alarm.unit for alarm in alarms}
    amps = {
        n: min(a, terms["full_scale"]) for n, a in enumerate(scan.amps, 1) if a > terms["floor"]
    }
    if not amps:
        return []
    stated = [(terms["max"], f"max {amount(terms['max'], 'A')}")] if terms["max"] else []
    limits, note = within_reach(stated, max(amps.values()))
    if dark := len(scan.amps) - len(amps):
        note += f" {dark} with no current above {amount(terms['floor'], 'A')}: not drawn."
    x = Axis.sockets(len(scan.amps))
    y = Axis.around([*amps.values(), *(end for end, _ in limits)], "A", may_be_log=True)
    layers = [
        Layer("dot", dots(x, y, (p for p in amps.items() if p[0] not in flagged)), "unit"),
        Layer("square", dots(x, y, (p for p in amps.items() if p[0] in flagged)), "alarm"),
    ]
    title = f"Each unit's leakage, at {scan.stress / HOUR:.2f} h of stress"
    return [Chart(title, "socket", x, y, layers, limits, note=note)]


class UnitLeakage:
    """Each scan is read once. The least and the most of each slice are drawn."""

    def __init__(self) -> None:
        self._read: dict[int, tuple[float, list[float], list[float]]] = {}

    def charts(self, record: Record, unit: int, alarms: Sequence[LeakageAlarm]) -> list[Chart]:
        if unit < 1 or not (terms := record.meta.get("scan")):
            return []
        time, stress, amps = self._read.pop(unit, (-1.0, [], []))
        for scan in record.scans(after=time, unit=unit):
            time = scan.time
            stress.append(scan.stress)
            amps.append(min(scan.amps[0], terms["full_scale"]))
        self._read = dict([*self._read.items(), (unit, (time, stress, amps))][-_MOST_KEPT:])
        if not amps:
            return []
        size = math.ceil(len(amps) / _MOST_SLICES)
        parts = [(stress[at], amps[at : at + size]) for at in range(0, len(amps), size)]
        tops, bottoms = ([(at, end(part)) for at, part in parts] for end in (max, min))
        most = max(value for _, value in tops)
        ends = {alarm.limit for alarm in alarms if alarm.state == "high"} or {terms["max"]}
        limits, note = within_reach([(e, f"limit {amount(e, 'A', 3)}") for e in ends if e], most)
        if most == terms["full_scale"]:
            note += f" What is beyond the shunt's {amount(most, 'A')} is drawn at that."
        x, y = Axis.hours(stress[-1]), Axis.around([0, most, *(end for end, _ in limits)], "A")
        layers = [Layer("trace", line(x, y, tops + bottoms[::-1]), "scanned")]
        marks = [(one.stress_hours[1] * HOUR, "warning", one.message) for one in alarms]
        return [Chart("Leakage under stress", "stress", x, y, layers, limits, marks, note)]
