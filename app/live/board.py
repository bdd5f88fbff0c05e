"""The map of the board, and the units that need a look."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from ...records.layout import Unit
from ...records.record import Record
from ...records.status import Status
from ..symbols import amount_beside
from .unit_readings import Breaches

_LOOKS = {  # A letter and a colour for each state or verdict, the gravest first.
    "short": ("S", "bad"),
    "blown-fuse": ("B", "bad"),
    "failed": ("F", "bad"),
    "fail": ("F", "bad"),
    "no-current": ("0", "bad"),
    "leaking": ("H", "warn"),
    "out-of-limit": ("L", "warn"),
    "marginal": ("M", "warn"),
    "invalid": ("?", "odd"),
    "open-contact": ("O", "odd"),
    "no-sense": ("N", "odd"),
    "skipped": ("K", "odd"),
    "withdrawn": ("W", "odd"),
    "pass": ("P", "good"),
    "ok": ("•", "good"),
    "waiting": ("", "idle"),
}
_ORDER = {state: rank for rank, state in enumerate(_LOOKS)}


class Cell(NamedTuple):
    unit: Unit
    state: str
    letter: str
    tone: str
    detail: str


@dataclass(frozen=True)
class Board:
    rows: list[list[Cell]]
    references: list[Cell]
    legend: list[tuple[str, str, str, int]]  # State, letter, tone and count.
    notable: list[Cell]

    def find(self, number: str) -> Cell | None:
        cells = chain(self.references, *self.rows)
        return next((cell for cell in cells if str(cell.unit.number) == number), None)


def board(record: Record, status: Status, breaches: Breaches) -> Board:
    states: dict[int, str] = {unit: state.value for unit, state in record.unit_states().items()}
    failures = {unit.id: unit.when() for unit in status.failures}
    past = {unit for unit, state in states.items() if state in ("out-of-limit", "failed")}
    details = breaches.of(record, past)
    for alarm in status.leakage_alarms:
        states[alarm.unit] = "leaking" if alarm.state == "high" else "no-current"
        details[alarm.unit] = "; ".join(filter(None, (alarm.message, details.get(alarm.unit))))
    for number, verdict in record.verdicts().items():
        states[number], details[number] = verdict.verdict, verdict.reason
        if verdict.forecast is not None:
            si, limits = record.meta["screening"]["unit"], record.screening_limits()
            forecast = amount_beside(verdict.forecast, limits, si, 5)
            details[number] = f"{forecast}: {verdict.reason}"
    cells = []
    for unit in record.units():
        state = states.get(unit.number, "waiting")
        detail = details.get(unit.number) or failures.get(unit.id, "")
        cells.append(Cell(unit, state, *_LOOKS[state], detail))
    sockets = [cell for cell in cells if cell.unit.number > 0]
    width = record.meta["columns"] or 10 * math.ceil(math.sqrt(len(sockets) or 1) / 10)
    counts = Counter(cell.state for cell in sockets)
    notable = [cell for cell in cells if cell.tone not in ("good", "idle")]
    return Board(
        rows=[sockets[start : start + width] for start in range(0, len(sockets), width)],
        references=[cell for cell in cells if cell.unit.number < 0],
        legend=[(s, *look, counts[s]) for s, look in reversed(_LOOKS.items()) if counts[s]],
        notable=sorted(notable, key=lambda cell: _ORDER[cell.state]),
    )
