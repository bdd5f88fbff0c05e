"""What the read-outs of a campaign found."""

from dataclasses import dataclass

from ..core.dataset import Dataset, where_limits_hold
from .layout import Readout, Visit
from .losses import losses
from .record import Record


@dataclass(frozen=True)
class Round:
    """One read-out."""

    readout: Readout
    measured: int
    visited: int
    late: int
    temperature: tuple[float, float] | None  # The least and the most.


@dataclass(frozen=True)
class Failed:
    """A unit failed after one read-out (None: before its first), and was found at another."""

    unit: str
    cause: str  # A sudden failure's state, or the measurement that went past a limit.
    sudden: bool
    last_good: Readout | None
    found: Readout


def rounds(record: Record) -> list[Round]:
    """The counts leave out reference units."""
    readouts = record.readouts()
    visits: dict[int, list[Visit]] = {step: [] for step in readouts}
    for visit in record.visits():
        if visit.unit > 0:
            visits[visit.step].append(visit)
    return [
        Round(
            readouts[step],
            sum(visit.state.measured for visit in own),
            len(own),
            sum(visit.late for visit in own),
            (min(heats), max(heats)) if heats else None,
        )
        for step, own in visits.items()
        for heats in [[visit.temperature for visit in own if visit.temperature is not None]]
    ]


def failed(record: Record, data: Dataset) -> list[Failed]:
    """Each stressed unit's first reading past a limit, and each sudden failure; earliest first."""
    readouts = record.readouts()
    ids = {number: name for number, name in record.counted_ids().items() if number > 0}
    within: dict[tuple[int, str, int], Readout] = {}
    past: dict[int, Failed] = {}
    held = where_limits_hold(data.observations)
    for step, unit, point in record.readings():
        if (point.measurement, readouts[step].temperature) not in held:
            continue
        key = unit, point.measurement, point.point
        if point.within:
            within[key] = readouts[step]
        elif point.within is False and unit in ids and unit not in past:
            past[unit] = Failed(ids[unit], key[1], False, within.get(key), readouts[step])
    sudden = [
        Failed(ids[unit], loss.state.value, True, loss.last_good, loss.found)
        for unit, loss in losses(record).items()
        if unit in ids and not loss.state.measured
    ]
    return sorted([*sudden, *past.values()], key=lambda one: one.found.step)
