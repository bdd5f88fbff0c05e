"""Two Series 2600 channels as a pulser. The instrument's timers shape every pulse."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from ...core.schema import Schema, described
from ..base.dialogue import shaped
from ..base.roles import Condition, Identity, Pulse, PulserRatings, Reading, Response
from . import keithley_2600_sweep as sweep
from .keithley_2600 import Series2600
from .keithley_2600_sweep import Channel
from .pulsing import MARGIN, Drive, PulsedPair
from .queued import reading_of

_LIMITED, _TOO_HOT = 0x40, 0x02
_POLL, _PATIENCE = 0.005, 1.0
# Seconds to settle, by range. Those that are left out are too slow for a pulse.
_SETTLING_2602B = dict.fromkeys((1e-3, 1e-2, 0.1, 1.0, 3.0), 100e-6) | {10.0: 150e-6}
_SETTLING_2651A = {1e-2: 210e-6} | dict.fromkeys((0.1, 1.0, 20.0), 195e-6)
_OFFSETS = {10.0: 0.025}  # Amperes, by range.
_RATINGS = PulserRatings(
    collector_current=10.0,
    base_current=10.0,
    voltage=20.0,
    min_width=200e-6,
    max_width=1.6e-3,  # With the base pulse's margins, just within the 1.8 ms at 10 A.
    max_duty=0.01,
    base_margin=2 * MARGIN,
    gate_voltage=20.0,
)
_NODE = re.compile(r"(\w[\w-]*)\t(\w+)\t(true|false)", re.ASCII)


class _Options(Schema):
    interlock: bool = described(
        "Obey the output-enable line, which the instrument otherwise ignores.", False
    )


class Keithley2602BOptions(_Options):
    collector_channel: Literal["a", "b"] = described(
        "`a` or `b`. The other channel drives the base.", "a"
    )


class Keithley2651AOptions(_Options):
    base_node: Annotated[int, Field(ge=1, le=64)] = described(
        "The TSP-Link node of the 2601B or 2602B that drives the base.", 2
    )
    base_channel: Literal["a", "b"] = described("Its channel: `a` or `b`.", "a")


_OptionsT = TypeVar("_OptionsT", bound=_Options)


class _Pulser(Series2600[_OptionsT], PulsedPair[_OptionsT]):
    low_range = 1.0
    longest_sweep = 50

    @property
    @abstractmethod
    def _channels(self) -> tuple[Channel, Channel]:
        """Collector and base."""

    @property
    def _current_ranges(self) -> tuple[Sequence[float], Sequence[float]]:
        collector, base = self._channels
        return tuple(collector.settling), tuple(base.settling)

    def inspect(self) -> Condition:
        channels = self._channels
        on = self._any_on()
        obeys = all(self._numbers(*(f"{smu}.source.outputenableaction" for smu in channels)))
        closed = None
        if obeys or self.options.interlock:
            closed = self._interlock_closed(*{channel.node: None for channel in channels})
        return Condition.guarded(
            on,
            "on" if on else "off",
            self._errors(),
            closed=closed,
            enabled=obeys,
            enabled_by_a_run=self.options.interlock,
        )

    def _sweep(self, collector: Drive, base: Drive, pulse: Pulse) -> list[Response]:
        count = len(collector.levels)
        drives = dict(zip(self._channels, (collector, base), strict=True))
        self._configure(
            sweep.settings(drives, pulse, self.options.interlock),
            *(f"{smu}.trigger.source.action == {smu}.ENABLE" for smu in drives),
        )
        self._send(step for smu in reversed(drives) for step in smu.arm(not self._on))
        self._check()
        with self._pulsing("*TRG", count, sweep.period(pulse)):
            self.clock.sleep(pulse.width)
            for smu in drives:
                self._await(smu, count)
        return list(map(Response, *(self._readings(*each) for each in drives.items())))

    def _await(self, smu: Channel, count: int) -> None:
        """By polling: `waitcomplete` would hold up every later command if a trigger were lost."""
        deadline = self.clock.now() + _PATIENCE
        while True:
            sweeping, missed, on, taken = self._numbers(
                f"{smu.node}status.operation.sweeping.condition",
                f"{smu.node}status.operation.instrument.{smu.name}.trigger_overrun.condition",
                f"{smu}.source.output",
                f"{smu}.nvbuffer1.n",
            )
            if not sweeping or self.clock.now() > deadline:
                break
            self.clock.sleep(_POLL)
        for failed, problem in (
            (on != 1, "went off by itself"),
            (missed, "missed a trigger"),
            (sweeping or taken != count, f"did not end its sweep: {taken:g} of {count} readings"),
        ):
            if failed:
                raise self._failure(f"{smu} {problem}")

    def _readings(self, smu: Channel, drive: Drive) -> Iterator[Reading]:
        amps, volts = f"{smu}.nvbuffer1", f"{smu}.nvbuffer2"
        forced, measured = (amps, volts) if drive.forces == "i" else (volts, amps)
        columns = f"{forced}.readings, {measured}.readings, {measured}.statuses"
        reply = self.link.query(f"printbuffer(1, {len(drive.levels)}, {columns})")
        numbers = [self.link.number(field) for field in reply.split(",")]
        if len(numbers) != 3 * len(drive.levels):
            raise self.link.garbled(reply)
        for n in range(len(drive.levels)):
            reached, value, flags = numbers[3 * n : 3 * n + 3]
            if flags not in range(256):
                raise self.link.garbled(reply)
            if int(flags) & _TOO_HOT:
                raise self.error(f"{smu} is too hot")
            reading = reading_of(value, bool(int(flags) & _LIMITED))
            offset = _OFFSETS.get(drive.source_range, 0.0) if drive.forces == "i" else 0.0
            yield drive.judged(reading, n, reached, offset)

    def _switch_off(self) -> None:
        self._send(f"{smu}.source.output = {smu}.OUTPUT_OFF" for smu in self._channels)
        self._confirm_off()

    def _any_on(self) -> bool:
        return 1 in self._numbers(*(f"{smu}.source.output" for smu in self._channels))

    def _abort(self) -> None:
        for smu in self._channels:  # Line by line, so that an error on one spares the others.
            self.link.write(f"{smu}.abort() {smu}.source.leveli = 0 {smu}.source.levelv = 0")
            self.link.write(f"{smu}.source.output = {smu}.OUTPUT_OFF")


class Keithley2602B(_Pulser[Keithley2602BOptions]):
    model = "2602B"
    options_schema = Keithley2602BOptions
    voltage_ranges = (0.1, 1.0, 6.0, 40.0)

    @property
    def ratings(self) -> PulserRatings:
        return _RATINGS

    @property
    def _channels(self) -> tuple[Channel, Channel]:
        a, b = (Channel("", name, _SETTLING_2602B) for name in ("smua", "smub"))
        return (a, b) if self.options.collector_channel == "a" else (b, a)


class Keithley2651A(_Pulser[Keithley2651AOptions]):
    """The base is on a 2601B or 2602B, which is reached through this instrument by TSP-Link."""

    model = "2651A"
    options_schema = Keithley2651AOptions
    voltage_ranges = (0.1, 1.0, 10.0, 20.0)

    @property
    def ratings(self) -> PulserRatings:
        return replace(_RATINGS, collector_current=20.0, min_width=250e-6, max_width=1.4e-3)

    @property
    def _gate_ranges(self) -> Sequence[float]:
        return Keithley2602B.voltage_ranges

    @property
    def _channels(self) -> tuple[Channel, Channel]:
        node, name = f"node[{self.options.base_node}].", f"smu{self.options.base_channel}"
        collector = Channel("", "smua", _SETTLING_2651A, guard=20e-6)
        return collector, Channel(node, name, _SETTLING_2602B)

    def identify(self) -> Identity:
        """It names both instruments, so that a swap of either is seen."""
        own, base = super().identify(), self._channels[1]
        node = base.node.rstrip(".")
        self.link.write("tsplink.reset()")  # A node that has restarted is lost until then.
        reply = self.link.query(
            f"if {node} == nil then print(nil) "
            f"else print({node}.model, {node}.serialno, {base} ~= nil) end"
        )
        if reply == "nil":
            raise self.error(f"TSP-Link has no {node} for the base: check its cable and its number")
        model, serial, has_channel = shaped(self.link, reply, _NODE).groups()
        if model not in ("2601B", "2602B"):
            raise self.error(f"the base needs a 2601B or 2602B, but {node} is a {model}")
        if has_channel == "false":
            raise self.error(f"{node} is a {model}, which has no {base.name}")
        return Identity(f"{own.model} with {model}", f"{own.serial} and {serial}", own.firmware)

    def _abort(self) -> None:
        self.link.write('if tsplink.state == "offline" then tsplink.reset() end')
        super()._abort()
