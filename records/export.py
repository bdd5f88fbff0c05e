"""A record's readings, telemetry, events or scans as one plain table. See tables/exported.py."""

import datetime
import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ..core.errors import InputError, suggest
from ..core.quantities import celsius, from_si
from .doubts import unseen_in_export
from .layout import SUDDEN
from .losses import losses
from .notes import analysis_notes
from .observed import failures
from .record import Record
from .stresses import REVERSE_BIAS, junction_and_voltage, kind_of_stress
from .tables.exported import (
    ABOUT,
    FORCED_FOR,
    STRESS,
    TEMPERATURE,
    TIME,
    WITHDRAWN,
    Spot,
    factor_label,
    forced_label,
    heading,
    rounded_hours,
    value_labels,
)
from .tables.labels import Label

Cell = str | float | None
Cells = dict[str, Cell]

_FAILURE = ("failure", "failed_after [h]", "failed_before [h]")


@dataclass(frozen=True)
class Contents:
    columns: list[str]  # Headings, with units.
    rows: list[Cells]  # By heading; an empty cell may be left out.
    about: Mapping[str, Any]  # What has no place in a table.


def contents(record: Record, what: str = "readings", wide: bool = False) -> Contents:
    makers: dict[str, Callable[[Record], tuple[list[str], list[Cells]]]] = {
        "readings": _wide if wide else _long,
        "telemetry": _telemetry,
        "events": _events,
        "leakage": _leakage,
    }
    if what not in makers:
        raise InputError(f"--what: there is no {what!r}; {suggest(what, makers)}")
    if wide and what != "readings":
        raise InputError(f"--wide: only readings have a wide form, not {what}")
    columns, rows = makers[what](record)
    fields = {ABOUT + key: text for key, text in record.meta.get("about", {}).items()}
    for row in rows:
        row["simulated"] = int(record.simulated)
        row |= fields | row
    about = {
        "what": what,
        "parameters": {name: asdict(parameter) for name, parameter in record.parameters.items()},
        "device": record.files()["device"].text,
        "stresses": stresses(record),
        "readouts": [[_hours(r.equivalent), _hours(r.stress)] for r in record.readouts().values()],
    }
    if (kind := kind_of_stress(record.meta.get("steps", ()))) != REVERSE_BIAS:
        about["stress"] = kind
    if notes := analysis_notes(record):
        about["notes"] = notes
    if record.count_scans():
        ids = {unit.number: unit.id for unit in record.units()}
        about["dated"] = {
            ids[unit]: [_hours(good.stress if good else 0.0), _hours(found.stress)]
            for unit, (state, good, found) in losses(record).items()
            if state in SUDDEN
        }
    if what == "readings" and (doubts := unseen_in_export(record)):
        about["doubts"] = doubts
    pairs = [[shown, t] for t, shown in _rounded(record).items() if wide and shown != t]
    if pairs or any(column.startswith(FORCED_FOR) for column in columns):
        about["headings"] = pairs
    return Contents(list(dict.fromkeys([*columns, "simulated", *fields])), rows, about)


def stresses(record: Record) -> list[tuple[float, float]]:
    """Each junction temperature and voltage at which the units were stressed."""
    steps = (step for step in record.meta.get("steps", ()) if step["kind"] == "stress")
    return list(dict.fromkeys(map(junction_and_voltage, steps)))


def _rounded(record: Record) -> dict[float, float]:
    return rounded_hours([_hours(readout.equivalent) for readout in record.readouts().values()])


def _hours(seconds: float) -> float:
    return from_si(seconds, "h")


def _units(record: Record) -> tuple[list[str], dict[int, Cells]]:
    """The headings of a unit's fate, and each unit's own cells by its number."""
    ends, verdicts = failures(record), record.verdicts()
    unit_of_forecast = record.meta.get("screening", {}).get("unit") or ""
    forecast, bound = (heading(Label(name, unit_of_forecast)) for name in ("forecast", "bound"))
    judged = (forecast, bound, "verdict", "reason") if verdicts else ()
    withdrawals, date_codes = record.withdrawals(), record.meta.get("date_codes", {})
    units, traced = {}, Cells()
    for unit in record.units():
        out = withdrawals.get(unit.number)
        lot = unit.lot or (record.meta.get("about", {}).get("lot") if unit.number > 0 else None)
        own: Cells = {"lot": lot, f"{ABOUT}date_code": date_codes.get(unit.lot)}
        own[WITHDRAWN] = out.kind if out else None
        traced |= (own := {name: cell for name, cell in own.items() if cell})
        cells: Cells = {"unit": unit.id, "group": unit.group, **own}
        if failure := ends.get(unit.id):
            lost = (failure.cause, _hours(failure.after), _hours(failure.before))
            cells.update(zip(_FAILURE, lost, strict=True))
        if verdict := verdicts.get(unit.number):
            cells.update(zip(judged, verdict[1:], strict=True))
        units[unit.number] = cells
    return [*_FAILURE, *judged, *traced], units


def _long(record: Record) -> tuple[list[str], list[Cells]]:
    """A row for each reading, with its value in its measurement's column."""
    (fate, units), readouts = _units(record), record.readouts()
    values = {name: heading(label) for name, label in value_labels(record.parameters).items()}
    factors = {name: heading(factor_label(p)) for name, p in record.parameters.items()}
    when = {
        step: {
            heading(TIME): _hours(readout.equivalent),
            heading(STRESS): _hours(readout.stress),
            heading(TEMPERATURE): celsius(readout.temperature),
        }
        for step, readout in readouts.items()
    }
    forced = {name: heading(forced_label(p)) for name, p in record.parameters.items()}
    rows, unread, measured = [], dict(units), {}
    for step, number, point in record.readings():
        name = point.measurement
        reading = {factors[name]: point.level, values[name]: point.value, "status": point.status}
        if point.forced is not None:
            reading[forced[name]] = measured[forced[name]] = point.forced
        rows.append({**units[number], **when[step], "measurement": name, **reading})
        unread.pop(number, None)
    first = ["unit", "group", *map(heading, (TIME, STRESS, TEMPERATURE)), "measurement"]
    columns = [*first, *dict.fromkeys(factors.values()), *values.values(), "status"]
    return [*columns, *fate, *measured], [*rows, *unread.values()]


def _wide(record: Record) -> tuple[list[str], list[Cells]]:
    """A row for each unit. Statuses follow any column with a bad reading; forced values go last."""
    (fate, units), readouts, parameters = _units(record), record.readouts(), record.parameters
    headings: dict[Spot, tuple[str, str]] = {}
    flawed: set[Spot] = set()
    forced: dict[Spot, str] = {}
    repeats: dict[int, dict[tuple[object, ...], int]] = {}  # By step: which repeat each point is.
    counts: Counter[Spot] = Counter()
    rounded = _rounded(record)
    for step, number, point in record.readings():
        readout, name = readouts[step], point.measurement
        spot = Spot(name, _hours(readout.equivalent), celsius(readout.temperature), point.level, 0)
        known = repeats.setdefault(step, {})
        if point[:3] not in known:
            counts[spot] += 1
            known[point[:3]] = counts[spot]
        spot = spot._replace(repeat=known[point[:3]])
        if spot not in headings:
            text = spot.heading(parameters[name], rounded)
            headings[spot] = heading(Label(text, parameters[name].unit)), f"status of {text}"
        units[number].update(zip(headings[spot], (point.value, point.status), strict=True))
        if point.status != "ok":
            flawed.add(spot)
        if point.forced is not None:
            if spot not in forced:
                text = FORCED_FOR + spot.heading(parameters[name], rounded)
                forced[spot] = heading(Label(text, parameters[name].factor_unit))
            units[number][forced[spot]] = point.forced
    order = sorted(headings, key=lambda spot: list(parameters).index(spot.measurement))
    readings = [text for spot in order for text in headings[spot][: 1 + (spot in flawed)]]
    last = [forced[spot] for spot in order if spot in forced]
    return ["unit", "group", *readings, *fate, *last], list(units.values())


def _utc(wall: float) -> str:
    return datetime.datetime.fromtimestamp(wall, datetime.UTC).isoformat(timespec="seconds")


def _telemetry(record: Record) -> tuple[list[str], list[Cells]]:
    columns = [
        *("time [s]", "utc", "step", "temperature [degC]", "voltage [V]", "current [A]"),
        *("counting", "stress [h]", "equivalent [h]", "unwatched [h]", "attested [h]"),
    ]
    rows: list[tuple[Cell, ...]] = [
        (
            *(s.time, _utc(s.wall), s.step, celsius(s.temperature), s.voltage, s.current),
            int(s.counting),
            *map(_hours, (s.stress, s.equivalent, s.unwatched, s.attested)),
        )
        for s in record.telemetry()
    ]
    return columns, [dict(zip(columns, row, strict=True)) for row in rows]


def _leakage(record: Record) -> tuple[list[str], list[Cells]]:
    """A row for each scan, and a column for each unit."""
    if not record.meta.get("scan"):
        raise InputError(f"{record.path}: holds no unit's leakage, since its bench had no scanner")
    units = [f"unit {unit.id} [A]" for unit in record.units() if unit.number > 0]
    columns, rows = ["time [s]", "step", "stress [h]", "equivalent [h]", *units], []
    for scan in record.scans():
        cells: list[Cell] = [scan.time, scan.step, _hours(scan.stress), _hours(scan.equivalent)]
        cells += (float(f"{amps:.6g}") if amps < math.inf else "over-range" for amps in scan.amps)
        rows.append(dict(zip(columns, cells, strict=True)))
    return columns, rows


def _events(record: Record) -> tuple[list[str], list[Cells]]:
    columns = ["time [s]", "utc", "level", "kind", "note"]
    rows: list[tuple[Cell, ...]] = [
        (event.time, _utc(event.wall), event.level, event.kind, event.message)
        for event in record.events()
    ]
    return columns, [dict(zip(columns, row, strict=True)) for row in rows]
