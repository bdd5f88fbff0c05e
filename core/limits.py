"""A measurement's limits. Whatever judges a reading asks this one type."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

Side = Literal["max", "min"]
_ROUNDING = 1e-12  # Of floats, which must not fail a drift that is exactly at its limit.


class Share(NamedTuple):
    """An amount that is written either outright or as a percentage of something else."""

    value: float
    relative: bool

    def of(self, whole: float) -> float:
        return self.value * whole if self.relative else self.value


class Drift(NamedTuple):
    """How far a unit may move from its first reading."""

    value: float
    relative: bool
    side: Side | None = None  # The one way that is limited.
    multiple: bool = False  # Written as `5x`, which is a rise of 400 %.

    def of(self, first: float) -> float:
        return self.value * abs(first) if self.relative else self.value

    @property
    def sides(self) -> tuple[Side, ...]:
        return (self.side,) if self.side else ("min", "max")


@dataclass(frozen=True)
class Bound:
    """One end of the values that are good."""

    value: float
    side: Side
    drift: bool = False  # It follows from a limit on drift, and so is one unit's own.

    def excess(self, value: float) -> float:
        """Above zero for a value that is past it."""
        return value - self.value if self.side == "max" else self.value - value

    def holds(self, value: Any) -> Any:
        """For a number or an array. NaN never holds."""
        return value <= self.value if self.side == "max" else value >= self.value


@dataclass(frozen=True)
class Limits:
    """It is false if there is none."""

    min: float | None = None
    max: float | None = None
    max_drift: Drift | None = None
    drift_floor: float | None = None  # A smaller change passes; for a multiple, a smaller reading.
    compliance: Side = "max"  # Where a reading at compliance lies: a gain is low, all else high.
    ceiling: float | None = None  # If given, a reading at compliance is only known to be above it.

    def __bool__(self) -> bool:
        return bool(self.bounds or self.max_drift)

    @cached_property
    def bounds(self) -> list[Bound]:
        """Those that are the same for every unit, the lower first."""
        ends: tuple[tuple[float | None, Side], ...] = ((self.min, "min"), (self.max, "max"))
        return [Bound(value, side) for value, side in ends if value is not None]

    def ahead(self, rising: bool) -> Bound | None:
        """The bound towards which readings drift, or else the only one that there is."""
        bounds = self.bounds
        return bounds[-1 if rising else 0] if bounds else None

    def bounds_for(self, first: float | None) -> list[Bound]:
        """Every bound on a unit whose first reading was `first`. Without it, drift has none."""
        if not (drift := self.max_drift) or first is None:
            return self.bounds
        floor = self.drift_floor or 0.0
        least = floor - first if drift.multiple and floor else floor
        most = max(drift.of(first), least) * (1 + _ROUNDING)
        ends = {"min": first - most, "max": first + most}
        return [*self.bounds, *(Bound(ends[side], side, True) for side in drift.sides)]

    def needs_first(self, rising: bool) -> bool:
        """Whether a unit that drifts this way can break a limit that its last value keeps."""
        behind = self.min if rising else self.max
        return behind is not None or self.max_drift is not None

    def broken(self, value: float, first: float | None = None) -> Bound | None:
        """The first bound that the value is past."""
        return next((bound for bound in self.bounds_for(first) if bound.excess(value) > 0), None)

    def holds(self, value: float, first: float | None = None) -> bool | None:
        """None if there is nothing to hold the value against. Drift needs the `first` reading."""
        bounds = self.bounds_for(first)
        for bound in bounds:
            if bound.excess(value) > 0:
                return False
        return True if bounds else None

    def judge(self, value: float | None, status: str, first: float | None) -> bool | None:
        """As `holds`, for a reading that may have no value, or be at compliance."""
        if value is not None:
            return self.holds(value, first)
        if status == "compliance" and self.ceiling is not None:
            return self._holds_above(self.ceiling, first)
        sides = [bound.side for bound in self.bounds_for(first)]
        return False if status == "compliance" and self.compliance in sides else None

    def _holds_above(self, least: float, first: float | None) -> bool | None:
        bounds = self.bounds_for(first)
        if any(bound.side == "max" and bound.value <= least for bound in bounds):
            return False
        kept = all(bound.side == "min" and bound.value <= least for bound in bounds)
        return True if bounds and kept else None

    def drift_used(self, value: float, first: float) -> float | None:
        """The change as a signed share of the largest that is allowed; None if there is none."""
        for bound in self.bounds_for(first):
            if bound.drift and bound.value != first:
                return (value - first) / abs(bound.value - first)
        return None
