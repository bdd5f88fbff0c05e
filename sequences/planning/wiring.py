"""A plan held against the fuses, relays and leads that the bench file states."""

from collections.abc import Iterator

from ...configs.bench import TIES, Wiring
from ...configs.document import Key
from ...configs.parts import MOST_LEAD_DROP
from ...core import quantities as q
from ...core.limit_text import show_apart, show_beside
from ...instruments.catalog import Equipment
from ..measurements.pulsed import Pulsed
from . import biases
from .plan import Plan

_BLOWS_AT = 2.0  # Times its rating, a fuse opens within seconds.
_CARRIES = 0.75  # Of its rating, for good.
_PULSE_SHARE = 0.2  # Of its melting energy, for pulses that are repeated.
_CARD_VOLTS, _CARD_AMPS = 42.0, 1.0  # Up to these, any switch card will do.


def _amps(current: float) -> str:
    return q.show(current, q.CURRENT, 3)


def against_wiring(plan: Plan, equipment: Equipment) -> Iterator[tuple[Key, str]]:
    wiring = equipment.bench.wiring
    for step in plan.stresses:
        bias, fuse = step.bias, wiring.fuse
        if not bias:
            continue
        for text in overloads(wiring, bias.voltage, bias.current_limit):
            yield step.key, text
        if bias.on_gate:  # It passes no fuse.
            continue
        if fuse.voltage and bias.voltage > fuse.voltage:
            most = q.show(fuse.voltage, q.VOLTAGE)
            yield (*step.key, "voltage"), f"{bias} is above the {most} that the fuses can break"
        if fuse.current and bias.current_limit < _BLOWS_AT * fuse.current:
            limit, needed = show_apart(bias.current_limit, _BLOWS_AT * fuse.current, "A", 3)
            text = f"{limit} may not blow a fuse of {_amps(fuse.current)}; that takes {needed}"
            yield (*step.key, "current_limit"), text
    for name in plan.measured_names:
        measurement = plan.measurements[name]
        found = [*overloads(wiring, *measurement.peaks)]
        if "fixture" in equipment.drivers:
            found += (
                f"needs the path `{path}`, which {equipment.document.name} does not have"
                for path in measurement.route
                if path in TIES and not wiring.paths.of([path])
            )
        if isinstance(measurement, Pulsed):
            found += _pulse_path(wiring, measurement.peaks[1], measurement.pulse.width)
        yield from ((("measurements", name), text) for text in found)
    if wiring.grid and wiring.relays.series_diodes is False and plan.measured_names:
        text = "the grid's coils have no series diodes, so other sockets close with the one meant"
        yield ("units",), text


def overloads(wiring: Wiring, volts: float, amps: float) -> Iterator[str]:
    for name, part in (("relays", wiring.relays), ("leads", wiring.leads)):
        for value, most, kind in (
            (volts, part.voltage, q.VOLTAGE),
            (amps, part.current, q.CURRENT),
        ):
            if most and value > most * (1 + 1e-9):
                yield f"{q.show(value, kind)} is above the {name}' {q.show(most, kind)} rating"


def _pulse_path(wiring: Wiring, amps: float, width: float) -> Iterator[str]:
    fuse, ohms = wiring.fuse, wiring.leads.resistance or 0.0
    if wiring.fuse_position == "collector":
        ohms += fuse.resistance or 0.0
        remedy = "move the fuses from the collector lead to the rail"
        if fuse.melting and (energy := amps**2 * width) > _PULSE_SHARE * fuse.melting:
            times = show_beside(energy / fuse.melting, [_PULSE_SHARE], "", 2)
            yield (
                f"a pulse of {_amps(amps)} is {times} times the fuse's melting "
                f"energy, and at most {_PULSE_SHARE:g} times is safe; {remedy}"
            )
        elif not fuse.melting and amps > _CARRIES * (fuse.current or 0.0):
            yield f"a pulse of {_amps(amps)} may blow the fuse; state `fuse.melting`, or {remedy}"
    if amps * ohms > MOST_LEAD_DROP * (1 + 1e-9):
        yield (
            f"{_amps(amps)} drops {show_beside(amps * ohms, [MOST_LEAD_DROP], 'V', 3)} in the "
            f"force lead, and at most {MOST_LEAD_DROP:g} V may lie between force and sense"
        )


def warnings(plan: Plan, equipment: Equipment) -> Iterator[str]:
    """What matters to this plan, and the bench file leaves unknown."""
    yield from biases.warnings(plan, equipment)
    if "fixture" not in equipment.drivers:
        return
    wiring = equipment.bench.wiring
    amps = max((plan.measurements[name].peaks[1] for name in plan.measured_names), default=0.0)
    for key, need, harmless, kind in (
        ("voltage", plan.max_voltage, _CARD_VOLTS, q.VOLTAGE),
        ("current", amps, _CARD_AMPS, q.CURRENT),
    ):
        if need > harmless and getattr(wiring.relays, key) is None:
            yield (
                f"`wiring.relays.{key}` is not stated, and the relays must take "
                f"{q.show(need, kind)}; let switch cards drive only the coils of relays that do"
            )
    tested = bool(wiring.paths.fuses and "pulser" in equipment.drivers)
    if wiring.grid and wiring.relays.series_diodes is None and not tested:
        yield "`wiring.relays.series_diodes` is not stated; without them, other sockets close too"
    if not plan.stresses:
        return
    if wiring.fuse_position is None and amps:
        yield (
            "`wiring.fuse.position` is not stated; if the fuses are in the collector lead, "
            f"pulses of {_amps(amps)} can blow them all"
        )
    if not (drain := [bias.voltage for bias in plan.biases if not bias.on_gate]):
        return
    if wiring.fuse_position == "rail" and not tested:
        yield (
            "no pulser tests the fuses on `wiring.paths.fuses`, so a unit that loses its fuse "
            "without a lasting short goes on earning hours; test them by hand"
        )
    if wiring.fuse.voltage is None and plan.max_voltage > _CARD_VOLTS:
        most = q.show(max(drain), q.VOLTAGE)
        yield f"`wiring.fuse.voltage` is not stated, and the fuses must break {most} DC"
