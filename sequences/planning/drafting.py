"""A first sequence for any device on any bench, written from the data sheet's characteristics."""

import json
import re
from collections.abc import Iterator, Mapping

from ...configs.device import Device
from ...configs.document import Document, parse
from ...core import quantities as q
from ...core.errors import InputError
from ...core.measurement_types import USUAL_CURRENT_LIMIT
from ...instruments.catalog import Equipment
from ..measurements.built_in import measurement_type
from .loading import make_plan

_UNITS, _INSPECTED = 77, 20
_SHARE = 0.8  # Of the blocking voltage.
_TOLERANCE = 2.0  # The default of a stress, in kelvin.
_BY_HAND = 10.0  # Amperes.
_PAST_BREAKDOWN = 1.4
_LOWER = 1.0, 0.8, 0.5, 0.2, 0.1, 0.05  # Shares of a level, for a bench that cannot reach it.
_CONDUCTING = {"bipolar": "vce_sat", "mosfet": "rds_on", "igbt": "vce_sat", "diode": "vf"}
_BLOCKING = {"bipolar": "iceo", "mosfet": "idss", "igbt": "ices", "diode": "ir"}

Row = tuple[str, Mapping[str, float], float | None, float | None]
"""A measurement's type, its conditions with the level first, and its `min` and `max`."""


def draft(part: Document, equipment: Equipment, device_file: str) -> str:
    """Reverse bias if the bench can stress, and else one measurement of each unit.

    What the bench cannot measure stands in a comment, with the reason.
    """
    device, bench = part.validate(Device), equipment.bench
    stressed = bool(bench.oven and bench.supply)
    count = min(_UNITS if stressed else _INSPECTED, bench.wiring.capacity or _UNITS)
    lines, names = [], []
    for row in _rows(device):
        taken, line = _fitted(row, part, equipment, stressed)
        lines.append(line)
        names += [row[0]] * taken
    if not names:
        reasons = (f"{equipment.document.name}: {line.strip(' #')}" for line in lines)
        raise InputError(f"this bench can measure nothing of the {device.name}", *reasons)
    measure = f"[{', '.join(names)}]"
    what = "under reverse bias for 1000 h" if stressed else "measured once, with no stress"
    text = [
        f"# {count} {device.name}, {what}. The limits are those of {device_file}.",
        *("version: 1", f"name: {json.dumps(device.name, ensure_ascii=False)}"),
        *(f"device: {device_file}", f"units: {count}"),
        *(_LAW if stressed else ()),
        *("", "measurements:", *lines, "", "steps:", f"  - measure: {measure}"),
        *(_stress(device, equipment, measure) if stressed else ()),
    ]
    return "\n".join(text) + "\n"


_LAW = (
    "use: {case_temperature: 55 degC, power: 30 %}",
    "acceleration: {activation_energy: 0.7 eV} # A handbook average, not measured on this device.",
    "poll: 30 s",
)


def _rows(device: Device) -> Iterator[Row]:
    """The data sheet's; with conduction and leakage from the ratings, where it has none."""
    sheet, words, ratings = device.characteristics, device.words, device.ratings
    if not sheet.keys() & {"iceo", "ices", "icbo", "idss", "ir"}:
        yield _BLOCKING[device.type], {words.voltage: _SHARE * ratings.vce}, None, None
    if (name := _CONDUCTING[device.type]) not in sheet:
        amps = ratings.ic.dc / 2
        drive = 0.75 * device.gate_rating(device.sign) or min(amps / 2, ratings.ib.dc)
        yield name, {words.current: amps} | ({words.drive: drive} if drive else {}), None, None
    yield from ((name, row.conditions, row.min, row.max) for name, row in sheet.items())


def _fitted(row: Row, part: Document, equipment: Equipment, drift: bool) -> tuple[bool, str]:
    """Whether it can be measured, and its lines. At a lower level, an upper limit still holds."""
    name, conditions, low, _ = row
    why, level = "", next(iter(conditions.values()))
    typed = measurement_type(name).role == "pulser" and equipment.is_manual("pulser")
    for share in _LOWER[: 1 if low else None]:
        if typed and level * share > _BY_HAND:
            why = f"a tester that is read by hand is taken to give {_BY_HAND:g} A"
            continue
        line = f"  {name}: {{{', '.join(_keys(row, share, drift))}}}"
        trial = f"device: it\nunits: 1\nsteps: [measure: {name}]\nmeasurements:\n{line}\n"
        try:
            make_plan(parse(trial, "draft"), equipment, device=part)
        except InputError as error:
            cause = error.problems[0].replace(equipment.document.name, "the bench")
            why = why or re.sub(r"^needs", "it needs", re.sub(r"^draft\S* (\w+: )?", "", cause))
        else:
            note = f"  # Lower than in the data sheet, since {why}. So any `max` is loose.\n"
            return True, note * bool(why) + line
    return False, f"  # {name} is left out, since {why}."


def _keys(row: Row, share: float, drift: bool) -> Iterator[str]:
    name, conditions, low, high = row
    schema = measurement_type(name)
    leakage = schema.kind is q.CURRENT
    yield f"type: {name}"
    for index, (key, value) in enumerate(conditions.items()):
        kind = q.VOLTAGE if key.startswith("v") else q.CURRENT
        yield f"{key}: {q.show(value * share if index == 0 or key == 'ib' else value, kind)}"
    if leakage and high and high > USUAL_CURRENT_LIMIT:
        yield f"current_limit: {q.show(high, q.CURRENT)}"
    if schema.role == "leakage" and not leakage and (rated := low or high):
        yield f"voltage_limit: {q.show(_PAST_BREAKDOWN * rated, q.VOLTAGE)}"
    for key, limit in (("min", low), ("max", high)):
        if limit:
            yield f"{key}: {q.show(limit, schema.kind)}"
    if drift:
        yield "max_drift: 5x, drift_floor: 100 nA" if leakage else "max_drift: 20 %"


def _stress(device: Device, equipment: Equipment, measure: str) -> Iterator[str]:
    ratings, wiring = equipment.ratings(), equipment.bench.wiring
    temperature, voltage = "rated", q.show(_SHARE, q.FRACTION)
    rating = device.ratings.junction_temperature
    if "oven" in ratings and (most := ratings["oven"].max_temperature) < rating + _TOLERANCE:
        most = min(most, rating) - _TOLERANCE
        temperature = f"{q.show(most, q.TEMPERATURE)} # The oven does not reach past the rating."
    supply = ratings["supply"].max_voltage if "supply" in ratings else None
    limits = supply, wiring.relays.voltage, wiring.leads.voltage, wiring.fuse.voltage
    if lower := [each for each in limits if each and each < _SHARE * device.blocking_voltage]:
        voltage = f"{q.show(min(lower), q.VOLTAGE)} # The bench does not reach {voltage}."
    yield "  - stress:"
    yield f"      temperature: {temperature}"
    yield f"      voltage: {voltage}"
    if device.gated:
        yield "      # For gate bias, write `gate: 100 %` or `gate: -100 %` in place of `voltage`."
    yield "      duration: 1000 h"
    yield f"      readout: {{at: [168 h, 500 h, 1000 h], measure: {measure}}}"
