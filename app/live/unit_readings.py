"""One unit's readings, each with its drift and with the limit that it broke."""

from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

from ...core.dataset import Parameter
from ...core.limit_text import describe_limits, write_drift
from ...core.quantities import HOUR
from ...core.text import digits_apart
from ...records.layout import Point, Readout
from ...records.record import Record
from ..symbols import amount, amount_beside, symbols


class Row(NamedTuple):
    step: int
    hours: float  # Of stress.
    name: str
    value: str  # Or its status, if it has none.
    drift: str  # From the first reading.
    breach: str

    def __str__(self) -> str:
        drift = f" ({self.drift})" if self.drift else ""
        return f"{self.name}: {self.value}{drift}, {self.breach}, at {self.hours:.4g} h"


def title_of(
    name: str, parameter: Parameter, level: float | None, temperature: float | None
) -> str:
    at = [amount(level, parameter.factor_unit)] if level is not None else []
    at += [amount(temperature, "K")] if temperature else []
    return f"{name} at {', '.join(at)}" if at else name


def rows(record: Record, unit: int) -> Iterator[Row]:
    readouts, parameters = record.readouts(), record.parameters
    earlier: dict[tuple[str, int], dict[Readout, float]] = {}
    for step, _, point in record.readings(unit):
        now, parameter = readouts[step], parameters[point.measurement]
        read = earlier.setdefault(point[:2], {})
        first = next((read[then] for then in now.firsts_among(read)), None)
        value, drift = point.status, ""
        if point.value is not None:
            read[now] = point.value
            limits = [bound.value for bound in parameter.limits.bounds_for(first)]
            value = amount_beside(point.value, limits, parameter.unit)
            drift = _drift(point.value, first, limits) if first else ""
        name = title_of(point.measurement, parameter, point.level, now.temperature)
        yield Row(step, now.stress / HOUR, name, value, drift, _breach(point, parameter, first))


def _drift(value: float, first: float, limits: Sequence[float]) -> str:
    percent, *ends = (round(100 * (one - first) / abs(first), 9) for one in (value, *limits))
    return f"{percent:+.{digits_apart(percent, ends, 1, 'f')}f} %"


def _breach(point: Point, parameter: Parameter, first: float | None) -> str:
    if point.within is not False:
        return ""
    limits = parameter.limits
    if point.value is None or not (bound := limits.broken(point.value, first)):
        return f"where it must be {symbols(describe_limits(limits, parameter.unit))}"
    if bound.drift and limits.max_drift:
        return f"past max_drift {symbols(write_drift(limits.max_drift, parameter.unit))}"
    way = "above" if bound.side == "max" else "below"
    return f"{way} {bound.side} {amount(bound.value, parameter.unit, 9)}"


class Breaches:
    """What put each unit out of limit. A unit's readings are read again only when it has more."""

    def __init__(self) -> None:
        self._visit = 0
        self._known: dict[int, str] = {}

    def of(self, record: Record, units: Set[int]) -> dict[int, str]:
        for visit, _, unit, *_ in record.values_after(self._visit):
            self._visit = visit
            self._known.pop(unit, None)
        for unit in units - self._known.keys():
            own = list(rows(record, unit))
            found = [str(row) for row in own if row.breach and row.step == own[-1].step]
            self._known[unit] = "; ".join(found[:3]) + f"; and {len(found) - 3} more" * (
                len(found) > 3
            )
        return {unit: self._known[unit] for unit in units}
