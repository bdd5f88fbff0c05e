"""The leakage meter: its readings, and the harm that its voltage can do."""

import math
from collections.abc import Callable, Iterator

from .blocking import Junctions
from .circuit import OFF, Source, Terminal
from .lot import Curves
from .probe import FLOATS, MARGIN, Point, Probe, Surroundings, short_circuit, with_sign

_METER_AMP_FLOOR = 1e-10
_CABLE = 100e-12  # Farads.
_FLOATING = 100.0  # V/s at which a cable that nothing holds loses its charge.


class Meter(Probe):
    """The high-voltage source wherever the fixture joins it, and its cable's charge."""

    def __init__(self, world: Surroundings) -> None:
        super().__init__(world, "leakage meter")
        self.held = OFF
        self._junctions = Junctions(world.device, world.lot)
        self._from = self._to = self._since = 0.0
        self._slew = math.inf

    @property
    def live(self) -> bool:
        return bool(self.held.level)

    @property
    def volts(self) -> float:
        """On the cable, which the limited current takes time to charge and to discharge."""
        span, seconds = self._to - self._from, self._world.time - self._since
        if self._slew == math.inf or self._slew * seconds >= abs(span):
            return self._to
        return self._from + math.copysign(self._slew * seconds, span)

    def hold(self, source: Source = OFF, floating: bool = False) -> None:
        """`floating` is an output that is off and open, and so discharges nothing."""
        self._from, self._since, self.held = self.volts, self._world.time, source
        self._to = self._true().collector.volts
        if source.forces == "V":
            self._slew = source.limit / _CABLE
        else:
            self._slew = _FLOATING if floating else math.inf
        self._world.review()

    def read(self) -> Terminal:
        if self.held.forces == "V" and (volts := self.volts) != self._to:
            return Terminal(volts, math.copysign(self.held.limit, self._to - volts), True)
        true = self._true().collector
        if self._world.fixture.meter_shorted:
            return true
        if self.held.forces == "V" and not true.limited:
            amps, limit = true.amps + true.volts * self._world.parts.leakage, self.held.limit
            true = Terminal(true.volts, max(min(amps, limit), -limit), abs(amps) > limit)
        return self._measured(self.held, true, _METER_AMP_FLOOR, 1.0, aside=not self._units())

    def peak(self) -> float:
        """The most that the cable holds, now or on its way."""
        return max(abs(self.volts), abs(self._to))

    def hazards(self) -> list[str]:
        if not self.live or self._world.fixture.resistor or not (units := self._units()):
            return []
        true = self._true()
        return self._abuses(units, self.held, OFF, true) + self._overheats(units[0], true, math.inf)

    @property
    def _on_base(self) -> bool:
        return "gate_leakage" in self._world.fixture.ties

    def _load(self, number: int, curves: Curves, drive: float) -> Callable[[float], float]:
        return self._junctions.between(self._world.fixture.ties, number, curves).volts

    def _forward(self, collector: Source) -> bool:
        return super()._forward(collector) and not self._on_base

    def _backwards(self, collector: Source, base: Source) -> bool:
        device = self._world.device
        if self._on_base:
            return not device.gated and collector.level * device.sign > 0
        return collector.level * device.sign < 0

    def _strains(self, collector: Source, base: Source, true: Point) -> Iterator[str]:
        device, ties, volts = self._world.device, self._world.fixture.ties, true.collector.volts
        if self._on_base:
            yield from self._past_gate_rating(volts)
        elif device.gated and "gate_short" not in ties:
            yield FLOATS
        limited = not self._on_base and collector.limit <= device.breakdown_current * MARGIN
        if abs(volts) > self._junctions.rating(ties) * MARGIN and not limited:
            yield "above its voltage rating"

    def _units(self) -> list[int]:
        return self._world.fixture.contacted(self._world.fixture.leakage or self._on_base)

    def _true(self) -> Point:
        if self._world.fixture.meter_shorted:
            return Point(with_sign(self.held, short_circuit(self.held)), with_sign(OFF, None))
        return self._solve(self._units(), self.held, OFF)
