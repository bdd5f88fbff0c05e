"""How each unit's leakage is scanned under stress, and what the bench needs for that."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from ...configs.document import Key
from ...configs.shunts import CLAMP_KNEE, SAFE_FOR_CARDS
from ...core import quantities as q
from ...core.clock import VirtualClock
from ...core.schema import Amperes, Schema, Seconds, at_least, at_most, described
from ...core.text import counted
from ...instruments.catalog import Equipment

_LEAST_TIMEOUT = 0.5  # Seconds, for a query of a few channels.


class Scan(Schema):
    every: Annotated[Seconds, at_least("30 s", q.TIME), at_most("24 h", q.TIME)] = described(
        "From 30 s to 24 h, and at least three polls.", 300.0
    )
    max: Amperes | None = described(
        "One unit's highest leakage when hot. A data sheet's figure for 25 °C is too low for this.",
        None,
    )
    max_rise: Annotated[float, Field(gt=1, le=1000000000.0)] = described(
        "The highest multiple of the unit's first scan at these conditions. A first scan below "
        "three times the shunts' floor counts as three times the floor.",
        5.0,
    )


def terms(scan: Scan | None, equipment: Equipment) -> dict[str, Any] | None:
    """For the record: the settings, and the least and the most amperes that a shunt can tell."""
    if not ("scanner" in equipment.drivers and (shunts := equipment.bench.wiring.shunts)):
        return None
    floor, full_scale = shunts.noise / shunts.resistance, CLAMP_KNEE / shunts.resistance
    return dict(scan or Scan.model_construct()) | {"floor": floor, "full_scale": full_scale}


def against_scanner(
    scan: Scan | None, equipment: Equipment, count: int, poll: float, volts: float
) -> Iterator[tuple[Key, str]]:
    """`volts` is the highest stress on the drain, or zero. Unscanned shunts need clamps too."""
    shunts, scanned = equipment.bench.wiring.shunts, terms(scan, equipment)
    if scan and not scanned:
        yield ("scan",), f"needs the role `scanner`, which {equipment.document.name} does not fill"
    elif scan and not volts:
        yield ("scan",), "no stress puts a voltage on the collector or drain, so nothing is scanned"
    if not (shunts and volts):
        return
    if (across := min(volts, shunts.clamp or volts)) > SAFE_FOR_CARDS:
        yield (
            ("steps",),
            f"a unit that shorts would put {q.show(across, q.VOLTAGE)} on the scanner. Fit each "
            f"shunt with a clamp of at most {SAFE_FOR_CARDS:g} V, and state it as "
            "`wiring.shunts.clamp`",
        )
    if not scanned:
        return
    if scanned["every"] < 3 * poll:
        every = q.show(scanned["every"], q.TIME)
        yield ("poll",), f"must be at most a third of `scan.every`, {every}; change one of the two"
    if count > len(shunts.channels):
        built = counted(len(shunts.channels), "shunt")
        yield ("units", "count"), f"{count} units need more than {built}"
    timeout = equipment.build(VirtualClock())["scanner"].link.timeout
    if timeout < _LEAST_TIMEOUT:
        yield ("poll",), f"the scanner's `timeout` must be at least {_LEAST_TIMEOUT:g} s"
    if poll < 2 * timeout:
        yield (
            ("poll",),
            f"must be at least twice the scanner's `timeout` of {q.show(timeout, q.TIME)}, so "
            "that a silent scanner cannot delay a poll; change one of the two",
        )
    floor, full = scanned["floor"], scanned["full_scale"]
    if scan and scan.max and not floor < scan.max < full:
        span = f"{q.show(floor, q.CURRENT)} to {q.show(full, q.CURRENT)}"
        yield ("scan", "max"), f"is outside the {span} that the shunts can measure"
