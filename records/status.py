"""Where a campaign stands, from a few rows of its record."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ..core.quantities import HOUR
from .layout import Event, Readout, Sample, UnitState
from .losses import losses
from .record import Record
from .scans import LeakageAlarm, leakage_alarms, scanner_trouble

NOT_SAFE = "THE BENCH IS NOT CONFIRMED SAFE. Treat it as live and hot."
_BEGINNINGS = ("started", "resumed")
_TURNS = (*_BEGINNINGS, "finished", "stopped", "failed", "interrupted")
_WINDING_DOWN = ("cooling", "unconfirmed")


@dataclass(frozen=True)
class FailedUnit:
    """Its hours end somewhere between the two ends of each interval."""

    id: str
    cause: str
    stress_hours: tuple[float, float]
    equivalent_hours: tuple[float, float]

    def when(self) -> str:
        after, before = (f"{hours:.2f}" for hours in self.stress_hours)
        span = f"at {before}" if after == before else f"between {after} and {before}"
        return f"{span} h of stress"


@dataclass(frozen=True)
class Status:
    record: str
    kind: str  # campaign or screening.
    name: str
    simulated: bool
    state: str  # running, finished, stopped, failed or interrupted.
    cause: str | None
    message: str
    safe: bool | None  # Whether the bench was proved safe at the end, or later; None if unknown.
    step: str | None
    steps_done: int
    steps: int
    elapsed_hours: float
    stress_hours: float
    planned_stress_hours: float
    attested_hours: float  # The part of the stress that rests on the operator's word.
    unwatched_hours: float
    equivalent_hours: float  # From the logged temperature and voltage.
    nominal_equivalent_hours: float  # From the set ones.
    temperature: float | None  # K, at the last poll.
    voltage: float | None
    current: float | None
    last_poll: str | None
    next_readout: str | None  # If it ran without a break from the last poll.
    expected_end: str | None
    readings: int
    units: dict[str, int]  # How many are in each state.
    failures: list[FailedUnit]
    bench_drift: dict[str, float]  # Of the reference units at the last read-out, as a fraction.
    scans: int = field(default=0, kw_only=True)  # Of each unit's leakage under stress.
    scanner_trouble: str | None = field(default=None, kw_only=True)
    # Those that stand, of units that are still in the test.
    leakage_alarms: list[LeakageAlarm] = field(default_factory=list, kw_only=True)


def moment(wall: float) -> str:
    """Local time in ISO 8601, with its offset."""
    return datetime.fromtimestamp(wall).astimezone().isoformat(timespec="seconds")


def _last_turn(record: Record, *others: str) -> Event | None:
    return next(iter(record.events(*_TURNS, "made-safe", *others, last=1)), None)


def was_left_safe(record: Record) -> bool:
    """Its bench has been proved safe since it last ran."""
    turn = _last_turn(record)
    return bool(turn and turn.data.get("safe"))


def was_cut_off(record: Record) -> bool:
    """Runner and guardian went together, and the run had not begun to end."""
    turn = _last_turn(record, *_WINDING_DOWN)
    return bool(turn and turn.kind in _BEGINNINGS)


def summarise(record: Record, running: bool) -> Status:
    """`running`: a runner holds the record now."""
    meta, last, done = record.meta, record.last_sample(), record.steps_done()
    steps, sample = meta["steps"], last or Sample(wall=meta["created"])
    turn = next(iter(record.events(*_TURNS, last=1)), None)
    state, data, message = (turn.kind, turn.data, turn.message) if turn else ("started", {}, "")
    if state == "finished" and done < len(steps) and record.events("extended", last=1):
        state, data = "stopped", data | {"cause": "extended"}
        message = "the campaign was extended, and has not gone on yet"
    if running and state != "finished":
        state, data, message = "running", {}, ""
    elif state in _BEGINNINGS:
        state, data = "interrupted", {"cause": "runner-lost"}
        message = "the runner is gone, and nothing has confirmed that the bench is safe"
    live = _last_turn(record, *_WINDING_DOWN)
    if live and live.kind in _WINDING_DOWN:
        message = live.message if running else f"{message}. Its last word was: {live.message}"
    if not running and (later := _last_turn(record)) and later.kind == "made-safe":
        data = data | {"safe": later.data["safe"]}
        gone = "the runner is gone" if not turn or turn.kind in _BEGINNINGS else message
        message = f"{gone.split(NOT_SAFE)[0].rstrip('. ')}. {later.message}"
    seconds, equivalent = record.attested_later()
    sample = sample._replace(
        stress=sample.stress + seconds,
        equivalent=sample.equivalent + equivalent,
        attested=sample.attested + seconds,
        unwatched=max(sample.unwatched - seconds, 0.0),
    )
    stress = sample.stress / HOUR
    ends = _hours_to_ends(record, sample, done)
    readouts = (
        end
        for step, end in zip(steps[done:], [0.0, *ends], strict=False)
        if step["kind"] == "measure"
    )
    to_readout = next(readouts, None)
    units = record.units()
    states = record.unit_states()
    ids = {unit.number: unit.id for unit in units}
    left = {n for n, found in states.items() if found.final or found is UnitState.WITHDRAWN}
    return Status(
        record=str(record.path),
        kind=meta["kind"],
        name=meta["name"],
        simulated=record.simulated,
        state=state,
        cause=data.get("cause"),
        message=message,
        safe=data.get("safe"),
        step=steps[done]["text"] if done < len(steps) else None,
        steps_done=done,
        steps=len(steps),
        elapsed_hours=sample.time / HOUR,
        stress_hours=stress,
        planned_stress_hours=steps[-1]["stress_hours"],
        attested_hours=sample.attested / HOUR,
        unwatched_hours=sample.unwatched / HOUR,
        equivalent_hours=sample.equivalent / HOUR,
        nominal_equivalent_hours=nominal_hours(steps, stress),
        temperature=sample.temperature,
        voltage=sample.voltage,
        current=sample.current,
        last_poll=moment(last.wall) if last else None,
        next_readout=None if to_readout is None else moment(sample.wall + to_readout * HOUR),
        expected_end=moment(sample.wall + ends[-1] * HOUR) if ends else None,
        readings=record.count_readings(),
        units=dict(Counter(str(states.get(unit.number, "waiting")) for unit in units)),
        failures=[
            FailedUnit(ids[number], loss.state.value, *_interval(loss.last_good, loss.found))
            for number, loss in losses(record).items()
        ],
        bench_drift=next((event.data["drift"] for event in record.events("reference", last=1)), {}),
        scans=record.count_scans(),
        scanner_trouble=scanner_trouble(record),
        leakage_alarms=[
            alarm
            for alarm in leakage_alarms(record)
            if alarm.cleared is None and alarm.unit not in left
        ],
    )


def nominal_hours(steps: list[dict[str, Any]], stress: float) -> float:
    """The operating hours that the plan puts down for this many hours of stress."""
    before = (0.0, 0.0)
    hours = 0.0
    for step in steps:
        if step["kind"] == "stress":
            after = (step["stress_hours"], step["equivalent_hours"])
            hours = before[1] + (stress - before[0]) * (after[1] - before[1]) / (
                after[0] - before[0]
            )
            if stress <= after[0]:
                break
            before = after
    return hours


def _hours_to_ends(record: Record, sample: Sample, done: int) -> list[float]:
    """From the last poll to the end of each step that is still to do."""
    steps, ends = record.meta["steps"], []
    total = 0.0
    for number, step in enumerate(steps[done:], done):
        left = step["hours"]
        if number == done:
            for began in record.events("step", last=1):
                if began.data["step"] == done:
                    left = max(left - max(sample.time - began.time, 0.0) / HOUR, 0.0)
            if step["kind"] == "stress":
                owed = max(step["stress_hours"] - (sample.stress + sample.unattested) / HOUR, 0.0)
                whole = step["stress_hours"] - (steps[done - 1]["stress_hours"] if done else 0.0)
                left = owed if sample.counting else owed + step["hours"] - whole
        total += left
        ends.append(total)
    return ends


def _interval(
    after: Readout | None, before: Readout
) -> tuple[tuple[float, float], tuple[float, float]]:
    stress, equivalent = (after.stress, after.equivalent) if after else (0.0, 0.0)
    return (stress / HOUR, before.stress / HOUR), (equivalent / HOUR, before.equivalent / HOUR)
