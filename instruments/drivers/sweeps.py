"""Finding the stretches of a list of points that an instrument can sweep by itself."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

Point = tuple[float, float]
Spacing = Literal["linear", "log"]

_SHORTEST = 3  # Any two points are evenly spaced, and apart each gets its own best range.
_TOLERANCE = 1e-5


class Sweep(NamedTuple):
    points: Sequence[Point]
    spacing: Spacing | None  # None for a single point.


def split(points: Sequence[Point]) -> Iterator[Sweep]:
    """All the points in order: as sweeps where both values are evenly spaced, otherwise singly."""
    start = 0
    while start < len(points):
        rest = points[start:]
        linear, log = (
            (_even(rest, "linear"), _even(rest, "log")) if len(rest) >= _SHORTEST else (1, 1)
        )
        if max(linear, log) < _SHORTEST:
            sweep = Sweep(rest[:1], None)
        else:
            sweep = Sweep(rest[:linear], "linear") if linear >= log else Sweep(rest[:log], "log")
        yield sweep
        start += len(sweep.points)


def _even(points: Sequence[Point], spacing: Spacing) -> int:
    """How many points from the first are evenly spaced, without reaching or crossing zero."""
    count = 1
    while count < len(points) and all(
        _fits([point[terminal] for point in points[: count + 1]], spacing) for terminal in (0, 1)
    ):
        count += 1
    return count


def _fits(values: list[float], spacing: Spacing) -> bool:
    first, last, steps = values[0], values[-1], len(values) - 1
    if first * last <= 0:
        return False
    for step, value in enumerate(values):
        share = step / steps
        even = (
            first * (last / first) ** share if spacing == "log" else first + (last - first) * share
        )
        if not math.isclose(value, even, rel_tol=_TOLERANCE):
            return False
    return True
