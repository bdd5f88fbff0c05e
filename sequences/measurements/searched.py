"""Gain and threshold. A pulser cannot force their current, so it finds the drive that gives it."""

import math
from collections.abc import Iterator

from ...configs.device import Device
from ...core import quantities as q
from ...core.measurement_types import compliance_side
from ...core.schema import Schema, Seconds, Volts, described
from ...instruments.base.roles import Pulse, Pulser, PulserRatings, Reading, Status
from ...instruments.manual import ManualPulser
from .forcing import GATE_OFF, NO_DRIVE, AnyPulser, Force, Setup, apply
from .measurement import Currents, Problem
from .pulsed import Pulsed, fits_pulser

_GAIN_PULSES = 16
_GAIN_TOLERANCE = 0.005
_THRESHOLD_PULSES = 40
_THRESHOLD_TOLERANCE = 0.01  # Of the current, which is about 1 mV.
_THRESHOLD_STEP, _THRESHOLD_RESOLUTION = 1.0, 0.5e-3  # Volts.
_HEADROOM, _LEAST_LIMIT = 4.0, 1e-3  # The current limit: times the level, and in amperes.


class H21E(Pulsed):
    """DC current gain."""

    kind = q.RATIO
    factor = "ic"
    _compliance = compliance_side("h21e")
    _overshoot = 1.5

    ic: Currents = described("The collector current.")
    vce: Volts = described("The collector voltage.")

    def setup(self, level: float) -> Setup:
        return Setup(Force("v", self.vce, "vce"), NO_DRIVE, level, "ic")

    def measure(
        self, instrument: AnyPulser, device: Device, levels: tuple[float, ...]
    ) -> list[Reading]:
        if isinstance(instrument, ManualPulser):
            return [
                instrument.gain(device.sign * self.vce, device.sign * ic, self.pulse.shape)
                for ic in levels
            ]
        return [self._gain(instrument, device, ic) for ic in levels]

    def _gain(self, pulser: Pulser, device: Device, target: float) -> Reading:
        """From below."""
        sign, ratings = device.sign, device.ratings
        limit = min(self._overshoot * target, ratings.ic.pulse, pulser.ratings.collector_current)
        short = self.pulse.width + pulser.ratings.base_margin <= ratings.pulse.width * (1 + 1e-9)
        most = min(ratings.ib.pulse if short else ratings.ib.dc, pulser.ratings.base_current)
        ib, slope = min(target / 50, most), 1.0
        before: tuple[float, float] | None = None
        for _ in range(_GAIN_PULSES):
            collector, base = pulser.force_voltage(
                sign * self.vce, sign * ib, limit, self.pulse.shape
            )
            if collector.status is Status.COMPLIANCE:
                ib = math.sqrt(ib * before[0]) if before and before[0] < ib else ib / 4
                continue
            if collector.value is None or base.value is None:
                return Reading(None, (collector if collector.value is None else base).status)
            ic = max(sign * collector.value, target / 1000)
            if abs(ic / target - 1) <= _GAIN_TOLERANCE:
                return Reading(target / (ib * (target / ic) ** (1 / slope))).at(ic)
            if ib >= most and ic < target:
                return Reading(None, Status.COMPLIANCE)
            if before and abs(math.log(ib / before[0])) > 0.05:  # Closer than that, noise rules.
                slope = min(max(math.log(ic / before[1]) / math.log(ib / before[0]), 0.3), 1.5)
            before = ib, ic
            ib = min(ib * min((target / ic) ** (1 / slope), 10), most)
        return Reading(None, Status.UNSTABLE)


class Precondition(Schema):
    """A pulse that turns the gate on, with the drain at 0 V."""

    voltage: Volts = described("The gate voltage.")
    width: Seconds = described("The length of the pulse.", 500e-6)


class _Threshold(Pulsed):
    """Gate and drain get the same voltage, as if they were joined."""

    kind = q.VOLTAGE

    precondition: Precondition | None = described(
        "Turns the gate on before each pulse of the search, with the drain at 0 V.", None
    )

    def setup(self, level: float) -> Setup:
        """That of the preconditioning. The search keeps its own voltages within the ratings."""
        gate = Force("v", self.precondition.voltage if self.precondition else 0.0, "precondition")
        return Setup(GATE_OFF, gate, max(_HEADROOM * level, _LEAST_LIMIT), self.factor)

    def check_instrument(self, ratings: PulserRatings) -> Iterator[Problem]:
        yield from super().check_instrument(ratings)
        if self.precondition:
            yield from fits_pulser("precondition", self.precondition.width, ratings)

    def measure(
        self, instrument: AnyPulser, device: Device, levels: tuple[float, ...]
    ) -> list[Reading]:
        most = min(device.gate_rating(device.sign), device.blocking_voltage)
        if isinstance(instrument, ManualPulser):
            first = (own.voltage, own.width) if (own := self.precondition) else None
            return [instrument.threshold(device, level, most, first) for level in levels]
        most = min(
            most, instrument.ratings.gate_voltage, instrument.ratings.most_voltage(self.peaks[1])
        )
        return [self._search(instrument, device, level, most) for level in levels]

    def _search(self, pulser: Pulser, device: Device, target: float, most: float) -> Reading:
        """Up in steps, and then between the last two, where the current is near an exponential."""
        setup, volts = self.setup(target), min(_THRESHOLD_STEP, most)
        low, high = (0.0, 0.0), (math.inf, math.inf)  # Volts and amperes.
        for _ in range(_THRESHOLD_PULSES):
            if self.precondition:  # Before each pulse, so that all find the gate in one state.
                apply(pulser, device, [setup], Pulse(self.precondition.width, self.pulse.duty))
            both = setup._replace(collector=Force("v", volts), base=Force("v", volts))
            [(drain, gate)] = apply(pulser, device, [both], self.pulse.shape)
            if gate.value is None or (drain.value is None and drain.status != Status.COMPLIANCE):
                return Reading(None, (gate if gate.value is None else drain).status)
            amps = math.inf if drain.value is None else drain.value
            if abs(amps / target - 1) <= _THRESHOLD_TOLERANCE:
                return Reading(volts).at(amps)
            low, high = ((volts, amps), high) if amps < target else (low, (volts, amps))
            if low[0] >= most:
                return Reading(None, Status.COMPLIANCE)
            if (span := high[0] - low[0]) < _THRESHOLD_RESOLUTION:
                return Reading(volts)
            share = 0.5
            if low[1] > target / 100 and high[1] < math.inf:
                share = math.log(target / low[1]) / math.log(high[1] / low[1])
            volts = min(low[0] + (share * span if span < math.inf else _THRESHOLD_STEP), most)
        return Reading(None, Status.UNSTABLE)


class VgsTh(_Threshold):
    """Gate threshold voltage."""

    devices = ("mosfet",)
    factor = "id"

    id: Currents = described("The drain current.")


class VgeTh(_Threshold):
    """Gate threshold voltage."""

    devices = ("igbt",)
    factor = "ic"

    ic: Currents = described("The collector current.")
