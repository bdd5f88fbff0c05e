"""From each unit's readings to the time at which it first passes any limit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.limits import Bound, Limits
from ...core.lives import History, Life, Track
from ...core.text import first_few
from .curves import Curve, Curves

HORIZON = 100.0  # Times a unit's last reading. No curve is followed further.

Basis = Literal[
    "fitted", "interpolated", "by-first-reading", "sudden", "survived", "bad-at-start", "unread"
]


class Cause(NamedTuple):
    """A limit: its track's place among the tracks, and `min`, `max` or `drift`."""

    track: int
    kind: str

    @classmethod
    def of(cls, track: int, bound: Bound) -> "Cause":
        return cls(track, "drift" if bound.drift else bound.side)


@dataclass(frozen=True)
class Crossing:
    history: History
    basis: Basis
    after: float = 0.0
    before: float = math.inf
    cause: Cause | None = None
    curve: Curve | None = None
    seen: bool = False  # A reading was past a limit, or the unit failed suddenly.

    @property
    def last(self) -> float:
        return self.history.times[-1] if self.history.times else 0.0

    @property
    def left_out(self) -> bool:
        return self.basis in ("bad-at-start", "unread")

    @property
    def extrapolated(self) -> bool:
        return self.basis == "fitted" and not self.seen

    @property
    def reach(self) -> float | None:
        return self.before / self.last if self.basis == "fitted" else None

    @property
    def error(self) -> float:
        return self.curve.error(self.before) if self.curve and self.basis == "fitted" else 0.0

    def within(self, horizon: float) -> "Crossing":
        if (self.reach or 0.0) <= horizon:
            return self
        return Crossing(self.history, "survived", self.last, curve=self.curve)

    def life(self, horizon: float) -> Life:
        """A curve is trusted as far when it does not cross as when it does.

        To end it at its last reading instead would shorten just the longest lives, which are the
        coldest, and so lower Ea.
        """
        after = horizon * self.last if self.basis == "survived" and self.curve else self.after
        return Life(after, self.before, self.history.temperature, 1, self.history.voltage)


def limit_ahead(histories: Sequence[History], value: float) -> Limits:
    """A stated limit, on the side towards which most units drift."""
    drifts = [one.values[-1] - one.values[0] for one in histories if len(set(one.times)) > 1]
    if drifts:
        trend = float(np.median(drifts)) or sum(drifts)
    else:  # A destructive test reads each unit once.
        times = np.concatenate([one.times for one in histories])
        values = np.concatenate([one.values for one in histories])
        trend = float((times - times.mean()) @ values) if times.size and np.ptp(times) else 0.0
    if not trend:
        raise InputError("the readings neither rise nor fall with time, so no limit is approached")
    return Limits(max=value) if trend > 0 else Limits(min=value)


def crossings(tracks: Sequence[Track], curves: Sequence[Curves]) -> list[Crossing]:
    """Each unit's earliest, however far off it is. `curves` are each track's."""
    units: dict[str, list[Crossing]] = {}
    for at, (track, own) in enumerate(zip(tracks, curves, strict=True)):
        for history, curve in zip(track.histories, own, strict=True):
            units.setdefault(history.unit, []).extend(_each(history, curve, track.limits, at))
    return [_earliest(found) for found in units.values()]


def _earliest(found: Sequence[Crossing]) -> Crossing:
    if bad := [one for one in found if one.basis == "bad-at-start"]:
        return bad[0]
    first = min(found, key=lambda one: (one.before, one.left_out, not one.curve, -one.after))
    early = any(one.basis == "by-first-reading" for one in found)
    return replace(first, seen=any(one.seen for one in found), after=0.0 if early else first.after)


def _each(history: History, curve: Curve | None, limits: Limits, track: int) -> Iterator[Crossing]:
    """How the unit's life would end by each bound alone, and by a sudden failure."""
    times, values, lost = history.times, history.values, history.lost
    last = times[-1] if times else 0.0
    if lost == 0:
        yield Crossing(history, "bad-at-start")
    elif lost is not None:
        yield Crossing(history, "sudden", max(last, history.alive), lost, seen=True)
    yield Crossing(history, "survived" if last else "unread", last, curve=curve)
    for bound in limits.bounds_for(values[0]) if values else ():
        cause = Cause.of(track, bound)
        if times[0] == 0 and bound.excess(values[0]) > 0:
            yield Crossing(history, "bad-at-start", cause=cause)
            continue
        read, time = _read(history, bound), curve.crossing(bound) if curve else math.inf
        # A curve cannot outlast a reading that is past the bound, or a sudden failure.
        if time <= last or (time < math.inf and not read and lost is None):
            yield Crossing(history, "fitted", time, time, cause, curve, bool(read))
        elif read:
            yield Crossing(history, *read, cause, seen=True)


def _read(history: History, bound: Bound) -> tuple[Basis, float, float] | None:
    """What the readings alone say: the first crossing, on a line between its two neighbours."""
    times, excess = history.times, [bound.excess(value) for value in history.values]
    at = next((at for at, over in enumerate(excess) if over > 0), None)
    if at is None:
        return None
    if at == 0:
        return "by-first-reading", 0.0, times[0]
    share = excess[at - 1] / (excess[at - 1] - excess[at])
    time = times[at - 1] + share * (times[at] - times[at - 1])
    return ("interpolated", time, time) if time else ("by-first-reading", 0.0, times[at])


def crossing_notes(found: Sequence[Crossing], horizon: float) -> list[str]:
    """What became of the units that gave no plain crossing, and how far the others reach."""
    texts: dict[Basis, str] = {
        "bad-at-start": "Left out, as failed or past the limit before any stress",
        "unread": "Left out, for lack of a reading after stress",
        "by-first-reading": "Past the limit at their first reading after stress, so failed at some "
        "time before it",
        "sudden": "Failed suddenly, or went into compliance, between two read-outs; one "
        "distribution covers both them and the drift, though their causes may differ",
    }
    units = {text: [one for one in found if one.basis == basis] for basis, text in texts.items()}
    if any(one.curve for one in found):
        units |= {
            "Interpolated, as their readings cross but their curves do not by then": [
                one for one in found if one.basis == "interpolated"
            ],
            f"With no curve that crosses within {horizon:g} times their last reading, so taken as "
            "survivors at that horizon": [
                one for one in found if one.basis == "survived" and one.curve
            ],
            "Their own readings do not identify their curves": [
                one for one in found if one.reach and one.curve and not one.curve.identified
            ],
        }
    notes = [f"{text}: {_listed(own)}." for text, own in units.items() if own]
    if beyond := [one.reach or 0.0 for one in found if one.extrapolated]:
        kept = sum(not one.left_out for one in found)
        notes.append(
            f"{len(beyond)} of {kept} lives {'are' if beyond[1:] else 'is'} extrapolated, to at "
            f"most {max(beyond):.3g} times the unit's last reading "
            f"(median {np.median(beyond):.3g}). These units were not seen to fail, and the "
            "intervals take the path form as right."
        )
    return notes


def _listed(found: Sequence[Crossing]) -> str:
    names = first_few([one.history.unit for one in found])
    return f"unit {names}" if len(found) == 1 else f"{len(found)} units ({names})"
