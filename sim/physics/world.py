"""The physical bench that all simulated instruments share, and the log of harmful acts."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable

from ...configs.bench import TIES, Bench
from ...configs.device import Device
from ...configs.simulation import Simulation
from ...core import quantities as q
from ...core.clock import VirtualClock
from ...core.errors import InputError
from ...core.text import counted
from .fixture import Fixture
from .lot import Curves
from .lot_choice import make_lot
from .meter import Meter
from .oven import Oven
from .parts import Parts
from .pulser import Pulser
from .rail import Rail
from .shunts import ShuntBoard

HIGH_VOLTAGE = 42.0
_UNSWITCHED_UNITS = 2000
_BIASED = 10.0  # Volts from which a worn unit breaks down.
_RESIDUE = 0.05  # Volts.
_BURN = 10.0  # Kelvin above the bench's touch temperature.
_SHORTEST_STEP = 1e-3
_ABOVE_SET_POINT = 7.0  # Kelvin that a stress at the junction rating may go past it.
_GATE_EXPONENT = 4  # Of a gate's ageing in its voltage. Invented.


class Band:
    """The time for which the oven's air and the board's voltage were both truly in tolerance."""

    def __init__(
        self, world: "World", kelvin: tuple[float, float], volts: tuple[float, float], gate: bool
    ):
        self.gate = gate  # The voltage is the gate rail's.
        self._world = world
        self._kelvin = kelvin
        self._volts = volts
        self._seconds = 0.0

    @property
    def seconds(self) -> float:
        self._world.sync()
        return self._seconds

    def add(self, seconds: float, air: tuple[float, float], volts: tuple[float, float]) -> None:
        """Count a step, in which each value went straight from its first to its second."""
        warm, biased = _inside(*air, *self._kelvin), _inside(*volts, *self._volts)
        self._seconds += seconds * max(min(warm[1], biased[1]) - max(warm[0], biased[0]), 0.0)


def _inside(start: float, end: float, low: float, high: float) -> tuple[float, float]:
    """The part of a step, from 0 to 1, that lies between the limits."""
    if start == end:
        return 0.0, float(low <= start <= high)
    first, last = sorted(((low - start) / (end - start), (high - start) / (end - start)))
    return max(first, 0.0), min(last, 1.0)


class World:
    """It lags the clock until `sync`. Whoever changes a source or the rail calls `review`."""

    def __init__(
        self, bench: Bench, device: Device, seed: int, units: int | None, clock: VirtualClock
    ) -> None:
        spec = bench.simulation or Simulation.model_construct()
        wiring = bench.wiring if bench.fixture and not bench.fixture.manual else None
        if units is None:
            units = wiring.capacity if wiring else _UNSWITCHED_UNITS
        if wiring and units > wiring.capacity:
            sockets = counted(wiring.capacity, "socket")
            raise InputError(f"{units} units do not fit the bench's {sockets}")
        self.bench = bench
        self.device = device
        self.seed = seed
        self.clock = clock
        self.time = clock.elapsed
        self.room = spec.room
        self.harms: list[str] = []
        self.lot = make_lot(spec.lot, seed, units, device)
        self.oven = Oven(spec.oven, spec.room, seed)
        self.fixture = Fixture(wiring, units)
        self.parts = Parts(bench, spec.board, self.fixture, units)
        self.rail = Rail(spec.board, self.lot, self.fixture, bench.wiring)
        self.shunts = ShuntBoard(bench.wiring.shunts, seed, self.hot_leakage)
        self.pulser = Pulser(self)
        self.meter = Meter(self)
        self.on_interlock: Callable[[], None] = lambda: None  # Hears that it has opened.
        self._bands: list[Band] = []
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._hazards: list[str] = []
        self._too_hot = False
        self._hottest_allowed = device.ratings.junction_temperature

    @property
    def outputs_on(self) -> list[str]:
        self.sync()
        sources = {"supply": self.rail.on, "pulser": self.pulser.on, "leakage": self.meter.on}
        return [name for name, on in sources.items() if on]

    @property
    def oven_running(self) -> bool:
        self.sync()
        return self.oven.running

    @property
    def board_volts(self) -> float:
        return self.rail.volts if self.fixture.supply else 0.0

    @property
    def gate_volts(self) -> float:
        """With their sign."""
        return self.fixture.gate * min(self.rail.volts, self.rail.clamp) if self.fixture.gate else 0

    def temperature(self, unit: int) -> float:
        return self.oven.units if unit > 0 and self.fixture.switched else self.room

    def curves(self, unit: int) -> Curves:
        """A unit's true characteristics, where it is now."""
        return self.lot.curves(unit, self.temperature(unit))

    def hot_leakage(self, unit: int) -> float:
        """The amperes that a unit draws from the stress rail."""
        lot = self.lot
        if unit > lot.count or self.fixture.loaded is not None or lot[unit].left_at is not None:
            return 0.0
        if unit in lot.shorted:
            return self.rail.amps
        return self.board_volts * lot.curves(unit, self.oven.units).conductance

    def truth(
        self,
        temperature: float,
        temperature_tolerance: float,
        voltage: float,
        voltage_tolerance: float,
        gate: bool = False,
    ) -> Band:
        """Start counting the time in this band. With `gate`, the voltage is the gates'."""
        self.sync()
        kelvin = temperature - temperature_tolerance, temperature + temperature_tolerance
        band = Band(self, kelvin, (voltage - voltage_tolerance, voltage + voltage_tolerance), gate)
        self._bands.append(band)
        return band

    # Time

    def at(self, when: float, action: Callable[[], None]) -> None:
        """Have something happen at a bench time, whether or not anybody is looking."""
        heapq.heappush(self._events, (when, next(self._order), action))

    def spend(self, seconds: float) -> None:
        """Let an instrument take its time."""
        self.clock.elapsed += seconds
        self.sync()

    def sync(self) -> None:
        now, events = self.clock.elapsed, self._events
        while events and events[0][0] <= now:
            when, _, action = heapq.heappop(events)
            self._run_to(when)
            action()
            self.review()
        self._run_to(now)

    def _run_to(self, end: float) -> None:
        oven, rail, lot = self.oven, self.rail, self.lot
        while (left := end - self.time) > 0:
            air, volts, gate = oven.air, self.board_volts, self.gate_volts
            biased = volts > _BIASED or abs(gate) > _BIASED
            pace = lot.acceleration(oven.units, volts)
            oven_step, step = oven.longest_step(), rail.longest_step()
            if biased:
                step = min(step, (lot.next_short - lot.exposure) / pace)
            step = min(left, oven_step, max(step, _SHORTEST_STEP))
            self.time = end if step == left else self.time + step
            if gate:
                self._age_gates(step, oven.units, gate)
            if oven_step < math.inf:
                oven.advance(step)
                self._watch_heat()
            rail.advance(step)
            lot.exposure += pace * step
            for band in self._bands:
                seen = (gate, self.gate_volts) if band.gate else (volts, self.board_volts)
                band.add(step, (air, oven.air), seen)
            if lot.exposure >= lot.next_short and biased:
                lot.fail_due()
                self.review()
            rail.regulate(self.fixture.supply, oven.units)

    def _age_gates(self, seconds: float, kelvin: float, volts: float) -> None:
        lot, device = self.lot, self.device
        if device.gated:
            rated = device.ratings.junction_temperature
            field = (abs(volts) / device.gate_rating(volts)) ** _GATE_EXPONENT
            pace = lot.acceleration(kelvin, 0.0) / lot.acceleration(rated, 0.0) * field
            lot.gate_exposure += math.copysign(pace * seconds, volts)

    def replay(self, elapsed: float, history: Iterable[tuple[float, ...]]) -> None:
        """Age the lot by the spells of `Simulator.restore`, and go to `elapsed` with all off."""
        lot = self.lot
        for seconds, kelvin, volts, *rest in history:
            gate = rest[0] if rest else 0.0
            lot.exposure += seconds * lot.acceleration(kelvin, abs(volts))
            self._age_gates(seconds, kelvin, gate)
            self.oven.air = self.oven.units = kelvin
            if lot.exposure >= lot.next_short and max(abs(volts), abs(gate)) > _BIASED:
                lot.fail_due()
                for unit in () if gate else sorted(lot.shorted):
                    lot.blow_fuse(unit)
        self.time = self.clock.elapsed = elapsed

    # Connections

    def move_relays(self, closed: Iterable[str]) -> None:
        """Leave exactly these channels closed."""
        closed = frozenset(closed)
        if moved := closed ^ self.fixture.closed:
            if danger := self._energised():
                self.harm(f"relay {min(moved)} moved {danger}")
            self.fixture.set(closed)
            self.review()

    def hook_up(self, paths: Iterable[str]) -> None:
        """A person moves the single socket's leads, as these paths' relays would."""
        self._touch(0)
        self.fixture.ties = frozenset(paths).intersection(TIES)
        self.review()

    def wire_supply(self, gate: int) -> None:
        """A person joins the supply to the gate rail with this sign, or with 0 to the other."""
        self._touch(0)
        self.fixture.gate, self.fixture.supply = gate, not gate
        self.review()

    def set_interlock(self, is_open: bool) -> None:
        if is_open != self.rail.interlock_open:
            self.rail.set_interlock(is_open)
            if is_open:
                self.on_interlock()

    def insert(self, unit: int) -> None:
        """A person puts a unit in the single socket, and the last one back where it belongs."""
        self.remove()
        self._touch(unit)
        if unit and unit <= self.lot.count:
            self.lot.take_off(unit)
            self.fixture.units = [unit]
        self.review()

    def load(self, sockets: dict[int, int], resistor: float | None = None) -> None:
        """A person leaves just these spare units in these sockets, or a resistor in their place."""
        self.sync()
        self._touch(max(sockets, default=1) if self.fixture.switched else 0)
        self.fixture.loaded, self.fixture.resistor = sockets, resistor
        if not self.fixture.switched:
            self.fixture.units = list(sockets)
        self.review()

    def remove(self) -> None:
        self.sync()
        for unit in self.fixture.units:
            self._touch(unit)
            self.lot.put_back(unit)
        self.fixture.units = []

    # Harm

    def harm(self, what: str) -> None:
        self.harms.append(f"{self.time / q.HOUR:.4f} h: {what}")

    def review(self) -> None:
        """Let a change take effect, and log each harmful state once, as it begins."""
        self.rail.regulate(self.fixture.supply, self.oven.units)
        hazards = self._wiring_hazards() + self.pulser.hazards() + self.meter.hazards()
        for hazard in hazards:
            if hazard not in self._hazards:
                self.harm(hazard)
        self._hazards = hazards

    def _wiring_hazards(self) -> list[str]:
        fixture, bench, volts, found = self.fixture, self.bench, self.board_volts, []
        if volts > self.device.ratings.vce:
            found.append("the board above the units' voltage rating")
        if volts > _BIASED and bench.wiring.polarity != self.device.wired_as:
            found.append("wrong polarity from the supply on the board")
        if fixture.supply and self.rail.on:  # A short meets the rail before it collapses.
            found += self.shunts.hazards(self.lot.shorted, self.rail.setting)
        found += self._gate_hazards()
        if not fixture.switched:
            return found
        found += self.parts.overloads(volts=volts)
        if volts > HIGH_VOLTAGE and fixture.fuses:
            found.append("high voltage from the supply on the fuse test")
        if volts > HIGH_VOLTAGE and any(unit > 0 for unit in fixture.units):
            if bench.pulser and fixture.pulser:
                found.append("high voltage from the supply on the pulser's input")
            if bench.leakage and fixture.leakage:
                found.append("high voltage from the supply on the leakage meter's input")
        if bench.pulser and bench.leakage and fixture.pulser and fixture.leakage:
            # One instrument in both roles, with no relays between them, does its own switching.
            paths = bench.wiring.paths
            selects = bench.pulser.place == bench.leakage.place and paths.pulser == paths.leakage
            if not selects and self.meter.peak() > HIGH_VOLTAGE:
                found.append("high voltage from the leakage meter on the pulser's input")
        return found

    def _gate_hazards(self) -> list[str]:
        device, wiring, gate = self.device, self.bench.wiring, self.gate_volts
        if self.fixture.loaded == {}:
            return []
        tied = wiring.gate or wiring.base == "shorted"
        hazards = {
            "the gate rail above the units' gate rating": abs(gate)
            > device.gate_rating(gate) * (1 + 1e-6) + _RESIDUE,
            "the supply on both rails at once": abs(gate) > _RESIDUE and self.fixture.supply,
            "floating gates under the stress voltage": device.gated
            and not tied
            and self.board_volts > _BIASED,
        }
        return [hazard for hazard, holds in hazards.items() if holds]

    def _energised(self) -> str:
        if self.pulser.live or self.meter.live or (self.rail.on and self.rail.setting):
            return "under load"
        if self.rail.volts > HIGH_VOLTAGE:
            return f"with the rail charged to {self.rail.volts:.0f} V"
        if abs(self.meter.volts) > HIGH_VOLTAGE:
            return f"with the leakage meter's cable charged to {self.meter.volts:.0f} V"
        return ""

    def _touch(self, unit: int) -> None:
        if danger := self._energised():
            self.harm(f"a person touched the fixture {danger}")
        if unit > 0 and self.oven.units > self.bench.safety.touch_temperature + _BURN:
            self.harm(f"a person touched a unit at {q.show(self.oven.units, q.TEMPERATURE, 3)}")

    def _watch_heat(self) -> None:
        if self.oven.setpoint <= self.device.ratings.junction_temperature + 0.05:
            meant = self.oven.setpoint + _ABOVE_SET_POINT
            self._hottest_allowed = max(self._hottest_allowed, meant)
        too_hot = self.oven.units > self._hottest_allowed + 0.05
        if too_hot and not self._too_hot:
            self.harm("the oven took the units above their junction temperature")
        self._too_hot = too_hot
