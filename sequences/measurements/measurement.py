"""What every measurement type has: levels, limits, checks against ratings, a way to measure."""

import keyword
from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import GetPydanticSchema, ValidationInfo, field_validator, model_validator
from pydantic_core import core_schema

from ...configs.bench import Role
from ...configs.characteristics import DeviceType
from ...configs.device import Device
from ...core import quantities as q
from ...core.errors import suggest
from ...core.limit_text import read_drift
from ...core.limits import Drift, Limits, Share, Side
from ...core.schema import Schema, described
from ...instruments.base.roles import Reading

MAX_POINTS = 1000

Problem = tuple[str, str]
"""The key that is at fault, and what is wrong with it."""


def parse_share(text: object, kind: q.Kind) -> Share:
    relative = isinstance(text, str) and text.rstrip().endswith("%")
    value = q.parse(text, q.FRACTION if relative else kind)
    if value < 0:
        raise ValueError("must not be negative")
    return Share(value, relative)


def _field(parse: Callable[[object], object], json: dict[str, Any]) -> GetPydanticSchema:
    return GetPydanticSchema(
        lambda _type, _handler: core_schema.no_info_plain_validator_function(parse),
        lambda _schema, _handler: dict(json),
    )


def share(kind: q.Kind) -> GetPydanticSchema:
    """Annotates a Share field."""
    json = {"type": "string", "examples": [kind.example, "50 %"]}
    return _field(lambda text: parse_share(text, kind), json)


def levels(kind: q.Kind) -> GetPydanticSchema:
    """Annotates a tuple field: one level, a list, or `{from, to, points, spacing}`."""
    json = {"type": ["string", "array", "object"], "examples": [kind.example]}
    return _field(lambda data: _parse_levels(data, kind), json)


def _parse_levels(data: object, kind: q.Kind) -> tuple[float, ...]:
    if isinstance(data, dict):
        values = _sweep(data, kind)
    else:
        items = data if isinstance(data, list | tuple) else [data]
        values = tuple(q.parse(item, kind) for item in items)
    if not 0 < len(values) <= MAX_POINTS:
        raise ValueError(f"needs 1 to {MAX_POINTS} levels")
    if min(values) <= 0:
        raise ValueError("must be above zero; write magnitudes, also for PNP devices")
    if len(set(values)) < len(values):
        raise ValueError("a level stands twice")
    return values


def _sweep(data: dict[str, Any], kind: q.Kind) -> tuple[float, ...]:
    known = ("from", "to", "points", "spacing")
    for key in data.keys() - known:
        raise ValueError(f"{key!r} is not a key of a sweep; {suggest(key, known)}")
    for key in known[:3] - data.keys():
        raise ValueError(f"a sweep needs `{key}`")
    first, last = q.parse(data["from"], kind), q.parse(data["to"], kind)
    points, spacing = str(data["points"]), data.get("spacing", "linear")
    if not (points.isdecimal() and 2 <= int(points) <= MAX_POINTS):
        raise ValueError(f"`points` must be a whole number from 2 to {MAX_POINTS}")
    if spacing not in ("linear", "log"):
        raise ValueError("`spacing` must be linear or log")
    if min(first, last) <= 0:
        raise ValueError("a sweep must stay above zero")
    parts = (index / (int(points) - 1) for index in range(int(points)))
    log = spacing == "log"
    values = (first * (last / first) ** p if log else first + (last - first) * p for p in parts)
    return tuple(float(f"{value:.12g}") for value in values)


Currents = Annotated[tuple[float, ...], levels(q.CURRENT)]
Voltages = Annotated[tuple[float, ...], levels(q.VOLTAGE)]
_LATE: Any = _field(lambda text: text, {"type": ["string", "number"]})  # Parsed once kind is known.


class Measurement(Schema):
    """A measurement type subclasses this: see docs/how-to/extending.md."""

    role: ClassVar[Role]  # `pulser` or `leakage`.
    kind: ClassVar[q.Kind]  # Of its readings.
    factor: ClassVar[str]  # The field that holds its levels,
    factor_kind: ClassVar[q.Kind]  # and what they are.
    _compliance: ClassVar[Side] = "max"  # Where a reading at compliance lies.
    blanked: ClassVar[bool] = False  # A current, from which the fixture's own is subtracted.
    forces_level: ClassVar[bool] = False  # Each reading's `forced` is its level, and is kept.
    devices: ClassVar[tuple[DeviceType, ...]] = ("bipolar",)
    paths: ClassVar[tuple[str, ...]] = ()  # Of `wiring.paths`, if not just its role's.

    type: str = described("A name from `agebench list measurements`, or one that a package adds.")
    min: Annotated[float, _LATE] | None = described("The lowest value that passes.", None)
    max: Annotated[float, _LATE] | None = described("The highest value that passes.", None)
    max_drift: Annotated[Drift, _LATE] | None = described(
        "The most change from the unit's first reading at the same temperature. A reading before "
        "stress counts if it is within 5 K. `20 %` or `0.3 V` limits both directions. `20 % up` "
        "or `0.3 V down` limits one. `5x` allows five times the first reading, and any fall.",
        None,
    )
    drift_floor: Annotated[float, _LATE] | None = described(
        "A change below this always passes `max_drift`. If that is a multiple such as `5x`, a "
        "reading below this always passes it.",
        None,
    )
    on_limit: Literal["mark", "fail"] = described(
        "`mark` keeps a unit in the test when it breaks a limit, as training needs. `fail` stops "
        "measuring it.",
        "mark",
    )

    @field_validator("min", "max", "max_drift", "drift_floor")
    @classmethod
    def _in_own_unit(cls, text: object, info: ValidationInfo) -> object:
        if text is None:
            return None
        if info.field_name == "max_drift":
            return read_drift(str(text), cls.kind.si)
        amount = parse_share(text, cls.kind)
        if amount.relative:
            raise ValueError(f"must be a {cls.kind.name}; a percentage belongs in max_drift")
        return amount.value

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError("`min` must be below `max`")
        if self.drift_floor is not None and self.max_drift is None:
            raise ValueError("`drift_floor` needs a `max_drift`")
        return self

    @cached_property
    def _limits(self) -> Limits:
        limits = self.min, self.max, self.max_drift, self.drift_floor
        return Limits(*limits, self._compliance, self._ceiling)

    @property
    def _ceiling(self) -> float | None:
        return None

    @property
    def levels(self) -> tuple[float, ...]:
        values: tuple[float, ...] = getattr(
            self, self.factor + "_" * keyword.iskeyword(self.factor)
        )
        return values

    @property
    def route(self) -> tuple[str, ...]:
        """The paths that join a unit to the instrument."""
        return self.paths or (self.role,)

    @property
    def peaks(self) -> tuple[float, float]:
        """The highest voltage and current that it sets."""
        most, unit = max(self.levels), self.factor_kind.si
        return most if unit == "V" else getattr(self, "vce", 0.0), most if unit == "A" else 0.0

    @abstractmethod
    def check_device(self, device: Device, temperature: float) -> Iterator[Problem]:
        """Whatever would exceed the device's ratings at this case temperature."""

    @abstractmethod
    def check_instrument(self, ratings: Any) -> Iterator[Problem]:
        """Whatever the role's instrument, with these ratings, cannot do."""

    @abstractmethod
    def measure(self, instrument: Any, device: Device, levels: tuple[float, ...]) -> list[Reading]:
        """One reading for each of `levels`, as a magnitude. After a fault it is called again."""

    def batches(self) -> list[tuple[float, ...]]:
        """The levels in groups that are quick to measure; the bench is watched between them."""
        return [(level,) for level in self.levels]

    def within(self, reading: Reading, first: float | None) -> bool | None:
        """Whether a reading keeps the limits; None if there is nothing to hold against them."""
        return self._limits.judge(reading.value, reading.status, first)


def above(
    key: str, value: float, limit: float, kind: q.Kind, whose: str, what: str = "rating"
) -> Iterator[Problem]:
    """A problem such as `voltage 800 V is above the KT872A's 700 V rating`, if there is one."""
    if value > limit * (1 + 1e-9):
        yield key, f"{q.show(value, kind)} is above the {whose}'s {q.show(limit, kind)} {what}"


def heats_junction(device: Device, case: float, power: float, key: str) -> Iterator[Problem]:
    junction = case + power * device.ratings.thermal_resistance
    limit = device.ratings.junction_temperature
    for _, text in above(key, junction, limit, q.TEMPERATURE, device.name):
        yield key, f"can heat the junction too far: {text}"
