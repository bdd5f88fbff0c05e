"""A measuring source as the units feel it. Values carry their sign, as at an instrument."""

import math
from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple, Protocol

from ...configs.device import Device
from . import circuit
from .circuit import Source, Terminal
from .fixture import Fixture
from .lot import Curves, Lot
from .parts import Parts
from .sheet_lot import SwitchCurves

MARGIN = 1 + 1e-6
FLOATS = "under voltage with its gate floating"
_VOLT_FLOOR = 1e-4  # The noise that remains at zero.
_HEAT_SPREADING = 0.1  # Seconds after which a pulse heats the junction as direct current does.


class Point(NamedTuple):
    collector: Terminal
    base: Terminal


class Surroundings(Protocol):
    """What a source needs of the world."""

    device: Device
    fixture: Fixture
    parts: Parts
    lot: Lot
    seed: int
    time: float

    def curves(self, unit: int) -> Curves: ...
    def temperature(self, unit: int) -> float: ...
    def harm(self, what: str) -> None: ...
    def review(self) -> None: ...
    def spend(self, seconds: float) -> None: ...


class Probe:
    four_wire = False

    def __init__(self, world: Surroundings, name: str) -> None:
        self.on = False  # The instrument's output switch, even at zero.
        self.gain = 1.0  # Of what it measures; a fault.
        self._world = world
        self._name = name
        self._gauss = Random(f"{world.seed} {name}").gauss
        # Looking at the fixture alone leaves the noise of the units' readings as it was.
        self._aside = Random(f"{world.seed} {name} fixture").gauss

    def _solve(self, units: list[int], collector: Source, base: Source) -> Point:
        """The true working point. Units in parallel are taken to be like the first."""
        world, device = self._world, self._world.device
        tied = short_circuit(base) if "gate_short" in world.fixture.ties else None
        if not units or self._backwards(collector, base):
            return Point(with_sign(collector, None), with_sign(base, tied))
        socket, each, ohms = units[0], share_of(collector, len(units)), world.fixture.resistor
        number, lead = world.fixture.unit_in(socket), world.parts.lead(socket)
        shorted, curves = world.lot[number].shorted, world.curves(number)
        if tied:
            at_base = tied
        elif device.type == "bipolar":
            at_base = circuit.base(share_of(base, len(units)), curves)
        else:
            at_base = circuit.open_circuit(share_of(base, 1))
        drive = at_base.amps
        if device.gated:
            drive = math.copysign(at_base.volts, base.level * device.sign)
        at_collector: Terminal | None
        if world.lot[socket].fuse_blown and world.parts.cut_by_fuse(socket):
            # The sense lead stays on the collector. It sees 0 V, so no limit is reached.
            held_down = self.four_wire and lead.sensed and (shorted or drive or ohms)
            at_collector = Terminal(0.0, 0.0) if held_down else None
        elif ohms or shorted:
            at_collector = circuit.resistor(each, ohms or circuit.SHORT_OHMS, lead)
        elif isinstance(curves, SwitchCurves) and self._forward(collector):
            at_collector = circuit.collector(each, curves.forward, lead)
        else:
            at_collector = circuit.collector(each, self._load(number, curves, drive), lead)
        return Point(
            with_sign(collector, at_collector, len(units)), with_sign(base, at_base, len(units))
        )

    def _load(self, number: int, curves: Curves, drive: float) -> Callable[[float], float]:
        """The unit's voltage at a current."""
        return lambda amps: curves.vce(amps, drive)

    def _forward(self, collector: Source) -> bool:
        """Whether it drives a unit against the way that it blocks."""
        return collector.level * self._world.device.sign < 0

    def _backwards(self, collector: Source, base: Source) -> bool:
        """Whether a terminal has a sign that this type is not made for."""
        device = self._world.device
        levels = {"bipolar": (collector.level, base.level), "igbt": (collector.level,)}
        return any(level * device.sign < 0 for level in levels.get(device.type, ()))

    def _measured(
        self, source: Source, true: Terminal, floor: float, noise: float, aside: bool = False
    ) -> Terminal:
        """The quantity that is not forced, with its errors."""
        gauss = self._aside if aside else self._gauss
        scale = self.gain * gauss(1, self._world.lot.spec.noise * noise)
        if true.limited:
            return true
        if source.forces == "I":
            return Terminal(gauss(true.volts * scale, _VOLT_FLOOR), true.amps)
        return Terminal(true.volts, gauss(true.amps * scale, floor))

    def _abuses(self, units: list[int], collector: Source, base: Source, true: Point) -> list[str]:
        """What is wrong with a working point, however briefly it is held."""
        if not units or not (collector.level or base.level):
            return []
        strains = self._strains(collector, base, true)
        found = [f"unit {units[0]} {what}, from the {self._name}" for what in strains]
        if self._backwards(collector, base):
            found.append(f"wrong polarity from the {self._name} on unit {units[0]}")
        return found + self._world.parts.overloads(*true.collector[:2])

    def _strains(self, collector: Source, base: Source, true: Point) -> Iterator[str]:
        device = self._world.device
        if abs(true.collector.volts) > device.ratings.vce * MARGIN:
            yield "above its voltage rating"
        if device.gated and collector.level and base.forces != "V":
            yield FLOATS
        yield from self._past_gate_rating(true.base.volts)

    def _past_gate_rating(self, volts: float) -> Iterator[str]:
        device = self._world.device
        if device.gated and abs(volts) > device.gate_rating(volts) * MARGIN:
            yield "above its gate rating"

    def _overheats(self, unit: int, true: Point, width: float) -> list[str]:
        ratings = self._world.device.ratings
        watts = sum(abs(terminal.volts * terminal.amps) for terminal in true)
        rise = watts * ratings.thermal_resistance * math.sqrt(min(width / _HEAT_SPREADING, 1))
        if self._world.temperature(unit) + rise > ratings.junction_temperature * MARGIN:
            return [f"unit {unit} above its junction temperature, from the {self._name}"]
        return []


def share_of(source: Source, count: int) -> Source:
    if source.forces == "I":
        return Source("I", abs(source.level) / count, source.limit)
    return Source("V", abs(source.level), source.limit / count)


def short_circuit(source: Source) -> Terminal:
    return circuit.resistor(share_of(source, 1), circuit.SHORT_OHMS, circuit.Lead())


def with_sign(source: Source, each: Terminal | None, count: int = 1) -> Terminal:
    """With the source's sign. None is an open circuit."""
    sign = -1 if source.level < 0 else 1
    each = each or circuit.open_circuit(share_of(source, 1))
    return Terminal(sign * each.volts, sign * each.amps * count, each.limited)
