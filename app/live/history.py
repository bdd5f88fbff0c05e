"""Oven, bias and leakage against time."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from ...records.record import Record, Stretch
from ..symbols import amount
from .charts import Axis, Chart, Layer, line, within_reach

_MOST_SLICES = 300
_GROWTH = 1.25
_MOST_MARKS = 80
_MOST_GAPS = 200
_QUANTITIES = (
    ("Oven", "temperature", "K", "tolerance"),
    ("Bias", "voltage", "V", "voltage_tolerance"),
    ("Leakage of the board", "current", "A", None),
)


class History:
    """The least and the most of each slice of polls, so that no excursion is too short to show.

    A full slice is read once. All are cut anew when the record has grown by a quarter.
    """

    def __init__(self) -> None:
        self._size = 1
        self._full: list[Stretch] = []

    def charts(self, record: Record) -> list[Chart]:
        slices = self._slices(record)
        if len(slices) < 2:
            return []
        end = record.last_moment()[0]
        x = Axis.hours(end)
        marks = record.troubles(max(end, 1.0) / _MOST_MARKS)
        gaps = "".join(
            f"M{x.at(max(event.time - event.data['seconds'], 0.0))},0V100H{x.at(event.time)}V0z"
            for event in record.events("unwatched", last=_MOST_GAPS)
        )
        steps, limit = record.meta["steps"], record.meta["max_leakage"]
        charts = []
        for title, name, si, tolerance in _QUANTITIES if limit else _QUANTITIES[:1]:
            seen = [
                ((s.first.time + s.last.time) / 2, s.read[name].least, s.read[name].most)
                for s in slices
                if name in s.read
            ]
            if not seen:
                continue
            bands = list(_bands(slices, steps, name, tolerance)) if tolerance else []
            values = [value for row in seen for value in row[1:]]
            stated = [] if tolerance else [(limit, f"limit {amount(limit, si)}")]
            limits, note = within_reach(stated, max(values))
            values += [value for band in bands for value in band[2:]] if tolerance else [0]
            values += [end for end, _ in limits]
            y = Axis.around(values, si)
            outline = [(t, most) for t, _, most in seen] + [(t, low) for t, low, _ in seen[::-1]]
            boxes = (line(x, y, [(a, lo), (a, hi), (b, hi), (b, lo)]) for a, b, lo, hi in bands)
            layers = [
                Layer("band", "z".join(boxes), "band"),
                Layer("trace", line(x, y, outline), "measured"),
                Layer("gap", gaps, "unwatched"),
            ]
            charts.append(Chart(title, "time since the start", x, y, layers, limits, marks, note))
        return charts

    def _slices(self, record: Record) -> list[Stretch]:
        count = record.count_polls()
        while count > self._size * _MOST_SLICES:
            self._size, self._full = math.ceil(self._size * _GROWTH), []
        size, full = self._size, self._full
        for start in range(len(full) * size, count - size + 1, size):
            full.append(record.stretch(start, start + size))
        return [*full, record.stretch(len(full) * size, count)] if count % size else full


def _bands(
    slices: list[Stretch], steps: list[dict[str, Any]], name: str, tolerance: str
) -> Iterator[tuple[float, float, float, float]]:
    """From when to when, and from what to what."""

    def band(part: Stretch) -> tuple[Any, Any]:
        step = steps[part.last.step]
        return step[name], step[tolerance]

    for (target, width), group in groupby(slices, band):
        if target is not None:
            parts = list(group)
            yield parts[0].first.time, parts[-1].last.time, target - width, target + width
