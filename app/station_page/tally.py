"""The open lot as the page shows it. It is read from the record once, and then kept up."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePath

from ...analysis.readings import show_age
from ...analysis.verdicts import listed_limits
from ...records.layout import Event, Point, Unit, UnitState, Verdict
from ...records.record import Record
from ...sequences.engine.with_operator import ADVICE
from ...sequences.planning.intake import BINS
from ..screening import Screening
from ..symbols import amount, amount_beside
from .chart import SweepChart, sweep_chart

_RECENT = 5
_UNMEASURED = {**ADVICE, UnitState.SKIPPED: "It was skipped."}
_STATUSES = {
    "compliance": "the tester was at its limit",
    "no-value": "the tester gave no value",
    "unstable": "it was not steady",
}
_STATUS = re.compile(f"(?<=: )({'|'.join(_STATUSES)})(?=;|$)")
_CAUTIONS = ("commissioned", "calibration", "folder", "unstable", "record-moved", "interlock")


@dataclass(frozen=True)
class Judged:
    serial: str
    verdict: str
    reason: str
    bin: str
    chart: SweepChart | None
    readings: list[tuple[str, str]]


class Tally:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.last: Judged | None = None
        self.unlike: list[str] = []  # How the lot differs from the training lot.
        self.cautions: dict[str, str] = {}
        self._verdicts: dict[int, tuple[str, str]] = {}  # Serial and verdict, the latest last.
        with Record.open(path) as record:
            screening = Screening.from_record(record)
            assert screening
            self._screening, self._parameters = screening, record.parameters
            self._facts = record.meta["screening"]
            units, verdicts = {unit.number: unit for unit in record.units()}, record.verdicts()
            visits = [visit for visit in record.visits() if visit.unit in verdicts]
            for event in record.events("lot-so-far", last=1):
                self.hear(event)
        for visit in visits:
            self._verdicts[visit.unit] = _name(units[visit.unit]), verdicts[visit.unit].verdict
        self.empty_chart = sweep_chart(screening, (), None)
        for visit in visits[-1:]:
            self.add(units[visit.unit], visit.state, verdicts[visit.unit])

    def add(self, unit: Unit, state: UnitState, verdict: Verdict) -> None:
        with Record.open(self.path) as record:
            points = [point for _, _, point in record.readings(unit.number)]
        self._verdicts.pop(unit.number, None)
        self._verdicts[unit.number] = _name(unit), verdict.verdict
        reason = _STATUS.sub(lambda status: _STATUSES[status[0]], verdict.reason)
        if state in _UNMEASURED:
            reason = f"It was not measured. {_UNMEASURED[state]}"
        self.last = Judged(
            _name(unit),
            verdict.verdict,
            reason,
            self._screening.intake.bins[verdict.verdict],
            sweep_chart(self._screening, points, verdict),
            [self._reading(point) for point in points],
        )

    def _reading(self, point: Point) -> tuple[str, str]:
        own = self._parameters[point.measurement]
        at = "" if point.level is None else f" at {amount(point.level, own.factor_unit)}"
        limits = [bound.value for bound in own.limits.bounds]
        value = (
            point.status if point.value is None else amount_beside(point.value, limits, own.unit)
        )
        return point.measurement + at, value

    def hear(self, event: Event) -> None:
        if event.kind == "lot-so-far":
            self.unlike = event.data["warnings"]
        elif event.kind == "lot" and event.message not in self.unlike:
            self.unlike = [*self.unlike, event.message]
        elif event.kind in _CAUTIONS and event.level != "info":
            self.cautions[event.kind] = event.message
        if event.kind == "record-moved":
            self.path = Path(event.data["path"])

    @property
    def total(self) -> int:
        return len(self._verdicts)

    @property
    def counts(self) -> dict[str, int]:
        counted = Counter(verdict for _, verdict in self._verdicts.values())
        return {verdict: counted[verdict] for verdict in BINS}

    @property
    def recent(self) -> list[tuple[str, str]]:
        return list(islice(reversed(self._verdicts.values()), _RECENT))

    @property
    def basis(self) -> list[str]:
        """What a pass speaks for, and what it does not."""
        facts, terms = self._facts, self._screening.terms
        names = ", ".join(PurePath(model.name).name for model in self._screening.models)
        life = f", for {show_age(terms.life, terms.time_unit)}" if terms.life else ""
        lines = [f"Judged by {names}{life}{' (extrapolated)' * facts['extrapolated']}."]
        if facts.get("limits"):
            lines.append(f"Limits on {listed_limits(facts['limits'])}.")
        if facts.get("not_covered"):
            lines.append(f"Not covered: {listed_limits(facts['not_covered'])}.")
        return lines + [f"FORCED, although {why}." for why in facts["forced"]]


def _name(unit: Unit) -> str:
    return unit.serial or f"Unit {unit.number}"
