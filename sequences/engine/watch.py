"""Polling oven and supply: each poll is recorded, moves the stress clock, and may end the run."""

import math
from functools import lru_cache
from typing import get_args

from ...core import quantities as q
from ...core.errors import RunError
from ...core.quantities import degrees
from ...instruments.base.roles import OvenState, SupplyState
from ...records.layout import Sample
from ..bench.rack import Rack
from ..planning.plan import Plan
from ..planning.steps import Band, Bias, Rail
from .faults import Faults
from .hours import Hours
from .journal import Journal
from .orders import Orders

_UNBIASED_GAP = 300.0
_WALL_JUMP = 5.0
_MOST_LATE_POLLS = 20  # In a row: then no stress would ever be counted.


class Watch:
    """Owns all that was seen. It commands nothing, and is told the orders at each poll."""

    def __init__(self, rack: Rack, journal: Journal, plan: Plan, start: Sample) -> None:
        self.oven: OvenState | None = None
        self.supply: SupplyState | None = None
        self.unchanged_since = math.inf  # The oven's reading.
        self.due = -math.inf  # The next poll, on the bench's clock.
        self.healthy_at = -math.inf  # The end of the last poll that found no fault, likewise.
        self.hours = Hours(start, plan.sequence.poll, rack.attested)

        self._rack, self._journal, self._plan = rack, journal, plan
        self._faults = Faults(plan)
        self._clock = journal.clock
        self._interval = plan.sequence.poll
        self._next_in = self._interval / self._clock.speed
        self._relays = {
            rail: frozenset(rack.bench.wiring.paths.to_rail(rail)) for rail in get_args(Rail)
        }
        # A steady oven and supply keep giving the same few readings.
        self._factor = plan.eyring and lru_cache(256)(plan.eyring.factor)
        self._any_voltage = not (plan.eyring and plan.eyring.stated_factor)
        self._step = start.step
        self._in_band_since = math.inf
        self._wall_offset: float | None = None
        self._late_polls = 0

    def is_settled(self, band: Band | None) -> bool:
        return self._settled(band, self.hours.time)

    def _settled(self, band: Band | None, time: float) -> bool:
        return band is not None and self._rack.oven.is_settled(band, time - self._in_band_since)

    def start_settling(self) -> None:
        """The oven has a new target."""
        self._in_band_since, self.unchanged_since = math.inf, self.hours.time

    def skip_settling(self) -> None:
        """If the oven is in its band, take it that it has been so for long."""
        if self._in_band_since < math.inf:
            self._in_band_since = -math.inf

    def read_attestations(self) -> None:
        self.hours.credited = self._journal.recorder.attested_later()[0]

    def attest(self, seconds: float, factor: float) -> None:
        self.hours.attest(seconds, factor)
        self._record()

    def retract(self, temperature: float) -> float:
        """Take back the stress that was counted on a frozen reading. Returns how much it was."""
        trusted = self._journal.recorder.last_sample(other_than=temperature)
        lost = self.hours.retract(trusted) if trusted else 0.0
        self._record()
        return lost

    def poll(self, orders: Orders) -> None:
        """A bad sign is looked at twice, at once, before it ends the run."""
        if (fault := self._look(orders)) and (fault := self._look(orders)):
            raise fault

    def _look(self, orders: Orders) -> RunError | None:
        before, self._step = self.oven, orders.step
        self.due = self._clock.now() + self._interval
        oven = self.oven = self._rack.oven.read()
        supply = self.supply = self._rack.supply.read()
        fault = self._faults.find(orders, oven, supply, self.hours.time)
        if orders.bias and not fault and not self.rail_is_joined(orders.bias):
            fault = RunError(
                "the switch has let go of the stress rail: a power cut?", "relay-dropped"
            )
        time = self._journal.time()
        if not fault:
            self.healthy_at = time + self._journal.origin
        if oven:
            if not (orders.band and orders.band.holds(oven.temperature)):
                self._in_band_since = math.inf
            elif self._in_band_since > time:
                self._in_band_since = time
            if not before or before.temperature != oven.temperature:
                self.unchanged_since = time
        self._account(orders, time, healthy=not fault)
        self._record()
        return fault

    def _account(self, orders: Orders, time: float, healthy: bool) -> None:
        hours, bias, supply = self.hours, orders.bias, self.supply
        gap = time - hours.time
        late = gap > hours.longest
        stressed = bias or orders.stressing
        missed = late and stressed and not self._rack.attested
        self._late_polls = self._late_polls + 1 if missed else 0
        if self._late_polls > _MOST_LATE_POLLS:
            took, poll = q.show(gap, q.TIME, 3), q.show(self._interval, q.TIME)
            text = f"polls keep taking {took}, so no stress can be counted with `poll: {poll}`"
            raise RunError(text, "polls-too-slow")
        if late and (stressed or gap > _UNBIASED_GAP):
            hours.skip(time, attestable=hours.counting and not (self.oven or supply))
            if gap > 3 * self._interval:
                text = f"nobody watched for {q.show(gap, q.TIME, 3)}; found {self.describe()}"
                self._journal.warn("unwatched", text, seconds=gap)
        biased = not (bias and supply) or bias.holds(supply.voltage)  # Storage has none to hold.
        counting = orders.stressing and healthy and biased and self._settled(orders.band, time)
        rate = 0.0
        if not self._factor:
            rate = float(counting)
        elif stressed and healthy and self.oven and (biased or self._any_voltage):
            junction = self.oven.temperature + orders.self_heating
            rate = self._factor(junction, supply.voltage if supply else 0.0)
        hours.advance(time, counting, rate)

    def _record(self) -> None:
        hours, oven, supply, wall = self.hours, self.oven, self.supply, self._clock.wall()
        sample = Sample(
            hours.time,
            wall,
            self._step,
            oven.temperature if oven else None,
            supply.voltage if supply else None,
            supply.current if supply else None,
            hours.counting,
            hours.stress,
            hours.equivalent,
            hours.unwatched,
            hours.attested,
            hours.unattested,
        )
        self._journal.recorder.add_sample(sample, self._next_in)
        before, self._wall_offset = self._wall_offset, wall - self._clock.now()
        if before is not None and abs(jump := self._wall_offset - before) > _WALL_JUMP:
            text = f"the PC's clock jumped by {q.show(jump, q.TIME, 3)}; no duration depends on it"
            self._journal.warn("clock-jump", text, seconds=jump)

    def describe(self) -> str:
        return describe(self.oven, self.supply)

    def rail_is_joined(self, bias: Bias) -> bool:
        relays, handle = self._relays[bias.rail], self._rack.switch
        return not handle or not relays or relays.issubset(handle.call(lambda it: it.closed()))


def describe(oven: OvenState | None, supply: SupplyState | None) -> str:
    parts = []
    if oven:
        parts.append(f"the oven {'on' if oven.running else 'off'} at {degrees(oven.temperature)}")
    if supply:
        state = "on" if supply.on else f"tripped ({supply.trip})" if supply.trip else "off"
        parts.append(f"the supply {state} at {supply.voltage:.4g} V")
    return " and ".join(parts) or "no instrument that could tell"
