"""Ovens with a Eurotherm controller of the 3200 or 2000 series, over Modbus RTU.

On the 2000 series a register that is not configured reads as any value, with no exception. So a
register that may be absent counts only when it holds one of its documented values.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

from pydantic import Field

from ...core.errors import InstrumentError, LinkError
from ...core.quantities import TEMPERATURE, ZERO_CELSIUS, show
from ...core.schema import Schema, Temperature, at_most, described
from ..base.dialogue import in_any_case, require
from ..base.driver import Driver
from ..base.link import Dialect
from ..base.roles import Condition, Identity, OvenRatings, OvenState
from .modbus import Modbus

_MEASURED, _SET_POINT, _WORKING_SET_POINT = 1, 2, 5
_PROGRAMME, _RAMP_RATE, _MODE = 23, 35, 199
_STATUS = 75
_VERSION, _TYPE = 107, 122
_HIGH_LIMIT, _LOW_LIMIT = 111, 112
_MANUAL, _REMOTE = 273, 276
_UNIT, _DECIMALS, _WHOLE_NUMBERS = 516, 525, 12550

_ALARMS = {0: "alarm 1", 1: "alarm 2", 2: "alarm 3", 3: "alarm 4", 6: "loop break"}
_NO_READING = {5: "sensor break", 10: "reading over range"}
_IN_MANUAL = 1 << 4
# By code: a unit's name, and its degree and its zero in kelvin.
_UNITS = {
    0: ("degC", 1.0, ZERO_CELSIUS),
    1: ("degF", 1 / 1.8, ZERO_CELSIUS - 32 / 1.8),
    2: ("K", 1.0, 0.0),
}
_COLDEST_ROOM = ZERO_CELSIUS + 5
_STANDBY = 1
_LOOKS, _LOOK_PAUSE = 5, 0.5  # For the working set point to follow.


class _Programmer(NamedTuple):
    """What the states of a programme or timer are numbered, and how it is reset."""

    running: tuple[int, ...]
    ended: int  # It may still hold a set point of its own.
    reset: tuple[int, int]  # Register and value.


_TIMER_3200 = _Programmer((1, 2), 3, (_PROGRAMME, 0))
_PROGRAMMER_2200 = _Programmer((2, 4, 32, 64), 16, (57, 1))
_PROGRAMMER_2400 = _Programmer((2, 4, 8), 16, (_PROGRAMME, 1))


class EurothermOptions(Schema):
    decimals: Annotated[int, Field(ge=0, le=2)] = described(
        "The decimal places of the temperatures on the link: 0, 1 or 2. Refused if the controller"
        " says otherwise."
    )
    address: Annotated[int, Field(ge=1, le=254)] = described("The Modbus address.", 1)
    max_temperature: Temperature = described(
        "The most that a sequence may ask. Refused if the set point's high limit is lower.",
        ZERO_CELSIUS + 150,
    )
    safe_temperature: Annotated[Temperature, at_most("40 degC", TEMPERATURE)] = described(
        "The set point of the safe state, at most 40 °C. Refused if the set point's low limit is "
        "higher.",
        ZERO_CELSIUS + 20,
    )


@dataclass(frozen=True)
class _Scale:
    """What the controller says that its words mean."""

    decimals: int
    certain: bool  # False if it does not tell whether the link drops the decimals.
    unit: str
    degree: float
    zero: float

    def kelvin(self, word: int) -> float:
        return self.zero + self.degree * word / 10.0**self.decimals

    def word(self, kelvin: float) -> int:
        return round((kelvin - self.zero) / self.degree * 10.0**self.decimals)


class Eurotherm(Driver[EurothermOptions]):
    role = "oven"
    dialect = Dialect("", "")
    options_schema = EurothermOptions

    _given: int | None = None  # The set point that it should be holding.
    _seen: tuple[int, _Scale] | None = None  # The set point at the last poll, and its scale.

    @property
    def ratings(self) -> OvenRatings:
        return OvenRatings(self.options.max_temperature, 10.0**-self.options.decimals)

    @cached_property
    def _bus(self) -> Modbus:
        return Modbus(self.link, self.clock, self.options.address)

    def identify(self) -> Identity:
        """It has no name and no serial number, so another controller cannot be told from it."""
        try:
            codes = {"type": self._bus.read_if_present(_TYPE)}
        except LinkError as error:
            raise LinkError(
                f"{error}; if this is a Eurotherm, check that it is set to Modbus "
                f"and to address {self.options.address}"
            ) from None
        codes["version"] = self._bus.read_if_present(_VERSION)
        known = [f"{name} {code & 0xFFFF:04X}" for name, code in codes.items() if code is not None]
        return Identity("Eurotherm", firmware=", ".join(known))

    def inspect(self) -> Condition:
        measured, set_point, status, scale = self._poll()
        override, driven = self._override(), max(set_point, self._working())
        at = "no reading" if _named(status, _NO_READING) else _degrees(scale.kelvin(measured))
        return Condition(
            output_on=bool(override) or driven > scale.word(self.options.safe_temperature),
            summary=f"at {at}, set to {_degrees(scale.kelvin(set_point))}",
            errors=tuple(filter(None, (_named(status, _NO_READING | _ALARMS), override))),
        )

    def set_up(self) -> None:
        self._seen, scale = None, self._checked_scale()
        high, low = self._bus.read(_HIGH_LIMIT, 2)
        if high < scale.word(self.options.max_temperature):
            raise self.error(
                f"this oven can be set to {_degrees(scale.kelvin(high))} at most; "
                "lower its `max_temperature`"
            )
        if low > scale.word(self.options.safe_temperature):
            raise self.error(
                f"this oven cannot be set below {_degrees(scale.kelvin(low))}; "
                "lower its set point's low limit, or raise its `safe_temperature`"
            )

    def make_safe(self) -> None:
        """By the controller's own scale, whatever the bench file says, and never upwards."""
        self._given = None
        safe = self._safe_word()

        def lower() -> None:
            lowest = max(safe, *self._bus.read(_LOW_LIMIT))
            if self._bus.read(_SET_POINT)[0] > lowest:
                self._bus.write(_SET_POINT, lowest)

        def leave_manual() -> None:
            if self._bus.read(_MANUAL) == (1,):
                self._bus.write(_MANUAL, 0)

        def end_programme() -> None:
            if programmer := self._programme():
                self._bus.write(*programmer.reset)

        def end_ramp() -> None:
            if self._working() > safe and (self._bus.read_if_present(_RAMP_RATE) or 0) > 0:
                self._bus.write(_RAMP_RATE, 0)

        def confirm() -> None:
            if override := self._override():
                raise self.error(override)
            if self._bus.read(_SET_POINT)[0] > safe:
                raise self.error("the set point reads back above `safe_temperature`")
            for _ in range(_LOOKS):
                if self._working() <= safe:
                    return
                self.clock.sleep(_LOOK_PAUSE)
            raise self.error("its working set point stays above `safe_temperature`")

        # Lowered twice: a programme that ends may hand back another set point.
        in_any_case(lower, leave_manual, end_programme, lower, end_ramp, confirm)

    def set_temperature(self, target: float, limit: float) -> None:
        """The alarms are left alone: their thresholds mean whatever the oven's maker chose."""
        require(self.link, "temperature", target, 0, self.options.max_temperature, TEMPERATURE)
        scale = self._checked_scale()
        high, low = self._bus.read(_HIGH_LIMIT, 2)
        word = scale.word(target)
        limits = scale.kelvin(low), scale.kelvin(high)
        require(self.link, "temperature", scale.kelvin(word), *limits, TEMPERATURE)
        if override := self._override():
            raise self.error(override)
        if self._bus.read_if_present(_MODE) == _STANDBY:
            raise self.error("it is in standby, where it does not heat; start it at its panel")
        self._given = word
        if self._bus.read(_SET_POINT) != (word,):  # Its memory lasts for 100,000 writes.
            self._bus.write(_SET_POINT, word)
            if (found := self._bus.read(_SET_POINT)[0]) != word:
                raise self.error(f"the set point reads back as {_degrees(scale.kelvin(found))}")

    def read(self) -> OvenState:
        measured, set_point, status, scale = self._poll()
        if fault := _named(status, _NO_READING):
            raise InstrumentError(f"{self.link.address}: {fault}", "oven-alarm")
        working = self._working()
        if self._given is None:
            running = max(set_point, working) > scale.word(self.options.safe_temperature)
        else:  # The two also differ on a ramp, which does lead to the set point.
            running = set_point == self._given and (working == set_point or not self._override())
        automatic = not status & _IN_MANUAL
        return OvenState(scale.kelvin(measured), running and automatic, _named(status, _ALARMS))

    def _poll(self) -> tuple[int, int, int, _Scale]:
        """A change of scale at the panel shows in the set point, so only then is it read again."""
        measured, set_point = self._bus.read(_MEASURED, 2)
        [status] = self._bus.read(_STATUS)
        if self._seen is None or self._seen[0] != set_point:
            self._seen = set_point, self._scale()
        return measured, set_point, status, self._seen[1]

    def _safe_word(self) -> int:
        """At a doubt about the scale, whole degrees Celsius: in any other, that word is colder."""
        options, whole = self.options, _Scale(0, False, *_UNITS[0])
        try:
            scale = self._scale()
        except LinkError:
            raise
        except InstrumentError:
            scale = whole
        if not scale.certain:
            [highest] = self._bus.read(_HIGH_LIMIT)
            scale = whole if highest < scale.word(options.max_temperature) else scale
        return scale.word(options.safe_temperature)

    def _working(self) -> int:
        """The set point in force, whoever gave it."""
        return self._bus.read(_WORKING_SET_POINT)[0]

    def _override(self) -> str:
        """What drives the heater in place of the set point."""
        if self._bus.read(_MANUAL) == (1,):
            return "it is in manual mode, where the set point has no effect"
        if self._programme():
            return "it runs a programme or a timer of its own; reset that at its panel"
        return "it follows a remote set point" if self._bus.read_if_present(_REMOTE) == 1 else ""

    def _programme(self) -> _Programmer | None:
        """If one is in charge."""
        family = (self._bus.read_if_present(_TYPE) or 0) >> 8
        programmer = {0x22: _PROGRAMMER_2200, 0x24: _PROGRAMMER_2400}.get(family, _TIMER_3200)
        state = self._bus.read_if_present(_PROGRAMME)
        holds = state == programmer.ended and self._bus.read(_SET_POINT) != (self._working(),)
        return programmer if holds or state in programmer.running else None

    def _scale(self) -> _Scale:
        [decimals], whole = self._bus.read(_DECIMALS), self._bus.read_if_present(_WHOLE_NUMBERS)
        unit = self._bus.read_if_present(_UNIT) or 0
        if unit not in _UNITS or decimals not in (0, 1, 2):
            raise self.error(f"unit {unit} with {decimals} decimals is no temperature scale")
        return _Scale(0 if whole == 1 else decimals, whole in (0, 1), *_UNITS[unit])

    def _checked_scale(self) -> _Scale:
        """A wrong scale is out by a factor of ten, and reads back as if it were right."""
        scale, stated = self._scale(), self.options.decimals
        if scale.decimals != stated:
            raise self.error(f"`decimals` is {stated}, but the controller sends {scale.decimals}")
        if scale.unit != "degC":
            raise self.error(f"the controller works in {scale.unit}; set it to degC")
        if not scale.certain:
            measured = scale.kelvin(*self._bus.read(_MEASURED))
            if measured < _COLDEST_ROOM:
                raise self.error(
                    f"it reads {_degrees(measured)}, which is too cold to believe; "
                    "does its link send whole numbers only?"
                )
        return scale


def _named(status: int, names: dict[int, str]) -> str:
    return ", ".join(name for bit, name in names.items() if status >> bit & 1)


def _degrees(temperature: float) -> str:
    return show(temperature, TEMPERATURE, 5)
