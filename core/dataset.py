"""Readings as the analysis sees them, whether they come from a record or from tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

from .errors import InputError
from .limits import Limits
from .measurement_types import ceiling, compliance_side

Group = Literal["training", "control", "reference"]
NEAR = 5.0  # Kelvin: the first reading stands for the read-outs' temperature within this.
WIDEST = 1e30  # Within this and its inverse, no square of a ratio overflows.


class Observation(NamedTuple):
    """One reading of one unit, in SI."""

    unit: str
    measurement: str
    time: float  # Equivalent operating time; 0 before any stress.
    level: float | None  # Of the measurement's factor, such as Ic; None if it is not known.
    temperature: float | None  # The read-out's set temperature; None if it is not known.
    value: float | None  # None unless the status is `ok`.
    status: str = "ok"


@dataclass(frozen=True)
class Parameter:
    """What a measurement's readings mean."""

    unit: str  # SI, such as `V`; empty for a ratio.
    factor: str | None = None  # What `level` is, such as `ic`.
    factor_unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    definition: Mapping[str, Any] | None = None  # As in a sequence file, if it is known.

    @cached_property
    def limits(self) -> Limits:
        """Those on drift are stored as written, in the definition."""
        written, limits = self.definition or {}, Limits()
        if written.get("max_drift") is not None:
            from .limit_text import read_limits  # It brings in pydantic.

            try:
                limits = read_limits({**written, "min": None, "max": None}, self.unit)
            except ValueError as error:
                raise InputError(f"a limit on drift cannot be read: {error}") from None
        kind = written.get("type")
        try:
            side, most = compliance_side(kind), ceiling(written, self.maximum)
        except ValueError as error:
            raise InputError(f"the source's limit of {kind} cannot be read: {error}") from None
        return replace(limits, min=self.minimum, max=self.maximum, compliance=side, ceiling=most)


@dataclass(frozen=True)
class Failure:
    """A sudden failure, which happened between two equivalent operating times."""

    cause: str
    after: float
    before: float


@dataclass(frozen=True)
class Dataset:
    source: str
    observations: Sequence[Observation]
    parameters: Mapping[str, Parameter]  # By measurement name.
    groups: Mapping[str, Group] = field(default_factory=dict)  # Empty if no split was made.
    failures: Mapping[str, Failure] = field(default_factory=dict)
    device: str | None = None  # The device file's text, if it is known.
    simulated: bool = False
    notes: Sequence[str] = field(default=(), compare=False)  # What a table's reader left out.
    time_unit: str = "s"  # Of every time here: `s`, or else a count such as `cycles`.


def by_unit(observations: Iterable[Observation]) -> dict[str, list[Observation]]:
    units: dict[str, list[Observation]] = {}
    for seen in observations:
        units.setdefault(seen.unit, []).append(seen)
    return units


def temperature_gap(one: float | None, other: float | None) -> float:
    """A temperature that is not known is just near enough to any that is."""
    if one is None or other is None:
        return 0.0 if one == other else NEAR
    return abs(one - other)


def where_limits_hold(observations: Iterable[Observation]) -> set[tuple[str, float | None]]:
    """Each measurement with each temperature at which its limits are meant.

    Those are the read-outs after stress, and at t = 0 the nearest to them: not a hot sweep's.
    """
    before: dict[str, dict[float | None, None]] = {}
    after: dict[str, dict[float | None, None]] = {}
    for seen in observations:
        (after if seen.time else before).setdefault(seen.measurement, {})[seen.temperature] = None
    held = {(name, heat) for name, heats in after.items() for heat in heats}
    usual = {heat for _, heat in held}
    for name, heats in before.items():
        for wanted in after.get(name) or usual or list(heats)[:1]:
            held.add((name, min(heats, key=partial(temperature_gap, wanted))))
    return held
