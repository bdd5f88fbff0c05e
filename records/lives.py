"""The files of a life analysis: their stress, and the failures that they list."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path

from ..core import quantities as q
from ..core.dataset import Parameter
from ..core.errors import InputError
from ..core.lives import Life
from .sources import open_table
from .stresses import REVERSE_BIAS
from .tables import exported, identity, roles
from .tables.labels import si_of
from .tables.life_roles import INTERVAL
from .tables.life_tables import for_life
from .tables.options import ReadOptions
from .tables.table import Column, Table


@dataclass(frozen=True)
class Source:
    table: Table
    campaign: bool  # Then `time` assumes an Ea, and `temperature` is the read-out's.
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    temperature: float | None = None  # Of the stress, if it is known and no column gives it.
    voltage: float | None = None
    lists_lives: bool = False  # Each row is a life, and not a reading.
    questions: Sequence[str] = ()  # What must be answered before those lives can be read.
    dated: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # As in an export.
    kind: str | None = None  # Of a campaign's stress.

    @property
    def clock(self) -> Column:
        """The column of times."""
        if self.campaign:
            return self.table.column("stress")
        found = (self.table.find(name) for name in ("time", *INTERVAL))
        if (clock := next(filter(None, found), None)) is None:
            hint = "there is no column 'time'; name it with --column time=NAME"
            raise InputError(*self.questions or [f"{self.table.source}: {hint}"])
        return clock


def open_sources(
    files: Sequence[Path], temperatures: Sequence[float], options: ReadOptions
) -> list[Source]:
    """Files to be fitted together. `temperatures` has one for each, or none."""
    if not files:
        raise InputError("name one or more tables or records")
    if temperatures and len(temperatures) != len(files):
        raise InputError(f"--stress-temperature: give one for each file, {len(files)} in all")
    sources = [_open(file, heat, options) for file, heat in zip_longest(files, temperatures)]
    options.check_names(", ".join(map(str, files)))
    if len({file.resolve() for file in files}) < len(files):
        raise InputError("a file is named twice, which would count its units twice")
    if len(kinds := {one.kind: one.table.source for one in sources if one.kind}) > 1:
        named = "; ".join(f"{file} had {kind}" for kind, file in kinds.items())
        raise InputError(f"no one law holds for several kinds of stress: {named}. Fit each alone")
    unknown = [
        one
        for one in sources
        if one.temperature is None and (one.campaign or not one.table.find("temperature"))
    ]
    pooled = len(unknown) == len(sources) and not any(one.campaign for one in sources)
    if unknown and len(sources) > 1 and not pooled:
        raise InputError(
            f"{unknown[0].table.source}: does not hold the temperature of its stress; give only "
            "files that do, such as records, or only such as do not, each with a "
            "--stress-temperature"
        )
    tables = [one.table for one in sources if not one.campaign]
    settled = iter(identity.as_set(identity.as_set(tables, "temperature", "K"), "voltage", "V"))
    return [one if one.campaign else replace(one, table=next(settled)) for one in sources]


def stress_notes(sources: Sequence[Source]) -> list[str]:
    notes = []
    if any(one.campaign for one in sources):
        notes.append(
            "Lives are hours of stress at the stress voltage, not equivalent hours of use."
        )
    if other := {one.kind for one in sources} - {None, REVERSE_BIAS}:
        notes.append(f"The stress was {other.pop()}; its voltage is given with no sign.")
    if notes and len(sources) > 1 and any(one.voltage is None for one in sources):
        notes.append("Only a record holds its stress voltage: check that all had the same.")
    if len({one.table.simulated for one in sources}) > 1:
        notes.append("WARNING: simulated and measured data are mixed.")
    return notes


def _open(path: Path, temperature: float | None, options: ReadOptions) -> Source:
    """`temperature` is that of the stress, for a file that does not hold it."""
    found = open_table(path, options)
    if isinstance(found, exported.Export):
        if found.what != "readings":
            raise InputError(f"{path}: holds no readings; give the record, or export its readings")
        stress = _constant(path, found.stresses, temperature)
        notes = [n for n in found.table.notes if n not in (exported.OF_RECORD, exported.OF_WIDE)]
        table = replace(found.table, notes=notes)
        return Source(table, True, found.parameters, *stress, dated=found.dated, kind=found.stress)
    if (stressed := found.find("stress")) and si_of(stressed.unit) == "s":
        return Source(found, True, temperature=temperature)
    table, lists_lives, questions = for_life(found)
    if questions and not lists_lives:
        raise InputError(*questions)
    if temperature is not None and table.find("temperature"):
        raise InputError(f"{path}: has a `temperature` column, so give no --stress-temperature")
    return Source(table, False, {}, temperature, None, lists_lives, questions)


def _constant(
    path: Path, held: list[tuple[float, float]], given: float | None
) -> tuple[float, float]:
    if given is not None:
        raise InputError(f"{path}: holds its own stress temperature; give none")
    if len(held) != 1:
        state = "changes its temperature or voltage" if held else "has no stress"
        raise InputError(f"{path}: {state}, and a life needs one constant stress")
    return held[0][0], abs(held[0][1])


def convert(column: Column, unit: str) -> list[float]:
    """The column's numbers in another column's unit."""
    if column.unit == unit:
        return [float(number) for number in column.numbers]
    if not (unit and column.unit) or si_of(unit) is None or si_of(unit) != si_of(column.unit):
        raise InputError(
            f"{column.source}: {column.name!r} is in {column.unit or 'no unit'}, which cannot be "
            f"converted to the {unit or 'bare numbers'} given before it"
        )
    return [q.from_si(number, unit) for number in column.si.tolist()]


def times_in(column: Column | None, unit: str, rows: int) -> list[float]:
    times = convert(column, unit) if column else [math.nan] * rows
    for row, time in enumerate(times):
        if column and time < 0:
            raise InputError(f"{column.place(row)}: {column.name!r} is below zero")
    return times


def stress_temperatures(source: Source, rows: Sequence[int]) -> list[float | None]:
    """The stress temperature of each of these rows."""
    return _stress(source, rows, "temperature", "degC", source.temperature)


def stress_voltages(source: Source, rows: Sequence[int]) -> list[float | None]:
    return _stress(source, rows, "voltage", "V", source.voltage)


def _stress(
    source: Source, rows: Sequence[int], role: str, unit: str, otherwise: float | None
) -> list[float | None]:
    column = source.table.with_role(role)
    if column is None or source.campaign:
        return [otherwise] * len(rows)
    if not column.unit and role == "voltage" and not roles.varies(column):
        return [otherwise] * len(rows)
    if si_of(column.unit) != si_of(unit):
        raise InputError(
            f"{column.source}: give `{role}` its unit, as in `{role} [{unit}]`, or with "
            f"{roles.option(f'{role} [{unit}]', column)}"
        )
    values = column.si.tolist()
    for row in rows:
        if math.isnan(values[row]) or (role == "temperature" and values[row] <= 0):
            cause = "is empty" + " or not above 0 K" * (role == "temperature")
            raise InputError(f"{column.place(row)}: the {role} {cause}")
    return [values[row] for row in rows]


def read_failures(source: Source, time_unit: str) -> list[Life]:
    """A row gives `time` and `failed`, or the interval in which its units failed."""
    table, flags, counts = source.table, source.table.find("failed"), source.table.find("count")
    if (table.find(INTERVAL[0]) is None) != (table.find(INTERVAL[1]) is None):
        raise InputError(f"{table.source}: `failed_after` and `failed_before` go together")
    if source.questions:
        raise InputError(*source.questions)
    columns = [times_in(table.find(name), time_unit, table.rows) for name in ("time", *INTERVAL)]
    heats, lives = stress_temperatures(source, range(table.rows)), []
    volts, clock = stress_voltages(source, range(table.rows)), source.clock
    for row, (time, after, before) in enumerate(zip(*columns, strict=True)):
        place, flag = clock.place(row), flags.numbers[row] if flags else None
        count = float(counts.numbers[row]) if counts else 1.0
        if not (0 <= count <= 1e9 and count.is_integer()):
            raise InputError(f"{place}: `count` must be a whole number from 0 to 10^9")
        if math.isnan(after) and math.isnan(before):
            if math.isnan(time):
                raise InputError(f"{place}: this row has no time")
            if flag not in (0, 1) and (flags or table.find(INTERVAL[0])):
                raise InputError(f"{place}: `failed` must be 1 for a failure or 0 for a survivor")
            after, before = time, math.inf if flag == 0 else time
        else:
            after = 0.0 if math.isnan(after) else after
            before = math.inf if math.isnan(before) else before
            if after > before:
                raise InputError(f"{place}: `failed_after` is later than `failed_before`")
            if flag is not None and not math.isnan(flag) and flag != (before < math.inf):
                raise InputError(f"{place}: `failed_before` must be filled just if `failed` is 1")
        if count and before == 0:
            raise InputError(f"{place}: a unit that failed at time zero has no life; leave it out")
        if count:
            lives.append(Life(after, before, heats[row], int(count), volts[row]))
    return lives
