"""From tables to the readings that the analysis takes."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from ...core.dataset import Dataset, Failure, Group, Observation, Parameter
from ...core.errors import InputError, suggest
from ..layout import SUDDEN
from . import identity, roles
from .exported import Export, factor_label, value_labels
from .labels import si_of
from .sweeps import arranged, clock_of, factor_of, measured_in
from .table import Column, Table

_GROUPS: dict[str, Group] = {
    **{group: group for group in get_args(Group)},
    "train": "training",
    "ref": "reference",
    "unstressed": "reference",
    "обучающая": "training",
    "контрольная": "control",
}
_STRESSED = ("stress", "stressed", "test", "aged")
_GOOD = ("", "ok", "good", "valid", "pass", "норма", "годен")
_BAD = ("compliance", "no-value", "unstable", "open-contact", "no-sense", "skipped", "invalid")
_NEEDED = {"time": "h", "ic": "A", "temperature": "degC", "vce_sat": "mV", "iceo": "uA"}


def from_export(export: Export) -> Dataset:
    table, parameters = export.table, export.parameters
    if export.what != "readings":
        raise InputError(f"{table.source}: holds {export.what}, not readings")
    ids, names, statuses = (table.column(name) for name in ("unit", "measurement", "status"))
    times, heats = table.column("time"), optional(table.column("temperature"))
    labels = value_labels(parameters)
    values = {name: optional(table.column(label.name)) for name, label in labels.items()}
    levels = {name: optional(table.find(factor_label(p).name)) for name, p in parameters.items()}
    observations = []
    for row, name in enumerate(names.texts):
        if name not in ("", *parameters):
            raise InputError(f"{names.place(row)}: unknown {name!r}; {suggest(name, parameters)}")
        if name:
            status, level = statuses.texts[row] or "ok", levels[name][row] if levels[name] else None
            value = values[name][row] if status == "ok" else None
            status = "no-value" if status == "ok" and value is None else status
            time = _required(times, row)
            observations.append(
                Observation(ids.texts[row], name, time, level, heats[row], value, status)
            )
    after, before = table.column("failed_after"), table.column("failed_before")
    failures = {
        ids.texts[row]: Failure(cause, _required(after, row), _required(before, row))
        for row, cause in enumerate(table.column("failure").texts)
        if cause
    }
    groups = groups_of([table])
    data = Dataset(table.source, observations, parameters, groups, failures, export.device)
    return replace(data, simulated=table.simulated, notes=table.notes)


def from_tables(source: str, tables: Sequence[Table], spared: Collection[str] = ()) -> Dataset:
    """Readings from elsewhere. A sweep of `vce_sat` is named `vce_sat_sweep`.

    The caller accounts for the columns in `spared`, so no note calls them unused.
    """
    tables = arranged(tables)
    clocks = {clock.name for clock in map(clock_of, tables) if clock}
    if len(clocks) > 1:
        raise InputError(f"{source}: some read-outs are by time, and some by cycles")
    for table in tables:
        _check_columns(table)
    _check_units_meet(tables)
    observations: list[Observation] = []
    parameters: dict[str, Parameter] = {}
    places: dict[tuple[object, ...], str] = {}
    for table in tables:
        swept = factor_of(table)
        factor = Parameter("", swept.name, held_in(swept)) if swept else Parameter("")
        for column in measured_in(table):
            unit = held_in(column)
            if len(tables) == 1:
                places.clear()  # Only another table can hold the same readings again.
            for seen, place, may_repeat in _readings(table, column, _name(column, tables)):
                _check_unit(column, parameters, seen.measurement)
                if seen.measurement not in parameters or seen.level is not None:
                    parameters[seen.measurement] = replace(factor, unit=unit)
                if seen[:5] in places and not may_repeat:
                    raise InputError(_repeat_message(table, seen, place, places[seen[:5]]))
                places[seen[:5]] = place
                observations.append(seen)
    if not observations:
        raise InputError(f"{source}: there is no column of readings, such as `vce_sat [mV]`")
    failures = _failures(tables, observations)
    simulated = any(table.simulated for table in tables)
    groups = groups_of(tables)
    # A `group` of other words is no split, and `failed` beside a reading no sudden failure.
    used = {"group": groups, "failed": failures}
    idle = [name for name, found in used.items() if not found and name not in spared]
    notes = [
        f"{table.source}: {note}"
        for table in tables
        for note in (*table.notes, *roles.not_used(filter(None, map(table.find, idle))))
    ]
    data = Dataset(source, observations, parameters, groups, failures, None, simulated, notes)
    return replace(data, time_unit="cycles") if "cycles" in clocks else data


def held_in(column: Column) -> str:
    """The unit of the column's values in a dataset: SI, or as written if it is not known."""
    return column.unit if (si := si_of(column.unit)) is None else si


def _values(column: Column) -> NDArray[np.float64]:
    return column.numbers if si_of(column.unit) is None else column.si


def optional(column: Column | None) -> list[float | None]:
    numbers = _values(column).tolist() if column else []
    return [None if math.isnan(number) else number for number in numbers]


def _required(column: Column, row: int) -> float:
    number = float(_values(column)[row])
    if not number >= 0:
        raise InputError(f"{column.place(row)}: {column.name!r} is empty or below zero")
    return number


def _check_columns(table: Table) -> None:
    names = ", ".join(column.name for column in table.columns)
    if not table.find("unit"):
        raise InputError(
            f"{table.source}: no column names the unit of each reading; head it `unit` "
            f"(there is: {names})"
        )
    for column in table.columns:
        usual = _NEEDED.get(column.name)
        if usual and si_of(column.unit) != si_of(usual):
            state = f"the unit {column.unit!r}, which does not fit" if column.unit else "no unit"
            raise InputError(
                f"{table.source}: the column {column.name!r} has {state}; "
                f"write it as in `{column.name} [{usual}]`"
            )


def _check_units_meet(tables: Sequence[Table]) -> None:
    """A sweep is of use only beside read-outs of the same units."""
    aged = [table.column("unit") for table in tables if clock_of(table)]
    known = {text for column in aged for text in column.texts}
    for table in tables if aged and len(tables) > 1 else ():
        ids = table.column("unit")
        if known.isdisjoint(ids.texts):
            raise InputError(
                f"{ids.place(0)}: no unit here is among the read-outs, where they are named like "
                f"{aged[0].texts[0]!r}, not {ids.texts[0]!r}"
            )
        own = set(ids.texts)
        for one, other in identity.look_alikes([*sorted(known - own), *ids.texts]):
            if one not in own and other not in known and not ids.role:
                identity.refuse_look_alikes(ids, one, other)


def _name(column: Column, tables: Sequence[Table]) -> str:
    """A nameless column is of the one parameter that the tables with no such column name."""
    named = [table for table in tables if not table.find("value")]
    others = {other.name for table in named for other in measured_in(table)}
    return others.pop() if column.name == "value" and len(others) == 1 else column.name


def _check_unit(column: Column, parameters: dict[str, Parameter], name: str) -> None:
    stem = name.removesuffix("_sweep")
    for other in (stem, f"{stem}_sweep"):
        if other in parameters and parameters[other].unit != held_in(column):
            raise InputError(
                f"{column.source}: {stem!r} is in {column.unit or 'no unit'} here, but in "
                f"{parameters[other].unit or 'no unit'} in another table; give both their units"
            )


def _readings(table: Table, column: Column, name: str) -> Iterator[tuple[Observation, str, bool]]:
    """Each reading, its place, and whether a sweep and a read-out may both have given it."""
    nothing: list[float | None] = [None] * table.rows
    ids, time, statuses = table.column("unit").texts, clock_of(table), statuses_of(table)
    times, levels, heats = (
        optional(axis) or nothing for axis in (time, factor_of(table), table.find("temperature"))
    )
    values, kinds = optional(column), table.find("measurement") if name == "value" else None
    rows = [row for row, value in enumerate(values) if value is not None or statuses[row] != "ok"]
    spots = {(ids[row], levels[row], None if time else heats[row]) for row in rows}
    swept = len(spots) > len({ids[row] for row in rows})
    working = {levels[row] for row in rows if times[row]}
    for row in rows:
        stem, level, status = kinds.texts[row] if kinds else name, levels[row], statuses[row]
        at = _required(time, row) if time and (times[row] is not None or level is None) else 0.0
        names = [stem]
        if swept and not at and len(working) < 2 and (level is not None or not time):
            sweep = f"{stem.removesuffix('_sweep')}_sweep"
            names = [stem, sweep] if level in working and times[row] is not None else [sweep]
        for measurement in dict.fromkeys(names):
            value = values[row] if status == "ok" else None
            seen = Observation(ids[row], measurement, at, level, heats[row], value, status)
            yield seen, column.place(row), len(names) > 1


def _repeat_message(table: Table, seen: Observation, place: str, earlier: str) -> str:
    fix = "delete one, or tell them apart by time, ic or temperature"
    if not clock_of(table):
        fix = (
            "say when or where each was read, as `time [h]` or `ic [A]` (in a wide header: `100 h`)"
        )
    return (
        f"{place}: unit {seen.unit!r} has a second reading of {seen.measurement!r} under the "
        f"conditions of {earlier}; {fix}"
    )


def statuses_of(table: Table) -> list[str]:
    column = table.find("status")
    statuses = ["-".join(text.casefold().split()) for text in column.texts] if column else []
    for row, status in enumerate(statuses):
        if column and status not in (*_GOOD, *SUDDEN, *_BAD):
            raise InputError(
                f"{column.place(row)}: the status {column.texts[row]!r} does not say whether the "
                f"reading is valid; write ok, {', '.join((*_BAD, *SUDDEN))}, or rename the column. "
                f"To leave it out, give {roles.option('', column)}"
            )
    return ["ok" if status in _GOOD else status for status in statuses] or ["ok"] * table.rows


def _failures(tables: Sequence[Table], observations: list[Observation]) -> dict[str, Failure]:
    """Units with a row that has no reading and says `short`, `blown-fuse` or failed = 1."""
    found: dict[str, tuple[float, str]] = {}
    for table in tables:
        if time := clock_of(table):
            flags, measured = optional(table.find("failed")), measured_in(table)
            for row, status in enumerate(statuses_of(table)):
                unread = flags and flags[row] and all(math.isnan(c.numbers[row]) for c in measured)
                if status in SUDDEN or unread:
                    unit = table.column("unit").texts[row]
                    now = (_required(time, row), status if status in SUDDEN else "failed")
                    found[unit] = min(now, found.get(unit, now))
    last_good = dict.fromkeys(found, 0.0)
    for seen in observations:
        if seen.unit in found and seen.value is not None and seen.time < found[seen.unit][0]:
            last_good[seen.unit] = max(last_good[seen.unit], seen.time)
    return {unit: Failure(cause, last_good[unit], at) for unit, (at, cause) in found.items()}


def groups_of(tables: Sequence[Table]) -> dict[str, Group]:
    """The split into training and control units. A `group` column of other words is no split."""
    groups: dict[str, Group] = {}
    for table in tables:
        column = table.find("group")
        if not column or not any(text.casefold() in _GROUPS for text in column.texts):
            continue
        for row, (unit, text) in enumerate(
            zip(table.column("unit").texts, column.texts, strict=True)
        ):
            group = _GROUPS.get(text.casefold())
            if text and group is None and text.casefold() not in _STRESSED:
                hint = suggest(text, get_args(Group))
                raise InputError(f"{column.place(row)}: {text!r} is not a group; {hint}")
            if group and groups.setdefault(unit, group) != group:
                raise InputError(f"{column.place(row)}: unit {unit!r} is also in {groups[unit]}")
    return groups
