"""Chambers with a Watlow F4T controller, in SCPI over Ethernet. Loop 1 is the temperature."""

import math
import re
from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import field_validator

from ...core.errors import InstrumentError
from ...core.quantities import TEMPERATURE, ZERO_CELSIUS
from ...core.schema import Delay, Schema, Temperature, at_most, described
from ..base.dialogue import in_any_case, require, shaped, wait_until
from ..base.driver import Driver
from ..base.roles import Condition, Identity, OvenRatings, OvenState

_FIELD = r' ?"?([ !#-+\--~]+)"?'
_IDN = re.compile(",".join([_FIELD] * 4))
_TEXT = re.compile(r"[ -~]*")
_LOOP = ":SOURCE:CLOOP1"
_SAME = 0.06  # K; set points are written to a tenth.
_STRAY_LINES = 3
_READ_BACKS = 5
_READ_BACK_PAUSE = 0.5


class WatlowOptions(Schema):
    event: int | Literal["none"] = described(
        "The event output, 1 to 8, that switches conditioning on. Write `none` if there is none, "
        "or if it acts as a momentary key."
    )
    max_temperature: Temperature = described(
        "The most that a sequence may ask. The controller does not tell the chamber's range.",
        ZERO_CELSIUS + 150,
    )
    safe_temperature: Annotated[Temperature, at_most("40 degC", TEMPERATURE)] = described(
        "The set point of the safe state, at most 40 °C.", ZERO_CELSIUS + 20
    )
    pause: Delay = described("The wait between commands. A poll is five queries.", 0.2)

    @field_validator("event", mode="before")
    @classmethod
    def _exists(cls, event: object) -> object:
        if str(event) not in (*"12345678", "none"):
            raise ValueError("must be an event's number, 1 to 8, or `none`")
        return event


class WatlowF4T(Driver[WatlowOptions]):
    role = "oven"
    options_schema = WatlowOptions

    _ready_at = -math.inf
    _given: float | None = None  # The set point that it should be holding.

    @property
    def ratings(self) -> OvenRatings:
        return OvenRatings(self.options.max_temperature, 0.1)

    def identify(self) -> Identity:
        reply = self._ask("*IDN?")
        maker, part, serial, firmware = shaped(self.link, reply, _IDN).groups()
        if "WATLOW" not in maker.upper() or not part.upper().startswith("F4T"):
            raise self.error(f"expected a Watlow F4T, but found {reply!r}")
        return Identity(f"Watlow {part}", serial, firmware)

    def inspect(self) -> Condition:
        measured, set_point = self._temperatures("PVALUE", "SPOINT")
        on = self._is_on(set_point)
        # With no event, a profile or manual mode could be heating it, and no query tells either.
        known = on or self.options.event != "none"
        mode = "on" if on else "idle" if known else "set low"
        return Condition(
            output_on=on if known else None,
            summary=f"{mode}, at {_degrees(measured)} degC, set to {_degrees(set_point)} degC",
            errors=("sensor fault",) if self._sensor_failed() else (),
        )

    def set_up(self) -> None:
        self._use_celsius()

    def make_safe(self) -> None:
        self._given, low = None, self.options.safe_temperature

        def confirm() -> None:
            self._confirm_event("OFF")
            self._confirm_set_point(low)

        in_any_case(
            self._take_control,
            lambda: self._switch_event("OFF"),
            self._use_celsius,
            lambda: self._send(f"{_LOOP}:SPOINT {_degrees(low)}"),
            confirm,
        )

    def set_temperature(self, target: float, limit: float) -> None:
        """The chamber's limit controller is a separate one, and is set by hand."""
        require(self.link, "temperature", target, 0, self.options.max_temperature, TEMPERATURE)
        self._given = target
        self._take_control()
        self._use_celsius()
        self._send(f"{_LOOP}:SPOINT {_degrees(target)}")
        self._confirm_set_point(target)
        self._switch_event("ON")
        self._confirm_event("ON")

    def read(self) -> OvenState:
        measured, set_point = self._temperatures("PVALUE", "SPOINT")
        if self._sensor_failed():
            raise InstrumentError(f"{self.link.address}: sensor fault", "oven-alarm")
        if self._given is None:
            return OvenState(measured, self._is_on(set_point))
        return OvenState(measured, abs(set_point - self._given) < _SAME and self._event_is("ON"))

    def _is_on(self, set_point: float) -> bool:
        if self.options.event == "none":
            return set_point > self.options.safe_temperature + _SAME
        return self._event_is("ON")

    def _take_control(self) -> None:
        """A profile would override the set point, and a ramp would delay it."""
        self._send(":PROGRAM:SELECTED:STATE STOP")
        self._send(f"{_LOOP}:RACTION OFF")

    def _use_celsius(self) -> None:
        self._send(":UNIT:TEMPERATURE C")
        self._confirm(lambda: self._unit() == "C", "the link stays in Fahrenheit")

    def _unit(self) -> str:
        """Asked before any number, so it also skips what a refused setting may have left."""
        reply = self._ask(":UNIT:TEMPERATURE?")
        for _ in range(_STRAY_LINES):
            if reply not in ("C", "F") and _TEXT.fullmatch(reply):
                reply = self.link.read()
        if reply not in ("C", "F"):
            raise self.link.garbled(reply)
        return reply

    def _temperatures(self, *names: str) -> list[float]:
        """In kelvin. The link's unit is not the panel's, and either may change at any time."""
        fahrenheit = self._unit() == "F"
        values = [self.link.number(self._ask(f"{_LOOP}:{name}?")) for name in names]
        return [((value - 32) / 1.8 if fahrenheit else value) + ZERO_CELSIUS for value in values]

    def _sensor_failed(self) -> bool:
        return self._choice(f"{_LOOP}:ERROR?", "NONE", "ERROR") == "ERROR"

    def _switch_event(self, position: str) -> None:
        if self.options.event != "none":
            self._send(f":OUTPUT{self.options.event}:STATE {position}")

    def _event_is(self, position: str) -> bool:
        event = self.options.event
        return event == "none" or self._choice(f":OUTPUT{event}:STATE?", "ON", "OFF") == position

    def _confirm_event(self, position: str) -> None:
        complaint = f"event {self.options.event} does not read back as {position}"
        self._confirm(lambda: self._event_is(position), complaint)

    def _confirm_set_point(self, target: float) -> None:
        self._confirm(
            lambda: abs(self._temperatures("SPOINT")[0] - target) < _SAME,
            f"the set point does not read back as {_degrees(target)} degC; "
            "is that within the chamber's range?",
        )

    def _confirm(self, holds: Callable[[], bool], complaint: str) -> None:
        """There is no error queue, and a new value takes a moment to show."""
        for attempt in range(_READ_BACKS):
            if attempt:
                self.clock.sleep(_READ_BACK_PAUSE)
            if holds():
                return
        raise self.error(complaint)

    def _choice(self, query: str, *answers: str) -> str:
        if (reply := self._ask(query)) not in answers:
            raise self.link.garbled(reply)
        return reply

    def _ask(self, query: str) -> str:
        self._send(query)
        return self.link.read()

    def _send(self, command: str) -> None:
        wait_until(self.clock, self._ready_at)
        self.link.write(command)
        self._ready_at = self.clock.now() + self.options.pause


def _degrees(temperature: float) -> str:
    return f"{temperature - ZERO_CELSIUS:z.1f}"
