"""The oven, the bias and the leakage of a campaign, from every poll. All numbers are SI."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile, groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .record import QUANTITIES, Record, Stretch

Array = NDArray[np.float64]
_SLICES = 500
_TOLERANCES = {"temperature": "tolerance", "voltage": "voltage_tolerance"}  # Their keys in a step.
_SET_VALUES = "temperature", "tolerance", "voltage", "voltage_tolerance", "rail"


class Spread(NamedTuple):
    least: float
    mean: float
    most: float


class Trace(NamedTuple):
    """The least and the most of each slice of polls, so none is lost. NaN marks a break."""

    times: Array
    values: Array


@dataclass(frozen=True)
class Quantity:
    """One condition of one stress. The spreads are None if no instrument measured it."""

    target: float | None
    tolerance: float | None
    counted: Spread | None  # While the stress clock ran.
    throughout: Spread | None  # From the clock's start to the end of each step, holds included.


@dataclass(frozen=True)
class Stress:
    """All the steps that share their set values."""

    temperature: Quantity
    voltage: Quantity
    current: Quantity
    rail: str | None = None
    self_heating: float = 0.0


@dataclass(frozen=True)
class Conditions:
    polls: int
    stresses: list[Stress]
    held: float  # Watched time in which a stress had begun, but its clock stood still.
    traces: dict[str, Trace]  # By quantity, for those that were measured.
    deviations: dict[str, Trace]  # Likewise, from the set value, once a stress had begun.
    tolerances: dict[str, list[tuple[float, float, float]]]  # Of those: from, until and how much.


def conditions(record: Record) -> Conditions:
    count, gap = record.count_polls(), 3 * record.meta["poll"]
    cuts = sorted({count * part // _SLICES for part in range(_SLICES + 1)})
    stretches = [one for ends in pairwise(cuts) for one in _uniform(record, *ends, gap)]
    steps = record.meta["steps"]
    begun = {  # Each stress step, from the first poll at which its clock ran.
        number: own
        for number, polled in groupby(stretches, lambda one: one.first.step)
        if number < len(steps) and steps[number]["kind"] == "stress"
        if (own := list(dropwhile(lambda one: not one.counting, polled)))
    }
    alike: dict[tuple[Any, ...], list[Stretch]] = {}
    for number, step in enumerate(steps):
        if step["kind"] == "stress":
            key = (*map(step.get, _SET_VALUES), step.get("self_heating", 0.0))
            alike.setdefault(key, []).extend(begun.get(number, []))

    traces, deviations, tolerances = {}, {}, {}
    for name in QUANTITIES:
        if trace := _trace([(stretches, 0.0)], name, gap):
            traces[name] = trace
    for name, width in _TOLERANCES.items():
        held = [(own, steps[n]) for n, own in begun.items() if steps[n].get(name) is not None]
        if trace := _trace([(own, step[name]) for own, step in held], name, gap):
            deviations[name] = trace
            tolerances[name] = [
                (own[0].first.time, own[-1].last.time, step[width]) for own, step in held
            ]
    stresses = [_stress(own, *key) for key, own in alike.items()]
    return Conditions(
        count, stresses, sum(map(_held, begun.values())), traces, deviations, tolerances
    )


def _uniform(record: Record, start: int, stop: int, gap: float) -> Iterator[Stretch]:
    """A slice, in parts within which nothing changes but the readings."""
    whole = record.stretch(start, stop)
    counts = whole.counting, *(sums.polls for sums in whole.read.values())
    unbroken = whole.last.unwatched - whole.first.unwatched <= gap
    if unbroken and whole.first.step == whole.last.step and {*counts} <= {0, whole.polls}:
        yield whole
    else:
        middle = (start + stop) // 2
        yield from _uniform(record, start, middle, gap)
        yield from _uniform(record, middle, stop, gap)


def _held(own: Sequence[Stretch]) -> float:
    before, after = (
        poll.time - poll.stress - poll.unwatched - poll.unattested
        for poll in (own[0].first, own[-1].last)
    )
    return max(after - before, 0.0)


def _stress(own: Sequence[Stretch], *values: Any) -> Stress:
    def quantity(name: str, target: float | None, tolerance: float | None) -> Quantity:
        counted = [one for one in own if one.counting]
        return Quantity(target, tolerance, _spread(counted, name), _spread(own, name))

    oven, bias = quantity("temperature", *values[:2]), quantity("voltage", *values[2:4])
    return Stress(oven, bias, quantity("current", None, None), *values[4:])


def _spread(stretches: Sequence[Stretch], name: str) -> Spread | None:
    if not (known := [one.read[name] for one in stretches if name in one.read]):
        return None
    least, most, totals, polls = zip(*known, strict=True)
    return Spread(min(least), sum(totals) / sum(polls), max(most))


def _trace(parts: Iterable[tuple[Sequence[Stretch], float]], name: str, gap: float) -> Trace | None:
    """Each part is stretches in a row, and the value from which theirs are measured."""
    points: list[tuple[float, float]] = []
    for stretches, goal in parts:
        before = None
        for one in stretches:
            if sums := one.read.get(name):
                if points and (before is None or one.first.unwatched - before.unwatched > gap):
                    points.append((np.nan, np.nan))
                falling = getattr(one.first, name) > getattr(one.last, name)
                values = sorted((sums.least - goal, sums.most - goal), reverse=falling)
                points += zip((one.first.time, one.last.time), values, strict=True)
            before = one.last if sums else None
    return Trace(*np.transpose(points)) if points else None
