"""One read-out: measuring a unit, judging its readings, and committing them."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from ...core import quantities as q
from ...core.dataset import Observation
from ...instruments.base.roles import Reading, Status
from ...records.layout import Point, Readout, Unit, UnitState, Verdict, Visit
from ...records.observed import observations
from ..measurements.hookup import Hookup
from ..measurements.measurement import Measurement
from ..planning.steps import Measure, Stress
from .controller import Controller


class Judge(Protocol):
    """Gives verdicts while a lot is screened."""

    def judge(self, unit: Unit, observations: Sequence[Observation]) -> Verdict: ...
    def lot_warnings(self, observations: Sequence[Observation]) -> list[str]: ...


@dataclass(frozen=True)
class Finding:
    state: UnitState
    points: Sequence[Point] = ()


class ReadoutStep:
    def __init__(self, controller: Controller, step: Measure, judge: Judge | None) -> None:
        plan = controller.plan
        self.controller, self.rack, self.watch = controller, controller.rack, controller.watch
        self.journal, self.plan, self.step = controller.journal, plan, step
        self.number = controller.step
        self._recorder = self.journal.recorder
        self._judge = judge
        self._is_last = not any(isinstance(s, Measure) for s in plan.steps[self.number + 1 :])
        self._temperature = step.band.target if step.band else None
        self._work = [
            (name, m, [partial(m.measure, device=plan.device, levels=b) for b in m.batches()])
            for name in step.names
            for m in [plan.measurements[name]]
        ]
        self.blanks: dict[str, list[float]] = {}  # By measurement: what the fixture alone reads.
        self.hookup = Hookup(plan.device, any(m.paths for m in plan.measurements.values()))
        self.closes = math.inf  # Its window.
        self._late = self._unstable = False

    def begin(self) -> list[Unit]:
        """Establish the conditions, and return the units that are still to be measured."""
        self.controller.remove_bias()
        self.controller.reach(self.step.band)
        hours, recorder = self.watch.hours, self._recorder
        recorder.add_readout(
            Readout(self.number, hours.time, hours.stress, hours.equivalent, self._temperature)
        )
        self._readouts = recorder.readouts()
        firsts = self._readouts[self.number].firsts_among(self._readouts.values())
        self._first_ranks = {readout.step: rank for rank, readout in enumerate(firsts)}
        if self.step.window:
            self.closes = self._bias_ended() + self.step.window
        done = {visit.unit for visit in recorder.visits(self.number)}
        done |= {number for number, state in recorder.unit_states().items() if state.final}
        done |= recorder.withdrawals().keys()
        return [unit for unit in recorder.units() if unit.number not in done]

    def _bias_ended(self) -> float:
        """The last moment at which the bias is known to have been on; for storage, the heat."""
        before = self.plan.steps[: self.number]
        if (held := [step for step in before if isinstance(step, Stress)]) and not held[-1].bias:
            cooling = before.index(held[-1]) + 1
            return next(e.time for e in self._recorder.events("step") if e.data["step"] == cooling)
        if not self.rack.supply.watched:
            events = self._recorder.events("bias-on", "bias-off", "attested", last=1)
            return events[0].time if events else 0.0
        sample = self._recorder.last_sample(above=self.rack.bench.safety.discharged_below)
        return sample.time if sample else 0.0

    def keep_watch(self) -> None:
        """Between units: poll if that is due, and wait if the oven has left its band."""
        self.controller.tick()
        self.controller.reach(self.step.band)

    def measure(self, unit: Unit, route: Callable[[tuple[str, ...]], None]) -> Finding:
        """`route` joins the unit to an instrument, by these paths."""
        points: list[Point] = []
        state = UnitState.OK
        for name, measurement, batches in self._work:
            route(measurement.route)
            readings: list[Reading] = []
            for take in batches:
                readings += self.rack.measure(measurement.role, take, self.controller.ask)
                self.controller.tick()
            judged = self._points(unit, name, measurement, readings)
            if state is not UnitState.FAILED and any(point.within is False for point in judged):
                ends = measurement.on_limit == "fail" and unit.number > 0
                state = UnitState.FAILED if ends else UnitState.OUT_OF_LIMIT
            points += judged
        return Finding(state, points)

    def _points(
        self, unit: Unit, name: str, measurement: Measurement, readings: list[Reading]
    ) -> list[Point]:
        held = self.plan.limits_hold(name, self._temperature)
        firsts = self._first_readings(unit) if measurement.max_drift else {}
        points = []
        for index, (level, reading) in enumerate(zip(measurement.levels, readings, strict=True)):
            forced = reading.forced if measurement.forces_level else None
            if reading.value is not None and not math.isfinite(reading.value):
                reading = Reading(None, Status.NO_VALUE)
            if reading.value is not None and name in self.blanks:
                reading = Reading(reading.value - self.blanks[name][index])
            within = measurement.within(reading, firsts.get((name, index))) if held else None
            status = str(reading.status)
            points.append(Point(name, index, level, reading.value, status, within, forced))
        return points

    def _first_readings(self, unit: Unit) -> dict[tuple[str, int], float]:
        own = [row for row in self._recorder.readings(unit.number) if row[0] in self._first_ranks]
        own.sort(key=lambda row: -self._first_ranks[row[0]])
        return {(p.measurement, p.point): p.value for _, _, p in own if p.value is not None}

    def commit(
        self, unit: Unit, finding: Finding, *, serial: str | None = None, redo: bool = False
    ) -> None:
        state, time, oven = finding.state, self.journal.time(), self.watch.oven
        points = finding.points or [
            Point(name, index, level, None, state.value, None)
            for name in self.step.names
            for index, level in enumerate(self.plan.measurements[name].levels)
        ]
        late = time > self.closes and unit.number > 0
        if late and not self._late:
            self._late = True
            window = q.show(self.step.window or 0.0, q.TIME)
            text = (
                f"more than {window} since the stress ended: readings from here on are marked late"
            )
            self.journal.warn("window-missed", text, alert=True)
        visit = Visit(self.number, unit.number, time, state, oven and oven.temperature, late)
        verdict = self._verdict(unit, points) if self._is_last or state.final else None
        self._recorder.add_visit(visit, points, serial=serial, verdict=verdict, redo=redo)
        if state not in (UnitState.OK, UnitState.OUT_OF_LIMIT):
            text = f"unit {unit.id}: {state.value}" + ("; its test ends here" * state.final)
            self.journal.warn("unit", text, unit=unit.number, state=state.value)
        self._flag_unstable(unit, points)
        self.journal.listener.on_unit(unit, state, verdict)

    def _flag_unstable(self, unit: Unit, points: Sequence[Point]) -> None:
        """Once a read-out, since the cause is likely to be the bench's and to hit every unit."""
        point = next((p for p in points if p.status == Status.UNSTABLE), None)
        if self._unstable or not point or point.level is None:
            return
        self._unstable, kind = True, self.plan.measurements[point.measurement].factor_kind
        given = "" if point.forced is None else f", with {q.show(point.forced, kind, 4)} measured"
        text = (
            f"unit {unit.id}: {point.measurement} at {q.show(point.level, kind)} is unstable"
            f"{given}. A pulse fell short, had not settled or oscillated; such readings have no "
            "value. Check the leads of collector and base, or widen the pulse"
        )
        self.journal.warn("unstable", text, alert=True, unit=unit.number)

    def _verdict(self, unit: Unit, points: Sequence[Point]) -> Verdict | None:
        if not self._judge:
            return None
        earlier = [(s, p) for s, _, p in self._recorder.readings(unit.number) if s < self.number]
        seen = [
            Observation(
                unit.id,
                p.measurement,
                0.0,
                p.level,
                self._readouts[s].temperature,
                p.value,
                p.status,
            )
            for s, p in (*earlier, *((self.number, point) for point in points))
        ]
        return self._judge.judge(unit, seen)

    def end(self) -> None:
        self._compare_references()
        if self._judge and self._is_last:
            for warning in self._judge.lot_warnings(observations(self._recorder)):
                self.journal.warn("lot", warning)

    def _compare_references(self) -> None:
        """Unstressed units do not age, so a change in their readings is the bench's."""
        changes = defaultdict(list)
        for number in range(-self.plan.sequence.units.reference, 0):
            firsts = self._first_readings(Unit(number, "reference"))
            for step, _, point in self._recorder.readings(number):
                first = firsts.get((point.measurement, point.point))
                if step == self.number and first and point.value is not None:
                    changes[point.measurement].append(point.value / first - 1)
        if not changes:
            return
        drift = {name: statistics.median(values) for name, values in changes.items()}
        listed = ", ".join(f"{name} {change * 100:+.2f} %" for name, change in drift.items())
        if max(map(abs, drift.values())) > self.plan.sequence.units.reference_drift:
            text = f"the bench has drifted: the reference units read {listed}"
            self.journal.warn("reference", text, alert=True, drift=drift)
        else:
            self.journal.note("reference", f"the reference units read {listed}", drift=drift)
