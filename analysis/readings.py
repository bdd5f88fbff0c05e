"""What is measured on a unit, and under which conditions. Models and rules share it."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import Field, PlainSerializer, PlainValidator, SerializationInfo

from ..core import quantities as q
from ..core.any_unit import Quantity, hours, parse, show
from ..core.dataset import Dataset
from ..core.limit_text import LIMIT_KEYS
from ..core.schema import NOT_NEGATIVE, Schema, Temperature

TEMPERATURE = "temperature"  # The one factor that is no key of a measurement.
MOST = 0.8  # The share of the training units that must have a reading for it to be used.
CYCLES = "cycles"  # The one unit of age that is no time.
_DRIVES = {"ib", "ic_over_ib"}  # Two ways to state one condition.


def _read_age(text: object) -> float:
    return parse(str(text), CYCLES) if str(text).endswith(CYCLES) else q.parse(text, q.TIME)


def _write_age(age: float, info: SerializationInfo) -> str:
    """The context of a dump names the unit."""
    counted = (info.context or {}).get("time_unit") == CYCLES
    return f"{age:.12g} {CYCLES}" if counted else q.show(age, q.TIME, 12)


Age = Annotated[
    float, PlainValidator(_read_age), NOT_NEGATIVE, PlainSerializer(_write_age, when_used="json")
]


def show_age(age: float, unit: str) -> str:
    """`unit` is `s` or `cycles`."""
    return hours(age) if unit == "s" else f"{age:.6g} {unit}"


class Measurement(Schema):
    unit: str
    factor: str | None = None  # The key of `conditions` that a reading's level fills.
    conditions: dict[str, Any] | None = None  # As in a sequence, without level and limits.


class Reading(Schema):
    """One thing that is measured on a unit, and how the training units read."""

    measurement: str
    level: Quantity | None = None
    temperature: Temperature | None = None
    time: Age = 0.0
    typical: Quantity | None = None  # The geometric mean.
    spread: Annotated[float, Field(ge=0)] | None = None  # The standard deviation of the logarithm.
    units: Annotated[int, Field(ge=2)] | None = None


class Key(NamedTuple):
    measurement: str
    level: float | None
    temperature: float | None
    time: float


def measurement_of(data: Dataset, name: str) -> Measurement:
    """How a measurement is made, apart from its levels and limits."""
    parameter = data.parameters[name]
    conditions = {
        key: value
        for key, value in (parameter.definition or {}).items()
        if key not in (*LIMIT_KEYS, parameter.factor)
    }
    return Measurement(unit=parameter.unit, factor=parameter.factor, conditions=conditions or None)


def same_point(one: Measurement, other: Measurement, level: float | None) -> bool:
    """Whether their conditions are the same at this level: `ib` may stand for `ic_over_ib`."""
    ours, theirs = (
        {"ib" if key in _DRIVES else key for key in own.conditions or {}} for own in (one, other)
    )
    return ours == theirs and not differing(one, other, level)


def differing(one: Measurement, other: Measurement, level: float | None) -> list[str]:
    """The conditions that both state, and whose values at this level are not the same."""
    ours, theirs = one.conditions or {}, other.conditions or {}
    keys = [key for key in theirs if key in ours and _value(ours[key]) != _value(theirs[key])]
    our_drive, their_drive = ours.keys() & _DRIVES, theirs.keys() & _DRIVES
    if our_drive and their_drive and our_drive != their_drive:
        currents = _base_current(ours, level), _base_current(theirs, level)
        keys += [] if math.isclose(*currents, rel_tol=1e-6) else sorted(their_drive)
    return keys


def _value(written: object) -> object:
    """In SI, so that `0.5 kV` is `500 V`."""
    if isinstance(written, dict):
        return {key: _value(inner) for key, inner in written.items()}
    try:
        number, unit = q.split(str(written))
    except ValueError:
        return written
    return q.to_si(number, unit), q.si_unit(unit)


def _base_current(conditions: dict[str, Any], ic: float | None) -> float:
    """NaN if it is not known."""
    ib, ratio = conditions.get("ib"), conditions.get("ic_over_ib")
    try:
        return q.parse(ib, q.CURRENT) if ib else (ic or math.nan) / q.parse(ratio, q.RATIO)
    except (ValueError, ZeroDivisionError):
        return math.nan


def name_of(key: Key, keys: Sequence[Key], data: Dataset, digits: int = 12) -> str:
    """Such as `vce_sat at 7 A`; with the temperature only where that tells readings apart."""
    parts = []
    if key.level is not None:
        parts.append(show(key.level, data.parameters[key.measurement].factor_unit, digits))
    heats = {other.temperature for other in keys if other[:2] == key[:2] and other.time == 0}
    if key.temperature is not None and len(heats) > 1:
        parts.append(show(key.temperature, "K", digits))
    return f"{key.measurement} at {', '.join(parts)}" if parts else key.measurement
