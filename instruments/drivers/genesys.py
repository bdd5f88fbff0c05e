"""TDK-Lambda Genesys supplies, in the GEN language of their serial port."""

import math
import re
from typing import Annotated

from pydantic import Field, field_validator

from ...core.errors import InstrumentError
from ...core.quantities import CURRENT, VOLTAGE
from ...core.schema import Amperes, Schema, Seconds, Volts, described
from ..base.dialogue import in_any_case, remembered, require, require_ratings
from ..base.driver import Driver
from ..base.link import Dialect
from ..base.roles import Condition, Identity, SupplyRatings, SupplyState

_N = r"([+-]?[0-9]+(?:\.[0-9]+)?)"
_HEX = r"([0-9A-Fa-f]{2})"
_FIELDS = {"MV": _N, "PV": _N, "MC": _N, "PC": _N, "SR": _HEX, "FR": _HEX}
_STATE = re.compile(", ?".join(rf"{name}\({value}\)" for name, value in _FIELDS.items()))
_MODEL = re.compile(rf"(?:TDK-)?LAMBDA, ?(GENH?{_N}-{_N})(?:-\w+)*", re.I)
_PLUS = re.compile(rf"(?:TDK-)?LAMBDA, ?G[A-Z]*{_N}-{_N}.*", re.I)
_NUMBER = re.compile(_N)
_SWITCH = re.compile("ON|OFF")
_OK = re.compile("OK")
_TEXT = re.compile(r"[ -~]*")
_REFUSALS = {
    "E01": "the voltage is above the rating or too near the over-voltage trip",
    "E02": "the voltage is below the under-voltage limit",
    "E04": "the over-voltage trip is too near the voltage",
    "E06": "the under-voltage limit is above the voltage",
    "E07": "a fault or an open interlock holds the output off",
    "C01": "unknown command",
    "C02": "missing parameter",
    "C03": "invalid parameter",
    "C04": "wrong checksum",
    "C05": "out of range",
}
OUT_KEY = "front-panel OUT key"
TRIPS = {
    0x02: "mains failure",
    0x04: "over-temperature",
    0x08: "foldback",
    0x10: "over-voltage",
    0x40: OUT_KEY,
}
INTERLOCKS = 0x20 | 0x80  # The shut-off input and the enable loop.
_CONSTANT_VOLTAGE, _CONSTANT_CURRENT = 1, 2
_FOLDBACK_DELAY, _FOLDBACK_STEP = 0.25, 0.1


def trip_level(voltage: float, full_scale: float) -> float:
    """The supply keeps 5 % between voltage and trip, both of the trip and of full scale."""
    least = max(voltage / 0.95, voltage + 0.05 * full_scale)
    return float(f"{least + 0.01 * full_scale:.3g}")


def condition(state: SupplyState, on: bool, enabled: bool | None, *errors: str) -> Condition:
    """`enabled` is of the interlock. Switching off at the panel is no fault."""
    trips = state.trip.split(", ")
    mode = "on" if on else "switched off at its panel" if OUT_KEY in trips else "off"
    return Condition.guarded(
        on,
        f"{mode}, {state.voltage:g} V, {state.current:g} A",
        tuple(error for error in (*trips, *errors) if error not in ("", OUT_KEY)),
        closed=not state.interlock_open,
        enabled=state.interlock_open or enabled,  # A fault shows only for an input that is obeyed.
    )


@remembered
def _state(reply: str) -> SupplyState | None:
    if not (state := _STATE.fullmatch(reply)):
        return None
    status, faults = int(state[5], 16), int(state[6], 16)
    return SupplyState(
        bool(status & (_CONSTANT_VOLTAGE | _CONSTANT_CURRENT)),
        abs(float(state[1])),
        abs(float(state[3])),
        bool(status & _CONSTANT_CURRENT),
        ", ".join(name for bit, name in TRIPS.items() if faults & bit),
        bool(faults & INTERLOCKS),
    )


class SharedOptions(Schema):
    max_voltage: Volts = described(
        "The most that a sequence may ask. Refused if the model gives less.", 600.0
    )
    max_current: Amperes = described(
        "The most that a sequence may ask. Refused if the model gives less.", 1.3
    )
    interlock_enabled: bool | None = described(
        "For a classic model: `true` if the rear switch SW1-9 is up, so that the supply obeys its"
        " enable loop. No query tells this.",
        None,
    )


class GenesysOptions(SharedOptions):
    address: Annotated[int, Field(ge=0, le=30)] = described("The address on the chain.", 6)
    foldback: Seconds | None = described(
        "Shut off after this long at the current limit. From 0.25 s to 25.75 s, rounded up to a "
        "step of 0.1 s. Leave time for a unit's fuse to blow.",
        None,
    )

    @field_validator("foldback")
    @classmethod
    def _possible(cls, delay: float | None) -> float | None:
        if delay is not None and not 0.25 <= delay <= 25.75:
            raise ValueError("must be from 0.25 s to 25.75 s")
        return delay


class Genesys(Driver[GenesysOptions]):
    role = "supply"
    dialect = Dialect("\r", "\r")
    options_schema = GenesysOptions

    _full_scale: SupplyRatings  # Of the model that `identify` found.

    @property
    def ratings(self) -> SupplyRatings:
        return SupplyRatings(self.options.max_voltage, self.options.max_current)

    def identify(self) -> Identity:
        self._ask(f"ADR {self.options.address}", _OK)
        reply = self._ask("IDN?", _TEXT)[0]
        if not (model := _MODEL.fullmatch(reply)):
            if _PLUS.fullmatch(reply):
                raise self.error(f"expected a classic Genesys; {reply!r} needs `genesys-scpi`")
            if re.fullmatch(r"[\w .-]+,[\w .,-]+", reply) and "LAMBDA" not in reply:
                raise self.error(f"expected a TDK-Lambda Genesys, but found {reply!r}")
            raise self.link.garbled(reply)
        self._full_scale = SupplyRatings(float(model[2]), float(model[3]))
        serial, firmware = self._ask("SN?", _TEXT)[0], self._ask("REV?", _TEXT)[0]
        return Identity(f"TDK-Lambda {model[1]}", serial, firmware)

    def inspect(self) -> Condition:
        state = self.read()
        on = self._ask("OUT?", _SWITCH)[0] == "ON" or state.on
        return condition(state, on, self.options.interlock_enabled)

    def has_restarted(self) -> bool:
        return self._ask("RMT?", _TEXT)[0] == "LOC"

    def set_up(self) -> None:
        require_ratings(self.link, self._full_scale, self.ratings)
        self._ask("RMT REM", _OK)
        self._switch("AST", "OFF")  # Or the output would come back by itself after a fault.

    def make_safe(self) -> None:
        def confirm() -> None:
            self._confirm_switch("OUT", "OFF")
            self._confirm("PV", 0)

        in_any_case(
            lambda: self._ask("OUT OFF", _OK),
            lambda: self._ask("UVL 0", _OK),
            lambda: self._ask("PV 0", _OK),
            confirm,
        )

    def switch_on(self, max_voltage: float, current_limit: float, watchdog: float | None) -> None:
        require(self.link, "voltage", max_voltage, 0, self.options.max_voltage, VOLTAGE)
        require(self.link, "current limit", current_limit, 1e-3, self.options.max_current, CURRENT)
        self._ask("UVL 0", _OK)
        self._set("PV", 0)
        scale = self._full_scale.max_voltage
        self._set("OVP", trip_level(max_voltage, scale), tolerance=0.002 * scale)
        self._set("PC", current_limit)
        if delay := self.options.foldback:
            self._set("FBD", math.ceil(round((delay - _FOLDBACK_DELAY) / _FOLDBACK_STEP, 6)))
        self._switch("FLD", "ON" if delay else "OFF")
        self._switch("OUT", "ON")

    def set_voltage(self, voltage: float) -> None:
        require(self.link, "voltage", voltage, 0, self.options.max_voltage, VOLTAGE)
        self._set("PV", voltage, tolerance=1e-4 * self._full_scale.max_voltage)

    def read(self) -> SupplyState:
        if state := _state(reply := self.link.query("STT?")):
            return state
        raise self._unexpected("STT?", reply)

    def _set(self, name: str, value: float, tolerance: float = 0.0) -> None:
        value = round(value, 3)
        self._ask(f"{name} {value:zg}", _OK)
        self._confirm(name, value, tolerance)

    def _confirm(self, name: str, value: float, tolerance: float = 0.0) -> None:
        found = float(self._ask(f"{name}?", _NUMBER)[0])
        if not math.isclose(found, value, rel_tol=1e-4, abs_tol=tolerance):
            raise self.error(f"{name} reads back as {found:g}, not {value:g}")

    def _switch(self, name: str, position: str) -> None:
        self._ask(f"{name} {position}", _OK)
        self._confirm_switch(name, position)

    def _confirm_switch(self, name: str, position: str) -> None:
        if (found := self._ask(f"{name}?", _SWITCH)[0]) != position:
            raise self.error(f"{name} reads back as {found}, not {position}")

    def _ask(self, command: str, shape: re.Pattern[str]) -> re.Match[str]:
        reply = self.link.query(command)
        if reply not in _REFUSALS and (match := shape.fullmatch(reply)):
            return match
        raise self._unexpected(command, reply)

    def _unexpected(self, command: str, reply: str) -> InstrumentError:
        if reply in _REFUSALS:
            return self.error(f"{command!r} was refused: {_REFUSALS[reply]} ({reply})")
        return self.link.garbled(reply)
