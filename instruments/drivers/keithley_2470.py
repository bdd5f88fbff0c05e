"""Keithley 2470 SourceMeter in its SCPI command set, as a leakage meter."""

import re
from typing import Literal

from ...core.schema import Schema, described
from ..base.dialogue import choice, shaped
from ..base.roles import Condition, Identity, LeakageRatings, Reading
from .keithley_2400 import OFF_AT_ZERO, Series2400
from .queued import covering, reading_of

_READING = re.compile(", ?".join([r"([+-]?[0-9]\.[0-9]+[eE][+-]?[0-9]{2})"] * 2))
_VOLTAGE_RANGES = (0.2, 2, 20, 200, 1000)
_WITHOUT_INTERLOCK = 20.0
_CYCLES = 2  # Not the factory's 1, so that reading it back shows a restart.


class Keithley2470Options(Schema):
    terminals: Literal["front", "rear"] = described("`front` or `rear`.", "rear")


class Keithley2470(Series2400[Keithley2470Options]):
    model = "2470"
    options_schema = Keithley2470Options

    _level = ":SOUR:VOLT"
    _needs_interlock = True

    @property
    def ratings(self) -> LeakageRatings:
        return LeakageRatings(max_voltage=1100.0, max_current=0.01, breakdown=True)

    def identify(self) -> Identity:
        found = super().identify()
        if (language := choice(self.link, "*LANG?", "SCPI", "TSP", "SCPI2400")) != "SCPI":
            raise self.error(f"its command set is {language}: choose SCPI, and restart it")
        return found

    def inspect(self) -> Condition:
        """Its interlock cannot be disabled."""
        on = self._any_on()
        return Condition(on, "on" if on else "off", self._interlock_closed(), self._errors())

    @property
    def _terminals(self) -> str:
        return self.options.terminals[:4].upper()

    def _prepare(self, voltage: float, current_limit: float) -> None:
        span = covering(_VOLTAGE_RANGES, min(abs(voltage), 1000))  # That range reaches 1100 V.
        self._needs_interlock = span > _WITHOUT_INTERLOCK
        self._require_interlock()
        settings = {
            "terminals": f":ROUT:TERM {self._terminals}",
            "source": ":SOUR:FUNC VOLT",
            "off state": OFF_AT_ZERO,  # It belongs to the source function, so it follows it.
            "voltmeter": ":SOUR:VOLT:READ:BACK ON",
            "ammeter": ':SENS:FUNC "CURR"',
            "autorange": ":SENS:CURR:RANG:AUTO ON",
            "integration": f":SENS:CURR:NPLC {_CYCLES}",
            "limit": f":SOUR:VOLT:ILIM {current_limit:.6g}",
            "range": f":SOUR:VOLT:RANG {span}",
        }
        self._configure(settings)

    def _switch_on(self, current_limit: float) -> None:
        super()._switch_on(current_limit)
        if self.link.number(self.link.query(":SENS:CURR:NPLC?")) != _CYCLES:
            raise self.error("it has lost its settings, as after a power cut")
        if choice(self.link, ":ROUT:TERM?", "FRON", "REAR") != self._terminals:
            raise self.error(f"it was switched away from its {self.options.terminals} terminals")
        self._require_limit(self.link.number(self.link.query(":SOUR:VOLT:ILIM?")), current_limit)

    def _read(self) -> tuple[float, Reading]:
        reply = self._measure(':READ? "defbuffer1", SOUR, READ')
        voltage, current = map(float, shaped(self.link, reply, _READING).groups())
        limited = self._flag(":SOUR:VOLT:ILIM:TRIP?")
        self._require_interlock()
        return voltage, reading_of(current, limited)

    def _require_interlock(self) -> None:
        """An open one only lowers the voltage, which would look like a leaky unit."""
        if self._needs_interlock and not self._interlock_closed():
            raise self._failure("the interlock is open")

    def _interlock_closed(self) -> bool:
        return self._flag(":OUTP:INT:TRIP?")  # Despite its name, 1 is closed.
