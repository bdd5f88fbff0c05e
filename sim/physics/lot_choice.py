"""Which kind of lot a simulation gets."""

from ...configs import simulation
from ...configs.device import Device
from ...core.errors import InputError
from .lot import Lot
from .physical_lot import PhysicalLot
from .sheet_lot import SheetLot, scaled_to_ratings


def make_lot(spec: simulation.Lot, seed: int, count: int, device: Device | None = None) -> Lot:
    if device and spec.physical and device.type != "bipolar":
        raise InputError(f"simulation.lot: `physical` is for bipolars, and not the {device.name}")
    if spec.physical:
        return PhysicalLot(spec, seed, count)
    if device and (device.characteristics or device.type != "bipolar"):
        return SheetLot(spec, seed, count, device)
    return Lot(scaled_to_ratings(spec, device) if device else spec, seed, count)
