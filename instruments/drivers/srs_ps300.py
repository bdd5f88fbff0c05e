"""SRS PS310, PS325 and PS350 high-voltage supplies, and the Keithley 2290, which talks alike."""

import math
from dataclasses import replace
from typing import ClassVar

from ...core.quantities import CURRENT, VOLTAGE
from ...core.schema import Amperes, Schema, Volts, described
from ..base.dialogue import choice, identity, in_any_case, register, require, require_ratings
from ..base.driver import Driver
from ..base.roles import Condition, Identity, SupplyRatings, SupplyState

_MODELS = {
    "PS310": SupplyRatings(1250, 0.02),
    "PS325": SupplyRatings(2500, 0.01),
    "PS350": SupplyRatings(5000, 0.005),
    "2290-5": SupplyRatings(5000, 0.005),
    "2290-10": SupplyRatings(10_000, 0.001),
}
_TRIPS = {0x02: "over-voltage", 0x04: "over-current"}
_LIMITED, _ON = 0x08, 0x80
_REFUSALS = {0x10: "execution error", 0x20: "command error"}
_HEADROOM = 1.05
_VOLT_STEP, _AMPERE_STEP = 1.0, 1e-5


class SrsOptions(Schema):
    max_voltage: Volts = described(
        "The most that a sequence may ask. Refused if the model gives less.", 1250.0
    )
    max_current: Amperes = described("Likewise. A PS325 gives 10 mA, and a PS350 gives 5 mA.", 0.02)


class Keithley2290Options(SrsOptions):
    max_voltage: Volts = described(
        "The most that a sequence may ask. Refused if the model gives less.", 5000.0
    )
    max_current: Amperes = described("Likewise. A 2290-10 gives 1 mA.", 0.005)


class SrsPS300(Driver[SrsOptions]):
    role = "supply"
    options_schema = SrsOptions

    _maker: ClassVar[str] = "SRS"
    _model_pattern: ClassVar[str] = "PS3(?:10|25|50)"
    _expected: ClassVar[str] = "an SRS PS310, PS325 or PS350"
    _to_enable: ClassVar[str] = "put the front HV switch in its middle position"

    _full_scale: SupplyRatings | None = None  # Of the model that `identify` found.
    _tripped = 0  # Reading the status byte may clear its trip bits, so they are kept here.

    @property
    def ratings(self) -> SupplyRatings:
        return SupplyRatings(self.options.max_voltage, self.options.max_current)

    def identify(self) -> Identity:
        self.link.device_clear()  # A reply that came late would answer the next query.
        found = identity(self.link, ".", self._model_pattern, self._expected)
        model = found.model.split()[-1]
        self._full_scale = _MODELS.get(model)
        return replace(found, model=f"{self._maker} {model}")

    def inspect(self) -> Condition:
        state = self.read()
        return Condition(
            output_on=state.on,
            summary=f"{'on' if state.on else 'off'}, {state.voltage:g} V, {state.current:g} A",
            errors=tuple(filter(None, (state.trip, self._wrong_polarity(), self._refusal()))),
        )

    def set_up(self) -> None:
        require_ratings(self.link, self._full_scale or self.ratings, self.ratings)
        if problem := self._wrong_polarity():
            raise self.error(problem)
        self._refusal()
        self._set("TMOD", 0, 0)  # Or it would try a fault again every few seconds.

    def make_safe(self) -> None:
        def confirm() -> None:
            if self._status() & _ON:
                raise self.error("the high voltage reads back as on")

        in_any_case(lambda: self.link.write("HVOF"), lambda: self.link.write("VSET 0"), confirm)

    def switch_on(self, max_voltage: float, current_limit: float, watchdog: float | None) -> None:
        volts, amperes = self.options.max_voltage, self.options.max_current
        require(self.link, "voltage", max_voltage, 0, volts, VOLTAGE)
        require(self.link, "current limit", current_limit, _AMPERE_STEP, amperes, CURRENT)
        if problem := self._wrong_polarity():
            raise self.error(problem)
        if choice(self.link, "SMOD?", "0", "1") == "1":
            raise self.error("its rear analog input sets the voltage; switch that to monitor")
        self.link.write("TCLR")
        self.link.write("*CLS")
        self._tripped = 0
        self._set("TMOD", 0, 0)
        self._set("VSET", 0, 0)
        ceiling = min(math.floor(_HEADROOM * max_voltage) + 1, volts)
        self._set("VLIM", self._sign * ceiling, _VOLT_STEP)
        self._set("ILIM", current_limit, _AMPERE_STEP)
        self._set("ITRP", _HEADROOM * amperes, _AMPERE_STEP)  # The limit acts first.
        self.link.write("HVON")
        if self._refusal() or not self._status() & _ON:
            raise self.error(f"the high voltage stays off: {self._trip or self._to_enable}")

    def set_voltage(self, voltage: float) -> None:
        require(self.link, "voltage", voltage, 0, self.options.max_voltage, VOLTAGE)
        self._set("VSET", self._sign * round(voltage, 1), _VOLT_STEP)

    def read(self) -> SupplyState:
        voltage, current = abs(self._number("VOUT?")), abs(self._number("IOUT?"))
        status = self._status()
        # The bit may tell of a limit that is over, such as while the board was charged.
        limiting = bool(status & _LIMITED) and current > 0.9 * abs(self._number("ILIM?"))
        return SupplyState(bool(status & _ON), voltage, current, limiting, self._trip)

    @property
    def _sign(self) -> int:
        return 1 if self.wiring.polarity == "npn" else -1

    @property
    def _trip(self) -> str:
        return ", ".join(name for bit, name in _TRIPS.items() if self._tripped & bit)

    def _status(self) -> int:
        status = register(self.link, "*STB?")
        self._tripped |= status & sum(_TRIPS)
        return status

    def _wrong_polarity(self) -> str:
        if self._number("VLIM?") * self._sign >= 0:
            return ""
        found = "negative" if self._sign > 0 else "positive"
        return f"its polarity is {found}, but `wiring.polarity` is {self.wiring.polarity}"

    def _refusal(self) -> str:
        events = register(self.link, "*ESR?")
        return ", ".join(name for bit, name in _REFUSALS.items() if events & bit)

    def _set(self, name: str, value: float, tolerance: float) -> None:
        command = f"{name} {value:z.6f}".rstrip("0").rstrip(".")
        self.link.write(command)
        if refusal := self._refusal():
            raise self.error(f"{command!r} was refused: {refusal}")
        if abs((found := self._number(f"{name}?")) - value) > tolerance:
            raise self.error(f"{name} reads back as {found:g}, not {value:g}")

    def _number(self, query: str) -> float:
        return self.link.number(self.link.query(query))


class Keithley2290(SrsPS300):
    options_schema = Keithley2290Options

    _maker = "Keithley"
    _model_pattern = "2290(?:-5|-10)?"
    _expected = "a Keithley 2290"
    _to_enable = "close the interlock, and put the front HV switch in its middle position"
