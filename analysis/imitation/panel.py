"""A dataset as arrays: which reading is forecast, and what each unit showed at t = 0.

Whatever is decided here is decided on the training units alone.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.any_unit import Amount, show
from ...core.dataset import NEAR, WIDEST, Dataset, Observation, temperature_gap
from ...core.errors import InputError, suggest
from ...core.text import counted
from ..forms import Array
from ..readings import (
    MOST,
    TEMPERATURE,
    Key,
    Measurement,
    Reading,
    measurement_of,
    name_of,
    same_point,
    show_age,
)
from .obstacles import nothing_to_train_on

FEW = 0.05  # If no more training units than this read zero or below, those readings are faults.
_MERITS = (  # In the order in which they decide on a parameter.
    "it has a sweep, which the imitation method needs",
    "it has a limit",
    "it has more read-outs",
    "it comes first among equals",
)


@dataclass(frozen=True)
class Sweep:
    factor: str
    unit: str
    measurement: str
    levels: Mapping[str, float]  # By the reading's name, rising.


@dataclass(frozen=True)
class Panel:
    """Arrays have one row a unit, and NaN where there is no good reading."""

    units: tuple[str, ...]
    parameter: str  # Its reading at t = 0.
    times: Array
    paths: Array  # The parameter, one column a time.
    statuses: Sequence[Sequence[str]]  # Likewise.
    measurements: Mapping[str, Measurement]
    readings: Mapping[str, Reading]
    values: Mapping[str, Array]  # By the reading's name.
    sweep: Sweep | None
    signed: bool  # Whether the parameter may be zero or below.
    time_unit: str
    notes: tuple[str, ...]

    @property
    def unit(self) -> str:
        return self.measurements[self.readings[self.parameter].measurement].unit


@dataclass(frozen=True)
class Selection:
    """What to forecast, and by what. None leaves it to be found."""

    parameter: str | None = None
    level: float | None = None  # The working point, if several levels were read out.
    factor: str | None = None
    sweep: str | None = None  # The measurement that was swept.


def arrange(
    data: Dataset, training: Sequence[str], others: Sequence[str], want: Selection
) -> Panel:
    """The training units come first."""
    units = (*training, *others)
    _refuse_absurd(data)
    cells, notes = _cells(data.observations, set(units))
    read = {key: np.array([_value(own.get(u)) for u in units]) for key, own in cells.items()}
    positive = {key: np.where(row > 0, row, np.nan) for key, row in read.items()}
    signed = {key[:2] for key, row in read.items() if (row[: len(training)] <= 0).mean() > FEW}

    def shares(values: Mapping[Key, Array]) -> dict[Key, float]:
        return {key: np.isfinite(row[: len(training)]).mean() for key, row in values.items()}

    share = shares({key: (read if key[:2] in signed else positive)[key] for key in cells})
    keys = sorted((key for key in cells if share[key] >= MOST), key=_order(data))
    measurements = {name: measurement_of(data, name) for name in data.parameters}
    start = {name_of(key, keys, data): key for key in keys if key.time == 0}
    above_zero = shares(positive)

    def inputs(working: Key) -> dict[str, Key]:
        """A forecast by logarithms can use only readings above zero."""
        return {n: k for n, k in start.items() if working[:2] in signed or above_zero[k] >= MOST}

    path, sweep = _choose(data, keys, inputs, measurements, want, notes)
    start, is_signed = inputs(path[0]), path[0][:2] in signed
    values, good = (read, "a good reading") if is_signed else (positive, "a reading above zero")
    for key, own in (share if is_signed else above_zero).items():
        if own < MOST and (key[:3] == path[-1][:3] or (key.time == 0 and share[key])):
            notes.append(
                f"{name_of(key, keys, data)} at {show_age(key.time, data.time_unit)} is left out: "
                f"only {100 * own:.0f} % of the training units have {good}."
            )
    if is_signed:
        notes.append(
            "Readings are zero or below, so drift is added to a reading and does not scale it. "
            "Errors are shares of the RMS of the true values, and such readings get no lot check."
        )
    readings = {}
    for name, key in start.items():
        unit = data.parameters[key.measurement].factor_unit
        level = None if key.level is None else Amount(key.level, unit)
        readings[name] = Reading.model_construct(
            measurement=key.measurement, level=level, temperature=key.temperature
        )
    return Panel(
        units=units,
        parameter=next(name for name, key in start.items() if key == path[0]),
        times=np.array([key.time for key in path]),
        paths=np.column_stack([values[key] for key in path]),
        statuses=[[cells[k][u].status if u in cells[k] else "" for k in path] for u in units],
        measurements={key.measurement: measurements[key.measurement] for key in start.values()},
        readings=readings,
        values={name: values[key] for name, key in start.items()},
        sweep=sweep,
        signed=is_signed,
        time_unit=data.time_unit,
        notes=tuple(notes),
    )


def _refuse_absurd(data: Dataset) -> None:
    for seen in data.observations:
        if abs(value := _value(seen)) > WIDEST or 0 < abs(value) < 1 / WIDEST:
            raise InputError(
                f"{data.source}: unit {seen.unit!r} reads {value:.3g} for {seen.measurement} at "
                f"{show_age(seen.time, data.time_unit)}; readings must lie from {1 / WIDEST:g} "
                f"to {WIDEST:g} in SI"
            )


def _cells(
    observations: Iterable[Observation], units: set[str]
) -> tuple[dict[Key, dict[str, Observation]], list[str]]:
    cells: dict[Key, dict[str, Observation]] = defaultdict(dict)
    repeats = 0
    for seen in observations:
        if seen.unit in units:
            own = cells[Key(seen.measurement, seen.level, seen.temperature, seen.time)]
            repeats += seen.unit in own
            own[seen.unit] = seen
    note = counted(repeats, "reading repeats", "readings repeat")
    note += " an earlier one of the same unit; the last of each is used."
    return dict(cells), [note] if repeats else []


def _value(seen: Observation | None) -> float:
    if seen is None or seen.status != "ok" or seen.value is None:
        return math.nan
    return seen.value if math.isfinite(seen.value) else math.nan


def _order(data: Dataset) -> Callable[[Key], tuple[float, ...]]:
    place = {name: number for number, name in enumerate(data.parameters)}
    return lambda key: (place[key.measurement], key.time, key.temperature or 0, key.level or 0)


def _paths(keys: Sequence[Key]) -> list[list[Key]]:
    """Each series that has a reading at t = 0 and later ones."""
    series: dict[tuple[object, ...], list[Key]] = defaultdict(list)
    for key in keys:
        if key.time > 0:
            series[key[:3]].append(key)
    paths = []
    for later in series.values():
        first = [key for key in keys if key.time == 0 and key[:2] == later[0][:2]]
        gaps = [temperature_gap(key.temperature, later[0].temperature) for key in first]
        if first and min(gaps) <= NEAR:
            paths.append([first[gaps.index(min(gaps))], *later])
    return paths


def _choose(
    data: Dataset,
    keys: Sequence[Key],
    inputs: Callable[[Key], Mapping[str, Key]],
    measurements: Mapping[str, Measurement],
    want: Selection,
    notes: list[str],
) -> tuple[list[Key], Sweep | None]:
    """The parameter's path and its sweep: by preference one that has a sweep, and a limit."""
    paths = _paths(keys)
    if not paths:
        raise InputError(f"{data.source}: nothing to train on: {nothing_to_train_on(data)}")
    usable = dict.fromkeys(path[0].measurement for path in paths)
    if want.parameter:
        paths = [path for path in paths if path[0].measurement == want.parameter]
        if not paths:
            cause = f"{want.parameter!r} was not read out both at t = 0 and later"
            raise InputError(f"{data.source}: {cause}; {suggest(want.parameter, usable)}")
    if want.level is not None:
        paths = [path for path in paths if math.isclose(path[0].level or 0, want.level)]
        if not paths:
            raise InputError(f"{data.source}: nothing was read out at the level that is asked for")

    def merit(pair: tuple[list[Key], Sweep | None]) -> tuple[bool, bool, int]:
        limited = bool(data.parameters[pair[0][0].measurement].limits)
        return pair[1] is not None, limited, len(pair[0])

    pairs = [(path, _sweep(data, path[0], inputs(path[0]), measurements, want)) for path in paths]
    path, sweep = max(pairs, key=merit)
    name = path[0].measurement
    rivals = [p[0] for p, _ in pairs if p[0].measurement == name and len(p) == len(path)]
    if len(levels := sorted({key.level or 0.0 for key in rivals})) > 1:
        listed = ", ".join(show(level, data.parameters[name].factor_unit) for level in levels)
        raise InputError(f"{data.source}: {name} was read out at {listed}; choose with --level")
    if sweep is None and (want.factor or want.sweep):
        raise InputError(
            f"{data.source}: no sweep of {want.sweep or name} over {want.factor or 'a factor'} at "
            "t = 0: it needs three levels or more, under the parameter's other conditions"
        )
    if others := {p[0].measurement: merit((p, s)) for p, s in pairs if p[0].measurement != name}:
        own = merit((path, sweep))
        decided = {
            next((at for at, (a, b) in enumerate(zip(own, rival, strict=True)) if a > b), len(own))
            for rival in others.values()
        }
        why = ", and ".join(_MERITS[at] for at in sorted(decided))
        notes.append(
            f"{name} is forecast, since {why}. Also read out: {', '.join(others)}. "
            "Choose with --parameter."
        )
    aged = dict.fromkeys(seen.measurement for seen in data.observations if seen.time)
    if lacking := [other for other in aged if other not in usable]:
        notes.append(
            f"{', '.join(lacking)} cannot be forecast: {100 * MOST:.0f} % of the training units "
            "must have a good reading at t = 0 and at a later time, at one temperature."
        )
    if sweep is None:
        notes += _sweeps_passed_over(data, path[0], inputs(path[0]), measurements)
    return path, sweep


def _sweeps_passed_over(
    data: Dataset, working: Key, start: Mapping[str, Key], measurements: Mapping[str, Measurement]
) -> list[str]:
    """Those of the parameter's type that were taken under other conditions."""
    own, notes = measurements[working.measurement].conditions or {}, []
    for name, other in measurements.items():
        theirs = other.conditions or {}
        if theirs.get("type") == own.get("type") and _sweep(
            data, working, start, measurements, Selection(sweep=name)
        ):
            keys = [key for key in own | theirs if own.get(key) != theirs.get(key)]
            notes.append(
                f"The sweep {name} is not used: it differs from {working.measurement} in "
                f"{', '.join(keys) or 'its name'}. --sweep {name} takes it all the same."
            )
    return notes


def _sweep(
    data: Dataset,
    working: Key,
    start: Mapping[str, Key],
    measurements: Mapping[str, Measurement],
    want: Selection,
) -> Sweep | None:
    """The longest sweep at t = 0 that differs from the working point in one factor alone."""
    own, sweeps = measurements[working.measurement], []
    for name, other in measurements.items():
        if other.unit != own.unit or (want.sweep and name != want.sweep):
            continue
        if own.conditions and other.conditions:
            alike = same_point(own, other, working.level)
        else:  # Tables: only the names can tell.
            alike = name in (working.measurement, f"{working.measurement}_sweep")
        if not (alike or want.sweep):
            continue
        seen = {label: key for label, key in start.items() if key.measurement == name}
        gaps = {
            label: temperature_gap(key.temperature, working.temperature)
            for label, key in seen.items()
        }
        by_level, by_heat = {}, {}
        for label, key in seen.items():
            if key.level is not None and gaps[label] <= min(NEAR, *gaps.values()):
                by_level[label] = key.level
            same_level = key.level == working.level or None in (key.level, working.level)
            if key.temperature is not None and same_level:
                by_heat[label] = key.temperature
        unit = data.parameters[name].factor_unit
        sweeps.append(Sweep(other.factor or "level", unit, name, _rising(by_level)))
        sweeps.append(Sweep(TEMPERATURE, "K", name, _rising(by_heat)))
    sweeps = [
        sweep
        for sweep in sweeps
        if len(set(sweep.levels.values())) == len(sweep.levels) >= 3
        and want.factor in (None, sweep.factor)
    ]
    return max(sweeps, key=lambda s: (s.factor != TEMPERATURE, len(s.levels)), default=None)


def _rising(levels: Mapping[str, float]) -> dict[str, float]:
    return dict(sorted(levels.items(), key=lambda item: item[1]))
