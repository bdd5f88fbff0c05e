"""The evidence for a qualification, from a record or from tables of read-outs."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core import any_unit
from ..core.dataset import Dataset, Parameter, by_unit
from ..core.errors import InputError
from ..core.evidence import Conditions, Evidence, Lost, Specimen, Spot, Taken, Withdrawn
from ..core.quantities import HOUR
from .doubts import doubts, short_of_bias
from .losses import losses
from .record import Record
from .tables import datasets, exported, identity, reader, roles
from .tables.files import read_bytes
from .tables.headings import words_in
from .tables.labels import key
from .tables.options import ReadOptions
from .tables.sweeps import arranged, clock_of
from .tables.table import Column, Table

_SECOND = 1 / HOUR
_FAILED = frozenset(("fail", "failed", "reject", "rejected", "отказ", "брак"))


def from_record(record: Record) -> Evidence:
    """A read-out goes by its planned hours, unless it fell short of them."""
    meta, readouts = record.meta, record.readouts()
    hours = {step: meta["steps"][step]["stress_hours"] for step in readouts}
    hours |= {
        n: r.stress / HOUR for n, r in readouts.items() if r.stress / HOUR + _SECOND < hours[n]
    }
    late = {(visit.step, visit.unit) for visit in record.visits() if visit.late}
    readings = defaultdict(list)
    for step, unit, point in record.readings():
        spot = Spot(point.measurement, point.level, readouts[step].temperature)
        taken = Taken(spot, hours[step], point.value, point.status, (step, unit) in late)
        readings[unit].append(taken)
    lost = {
        unit: Lost(state.value, before.stress / HOUR if before else 0.0, found.stress / HOUR)
        for unit, (state, before, found) in losses(record).items()
        if not state.measured
    }
    withdrawn = {
        unit: Withdrawn(one.kind, one.reason, one.stress / HOUR)
        for unit, one in record.withdrawals().items()
    }
    about, short = meta.get("about") or {"part": meta["device"]}, short_of_bias(record)
    lot = about.get("lot", record.path.stem)
    specimens = [
        Specimen(
            *(u.id, u.lot or lot, readings[n], lost.get(n), withdrawn.get(n), short.get(n, "")),
            lot_stated=bool(u.lot) or "lot" in about,
        )
        for u in record.units()
        if (n := u.number) > 0
    ]
    checksums, codes = {str(record.path): record.checksum()}, meta.get("date_codes", {})
    return Evidence(checksums, specimens, record.simulated, doubts(record), (), about, codes)


def from_tables(
    paths: Sequence[Path],
    options: ReadOptions,
    wanted: Mapping[str, Parameter],
    aliases: Mapping[str, str],
) -> list[Evidence]:
    """Files that each hold whole read-outs of the same measurements are of different units.

    `aliases` gives the measurement of some headings.
    """
    files = {path: reader.read(path, options) for path in paths}
    options.check_names(", ".join(map(str, paths)))
    found, sheets = [], {}
    for path, content in files.items():
        if isinstance(content, exported.Export):
            found.append(_from_export(path, content, wanted))
        else:
            notes = [note for sheet in content for note in sheet.notes]
            tables = [table for sheet in content for table in sheet.tables()]
            sheets[path] = [tables[0].noting(*notes), *tables[1:]]
    alone = [
        _from_files({path: tables}, wanted, aliases)
        for path, tables in sheets.items()
        if any(map(clock_of, tables))
    ]
    kinds = {
        frozenset(
            (taken.spot.measurement, taken.hours > 0) for s in one.specimens for taken in s.readings
        )
        for one in alone
    }
    whole = len(kinds) == 1 and len({aged for _, aged in next(iter(kinds))}) == 2
    if sheets and not (whole and len(alone) == len(sheets)):
        alone = [_from_files(sheets, wanted, aliases)]
    return found + alone


def _from_files(
    files: Mapping[Path, Sequence[Table]],
    wanted: Mapping[str, Parameter],
    aliases: Mapping[str, str],
) -> Evidence:
    source = ", ".join(map(str, files))
    tables = identity.by_lot([table for own in files.values() for table in own])
    lots = _lots(tables)
    tables = [
        replace(table, columns=[_marked(column, table, wanted) for column in table.columns])
        for table in tables
    ]
    if questions := [text for table in tables for text in _questions(table, wanted)]:
        raise InputError(questions[0])
    data = datasets.from_tables(source, tables, spared=["failed"])
    if data.time_unit != "s" or not any(map(clock_of, arranged(tables))):
        raise InputError(f"{source}: no column gives the hours of stress; head it `time [h]`")
    headed = {own.name: aliases.get(own.heading) for table in tables for own in table.columns}
    evidence = _from_dataset(list(files), data, lots, wanted, headed, lambda time: time / HOUR)
    marked = _marked_failed(tables)
    specimens = [replace(s, lost=s.lost or marked.get(s.id)) for s in evidence.specimens]
    return replace(evidence, specimens=specimens)


def _questions(table: Table, wanted: Mapping[str, Parameter]) -> Iterator[str]:
    """Columns that would give a pass if they were left out, or taken at their word."""
    for column in table.columns:
        if column.stamped:
            yield (
                f"{column.source}: the column {roles.shown(column)!r} holds dates, and the time "
                "between them was not all stress. Give the hours of stress, headed `time [h]`"
            )
        elif column.role or column.name in ("failed", "status", "unit", "lot", "ic"):
            continue
        elif not _FAILED.isdisjoint(text.casefold() for text in column.texts):
            yield roles.question(column, "says that a unit failed", failed="if that is a verdict")
        elif column.numeric and not roles.varies(column) and _is_another_condition(column, wanted):
            yield roles.question(column, "holds another value than the sequence measures at")


def _is_another_condition(column: Column, wanted: Mapping[str, Parameter]) -> bool:
    """Such as `vds [V]` with 5 in every row, where the sequence reads at 500 V."""
    planned, si = [], any_unit.si_of(column.unit)
    for parameter in wanted.values() if si in ("V", "A") else ():
        with suppress(KeyError, ValueError, InputError):
            planned.append(any_unit.parse(str((parameter.definition or {})[key(column.name)]), si))
    stated = [abs(value) for value in column.si if not math.isnan(value)] if planned else []
    return bool(stated) and not any(math.isclose(stated[0], x, rel_tol=1e-3) for x in planned)


def _from_export(path: Path, export: exported.Export, wanted: Mapping[str, Parameter]) -> Evidence:
    """Its times are hours of use, and each has its hours of stress beside it."""
    data, table = datasets.from_export(export), export.table
    pairs = zip(*(datasets.optional(table.column(n)) for n in ("time", "stress")), strict=True)
    known = np.array(sorted({(0.0, 0.0), *(pair for pair in pairs if None not in pair)}), float)

    def hours(time: float) -> float:
        return float(np.interp(time, *known.T)) / HOUR

    def dated(one: Specimen) -> Specimen:
        """By the scans, which saw the stress clock itself."""
        span = export.dated.get(one.id)
        return replace(one, lost=Lost(one.lost.cause, *span)) if one.lost and span else one

    evidence = _from_dataset([path], data, _lots([table]), wanted, {}, hours)
    measured = {_measurement(name, wanted): own for name, own in export.parameters.items()}
    return replace(
        evidence,
        specimens=list(map(dated, evidence.specimens)),
        doubts=export.doubts,
        conditions=Conditions(export.device, export.stresses, "gate" in export.stress, measured),
    )


def _from_dataset(
    paths: Sequence[Path],
    data: Dataset,
    lots: Mapping[str, str],
    wanted: Mapping[str, Parameter],
    aliases: Mapping[str, str | None],
    hours: Callable[[float], float],
) -> Evidence:
    names = {name: aliases.get(name) or _measurement(name, wanted) for name in data.parameters}
    for name, ours in names.items():
        if ours in wanted and (unit := data.parameters[name].unit) != wanted[ours].unit:
            raise InputError(
                f"{data.source}: {name!r} is in {unit or 'no unit'}, but the sequence's {ours} is "
                f"in {wanted[ours].unit or 'no unit'}; write its unit in the heading"
            )
    observations, specimens = by_unit(sorted(data.observations, key=lambda seen: seen.time)), []
    for unit, lot in lots.items():
        readings = [
            Taken(Spot(names[o.measurement], o.level, o.temperature), hours(o.time), *o[5:])
            for o in observations.get(unit, ())
        ]
        end = data.failures.get(unit)
        lost = Lost(end.cause, hours(end.after), hours(end.before)) if end else None
        if data.groups.get(unit) != "reference":
            name = lot or paths[0].stem
            specimens.append(Specimen(unit, name, readings, lost, lot_stated=bool(lot)))
    checksums = {str(path): hashlib.sha256(read_bytes(path)).hexdigest() for path in paths}
    return Evidence(checksums, specimens, data.simulated, notes=data.notes)


def _measurement(name: str, wanted: Mapping[str, Parameter]) -> str:
    """The sequence's name for a column: its own in any spelling, or its only one of that type."""
    if name in wanted:
        return name
    bare = key(name.removesuffix("_sweep"))
    named = [ours for ours in wanted if key(ours) == bare]
    typed = [ours for ours, p in wanted.items() if key((p.definition or {})["type"]) == bare]
    return found[0] if len(found := named or typed) == 1 else name


def _lot_column(table: Table) -> Column | None:
    lots = (c for c in table.columns if roles.is_identifier(c) and "batch" in words_in(c.name))
    return table.find("lot") or table.with_role("lot") or next(lots, None)


def _marked(column: Column, table: Table, wanted: Mapping[str, Parameter]) -> Column:
    """The lot is used, and a measurement is a reading even if it never changes."""
    if column is _lot_column(table):
        return replace(column, role=roles.IN_NAME)
    known = not column.role and _measurement(column.name, wanted) in wanted
    return replace(column, role="reading") if known else column


def _lots(tables: Sequence[Table]) -> dict[str, str]:
    """Of each unit that is named, whether or not it has a reading. Empty if none is stated."""
    found: dict[str, str] = {}
    for table in tables:
        ids, column = table.find("unit"), _lot_column(table)
        lots = identity.joined([column]) if column else [""] * table.rows
        for row, unit in enumerate(ids.texts if ids else ()):
            if column and column.texts[row] and found.get(unit, "") not in ("", lots[row]):
                raise InputError(f"{column.place(row)}: unit {unit!r} is also in lot {found[unit]}")
            found[unit] = found.get(unit) or lots[row]
    return found


def _marked_failed(tables: Sequence[Table]) -> dict[str, Lost]:
    """The other tester's own word stands, even beside good readings."""
    found: dict[str, Lost] = {}
    for table in tables:
        times = datasets.optional(clock_of(table)) or [None] * table.rows
        for row, flag in enumerate(datasets.optional(table.find("failed"))):
            if flag:
                lost = Lost("marked as failed in the table", 0.0, (times[row] or 0.0) / HOUR)
                unit = table.column("unit").texts[row]
                found[unit] = min(lost, found.get(unit, lost))
    return found
