"""Keysight B2902 and B2912 source-measure units, as a pulser: both channels, in SCPI."""

import math
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from ...core.schema import Schema, described
from ..base.dialogue import choice, error_queue, identity, register, unsent
from ..base.link import Dialect
from ..base.roles import Condition, Identity, Pulse, PulserRatings, Reading, Response
from .pulsing import MARGIN, Drive, PulsedPair
from .queued import NO_VALUE, ReadsBack, covering, reading_of

_CURRENT_RANGES = (1e-3, 1e-2, 0.1, 1.0, 1.5, 3.0, 10.0)  # The lower ones settle too slowly.
_OFFSETS = {10.0: 0.025}  # Amperes, by range.
_NAMES = {"i": ("CURR", "VOLT"), "v": ("VOLT", "CURR")}  # What is forced, and what is limited.
_GUARD = 20e-6  # From the end of a reading to the end of the pulse.
_IDLE = 1 << 1 | 1 << 4 | 1 << 7 | 1 << 10  # Source and meter of both channels.
_LIMITED, _OVER_RANGE = 1 << 1 | 1 << 2, 1 << 13
_FAULTS = {1 << 3: "over-voltage", 1 << 4: "over-current", 1 << 5: "over-temperature"}
_POLL, _PATIENCE = 0.005, 1.0


class B2900Options(Schema):
    collector_channel: Annotated[int, Field(ge=1, le=2)] = described(
        "1 or 2. The other channel drives the base.", 1
    )


class KeysightB2900(ReadsBack[B2900Options], PulsedPair[B2900Options]):
    dialect = Dialect(timeout=5.0)
    options_schema = B2900Options
    low_range = 2.0
    voltage_ranges = (0.2, 2.0, 20.0)
    longest_sweep = 50

    @property
    def ratings(self) -> PulserRatings:
        return PulserRatings(
            collector_current=10.0,
            base_current=10.0,
            voltage=6.0,  # Above it, a channel gives 1.5 A at most.
            min_width=200e-6,
            max_width=900e-6,  # The instrument's 1 ms, less the base pulse's margins.
            max_duty=0.025,
            base_margin=2 * MARGIN,
            gate_voltage=20.0,
        )

    @property
    def _current_ranges(self) -> tuple[Sequence[float], Sequence[float]]:
        return _CURRENT_RANGES, _CURRENT_RANGES

    @property
    def _channels(self) -> tuple[int, int]:
        """Collector and base."""
        return self.options.collector_channel, 3 - self.options.collector_channel

    def identify(self) -> Identity:
        self._sent = {}
        self.link.device_clear()
        expected = "a Keysight B2902 or B2912, which have two channels"
        return identity(self.link, "Agilent|Keysight", r"\bB29[01]2[A-Z]\b", expected)

    def inspect(self) -> Condition:
        on = self._any_on()
        return Condition(on, "on" if on else "off", errors=self._errors())

    def _sweep(self, collector: Drive, base: Drive, pulse: Pulse) -> list[Response]:
        count, width = len(collector.levels), pulse.width
        period = math.ceil(round((width + 2 * MARGIN) / pulse.duty * 1e6, 3)) / 1e6
        # Nothing says how soon 10 A settles, so only the last third of the pulse is read.
        aperture = round(width / 3, 6)
        settings = {
            ":OUTP1:ON:AUTO": "0",  # First, since reading it back vouches for all that follows.
            ":OUTP2:ON:AUTO": "0",  # Or a start would switch the output on by itself.
            ":FORM:ELEM:SENS": "VOLT,CURR,STAT",
        }
        shapes = (collector, MARGIN, width), (base, 0.0, width + 2 * MARGIN)
        for c, (drive, delay, length) in zip(self._channels, shapes, strict=True):
            settings |= _source(c, drive, delay, length)
            settings |= {
                f":SENS{c}:VOLT:APER": f"{aperture:.6g}",
                f":TRIG{c}:ALL:SOUR": "TIM",
                f":TRIG{c}:ALL:TIM": f"{period:.7g}",
                f":TRIG{c}:ALL:COUN": str(count),
                f":TRIG{c}:TRAN:DEL": "0",
                f":TRIG{c}:ACQ:DEL": f"{MARGIN + width - _GUARD - aperture:.6g}",
            }
        commands = {header: f"{header} {value}" for header, value in settings.items()}
        for command in unsent(self._sent, {"reset": "*RST", **commands}):
            self.link.write(command)
        self._check()
        if not self._on:
            for channel in reversed(self._channels):
                self.link.write(f":OUTP{channel} ON")
        if choice(self.link, ":OUTP1:ON:AUTO?", "0", "1") == "1":
            raise self.error("it has lost its settings, as after a power cut")
        with self._pulsing(":INIT (@1,2)", count, period):
            self._await_idle()
        if not all(self._outputs()):
            raise self._failure("an output is off, so its readings mean nothing")
        self._check()
        return self._fetch(collector, base)

    def _await_idle(self) -> None:
        """By polling: `*OPC?` would hold up every later command if a trigger were lost."""
        deadline = self.clock.now() + _PATIENCE
        while register(self.link, ":STAT:OPER:COND?") & _IDLE != _IDLE:
            if self.clock.now() > deadline:
                raise self._failure("it did not end its sweep")
            self.clock.sleep(_POLL)

    def _fetch(self, collector: Drive, base: Drive) -> list[Response]:
        reply = self.link.query(":FETC:ARR? (@1,2)")
        numbers = [self.link.number(field) for field in reply.split(",")]
        if len(numbers) != 6 * len(collector.levels):
            raise self.link.garbled(reply)

        def reading(drive: Drive, channel: int, index: int) -> Reading:
            start = 6 * index + 3 * (channel - 1)
            volts, amps, status = numbers[start : start + 3]
            if not (status.is_integer() and 0 <= status < 1 << 32):
                raise self.link.garbled(reply)
            forced, value = (amps, volts) if drive.forces == "i" else (volts, amps)
            if faults := [name for bit, name in _FAULTS.items() if int(status) & bit]:
                raise self.error(f"channel {channel} reports {', '.join(faults)}")
            value = NO_VALUE if int(status) & _OVER_RANGE else value
            found = reading_of(value, bool(int(status) & _LIMITED))
            return drive.judged(found, index, forced, _OFFSETS.get(drive.source_range, 0.0))

        first, second = self._channels
        return [
            Response(reading(collector, first, n), reading(base, second, n))
            for n in range(len(collector.levels))
        ]

    def _outputs(self) -> list[bool]:
        return [choice(self.link, f":OUTP{c}?", "0", "1") == "1" for c in self._channels]

    def _switch_off(self) -> None:
        for channel in self._channels:
            self.link.write(f":OUTP{channel} OFF")
        self._confirm_off()

    def _any_on(self) -> bool:
        return any(self._outputs())

    def _abort(self) -> None:
        self.link.write(":ABOR (@1,2)")
        for c in self._channels:  # Line by line, so that an error on one spares the others.
            for command in (f":SOUR{c}:CURR 0", f":SOUR{c}:VOLT 0", f":OUTP{c} OFF"):
                self.link.write(command)

    def _errors(self) -> tuple[str, ...]:
        return error_queue(self.link, ":SYST:ERR?")


def _source(c: int, drive: Drive, delay: float, width: float) -> dict[str, str]:
    """One channel's settings, in the order of sending: 10 A is refused outside pulse mode."""
    forced, limited = _NAMES[drive.forces]
    ranges = _CURRENT_RANGES if limited == "CURR" else KeysightB2900.voltage_ranges
    return {
        f":OUTP{c}:LOW": "FLO",  # Grounded, the emitter's current would return through the case.
        f":OUTP{c}:OFF:MODE": "NORM",
        f":OUTP{c}:PROT": "OFF",  # The contact check runs into compliance on purpose.
        f":SENS{c}:REM": "ON",
        f":SENS{c}:FUNC": '"VOLT","CURR"',
        f":SOUR{c}:WAIT": "OFF",  # Either wait would move the reading out of the pulse.
        f":SENS{c}:WAIT": "OFF",
        f":SOUR{c}:FUNC": "PULS",
        f":SOUR{c}:PULS:DEL": f"{delay:.6g}",
        f":SOUR{c}:PULS:WIDT": f"{width:.6g}",
        f":SOUR{c}:FUNC:MODE": forced,
        f":SOUR{c}:{forced}": "0",
        f":SENS{c}:{limited}:PROT": f"{drive.limit:.7g}",
        f":SENS{c}:{limited}:RANG:AUTO": "OFF",
        f":SENS{c}:{limited}:RANG": f"{covering(ranges, drive.measuring_range):g}",
        f":SOUR{c}:{forced}:RANG:AUTO": "OFF",
        f":SOUR{c}:{forced}:RANG": f"{drive.source_range:g}",
        f":SOUR{c}:{forced}:MODE": "LIST",
        f":SOUR{c}:LIST:{forced}": ",".join(f"{level:z.7g}" for level in drive.levels),
    }
