"""Keysight B1505A power device analyzer, as a pulser: FLEX commands to two modules."""

import math
from collections.abc import Sequence
from typing import Literal, Self

from pydantic import model_validator

from ...core.schema import Schema, described
from ..base.dialogue import unsent
from ..base.roles import Pulse, PulserRatings, Reading, Response
from . import sweeps
from .flex import Inputs, Mainframe, Slot, SlotOrNone
from .pulsing import MARGIN, Drive, PulsedPair

_MODULES = {"hcsmu": "B1512A", "mcsmu": "B1514A"}
_SHORTEST_PERIOD = 5e-3
_CURRENT_RANGES = (1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 20.0)
_RATINGS = {
    module: PulserRatings(
        collector_current=20.0,
        base_current=amps,
        voltage=20.0,
        min_width=50e-6,
        max_width=900e-6,  # The modules' 1 ms, less the base pulse's margins.
        max_duty=0.01,
        base_margin=2 * MARGIN,
        gate_voltage=20.0,
    )
    for module, amps in (("hcsmu", 20.0), ("mcsmu", 1.0))
}


class Selector(Schema):
    """The slots of the other modules that are wired to the module selector; 0 for none."""

    hvsmu: SlotOrNone = described("The slot of the selector's HVSMU, or 0 for none.", 0)
    hpsmu: SlotOrNone = described("The slot of its HPSMU, or 0 for none.", 0)


class B1505AOptions(Schema):
    base: Slot = described("The slot of the base's module.", 3)
    collector: Slot = described("The slot of the collector's module, which must be an HCSMU.", 5)
    base_module: Literal["hcsmu", "mcsmu"] = described("`hcsmu` (20 A) or `mcsmu` (1 A).", "hcsmu")
    selector: Selector | None = described("Give this if there is a module selector.", None)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        others = (self.selector.hvsmu, self.selector.hpsmu) if self.selector else ()
        slots = [self.base, self.collector, *filter(None, others)]
        if len(set(slots)) < len(slots):
            raise ValueError("each module needs a slot of its own")
        return self


class B1505A(Mainframe[B1505AOptions], PulsedPair[B1505AOptions]):
    options_schema = B1505AOptions
    path = 2
    low_range = 2.0
    voltage_ranges = (0.2, 2.0, 20.0)
    longest_sweep = 100
    least_limits = 1e-3, 1e-6

    @property
    def ratings(self) -> PulserRatings:
        return _RATINGS[self.options.base_module]

    def set_up(self) -> None:
        options = self.options
        self._require_modules(
            ("base", options.base, options.base_module, _MODULES[options.base_module]),
            ("collector", options.collector, "hcsmu", _MODULES["hcsmu"]),
        )

    @property
    def _current_ranges(self) -> tuple[Sequence[float], Sequence[float]]:
        return _CURRENT_RANGES, _CURRENT_RANGES

    def _sweep(self, collector: Drive, base: Drive, pulse: Pulse) -> list[Response]:
        """It has no list of levels, so only those that are evenly spaced run together."""
        if not self._on:
            self._begin()
        drives = {self.options.base: base, self.options.collector: collector}
        responses: list[Response] = []
        for run, spacing in sweeps.split(list(zip(base.levels, collector.levels, strict=True))):
            sources = [f"MCPWS {2 if spacing == 'log' else 1},{len(run)}"] if spacing else []
            for n, (slot, drive) in enumerate(drives.items()):
                ends = f"{run[0][n]:z.7G}" + (f",{run[-1][n]:z.7G}" if spacing else "")
                sources.append(
                    f"{'MCPWNX' if spacing else 'MCPNX'} {n + 1},{slot},"
                    f"{2 if drive.forces == 'i' else 1},0,0,{ends},{drive.limit:.7G}"
                )
            for items in self._fire(";".join(sources), drives, len(run), pulse):
                at_base, at_collector = (
                    self._reading(items[2 * n : 2 * n + 2], slot, drive, len(responses))
                    for n, (slot, drive) in enumerate(drives.items())
                )
                responses.append(Response(at_collector, at_base))
        return responses

    def _fire(
        self, sources: str, drives: dict[int, Drive], count: int, pulse: Pulse
    ) -> list[list[str]]:
        """The four items of each pulse: both quantities of the base, and then of the collector."""
        base, collector = drives
        base_width = pulse.width + 2 * MARGIN
        period = max(math.ceil(round(base_width / pulse.duty * 1e4, 6)) / 1e4, _SHORTEST_PERIOD)
        settings = {
            "aperture": f"AIT 2,3,{round(pulse.width / 12e-6) * 2e-6:.6G}",  # Its last sixth.
            "period": f"MCPT 0,{period:.6G}",
            "base pulse": f"MCPNT {base},0,{base_width:.6G}",
            "collector pulse": f"MCPNT {collector},{MARGIN:G},{pulse.width:.6G}",
            "sources": sources,
            "mode": f"MM {28 if count > 1 else 27},{base},{collector}",
            "meters": f"CMM {base},4;CMM {collector},4",
        }
        for slot, drive in drives.items():  # Left automatic, it is the range that covers the limit.
            low = drive.forces == "i" and drive.measuring_range < drive.limit
            settings[f"range {slot}"] = f"RV {slot},{-10 * self.low_range if low else 0:g}"
        self._send([f"CN {base},{collector}"] * (not self._on) + unsent(self._sent, settings))
        self._check()
        with self._pulsing("XE", count, period):
            reply = self.link.read()
        if len(items := reply.split(",")) != 4 * count:
            raise self.link.garbled(reply)
        return [items[start : start + 4] for start in range(0, len(items), 4)]

    def _reading(self, pair: list[str], slot: int, drive: Drive, index: int) -> Reading:
        """Each item names its quantity, so their order does not matter."""
        amps, volts = sorted(pair, key=lambda item: item[4:5])
        found = self._item(amps, slot, "I"), self._item(volts, slot, "V")
        (forced, state), (_, reading) = found if drive.forces == "i" else reversed(found)
        if state.value is None and reading.value is not None:  # Either item may carry the flag.
            reading = state
        return drive.judged(reading, index, forced)

    def _silent_refusals(self) -> tuple[str, ...]:
        return self._errors()  # Of `XE`.

    @property
    def _collector(self) -> int:
        return self.options.collector

    def _declared_selector(self) -> Inputs | None:
        wired = self.options.selector
        return Inputs(wired.hvsmu, self.options.collector, wired.hpsmu) if wired else None
