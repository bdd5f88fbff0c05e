"""Oven, bias and leakage at the last poll, each against what the step asks for."""

from dataclasses import dataclass

from ...core.quantities import ZERO_CELSIUS
from ...core.text import digits_apart
from ...records.layout import Sample
from ...records.record import Record
from ...records.stresses import bias_name
from ..symbols import amount, amount_beside


@dataclass(frozen=True)
class Gauge:
    name: str
    value: str | None  # None where no instrument measures it.
    wanted: str
    finding: str = ""
    tone: str = "idle"


def gauges(record: Record, sample: Sample, holding: bool) -> list[Gauge]:
    """`holding`: the stress clock holds, so what is outside its band is not just on its way."""
    step, limit = record.meta["steps"][sample.step], record.meta["max_leakage"]
    oven = step["temperature"] and step["temperature"] - ZERO_CELSIUS
    measured = sample.temperature and sample.temperature - ZERO_CELSIUS
    found = [_banded("Oven", "°C", measured, oven, step["tolerance"], holding)]
    if limit:
        bias = (sample.voltage, step["voltage"], step["voltage_tolerance"])
        name = bias_name(step.get("rail"))
        found += [_banded(name, "V", *bias, holding), _leakage(sample.current, limit)]
    return found


def _banded(
    name: str, unit: str, value: float | None, target: float | None, width: float, holding: bool
) -> Gauge:
    # Rounded, since the way from kelvin could push a reading on the band's edge past it.
    edges = [] if target is None else [round(target + way * width, 6) for way in (-1, 1)]
    value = value and round(value, 6)
    shown = None if value is None else f"{value:.{digits_apart(value, edges, 1, 'f')}f} {unit}"
    if target is None:
        return Gauge(name, shown, "none is set in this step")
    wanted = f"band {target:g} ± {width:g} {unit}"
    if value is None:
        return Gauge(name, shown, wanted)
    if edges[0] <= value <= edges[1]:
        return Gauge(name, shown, wanted, "in band", "good")
    side = "above band" if value > target else "below band"
    return Gauge(name, shown, wanted, side, "warn" if holding else "idle")


def _leakage(current: float | None, limit: float) -> Gauge:
    wanted = f"limit {amount(limit, 'A')}"
    if current is None:
        return Gauge("Leakage", None, wanted)
    finding = ("above limit", "bad") if current > limit else ("within limit", "good")
    return Gauge("Leakage", amount_beside(current, [limit], "A", 3), wanted, *finding)
