"""TDK-Lambda GENESYS+ supplies, and the Genesys with a LAN or IEEE option, in SCPI."""

import math
import re
from dataclasses import replace

from ...core.errors import LinkError
from ...core.quantities import CURRENT, TIME, VOLTAGE
from ...core.schema import described
from ..base.dialogue import (
    choice,
    error_queue,
    identity,
    in_any_case,
    register,
    require,
    require_ratings,
)
from ..base.driver import Driver
from ..base.roles import Condition, Identity, SupplyRatings, SupplyState
from .genesys import INTERLOCKS, TRIPS, SharedOptions, condition, trip_level

# The IEEE card of a classic Genesys gives the ratings with no letters before them.
_MODEL = r"(?:\bG[A-Z]*|^)([0-9]+(?:\.[0-9]+)?)-([0-9]+(?:\.[0-9]+)?)"
_ERROR = re.compile(r'([+-]?[0-9]+), ?"?([ !#-~]*)"?')
_FAULTS = {1 << bit: f"fault bit {bit}" for bit in range(15)} | TRIPS | {1 << 15: "watchdog"}
_CONSTANT_VOLTAGE, _CONSTANT_CURRENT, _AUTO_RESTART = 0x01, 0x02, 0x10
_ENABLE_OPEN = 1 << 8  # A GENESYS+ has this input besides the other two.
_INPUTS_ENABLED = 1 << 9 | 1 << 10  # Of a GENESYS+: ILC and ENA.
_ANALOG = 1 << 12 | 1 << 13  # A GENESYS+ takes its voltage or its current from a rear input.
_OUTPUT, _WATCHDOG, _WATCHDOG_TIME = "OUTP:STAT", "SYST:COMM:WATCH:STAT", "SYST:COMM:WATCH:TIM"
_UNFIT = {
    _AUTO_RESTART: "it would switch itself on again after a fault; choose safe start at its panel",
    _ANALOG: "an analog input sets its voltage or current; choose digital programming at its panel",
}
_DO_WITHOUT = "write `watchdog: false` in its options; it then stays on if the PC dies"


class GenesysScpiOptions(SharedOptions):
    watchdog: bool = described(
        "Whether the supply has a watchdog. Write `false` for a classic Genesys, or for a "
        "GENESYS+ with old firmware. The output then stays on if the PC dies.",
        True,
    )


class GenesysScpi(Driver[GenesysScpiOptions]):
    role = "supply"
    options_schema = GenesysScpiOptions

    # Of the model that `identify` found:
    _full_scale: SupplyRatings
    _plus = False

    @property
    def ratings(self) -> SupplyRatings:
        options = self.options
        return SupplyRatings(options.max_voltage, options.max_current, options.watchdog)

    def identify(self) -> Identity:
        found = identity(self.link, "LAMBDA", _MODEL, "a TDK-Lambda Genesys")
        model = re.sub("^(?=[0-9])", "GEN", found.model.split()[-1])
        [(volts, amperes)] = re.findall(_MODEL, model)
        self._full_scale = SupplyRatings(float(volts), float(amperes))
        self._plus = not model.startswith("GEN")
        return replace(found, model=f"TDK-Lambda {model}")

    def inspect(self) -> Condition:
        state = self.read()
        on = self._is_on(_OUTPUT) or state.on
        status = register(self.link, "STAT:OPER:COND?")
        enabled = bool(status & _INPUTS_ENABLED) if self._plus else self.options.interlock_enabled
        return condition(state, on, enabled, _unfit(status), *self._errors())

    def has_restarted(self) -> bool:
        return bool(register(self.link, "*ESR?") & 0x80)  # The power-on bit of IEEE 488.2.

    def set_up(self) -> None:
        require_ratings(self.link, self._full_scale, self.ratings)
        self._require_fit()
        if self.options.watchdog:
            if not self._plus:
                raise self.error(f"only a GENESYS+ has a watchdog, so {_DO_WITHOUT}")
            try:
                self._is_on(_WATCHDOG)
            except LinkError as error:
                raise LinkError(
                    f"{error}; if its firmware has no watchdog, {_DO_WITHOUT}"
                ) from None
        self.link.write("SYST:ERR:ENAB")  # Until then, it refuses in silence.
        self._errors()

    def make_safe(self) -> None:
        in_any_case(
            lambda: self.link.write(f"{_OUTPUT} OFF"),
            lambda: self.link.write(":VOLT 0"),
            lambda: self._confirm_switch(_OUTPUT, False),
        )
        if self.options.watchdog:  # Only now: until the output is known to be off, it is needed.
            self.link.write(f"{_WATCHDOG} OFF")

    def switch_on(self, max_voltage: float, current_limit: float, watchdog: float | None) -> None:
        require(self.link, "voltage", max_voltage, 0, self.options.max_voltage, VOLTAGE)
        require(self.link, "current limit", current_limit, 1e-3, self.options.max_current, CURRENT)
        if self.options.watchdog and watchdog is not None:
            require(self.link, "watchdog time", watchdog, 1, 3600, TIME)
        self._require_fit()
        scale = self._full_scale
        self.set_voltage(0)
        trip = trip_level(max_voltage, scale.max_voltage)
        self._set(":VOLT:PROT:LEV", trip, 0.002 * scale.max_voltage)
        self._set(":CURR", current_limit, 1e-4 * scale.max_current)
        if self.options.watchdog:
            if watchdog is not None:
                self._set(_WATCHDOG_TIME, math.ceil(watchdog), 0)
            self._switch(_WATCHDOG, watchdog is not None)
        if self._plus:  # Last, since clearing a trip may bring the output back.
            self.link.write("OUTP:PROT:CLE")
        self._switch(_OUTPUT, True)

    def set_voltage(self, voltage: float) -> None:
        require(self.link, "voltage", voltage, 0, self.options.max_voltage, VOLTAGE)
        self._set(":VOLT", voltage, 1e-4 * self._full_scale.max_voltage)

    def read(self) -> SupplyState:
        voltage, current = abs(self._number("MEAS:VOLT?")), abs(self._number("MEAS:CURR?"))
        status = register(self.link, "STAT:OPER:COND?")
        faults = register(self.link, "STAT:QUES:COND?")
        interlocks = INTERLOCKS | _ENABLE_OPEN if self._plus else INTERLOCKS
        return SupplyState(
            bool(status & (_CONSTANT_VOLTAGE | _CONSTANT_CURRENT)),
            voltage,
            current,
            bool(status & _CONSTANT_CURRENT),
            ", ".join(name for bit, name in _FAULTS.items() if faults & bit & ~interlocks),
            bool(faults & interlocks),
        )

    def _require_fit(self) -> None:
        if problem := _unfit(register(self.link, "STAT:OPER:COND?")):
            raise self.error(problem)

    def _set(self, name: str, value: float, tolerance: float) -> None:
        value = round(value, 3)
        self.link.write(f"{name} {value:zg}")
        if abs((found := self._number(f"{name}?")) - value) > tolerance:
            complaint = f"{name} reads back as {found:g}, not {value:g}"
            raise self.error("; ".join([complaint, *self._errors()]))

    def _switch(self, name: str, on: bool) -> None:
        self.link.write(f"{name} {'ON' if on else 'OFF'}")
        self._confirm_switch(name, on)

    def _confirm_switch(self, name: str, on: bool) -> None:
        if self._is_on(name) != on:
            complaint = f"{name} reads back as {'OFF' if on else 'ON'}"
            raise self.error("; ".join([complaint, *self._errors()]))

    def _is_on(self, name: str) -> bool:
        return choice(self.link, f"{name}?", "ON", "1", "OFF", "0") in ("ON", "1")

    def _number(self, query: str) -> float:
        return self.link.number(self.link.query(query))

    def _errors(self) -> tuple[str, ...]:
        return error_queue(self.link, "SYST:ERR?", _ERROR)


def _unfit(status: int) -> str:
    return "; ".join(problem for bits, problem in _UNFIT.items() if status & bits)
