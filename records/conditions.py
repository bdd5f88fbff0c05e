"""The oven, the bias and the leakage of a campaign, from every poll. All numbers are SI."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile, groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .layout import Sample
from .record import QUANTITIES, Record, Stretch

Array = NDArray[np.float64]
_SLICES = 500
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
    steps, held = record.meta["steps"], 0.0
    in_step = sorted(stretches, key=lambda one: one.first.step)
    begun = {  # Each stress step, from the first poll at which its clock ran.
        number: list(dropwhile(lambda one: not one.counting, own))
        for number, own in groupby(in_step, lambda one: one.first.step)
    }
    alike: dict[tuple[Any, ...], list[Stretch]] = {}
    for number, step in enumerate(steps):
        if step["kind"] == "stress":
            key = (*map(step.get, _SET_VALUES), step.get("self_heating", 0.0))
            alike.setdefault(key, []).extend(own := begun.get(number, []))
            held += _held(own)

    traces, deviations = {}, {}
    for name in QUANTITIES:
        if trace := _trace(stretches, name, {one.first: 0.0 for one in stretches}, gap):
            traces[name] = trace
        goals = {
            one.first: goal
            for own in alike.values()
            for one in own
            if (goal := steps[one.first.step].get(name)) is not None
        }
        if trace := _trace(stretches, name, goals, gap):
            deviations[name] = trace
    stresses = [_stress(own, *key) for key, own in alike.items()]
    tolerances = {
        name: [
            (own[0].first.time, own[-1].last.time, steps[number][key])
            for number, own in begun.items()
            if own and steps[number]["kind"] == "stress" and steps[number].get(name) is not None
        ]
        for name, key in (("temperature", "tolerance"), ("voltage", "voltage_tolerance"))
    }
    return Conditions(count, stresses, held, traces, deviations, tolerances)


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
    if not own:
        return 0.0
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


def _trace(
    stretches: Sequence[Stretch], name: str, goals: Mapping[Sample, float], gap: float
) -> Trace | None:
    """From its goal, for each stretch that has one under its first poll."""
    points: list[tuple[float, float]] = []
    before = None
    for one in stretches:
        if (sums := one.read.get(name)) is None or (goal := goals.get(one.first)) is None:
            before = None
            continue
        if points and (before is None or one.first.unwatched - before.unwatched > gap):
            points.append((np.nan, np.nan))
        falling = getattr(one.first, name) > getattr(one.last, name)
        values = sorted((sums.least - goal, sums.most - goal), reverse=falling)
        points += zip((one.first.time, one.last.time), values, strict=True)
        before = one.last
    return Trace(*np.transpose(points)) if points else None
