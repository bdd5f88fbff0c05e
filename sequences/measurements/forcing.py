"""What each terminal is forced to within a pulse, and how any pulser is made to do that."""

from collections.abc import Sequence
from typing import NamedTuple, cast

from ...configs.device import Device
from ...instruments.base.roles import Forces, GatePulser, Pulse, Pulser, Reading, Response
from ...instruments.manual import ManualPulser

AnyPulser = Pulser | ManualPulser


class Force(NamedTuple):
    """The level is above zero the way that a unit blocks, or is turned on, for either polarity."""

    forces: Forces
    level: float
    key: str = ""  # Of the sequence, for messages.


NO_DRIVE = Force("i", 0.0)
GATE_OFF = Force("v", 0.0)


class Setup(NamedTuple):
    collector: Force
    base: Force
    limit: float  # On the collector's other quantity, which is the one that is read.
    limit_key: str = ""

    def most(self, quantity: str) -> tuple[str, float]:
        """The key that sets the collector's highest current or voltage, and its magnitude."""
        if self.collector.forces == quantity:
            return self.collector.key, abs(self.collector.level)
        return self.limit_key, self.limit


def apply(
    pulser: AnyPulser, device: Device, setups: Sequence[Setup], pulse: Pulse
) -> list[Response]:
    """One pulse for each setup; they differ only in their levels. Signs are those of `Force`."""
    (forces, *_), (drive, *_), limit, _ = setups[0]
    points = [(device.sign * s.collector.level, device.sign * s.base.level) for s in setups]
    if isinstance(pulser, ManualPulser) and device.type != "bipolar":
        found = [pulser.read(device, forces, *point, limit, pulse) for point in points]
    elif drive == "v":
        found = cast(GatePulser, pulser).drive_gate(forces, points, limit, pulse)
    elif forces == "i":
        found = pulser.force_current(points, limit, pulse)
    else:
        found = [pulser.force_voltage(*point, limit, pulse) for point in points]
    if device.type == "diode":  # Nothing is in the base's contact, so its source says nothing.
        found = [Response(response.collector, Reading(0.0)) for response in found]
    if device.sign > 0:
        return found
    return [Response(*(signed(each, device.sign) for each in response)) for response in found]


def signed(reading: Reading, sign: float) -> Reading:
    if sign == 1:
        return reading
    value, forced = (each and sign * each for each in (reading.value, reading.forced))
    return Reading(value, reading.status).at(forced)
