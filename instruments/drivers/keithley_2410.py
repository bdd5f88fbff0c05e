"""Keithley 2410 SourceMeter, as a leakage meter."""

import re
from typing import Literal

from ...core.schema import Schema, described
from ..base.dialogue import shaped
from ..base.roles import Condition, LeakageRatings, Reading, Status
from .keithley_2400 import OFF_AT_ZERO, Series2400
from .queued import covering, reading_of

_READING = re.compile(", ?".join([r"([+-]?[0-9]\.[0-9]+[eE][+-]?[0-9]{2})"] * 3))
_OVER_RANGE = 1 << 0
_LIMITED = 1 << 3 | 1 << 4 | 1 << 16  # Compliance, over-voltage limit, range compliance.
_VOLTAGE_RANGES = (0.2, 2, 20, 1000)


class Keithley2410Options(Schema):
    terminals: Literal["front", "rear"] = described("`front` or `rear`.", "front")
    interlock: bool = described(
        "Obey the interlock line: the output stays off unless pin 8 is low.", True
    )
    interlock_name: Literal["interlock", "output-enable"] = described(
        "What your instrument's manual calls that line: `interlock` or `output-enable`.",
        "interlock",
    )


class Keithley2410(Series2400[Keithley2410Options]):
    model = "2410"
    options_schema = Keithley2410Options

    _level = ":SOUR:VOLT:LEV"

    @property
    def ratings(self) -> LeakageRatings:
        return LeakageRatings(max_voltage=1100.0, max_current=0.021, breakdown=True)

    @property
    def _line(self) -> str:
        return ":OUTP:INT" if self.options.interlock_name == "interlock" else ":OUTP:ENAB"

    def inspect(self) -> Condition:
        """Despite its name, the query `TRIP?` gives 1 for a closed line."""
        on, wanted = self._any_on(), self.options.interlock
        closed = self._flag(f"{self._line}:TRIP?") if wanted else None
        enabled = wanted and self._flag(f"{self._line}:STAT?")
        state, errors = "on" if on else "off", self._errors()
        return Condition.guarded(
            on, state, errors, closed=closed, enabled=enabled, enabled_by_a_run=wanted
        )

    def _prepare(self, voltage: float, current_limit: float) -> None:
        """A power cycle undoes these: the limit then reads back wrong, or a reading is too long."""
        span = covering(_VOLTAGE_RANGES, min(abs(voltage), 1000))  # That range reaches 1100 V.
        settings = {
            "terminals": f":ROUT:TERM {self.options.terminals[:4].upper()}",
            "interlock": f"{self._line}:STAT {'ON' if self.options.interlock else 'OFF'}",
            "off state": OFF_AT_ZERO,
            "source": ":SOUR:FUNC VOLT",
            "mode": ":SOUR:VOLT:MODE FIX",
            "voltmeter": ':SENS:FUNC "VOLT"',
            "ammeter": ':SENS:FUNC "CURR"',
            "autorange": ":SENS:CURR:RANG:AUTO ON",  # A fixed range would cap the current.
            "integration": ":SENS:CURR:NPLC 1",
            "fields": ":FORM:ELEM VOLT,CURR,STAT",
            "limit": f":SENS:CURR:PROT {current_limit:.6g}",
            "range": f":SOUR:VOLT:RANG {span}",
        }
        self._configure(settings)
        self._require_limit(self.link.number(self.link.query(":SENS:CURR:PROT?")), current_limit)

    def _read(self) -> tuple[float, Reading]:
        reply = self._measure(":READ?")
        voltage, current, flags = map(float, shaped(self.link, reply, _READING).groups())
        if not (flags.is_integer() and 0 <= flags < 1 << 24):
            raise self.link.garbled(reply)
        if int(flags) & _OVER_RANGE and not int(flags) & _LIMITED:
            return voltage, Reading(None, Status.NO_VALUE)
        return voltage, reading_of(current, bool(int(flags) & _LIMITED))
