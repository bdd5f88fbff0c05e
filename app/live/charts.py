"""The geometry of a chart. Places are percentages: it stretches, and its text keeps its size."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from ...core import any_unit
from ...core import quantities as q
from ..plotting.ticks import round_ticks, written
from ..symbols import symbol

_MARGIN = 0.07
_MOST_TICKS = 7
_LOG_ABOVE = 100.0  # The ratio of the largest value to the smallest.
_REACH = 4.0  # Times the largest value. With a limit beyond that, the data would look flat.


@dataclass(frozen=True)
class Axis:
    """It takes SI values. Its ends are in its own unit, or are powers of ten of that."""

    low: float
    high: float
    unit: str
    scale: float
    offset: float
    log: bool = False

    @classmethod
    def around(cls, values: Sequence[float], si: str, *, may_be_log: bool = False) -> Self:
        least, most = min(values), max(values)
        unit = any_unit.written_unit(max(most, -least), si)
        offset, scale = 0.0, 1.0
        if q.canonical(unit) == unit:
            offset = q.from_si(0.0, unit)
            scale = q.from_si(1.0, unit) - offset
        low, high = least * scale + offset, most * scale + offset
        if log := may_be_log and low > 0 and high > _LOG_ABOVE * low:
            low, high = math.log10(low), math.log10(high)
        margin = _MARGIN * (high - low or abs(high) or 1.0)
        return cls(low - margin, high + margin, symbol(unit), scale, offset, log)

    @classmethod
    def hours(cls, end: float) -> Self:
        """From 0 to `end` seconds."""
        unit = q.display_unit(end / 2, "s") if end > 2 else "s"
        scale = q.from_si(1.0, unit)
        return cls(0.0, max(end, 1.0) * scale, unit, scale, 0.0)

    @classmethod
    def sockets(cls, count: int) -> Self:
        return cls(0.5, count + 0.5, "", 1.0, 0.0)

    def at(self, value: float) -> float:
        shown = value * self.scale + self.offset
        return self._place(math.log10(shown) if self.log else shown)

    def _place(self, shown: float) -> float:
        return round(100 * (shown - self.low) / (self.high - self.low), 2)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        whole = self.log or (self.low == 0.5 and not self.unit)  # Decades, and sockets.
        return [
            (self._place(tick), written(10**tick if self.log else tick))
            for tick in round_ticks(self.low, self.high, _MOST_TICKS, least_step=whole)
        ]


class Layer(NamedTuple):
    style: str  # A class of the style sheet.
    path: str
    legend: str = ""


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    limits: Sequence[tuple[float, str]] = ()  # SI value and label.
    marks: Sequence[tuple[float, str, str]] = ()  # Time, level and message.
    note: str = ""


def within_reach(
    limits: Sequence[tuple[float, str]], most: float
) -> tuple[list[tuple[float, str]], str]:
    """The upper limits that are near enough to the data to be drawn, and a note on the others."""
    far = [label for end, label in limits if end > _REACH * most]
    note = f"Far above this scale: {', '.join(far)}." if far else ""
    return [(end, label) for end, label in limits if label not in far], note


def line(x: Axis, y: Axis, points: Iterable[tuple[float, float]]) -> str:
    """An SVG path. That of a single point is a dot."""
    places = [f"{x.at(across):g},{100 - y.at(up):.4g}" for across, up in points]
    return f"M{' '.join(places)}h0" if places else ""


def dots(x: Axis, y: Axis, points: Iterable[tuple[float, float]]) -> str:
    return "".join(line(x, y, [point]) for point in points)
