"""The pulser: its readings, and the harm that a pulse can do."""

import math

from ...core import quantities as q
from . import circuit
from .circuit import OFF, Source, Terminal
from .probe import MARGIN, Point, Probe, Surroundings, share_of, with_sign

_PULSE_AMP_FLOOR = 1e-7
_SLOW_LEADS = 200e-6  # The time constant with which their error of 30 % dies away.
_WORN_CONTACTS = 0.05  # The scatter that they add to a reading.
_FRAGILE = 1.002  # What each pulse above the DC rating does to such a unit's Vce(sat).


class Pulser(Probe):
    """The sources on collector and base."""

    four_wire = True

    def __init__(self, world: Surroundings) -> None:
        super().__init__(world, "pulser")
        self.held = OFF, OFF  # Direct current: collector, base.
        self._last = -math.inf, 0, (0.0, 0.0)  # The last pulse's start, unit and heavy widths.
        self._width = math.inf  # Of the last pulse.

    @property
    def live(self) -> bool:
        return bool(self.held[0].level or self.held[1].level)

    def hold(self, collector: Source = OFF, base: Source = OFF) -> None:
        self.held = collector, base
        self._world.review()

    def read(self) -> Point:
        """Measure what is held."""
        return self.sample(*self.held)

    def pulse(self, collector: Source, base: Source, width: float, base_width: float) -> Point:
        """One pulse, which takes its time."""
        self.endure(collector, base, (width, base_width), self._world.time)
        point = self.sample(collector, base)
        self._world.spend(max(width, base_width))
        return point

    def sample(self, collector: Source, base: Source, noise: float = 1.0) -> Point:
        """Measure at one instant of a pulse, for an instrument that keeps the time itself.

        `noise` scales the lot's, for a short aperture.
        """
        if self._world.fixture.fuses:
            return self._test_fuses(collector, base, noise)
        units = self._units()
        return self._read(units, collector, base, self._solve(units, collector, base), noise)

    def endure(
        self, collector: Source, base: Source, widths: tuple[float, float], start: float
    ) -> None:
        """Log the harm of a whole pulse."""
        self._width = widths[0]
        if units := self._units():
            true = self._solve(units, collector, base)
            for harm in self._harms(units, collector, base, true, widths, start):
                self._world.harm(harm)
            self._wear(units[0], abs(true.collector.amps) / len(units))

    def _wear(self, socket: int, amps: float) -> None:
        world = self._world
        if world.parts.pulses_fuse(socket) and amps**2 * self._width > world.parts.melting:
            world.harm(f"a pulse of {q.show(amps, q.CURRENT, 3)} blew the fuse of socket {socket}")
            world.lot.blow_fuse(socket)
        if "fragile-units" in world.fixture.flaws and amps > world.device.ratings.ic.dc * 0.99:
            world.lot[world.fixture.unit_in(socket)].damage *= _FRAGILE

    def _test_fuses(self, collector: Source, base: Source, noise: float) -> Point:
        world, true = self._world, None
        if whole := sum(not world.lot[s].fuse_blown for s in world.fixture.units if s > 0):
            ohms = world.parts.fuse_test_ohms(whole)
            true = circuit.resistor(share_of(collector, 1), ohms, circuit.Lead())
        seen = with_sign(collector, true)
        return Point(
            self._measured(collector, seen, _PULSE_AMP_FLOOR, noise, aside=True),
            with_sign(base, None),
        )

    def hazards(self) -> list[str]:
        units = self._units()
        if not (units and self.live):
            return []
        return self._harms(units, *self.held, self._solve(units, *self.held), None, 0.0)

    def _units(self) -> list[int]:
        return self._world.fixture.contacted(self._world.fixture.pulser)

    def _read(
        self, units: list[int], collector: Source, base: Source, true: Point, noise: float
    ) -> Point:
        seen, fixture = true.collector, self._world.fixture
        if collector.forces == "I" and units and not seen.limited:
            scale = float(units[0] not in fixture.missing_sense)
            if "slow-leads" in fixture.flaws:
                scale *= 1 + 0.3 * math.exp(-self._width / _SLOW_LEADS)
            if "worn-contacts" in fixture.flaws:
                scale *= self._aside(1, _WORN_CONTACTS)
            seen = Terminal(seen.volts * scale, seen.amps)
        return Point(
            self._measured(collector, seen, _PULSE_AMP_FLOOR, noise),
            self._measured(base, true.base, _PULSE_AMP_FLOOR, noise),
        )

    def _harms(
        self,
        units: list[int],
        collector: Source,
        base: Source,
        true: Point,
        widths: tuple[float, float] | None,
        start: float,
    ) -> list[str]:
        device, unit = self._world.device, units[0]
        ratings, check = device.ratings, device.contact_check
        found = self._abuses(units, collector, base, true)
        found += self._overheats(unit, true, widths[0] if widths else math.inf)
        ic, ib = abs(true.collector.amps) / MARGIN, abs(true.base.amps) / MARGIN
        if len(units) > 1 and (ic > check.ic or ib > check.ib):
            found.append(f"units {units[0]} and {units[1]} pulsed at once")
        heavy = [0.0, 0.0]
        started, last_unit, last_heavy = self._last
        for index, (name, amps, rating) in enumerate(
            (("Ic", ic, ratings.ic), ("Ib", ib, ratings.ib))
        ):
            if amps <= rating.dc or (index and device.type != "bipolar"):
                continue
            what = f"{name} of {q.show(amps, q.CURRENT, 3)} on unit {unit}"
            if not widths:
                found.append(f"{what} above its DC rating")
                continue
            heavy[index] = widths[index]
            if amps > rating.pulse:
                found.append(f"{what} above its pulse rating")
            if widths[index] > ratings.pulse.width * MARGIN:
                found.append(f"{what} for longer than its pulse width rating")
            allowed = ratings.pulse.duty * (start - started + 1e-6) * MARGIN
            if unit == last_unit and last_heavy[index] > allowed:
                found.append(f"{what} above its duty rating")
        if any(heavy):
            self._last = start, unit, (heavy[0], heavy[1])
        return found
