"""The limits that a model or a rule keeps, by the name of the reading that they are for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

from ..core.dataset import Dataset, where_limits_hold
from ..core.errors import suggest
from ..core.limit_text import WORDS, in_words, past, read_limits, write_limits
from ..core.limits import Limits
from .readings import Measurement, Reading


def _known_keys(written: dict[str, str]) -> dict[str, str]:
    for key in written.keys() - WORDS.keys():
        raise ValueError(f"{key!r} is not a limit; {suggest(key, WORDS)}")
    return written


StoredLimits = dict[str, Annotated[dict[str, str], AfterValidator(_known_keys)]]


@dataclass(frozen=True)
class Check:
    """The limits on one reading of a new unit."""

    reading: Reading
    unit: str
    limits: Limits


def limits_in(data: Dataset, readings: Mapping[str, Reading]) -> StoredLimits:
    """Every limit of the data. One that holds for none of `readings` goes by its measurement."""
    held, found = where_limits_hold(data.observations), {}
    for measurement, parameter in data.parameters.items():
        if parameter.limits:
            own = [
                name
                for name, reading in readings.items()
                if reading.measurement == measurement
                and (measurement, reading.temperature) in held
                and not reading.time
            ]
            for name in own or [measurement]:
                found[name] = write_limits(parameter.limits, parameter.unit)
    return found


def checks(
    stored: StoredLimits, readings: Mapping[str, Reading], measurements: Mapping[str, Measurement]
) -> dict[str, Check]:
    """Raises ValueError for a limit that cannot be read."""
    found = {}
    for name, written in stored.items():
        if reading := readings.get(name):
            unit = measurements[reading.measurement].unit
            found[name] = Check(reading, unit, read_limits(written, unit))
    return found


def past_today(wanted: Mapping[str, Check], values: Mapping[str, float | None]) -> str | None:
    """In words, the first limit that one of these values is past."""
    for name, check in wanted.items():
        value = values.get(name)
        if value is not None and (bound := check.limits.broken(value)):
            reads = ", ".join(past(value, bound, check.unit))
            return f"it is past the limit already: {name} reads {reads}"
    return None


def phrases(stored: StoredLimits, names: Iterable[str] | None = None) -> tuple[str, ...]:
    """One for each limit, such as `vce_sat at 7 A: at most 1 V`."""
    names = stored if names is None else names
    return tuple(f"{name}: {words}" for name in names for words in in_words(stored[name]))
