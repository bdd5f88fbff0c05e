"""A record's readings, in the form that the analyses take."""

from typing import Any

from ..core.dataset import Dataset, Failure, Observation
from .losses import losses
from .record import Record


def observations(record: Record) -> list[Observation]:
    readouts, ids = record.readouts(), record.counted_ids()
    return [
        Observation(
            ids[number],
            point.measurement,
            readouts[step].equivalent,
            point.level,
            readouts[step].temperature,
            point.value,
            point.status,
        )
        for step, number, point in record.readings()
        if number in ids
    ]


def failures(record: Record) -> dict[str, Failure]:
    """By id, the counted units whose test ended with no reading."""
    ids = record.counted_ids()
    return {
        ids[number]: Failure(
            loss.state.value,
            loss.last_good.equivalent if loss.last_good else 0.0,
            loss.found.equivalent,
        )
        for number, loss in losses(record).items()
        if not loss.state.measured and number in ids
    }


def dataset(record: Record) -> Dataset:
    """The readings for analysis, against the equivalent operating time that was logged."""
    ids = record.counted_ids()
    groups: dict[str, Any] = {u.id: u.group for u in record.units() if u.group and u.number in ids}
    return Dataset(
        source=str(record.path),
        observations=observations(record),
        parameters=record.parameters,
        groups=groups,
        failures=failures(record),
        device=record.files()["device"].text,
        simulated=record.simulated,
    )
